"""Reads a region as people type it."""

import re
from pathlib import Path

from seeddb.errors import UsageError
from seeddb.model.genome import Layout
from seeddb.store.catalog import unknown

_RANGE = re.compile(r"(.+):(\d[\d,]{0,24})(?:-(\d[\d,]{0,24})?)?")


def parse_region(
    index: Path, region: str | None, layout: Layout, owner: str = "the reference"
) -> tuple[int, int]:
    """Read a region as samtools does: from 1, with both ends. A sequence's whole name wins over a range."""
    if region is None:
        return 0, layout.size
    names = layout.names.to_pylist()
    match = None if region in names else _RANGE.fullmatch(region)
    name = match[1] if match else region
    if name not in names:
        raise unknown(index, f"sequence of {owner}", name, names, ". A region is SEQ:START-END")
    origin, length = int(layout.starts[names.index(name)]), int(layout.lengths[names.index(name)])
    if not match:
        return origin, origin + length
    first, last = int(match[2].replace(",", "")), int(match[3].replace(",", "")) if match[3] else length
    if not 1 <= first <= min(last, length):
        raise UsageError(
            f"--region {region} is empty. Give a start from 1 to {length:,}, and an end that is not below it."
        )
    return origin + first - 1, origin + min(last, length)
