"""Tables as short text, and the choice of how many of their rows fit. assets/packing.js reads them.

A packed table is the Base64 of a zlib stream: one line of JSON, and then the columns of integers. The JSON
has the columns of text, and a description of each other one. That is stored byte plane by byte plane, since
the high bytes of neighbours are alike. A column that never falls is stored as its steps.
"""

import base64
import json
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from seeddb.tools.page.kernels import byte_planes

Content = TypeVar("Content", str, dict[str, Any])

# The characters of all tables together. With the scripts, a page then stays under 10 MB.
ROOM = 9_500_000

_NO_VALUES = np.empty(0, np.int64)
_COLUMN = '"%s":{"count":%d,"width":%d,"least":%d,"rising":%s}'
_compact = json.JSONEncoder(separators=(",", ":")).encode


def pack(**columns: Any) -> str:
    """Pack columns of any lengths. Each is a list, which becomes JSON, or an array of integers."""
    lists = {name: column for name, column in columns.items() if isinstance(column, list)}
    numbers = {name: column for name, column in columns.items() if name not in lists}
    layout = np.zeros((len(numbers), 4), np.int64)
    layout[:, 0] = [*map(len, numbers.values())]
    values = np.concatenate([_NO_VALUES, *numbers.values()], dtype=np.int64, casting="unsafe")
    data, start, described, planes = byte_planes(values, layout).data, 0, [], []
    for name, (count, width, least, rising) in zip(numbers, layout.tolist()):
        described.append(_COLUMN % (name, count, width, least, "true" if rising else "false"))
        for _ in range(width):
            planes.append(data[start : (start := start + count)])
    header = f'{{"lists":{_compact(lists) if lists else "{}"},"numbers":{{{",".join(described)}}}}}\n'
    # Numbers have runs but no other repeats, and looking for those takes ten times as long.
    stream = zlib.compressobj(strategy=zlib.Z_DEFAULT_STRATEGY if lists else zlib.Z_RLE)
    parts = [stream.compress(part) + stream.flush(zlib.Z_BLOCK) for part in (header.encode(), *planes)]
    return base64.b64encode(b"".join(parts) + stream.flush()).decode()


def size(content: Any) -> int:
    """Count the characters as JSON. A text is a packed table, which needs no escapes."""
    return len(content) + 2 if isinstance(content, str) else len(json.dumps(content))


def fit(build: Callable[[int], Content], count: int, room: int) -> tuple[Content, int]:
    """Lower `count` until `build(count)` fits in `room`. Return the content and that count."""
    while (taken := size(content := build(count))) > room and count:
        count = int(0.97 * count * max(room, 0) / taken)
    return content, count


def largest(weights: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` largest. Among equals the choice is spread evenly, and the same each time."""
    if count >= len(weights):
        return np.ones(len(weights), bool)
    mask = np.zeros(len(weights), bool)
    mask[np.lexsort([np.arange(len(weights)) * 0.6180339887 % 1, -weights])[:count]] = True
    return mask


def shortest_left_out(lengths: np.ndarray, kept: np.ndarray, noun: str) -> str:
    """A line for the page's list of what it lacks."""
    return f"{(~kept).sum():,} of the {len(kept):,} {noun}, of up to {lengths[~kept].max():,} bp."
