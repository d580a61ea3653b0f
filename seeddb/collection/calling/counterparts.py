"""Where a genome's aligned base is surely the counterpart of the reference's, however the assembly is broken.

A stretch of an alignment *fits* if it is about as close as the two genomes are (`fitting_kernel.py`). A base
is *unique* if no second alignment fits there, in the reference or in the genome. An aligned base counts if it
lies in a fitting stretch, between unique bases of that stretch. So a repeat counts where a contig spans it,
and neither a contig that lies within a repeat nor one that ends in it decides which copy it is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths
from seeddb.collection.calling.blocks import LARGE, LEAST_MAPQ, ChainBlocks, forward
from seeddb.model.genome import Layout, Positions
from seeddb.runtime.intervals import Intervals

if TYPE_CHECKING:
    from seeddb.aligner.scores import Pair

# The substitutions per site in the two states: a constant, and a multiple of the pair's own distance. Between
# identical genomes the states then meet at 12% of differing bases, so recombined tracts fit, and between
# genomes that are 5% apart at 20%. Chosen on `hospital_105`, `lineages` and cut genomes of Klebsiella.
_COUNTERPART, _FOREIGN = (0.04, 1.5), (0.3, 3.0)
# The pair's distance is the median of windows of 1,024 bases, which foreign stretches do not move.
_WINDOW_BITS = 10
_MOST_DIVERGENCE = 0.5
# A rival is judged as if the genomes were this much further apart, since a piece of it fits more easily
# than the whole, where a net or a contig ends. Chosen on cut genomes of Klebsiella and H. pylori.
_RIVAL_MARGIN = 0.04
# Two gaps are crowded if they are LARGE apart at most, and this share of the pair's mean distance between
# gaps. Between species every gap has another nearby. Chosen on cut genomes of H. pylori.
_CROWDED_SHARE = 0.08
# Fewer bases beside a repeat may be where its other copy has the end of a contig, or a gap in the assembly.
_UNIQUE_FLANK = 300


@dataclass(frozen=True)
class Counterparts:
    """Sets of positions on the target's axis. All that is `sure` also `fits`."""

    fits: Intervals
    sure: Intervals
    doubled: Intervals
    """Where two stretches of the genome align, and neither is sure."""


def find_counterparts(
    pair: "Pair", target: Layout, blocks: ChainBlocks, rivals: Paths, origins: Positions
) -> Counterparts:
    """`rivals` are the alignments from before the nets.

    Each genome's target begins at one of the `origins`.
    """
    from seeddb.aligner.blocks import T, clip_paths
    from seeddb.collection.calling.fitting_kernel import counterpart_stretches

    def fitting(paths: Paths, divergences: NDArray) -> NDArray:
        owners = origins.searchsorted(paths.corners()[0], "right") - 1
        return counterpart_stretches(pair, paths.blocks, paths.offsets, state_scores(divergences)[owners])

    divergences = _divergences(pair, blocks, origins)
    stretches = fitting(blocks.paths, divergences)[:, 1:]
    rival_spans = fitting(rivals, divergences + _RIVAL_MARGIN)[:, [0, 1, 3]].copy()
    twice, twice_in_query = _aligned_twice(
        blocks, clip_paths(rivals.blocks, rivals.offsets, rival_spans, T)[0]
    )
    arrays = _arrays_at_ends(pair, target, stretches)
    repeated = Intervals.union([twice, twice_in_query, arrays])
    faintly_repeated = Intervals.union([*_aligned_twice(blocks, rivals.blocks), arrays])
    starts, stops = stretches[:, 0], stretches[:, 2]
    loose = _loosely_placed(pair, target, blocks, origins, divergences)
    sure = _between_unique(starts, stops, repeated, faintly_repeated) - loose
    return Counterparts(Intervals.of(starts, stops), sure, twice - sure)


def _loosely_placed(
    pair: "Pair", target: Layout, blocks: ChainBlocks, origins: Positions, divergences: NDArray
) -> Intervals:
    """Return the bases of low mapping quality, and those that would pair otherwise if a gap moved."""
    from seeddb.collection.calling.flanks_kernel import (
        arrays_at_gaps,
        mismatches_at_crowded_gaps,
        mismatches_at_ends,
    )

    weak, after = blocks.quality < LEAST_MAPQ, blocks.gaps.after[blocks.gaps.are_indels]
    owners = origins.searchsorted(blocks.t, "right") - 1
    spacing = np.bincount(owners, blocks.length)[owners[after]] / np.bincount(owners[after])[owners[after]]
    near = np.minimum(_CROWDED_SHARE * spacing, LARGE).astype(np.int64)
    sites = mismatches_at_crowded_gaps(pair, blocks.paths.blocks, after, near, divergences[owners[after]])
    return Intervals.union(
        [
            Intervals.of(blocks.t[weak], (blocks.t + blocks.length)[weak]),
            Intervals.of(
                *arrays_at_gaps(pair, blocks.paths.blocks, after, *_bounds(target, blocks.t[after]))
            ),
            Intervals.of(sites, sites + 1),
            _at_both_ends(partial(mismatches_at_ends, pair), target, *blocks.paths.corners()),
        ]
    )


