"""The bytes of a page: the rests of its keys, then its positions. They are big-endian, as SQL reads them.

`rests` and `places` are two views of the same bytes, in the widths of those two fields.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import swap_bytes


@inline
def _swapped(value: int, field: NDArray) -> int:
    return swap_bytes(uint64(value)) >> uint64(64 - 8 * field.itemsize)


@inline
def _fields(start: int, end: int, rests: NDArray, places: NDArray) -> tuple[NDArray, NDArray]:
    middle = start + (end - start) // (rests.itemsize + places.itemsize) * rests.itemsize
    return rests[start // rests.itemsize :], places[middle // places.itemsize :]


@kernel
def cut_rows(keys: NDArray, rest_bits: np.uint64, most: int) -> NDArray:
    """Where each row starts, and the last one ends. A row has at most so many seeds, all of one page."""
    pages = np.int64((keys[-1] >> rest_bits) - (keys[0] >> rest_bits)) + 1
    edges, rows = np.zeros(pages + len(keys) // most + 1, np.int64), 0
    while edges[rows] < len(keys):
        low, high = edges[rows], min(edges[rows] + most, len(keys))
        page = keys[low] >> rest_bits
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if keys[middle] >> rest_bits == page else (low, middle)
        rows += 1
        edges[rows] = low
    return edges[: rows + 1]


@kernel
def fill_rows(
    keys: NDArray,
    positions: NDArray,
    edges: NDArray,
    offsets: NDArray,
    rest_bits: np.uint64,
    rests: NDArray,
    places: NDArray,
) -> None:
    mask = (uint64(1) << rest_bits) - uint64(1)
    for row in range(len(edges) - 1):
        own_keys, own_positions = keys[edges[row] : edges[row + 1]], positions[edges[row] : edges[row + 1]]
        own_rests, own_places = _fields(offsets[row], offsets[row + 1], rests, places)
        for at in range(len(own_keys)):
            own_rests[at] = _swapped(own_keys[at] & mask, rests)
        for at in range(len(own_keys)):
            own_places[at] = _swapped(own_positions[at], places)


@kernel
def read_rows(
    pages: NDArray,
    counts: NDArray,
    offsets: NDArray,
    rests: NDArray,
    places: NDArray,
    rest_bits: np.uint64,
    start: np.uint64,
    size: np.uint64,
    keys: NDArray,
    positions: NDArray,
) -> int:
    found = uint64(0)
    for row in range(len(pages)):
        own_rests, own_places = _fields(offsets[row], offsets[row + 1], rests, places)
        first = uint64(pages[row]) << rest_bits
        for at in range(counts[row]):
            position = _swapped(own_places[at], places) - start
            keys[found], positions[found] = first | _swapped(own_rests[at], rests), position
            found += uint64(position < size)
    return int(np.int64(found))
