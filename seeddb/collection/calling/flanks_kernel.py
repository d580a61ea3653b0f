"""What lies around gaps and ends: tandem arrays in which an alignment may have slipped, and inversions."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, as_positions
from seeddb.aligner.columns import base_bits, equal_bases
from seeddb.aligner.realign import is_inversion, similar_reach
from seeddb.aligner.scores import Pair, base_at
from seeddb.collection.calling.blocks import LARGE
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import bit_count

# Longer units are found as rival alignments.
LONGEST_UNIT = 1000
# Another diagonal is followed if this share of its first columns match, and counts if it holds for all of
# them.
_PROBE, _PROBE_IDENTITY = 24, 0.75
_PROBES_IN_WORD = 64 - _PROBE
# Among several gaps, a mismatch within this many columns of one often goes away in an alignment that scores
# as well. Chosen on cut genomes of H. pylori.
_BESIDE_GAP = 8
# There, a second gap may as well stand for mismatches that are one more than this many times the expected.
_CROWDED_TIMES = 2
# This near the end of a contig, an indel costs more than the mismatches that hide it. Chosen on the same.
_BESIDE_END = 16


@kernel
def _array_length(pair: Pair, t: int, q: int, length: int, first: int, end: int) -> int:
    """Return how many of the `length` columns from (t, q) on fit the target in two near places.

    The target's sequence runs from `first` to `end`, which are oriented as the corner is.
    """
    columns = 0
    for skipped in (0, LARGE - _PROBE):
        # The furthest reach is the alignment's own, which an indel may have moved off the diagonal.
        furthest = second = 0
        (low, high, known), last = base_bits(pair.query, q + skipped), min(t + LONGEST_UNIT, end - _PROBE)
        for start in range(
            max(t - LONGEST_UNIT, first), last if length >= skipped + _PROBE else first, _PROBES_IN_WORD
        ):
            lower, higher, also_known = base_bits(pair.target, start)
            for shift in range(min(_PROBES_IN_WORD, last - start)):
                equal = known & also_known >> shift & ~(low ^ lower >> shift | high ^ higher >> shift)
                if bit_count(equal & (1 << _PROBE) - 1) >= _PROBE_IDENTITY * _PROBE:
                    room = min(length - skipped, end - start - shift)
                    reach = similar_reach(pair, start + shift, q + skipped, room)
                    furthest, second = max(furthest, reach), max(second, min(furthest, reach))
        columns = max(columns, (skipped + second) * (second >= _PROBE))
    return columns


@kernel
def arrays_at_gaps(
    pair: Pair, blocks: Blocks, after: Positions, lows: Positions, highs: Positions
) -> Positions:
    """Return the starts and stops, on the target, of the tandem array around the gap before each block.

    That is what fits both diagonals of the gap, or any two near ones. The stretch is empty if it is short, or
    if it has no mismatch, so that the gap lies where it must. The gaps' sequences run from `lows` to `highs`.
    """
    spans = np.empty((2, len(after)), np.int64)
    for row in range(len(after)):
        before, t, q = blocks[after[row] - 1], blocks[after[row], T], blocks[after[row], Q]
        t_end, q_end = before[T] + before[LENGTH], before[Q] + before[LENGTH]
        behind = max(
            similar_reach(pair, -t, -q, before[LENGTH]),
            _array_length(pair, -t_end, -q_end, before[LENGTH], -highs[row], -lows[row]),
        )
        length = blocks[after[row], LENGTH]
        ahead = max(
            similar_reach(pair, t_end, q_end, length),
            _array_length(pair, t, q, length, lows[row], highs[row]),
        )
        equal = equal_bases(pair.target, -t_end, pair.query, -q_end, behind)[0]
        equal += equal_bases(pair.target, t, pair.query, q, ahead)[0]
        is_unsure = behind + ahead >= _PROBE and equal < behind + ahead
        spans[0, row], spans[1, row] = t_end - behind * is_unsure, t + ahead if is_unsure else t_end
    return spans


@kernel
def mismatches_at_crowded_gaps(
    pair: Pair, blocks: Blocks, after: Positions, near: Positions, divergences: NDArray
) -> Positions:
    """Return the target's positions that differ right beside a crowded gap.

    That has another gap less than `near` away, or far more mismatches beside it than its genome's
    `divergences` explain. The gaps lie before the blocks `after`, which rise.
    """
    found = [0 for _ in range(0)]
    for index, row in enumerate(after):
        follows = index > 0 and after[index - 1] == row - 1 and blocks[row - 1, LENGTH] < near[index]
        precedes = (
            index + 1 < len(after) and after[index + 1] == row + 1 and blocks[row, LENGTH] < near[index]
        )
        known = len(found)
        for block, from_end in ((row - 1, True), (row, False)):
            t, q, length = blocks[block, T], blocks[block, Q], blocks[block, LENGTH]
            for step in range(min(_BESIDE_GAP, length)):
                column = length - 1 - step if from_end else step
                if base_at(pair.target, t + column) != base_at(pair.query, q + column):
                    found.append(t + column)
        usual = 1 + _CROWDED_TIMES * 2 * _BESIDE_GAP * divergences[index]
        if not follows and not precedes and len(found) - known <= usual:
            del found[known:]
    return as_positions(found)


@kernel
def arrays_at_ends(pair: Pair, corners: Blocks, lows: Positions, highs: Positions) -> Positions:
    """Return `_array_length` for each corner (t, q, length)."""
    lengths = np.empty(len(corners), np.int64)
    for row in range(len(corners)):
        lengths[row] = _array_length(
            pair, corners[row, T], corners[row, Q], corners[row, LENGTH], lows[row], highs[row]
        )
    return lengths


@kernel
def mismatches_at_ends(pair: Pair, corners: Blocks, lows: Positions, highs: Positions) -> Positions:
    """Return the columns from each corner (t, q, length) through the last mismatch right beside it.

    That is 0 where no indel can hide: at the end of the target itself, or behind a lone mismatch whose outer
    bases fit no other diagonal.
    """
    lengths = np.zeros(len(corners), np.int64)
    for row in range(len(corners)):
        t, q = corners[row, T], corners[row, Q]
        differing = _differing(pair, t, q) & (1 << min(_BESIDE_END, corners[row, LENGTH])) - 1
        may_hide = bit_count(differing) > 1
        for shift in range(1, _BESIDE_END + 1):
            may_hide |= _differing(pair, t - shift, q) & differing - 1 == 0
            may_hide |= _differing(pair, t + shift, q) & differing - 1 == 0
        while may_hide and t > lows[row] and differing >> lengths[row]:
            lengths[row] += 1
    return lengths


@inline
def _differing(pair: Pair, t: int, q: int) -> int:
    """Return a bit for each of the 64 columns from (t, q) on that has two different bases."""
    low, high, known = base_bits(pair.target, t)
    lower, higher, also_known = base_bits(pair.query, q)
    return known & also_known & (low ^ lower | high ^ higher)


@kernel
def are_inversions(pair: Pair, gaps: Positions) -> NDArray[np.bool_]:
    """Return whether each gap (t, q, deleted, inserted) holds the same bases on opposite strands."""
    found = np.empty(len(gaps), np.bool_)
    for row in range(len(gaps)):
        found[row] = is_inversion(pair, gaps[row, 0], gaps[row, 1], gaps[row, 2], gaps[row, 3])
    return found