def _aligned_twice(blocks: ChainBlocks, rivals: NDArray) -> tuple[Intervals, Intervals]:
    """Return the target's positions that lie in two of the rival blocks, and those whose partners do."""
    t, q, length = rivals.T
    return Intervals.of(t, t + length, 2), blocks.on_target(Intervals.of(*forward(q, length), 2))


def state_scores(divergences: NDArray) -> NDArray:
    """Return the log odds of a match and of a mismatch, foreign against counterpart, for each divergence."""
    # Jukes and Cantor's formula leads from a share of differing bases to substitutions per site, and back.
    distances = -0.75 * np.log1p(-np.minimum(divergences, _MOST_DIVERGENCE) / 0.75)
    low, high = (
        -0.75 * np.expm1(-(least + times * distances) / 0.75) for least, times in (_COUNTERPART, _FOREIGN)
    )
    return np.column_stack([np.log((1 - high) / (1 - low)), np.log(high / low)])


def _divergences(pair: "Pair", blocks: ChainBlocks, origins: Positions) -> NDArray:
    """Return each genome's share of differing bases, in the window that its median aligned base lies in."""
    from seeddb.collection.calling.fitting_kernel import count_mismatches

    counts = np.zeros((len(pair.target) // (1 << _WINDOW_BITS) + 1, 2), np.int64)
    count_mismatches(pair, blocks.paths.blocks, _WINDOW_BITS, counts)
    windows = np.flatnonzero(counts[:, 0])
    (known, mismatches), genomes = (
        counts[windows].T,
        origins.searchsorted(windows << _WINDOW_BITS, "right") - 1,
    )
    order = np.lexsort((mismatches / known, genomes))
    totals = np.bincount(genomes, known, len(origins))
    middles = np.cumsum(known[order]).searchsorted(np.cumsum(totals) - totals / 2)
    return np.append((mismatches / known)[order], 0)[middles]


def _arrays_at_ends(pair: "Pair", target: Layout, stretches: NDArray) -> Intervals:
    """Return the tandem arrays that stretches (t, q, t_end, q_end) end in."""
    from seeddb.collection.calling.flanks_kernel import arrays_at_ends

    return _at_both_ends(partial(arrays_at_ends, pair), target, *stretches.T)


def _at_both_ends(count_columns: Callable[..., Positions], target: Layout, *corners: Positions) -> Intervals:
    """Return the first and last columns of alignments (t, q, t_end, q_end), as many as a kernel counts.

    It gets each end as an oriented (t, q, length) that is read inwards, and the bounds of its target.
    """
    t, q, t_end, q_end = corners
    (low, high), length = _bounds(target, t), np.minimum(t_end - t, q_end - q)
    ahead = count_columns(np.column_stack([t, q, length]), low, high)
    behind = count_columns(np.column_stack([-t_end, -q_end, length]), -high, -low)
    return Intervals.of(np.append(t, t_end - behind), np.append(t + ahead, t_end))


def _bounds(target: Layout, t: Positions) -> tuple[Positions, Positions]:
    """Return the start and the end of the sequence that holds each position."""
    sequence = target.locate(t)
    return target.starts[sequence], (target.starts + target.lengths)[sequence]


def _between_unique(starts: Positions, stops: Positions, repeated: Intervals, faint: Intervals) -> Intervals:
    """Cut each stretch that holds `repeated` bases to run from its first to its last unique flank.

    A stretch that is too short for a flank counts only if it holds no `faint` repeat either.
    """
    far, half = np.iinfo(np.int64).max // 2, _UNIQUE_FLANK // 2
    merged = Intervals.of(repeated.starts - half, repeated.stops + half)
    lows, highs = np.append(-far, merged.stops - half), np.append(merged.starts + half, far)
    first, last = (
        highs.searchsorted(starts + _UNIQUE_FLANK),
        lows.searchsorted(stops - _UNIQUE_FLANK, "right") - 1,
    )
    cut_starts, cut_stops = np.maximum(starts, lows[first]), np.minimum(stops, highs[last])
    flanked, plain = cut_stops - cut_starts >= _UNIQUE_FLANK, faint.overlap(starts, stops) == 0
    return Intervals.of(
        np.append(cut_starts[flanked], starts[plain]), np.append(cut_stops[flanked], stops[plain])
    )
