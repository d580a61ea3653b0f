"""The sample of a frequent key in the two-step search, which leaves no copy of a repeat without a partner.

A fixed number of pairs would starve each of a thousand reads of one place. So the sample grows with the
larger side: each of its copies gets `cap` partners, divided by the copies of the other side. A key with as
many copies on both sides still gives about `cap` pairs, and one with few on one side gives them all.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel
from seeddb.search.candidates.sharing import mixed

# Where that leaves copies without a partner, those at every so-manieth position get one anyway. So an exact
# match this much longer than the pattern always has a seed, and an Alu has about ten.
STRIDE = 16
# A side with so many times the copies of the other is deep: each of its copies gets a partner.
_DEEP = 4
# A key with so many copies on both sides pairs them in order, shifted by less than _SHIFTS. In a tandem
# array, random partners would each have a diagonal of their own, as long as the array.
_MANY, _SHIFTS = 128, 8


@inline
def _draw(state: np.uint64, rank: int, count: int) -> int:
    return np.int64(mixed(state + np.uint64(rank)) % np.uint64(count))  # type: ignore[return-value]


@kernel
def spread_pairs(
    runs: NDArray, left: NDArray, right: NDArray, cap: int, mirrored: bool, seed: np.uint64, pairs: NDArray
) -> int:
    """Fill `pairs` with left and right positions for each of the `shared_runs`, and give their number.

    If `pairs` is empty they are only counted. With `mirrored` no seed is paired with itself.
    """
    found = 0
    for run in range(len(runs)):
        state = mixed(seed ^ np.uint64(left[runs[run, 0]]))
        larger = 1 if runs[run, 3] >= runs[run, 1] else 0
        sparse = min(runs[run, 1], runs[run, 3]) - mirrored > cap
        for side in range(2):
            own, others = runs[run, 2 * side + 1], runs[run, 3 - 2 * side] - mirrored
            total = min(cap * own // others, own * others) if side == larger else 0
            total = max(total, own) if own >= _DEEP * others else total
            offset = _draw(state, -1, own)
            for copy in range(own):
                at = runs[run, 2 * side] + copy
                position = np.int64(right[at]) if side else np.int64(left[at])
                rank = (copy + offset) % own
                partners = (rank + 1) * total // own - rank * total // own
                if partners == 0 and sparse and position % STRIDE == 0:
                    partners = 1
                if partners == 0:
                    continue
                first = (
                    copy + _draw(state, side, _SHIFTS)
                    if min(own, others) > _MANY
                    else _draw(state, 2 * copy + side, others)
                )
                for number in range(partners if pairs.size else 0):
                    partner = (first + number) % others
                    partner += runs[run, 2 - 2 * side] + (mirrored and partner >= copy)
                    pairs[side, found + number] = position
                    pairs[1 - side, found + number] = (
                        np.int64(left[partner]) if side else np.int64(right[partner])
                    )
                found += partners
    return found
