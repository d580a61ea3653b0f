"""Gapped alignments as the kernels see them.

A block is a gapless run of columns (t, q, length). A path is an array of blocks, one a row, that rise in both
positions. Many paths share one array, and `offsets` tells where each begins.

Negating both positions reverse-complements both sequences, which changes no score. So what works rightwards
also works leftwards, on this mirror image. Residues are only reversed by it.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

T, Q, LENGTH = range(3)

Block = tuple[int, int, int]
Blocks = NDArray[np.int64]


@kernel
def no_blocks() -> list[Block]:
    return [(0, 0, 0) for _ in range(0)]


@kernel
def push(path: list[Block], t: int, q: int, length: int) -> None:
    """Add a block, as part of the last one if no gap lies between them."""
    if len(path) and path[-1][T] + path[-1][LENGTH] == t and path[-1][Q] + path[-1][LENGTH] == q:
        last_t, last_q, last_length = path[-1]
        path[-1] = (last_t, last_q, last_length + length)
    elif length > 0:
        path.append((t, q, length))


@kernel
def as_array(path: list[Block]) -> Blocks:
    blocks = np.empty((len(path), 3), np.int64)
    for index, (t, q, length) in enumerate(path):
        blocks[index, T], blocks[index, Q], blocks[index, LENGTH] = t, q, length
    return blocks


@kernel
def as_positions(values: list[int]) -> Positions:
    """Numba takes far longer to compile `np.array`."""
    positions = np.empty(len(values), np.int64)
    for index, value in enumerate(values):
        positions[index] = value
    return positions


@inline
def first_past(path: Blocks, axis: int, position: int) -> int:
    """The first block that ends after `position` on the axis T or Q."""
    low, high = 0, len(path)
    while low < high:
        middle = (low + high) // 2
        if path[middle, axis] + path[middle, LENGTH] > position:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def append_within(found: list[Block], path: Blocks, axis: int, low: int, high: int) -> None:
    """Append the columns of `path` that lie in [low, high) on the axis T or Q."""
    for index in range(first_past(path, axis, low), len(path)):
        start = path[index, axis]
        skipped, end = max(low - start, 0), min(high - start, path[index, LENGTH])
        if end <= skipped:
            break
        found.append((path[index, T] + skipped, path[index, Q] + skipped, end - skipped))


@kernel
def clip_paths(blocks: Blocks, offsets: Positions, windows: Blocks, axis: int) -> tuple[Blocks, Positions]:
    """A path, which may be empty, for each row of `windows`: a path and an interval on the axis T or Q."""
    found, ends = no_blocks(), [0]
    for row in range(len(windows)):
        path = blocks[offsets[windows[row, 0]] : offsets[windows[row, 0] + 1]]
        append_within(found, path, axis, windows[row, 1], windows[row, 2])
        ends.append(len(found))
    return as_array(found), as_positions(ends)
