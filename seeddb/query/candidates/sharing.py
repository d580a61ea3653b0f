"""Preparing two key-sorted lists of seeds for the join, by dropping the keys that only one has."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE
from seeddb.runtime.jit import kernel


@kernel
def shared_runs(left: NDArray, right: NDArray) -> NDArray:
    """A row (left start, left count, right start, right count) for each key that both lists have."""
    one = np.uint64(1)
    left_end, right_end = np.uint64(len(left)), np.uint64(len(right))
    runs = np.empty((min(len(left), len(right)), 4), np.int64)
    i = j = np.uint64(0)
    found = 0
    while i < left_end and j < right_end:
        key, other = left[i], right[j]
        if key != other:
            i += np.uint64(key < other)
            j += np.uint64(other < key)
            continue
        first_i, first_j = i, j
        while i < left_end and left[i] == key:
            i += one
        while j < right_end and right[j] == key:
            j += one
        runs[found, 0], runs[found, 1] = first_i, i - first_i
        runs[found, 2], runs[found, 3] = first_j, j - first_j
        found += 1
    return runs[:found]


@kernel
def fill_buckets(runs: NDArray, column: int, positions: NDArray, first: int, rows: NDArray) -> None:
    """Fill `rows` with (buckets, positions) for one side of the runs, which are numbered from `first`."""
    row = 0
    for run in range(len(runs)):
        for at in range(runs[run, column], runs[run, column] + runs[run, column + 1]):
            rows[0, row], rows[1, row] = first + run, positions[at]
            row += 1


@kernel
def exact_keys(codes: NDArray, positions: NDArray, minus: bool, masks: NDArray) -> NDArray:
    """Each window's bases under the pattern, 32 to a word. `masks` has the bits that count at each place."""
    span = len(masks)
    words = np.zeros(((span + 31) // 32, len(positions)), np.uint64)
    for row in range(len(positions)):
        start = np.int64(positions[row])
        for at in range(span):
            code = codes[start + span - 1 - at] ^ 3 if minus else codes[start + at]
            words[at >> 5, row] |= np.uint64(code & masks[at]) << np.uint64(2 * (at & 31))
    return words


@kernel
def are_seedable(codes: NDArray, positions: NDArray, span: int) -> NDArray:
    """Return whether no base of each window is masked."""
    found = np.empty(len(positions), np.bool_)
    for row in range(len(positions)):
        flags = SEEDABLE
        for at in range(positions[row], positions[row] + span):
            flags &= codes[np.uint64(at)]
        found[row] = flags
    return found
