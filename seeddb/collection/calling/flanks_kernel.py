"""What lies around gaps and ends: tandem arrays in which an alignment may have slipped, and inversions."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T
from seeddb.aligner.columns import column_kinds, equal_bases
from seeddb.aligner.realign import is_inversion, similar_reach
from seeddb.aligner.scores import Pair
from seeddb.collection.calling.blocks import LARGE
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# Longer units are found as rival alignments.
LONGEST_UNIT = 1000
# Another diagonal is followed if this share of its first columns match, and counts if it holds for all of
# them.
_PROBE, _PROBE_IDENTITY = 24, 0.75


@kernel
def arrays_at_gaps(pair: Pair, blocks: Blocks, after: Positions) -> Positions:
    """Return the starts and stops, on the target, of what fits both diagonals of the gap before each block.

    The stretch is empty if it is short, or if it has no mismatch, so that the gap lies where it must.
    """
    spans = np.empty((2, len(after)), np.int64)
    for row in range(len(after)):
        before, t, q = blocks[after[row] - 1], blocks[after[row], T], blocks[after[row], Q]
        t_end, q_end = before[T] + before[LENGTH], before[Q] + before[LENGTH]
        behind, ahead = (
            similar_reach(pair, -t, -q, before[LENGTH]),
            similar_reach(pair, t_end, q_end, blocks[after[row], LENGTH]),
        )
        equal = equal_bases(pair.target, -t_end, pair.query, -q_end, behind)[0]
        equal += equal_bases(pair.target, t, pair.query, q, ahead)[0]
        is_unsure = behind + ahead >= _PROBE and equal < behind + ahead
        spans[0, row], spans[1, row] = t_end - behind * is_unsure, t + ahead if is_unsure else t_end
    return spans


@kernel
def arrays_at_ends(pair: Pair, corners: Blocks, lows: Positions, highs: Positions) -> Positions:
    """Return how many columns from each corner (t, q, length) on also fit the target a few units away.

    The target's sequence runs from `lows` to `highs`, which are oriented as the corner is.
    """
    reaches = np.zeros(len(corners), np.int64)
    for row in range(len(corners)):
        t, q, length = corners[row, T], corners[row, Q], corners[row, LENGTH]
        for skipped in (0, LARGE - _PROBE):
            for other in range(max(t - LONGEST_UNIT, lows[row]), min(t + LONGEST_UNIT, highs[row] - _PROBE)):
                kinds = column_kinds(pair.target, other, pair.query, q + skipped, _PROBE)
                if other != t + skipped and kinds[0] + kinds[1] >= _PROBE_IDENTITY * _PROBE:
                    reach = similar_reach(pair, other, q + skipped, min(length - skipped, highs[row] - other))
                    reaches[row] = max(reaches[row], (skipped + reach) * (reach >= _PROBE))
    return reaches


@kernel
def are_inversions(pair: Pair, gaps: Positions) -> NDArray[np.bool_]:
    """Return whether each gap (t, q, deleted, inserted) holds the same bases on opposite strands."""
    found = np.empty(len(gaps), np.bool_)
    for row in range(len(gaps)):
        found[row] = is_inversion(pair, gaps[row, 0], gaps[row, 1], gaps[row, 2], gaps[row, 3])
    return found
