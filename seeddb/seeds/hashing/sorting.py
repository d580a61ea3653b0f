"""Sorting seeds by key: into bins by the top bits, then each bin by radix while it is in the cache.

Every pass is stable, so the positions of one key stay in rising order.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import prefetch

_WIDEST_DIGIT = 11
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


def sort_bins(keys: NDArray, positions: NDArray, edges: NDArray, bits: int) -> None:
    """Sort the rows between neighbouring edges by the lowest `bits` of their keys."""
    # An even number of passes ends where it began.
    passes, size = 2 * (max(bits - 1, 0) // (2 * _WIDEST_DIGIT) + 1), np.diff(edges).max()
    width, spares = max(-(-bits // passes), 1), (np.empty(size, keys.dtype), np.empty(size, positions.dtype))
    _radix_sort(keys, positions, *spares, edges, passes, width, np.empty(1 << width, np.uint64))


@kernel
def _radix_sort(
    keys: NDArray,
    positions: NDArray,
    spare_keys: NDArray,
    spare_positions: NDArray,
    edges: NDArray,
    passes: int,
    width: int,
    counts: NDArray,
) -> None:
    for number in range(len(edges) - 1):
        first, last = edges[number], edges[number + 1]
        source = keys[first:last], positions[first:last]
        target = spare_keys[: last - first], spare_positions[: last - first]
        for digit in range(passes if last - first > 1 else 0):
            _radix_pass(source[0], source[1], target[0], target[1], digit * width, counts)
            source, target = target, source


@kernel
def _radix_pass(
    keys: NDArray, positions: NDArray, to_keys: NDArray, to_positions: NDArray, shift: int, counts: NDArray
) -> None:
    low, mask, one = np.uint64(shift), np.uint64(len(counts) - 1), np.uint64(1)
    for digit in range(len(counts)):
        counts[digit] = 0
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
