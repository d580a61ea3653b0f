"""Sorting seeds by key: into bins by the top bits, then each bin by radix while it is in the cache.

Every pass is stable, so the positions of one key stay in rising order.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import prefetch

_WIDEST_DIGIT = 11
_FEW = 32
# Far enough ahead for a mark to arrive from main memory before its turn.
_AHEAD = 48


@kernel
def rotate(keys: NDArray, rotation: np.uint64, bits: np.uint64) -> None:
    mask = (np.uint64(1) << rotation) - np.uint64(1)
    for at in range(len(keys)):
        keys[at] = keys[at] >> rotation | (keys[at] & mask) << (bits - rotation)


@kernel
def keep_range(keys: NDArray, positions: NDArray, low: np.uint64, width: np.uint64) -> int:
    """Move the seeds with keys from `low` to `low + width` to the front, and count them."""
    count = np.uint64(0)
    for at in range(len(keys)):
        key = keys[at]
        keys[count], positions[count] = key, positions[at]
        count += np.uint64(key - low <= width)
    return int(np.int64(count))


@kernel
def count_bins(keys: NDArray, shift: np.uint64, counts: NDArray) -> None:
    for key in keys:
        counts[key >> shift] += 1


@kernel
def scatter(
    keys: NDArray,
    positions: NDArray,
    shift: np.uint64,
    cursors: NDArray,
    binned_keys: NDArray,
    binned_positions: NDArray,
) -> None:
    """`cursors` holds the next free row of each bin, and moves on."""
    for at in range(len(keys)):
        number = keys[at] >> shift
        row = np.uint64(cursors[number])
        cursors[number] += 1
        binned_keys[row] = keys[at]
        binned_positions[row] = positions[at]


@kernel
def sort_bins(keys: NDArray, positions: NDArray, edges: NDArray, bits: int) -> None:
    """Sort the rows between neighbouring edges by the lowest `bits` of their keys."""
    spare_keys, spare_positions = keys[:0].copy(), positions[:0].copy()
    counts = np.empty(1 << _WIDEST_DIGIT, np.uint64)
    for number in range(len(edges) - 1):
        own_keys = keys[edges[number] : edges[number + 1]]
        own_positions = positions[edges[number] : edges[number + 1]]
        size = len(own_keys)
        if size <= _FEW:
            _insertion_sort(own_keys, own_positions)
            continue
        if _is_sorted(own_keys):
            continue
        if size > len(spare_keys):
            spare_keys, spare_positions = np.empty_like(own_keys), np.empty_like(own_positions)
        passes = 2 * -(-bits // (2 * _WIDEST_DIGIT))
        width = -(-bits // passes)
        digits = counts[: 1 << width]
        for shift in range(0, passes * width, 2 * width):
            _radix_pass(own_keys, own_positions, spare_keys, spare_positions, shift, digits)
            _radix_pass(spare_keys[:size], spare_positions, own_keys, own_positions, shift + width, digits)


@kernel
def _radix_pass(
    keys: NDArray, positions: NDArray, to_keys: NDArray, to_positions: NDArray, shift: int, counts: NDArray
) -> None:
    low, mask, one = np.uint64(shift), np.uint64(len(counts) - 1), np.uint64(1)
    counts[:] = 0
    for key in keys:
        counts[(key >> low) & mask] += one
    total = np.uint64(0)
    for digit in range(len(counts)):
        counts[digit], total = total, total + counts[digit]
    for at in range(len(keys)):
        digit = (keys[at] >> low) & mask
        row = counts[digit]
        counts[digit] = row + one
        to_keys[row] = keys[at]
        to_positions[row] = positions[at]


@kernel
def _is_sorted(keys: NDArray) -> bool:
    at = 1
    while at < len(keys) and keys[at - 1] <= keys[at]:
        at += 1
    return at >= len(keys)


@kernel
def _insertion_sort(keys: NDArray, positions: NDArray) -> None:
    for at in range(1, len(keys)):
        key, position, slot = keys[at], positions[at], at
        while slot > 0 and keys[slot - 1] > key:
            keys[slot], positions[slot] = keys[slot - 1], positions[slot - 1]
            slot -= 1
        keys[slot], positions[slot] = key, position


@kernel
def mark_keys(keys: NDArray, low: np.uint64, shift: np.uint64, marks: NDArray) -> None:
    """`marks` has a bit for every 2^shift keys from `low` on."""
    for key in keys:
        place = (key - low) >> shift
        marks[place >> np.uint64(3)] |= np.uint8(1) << np.uint8(place & np.uint64(7))


@kernel
def keep_marked(keys: NDArray, positions: NDArray, low: np.uint64, shift: np.uint64, marks: NDArray) -> int:
    """Move the seeds whose keys `mark_keys` has marked to the front, and count them."""
    count, last = np.uint64(0), len(keys) - 1
    for at in range(len(keys)):
        prefetch(marks, np.int64((keys[np.uint64(min(at + _AHEAD, last))] - low) >> shift + np.uint64(3)))
        key = keys[at]
        place = (key - low) >> shift
        keys[count], positions[count] = key, positions[at]
        count += np.uint64(marks[place >> np.uint64(3)] >> (place & np.uint64(7))) & np.uint64(1)
    return int(np.int64(count))
