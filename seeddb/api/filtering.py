"""Filtering another tool's seeds."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from seeddb.api.arguments import FilePath
from seeddb.errors import UsageError
from seeddb.model.keywords import FilterKeywords, Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl


def filter_seeds(
    seeds: FilePath, *, output: FilePath | None = None, **options: Unpack[FilterKeywords]
) -> pl.DataFrame:
    """Filter another tool's PAF or LASTZ segments. The lines that stay also go to `output`, if given."""
    from seeddb.io.output import check_output, open_output
    from seeddb.query.filters.foreign import filter_file
    from seeddb.query.options import Options

    rest: dict[str, Any] = dict(options)
    if strangers := rest.keys() - FilterKeywords.__optional_keys__:
        raise UsageError(f"There is no option named {min(strangers)}. See the documentation of filter_seeds.")
    resources = Resources.choose(**{name: rest.pop(name, None) for name in Machine.__optional_keys__})
    checked = Options.from_keywords(**rest | {"filter": rest.get("filter") or "geometric"})
    path = None if output is None else Path(output)
    check_output(path, [Path(seeds)])
    kept = filter_file(Path(seeds), checked, resources)
    if path is not None:
        with open_output(path) as file:
            for part in kept.iter_slices():
                file.write((part["line"] + "\n").str.join("").item().encode())
    return kept
