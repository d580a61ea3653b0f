"""Preparing two key-sorted lists of seeds for the join: drop one-sided keys, and sample the frequent ones."""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel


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
def count_pairs(runs: NDArray, cap: int, mirrored: bool) -> tuple[float, int, int]:
    """The pairs after capping, and the rows that `fill_buckets` gives on each side."""
    pairs, left_rows, right_rows = 0.0, 0, 0
    for run in range(len(runs)):
        total = float(runs[run, 1]) * (runs[run, 3] - mirrored)
        if 0 < cap < total:
            pairs, left_rows, right_rows = pairs + cap, left_rows + cap, right_rows + cap
        elif total:
            pairs, left_rows, right_rows = pairs + total, left_rows + runs[run, 1], right_rows + runs[run, 3]
    return pairs, left_rows, right_rows


@kernel
def fill_buckets(
    runs: NDArray,
    left_positions: NDArray,
    right_positions: NDArray,
    cap: int,
    mirrored: bool,
    seed: np.uint64,
    left: NDArray,
    right: NDArray,
) -> None:
    """Fill `left` and `right` with (buckets, positions), so that joining on the bucket gives the pairs.

    A key within the cap is one bucket. A key beyond it gives a bucket for each sampled pair, so its cross
    product is never built. With `mirrored` both lists are the same, and no seed is drawn with itself.
    The sample depends on `seed` and on the key's first position, and not on where the lists were cut.
    """
    bucket = left_row = right_row = 0
    ranks, sizes, slots = np.empty((cap, 2), np.int64), np.empty(2, np.int64), sample_slots(cap)
    for run in range(len(runs)):
        left_start, left_count, right_start, right_count = (
            runs[run, 0],
            runs[run, 1],
            runs[run, 2],
            runs[run, 3],
        )
        total = float(left_count) * (right_count - mirrored)
        if 0 < cap < total:
            sizes[0], sizes[1] = left_count, right_count - mirrored
            sample_tuples(sizes, seed ^ np.uint64(left_positions[left_start]), ranks, slots)
            for draw in range(cap):
                partner = ranks[draw, 1] + (mirrored and ranks[draw, 1] >= ranks[draw, 0])
                left[0, left_row], left[1, left_row] = bucket, left_positions[left_start + ranks[draw, 0]]
                right[0, right_row], right[1, right_row] = bucket, right_positions[right_start + partner]
                bucket, left_row, right_row = bucket + 1, left_row + 1, right_row + 1
        elif total:
            for at in range(left_count):
                left[0, left_row + at], left[1, left_row + at] = bucket, left_positions[left_start + at]
            for at in range(right_count):
                right[0, right_row + at], right[1, right_row + at] = bucket, right_positions[right_start + at]
            bucket, left_row, right_row = bucket + 1, left_row + left_count, right_row + right_count


@kernel
def sample_slots(cap: int) -> NDArray:
    """Room for the hash set that `sample_tuples` needs."""
    size = 8
    while size < 4 * cap:
        size *= 2
    return np.empty(size, np.int32)


@kernel
def sample_tuples(sizes: NDArray, seed: np.uint64, ranks: NDArray, slots: NDArray) -> None:
    """Fill the rows of `ranks` with distinct tuples below `sizes`, each set as likely as any other.

    Tuples are drawn at random, and one that is already there is drawn again.
    """
    slots[:] = -1
    state, mask, filled = mixed(seed), np.uint64(len(slots) - 1), 0
    while filled < len(ranks):
        digest = np.uint64(0)
        for member in range(len(sizes)):
            state += np.uint64(0x9E3779B97F4A7C15)
            ranks[filled, member] = np.int64(
                np.int64(mixed(state) >> np.uint64(11)) * 2.0**-53 * sizes[member]
            )
            digest = (digest + np.uint64(ranks[filled, member])) * np.uint64(0x9E3779B97F4A7C15)
        slot = (digest >> np.uint64(32)) & mask
        while slots[slot] >= 0 and not _equal(ranks, slots[slot], filled):
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] < 0:
            slots[slot] = filled
            filled += 1


@inline
def _equal(ranks: NDArray, one: int, other: int) -> bool:
    differing = 0
    for member in range(ranks.shape[1]):
        differing |= ranks[one, member] ^ ranks[other, member]
    return differing == 0


@inline
def mixed(value: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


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
def sample_runs(counts: NDArray, seeds: NDArray, cap: int) -> NDArray:
    """For each row of `counts`, `cap` distinct tuples of ranks below those counts."""
    ranks, slots = np.empty((len(counts), cap, counts.shape[1]), np.int64), sample_slots(cap)
    for run in range(len(counts)):
        sample_tuples(counts[run], seeds[run], ranks[run], slots)
    return ranks
