"""The rearrangements that the rows of a pair show, where `align` has stored none."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.calling.rearrangements import find_rearrangements, segments_of
from seeddb.model.genome import Layout, Positions
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.page.blocks import Boxes, Columns, block_boxes, columns_of

# A run that is not one to one has many short hits between copies of repeats, and each would be a move.
_LEAST_BASES = 1000


def rearrangements_of(comparison: Comparison) -> tuple[Columns, Positions]:
    """Return the columns of sql/plots/rearrangements.sql, and the blocks that they rest on."""
    target, query = (Layout.of(pa.array(side.names, pa.string()), side.lengths) for side in comparison.sides)
    boxes = block_boxes(comparison, (target.starts, query.starts))
    kept = _one_to_one(comparison, boxes)
    (t, q), (t_end, q_end) = (edge[kept].T for edge in boxes)
    minus = comparison.rows["minus"][comparison.blocks["row"][kept]]
    segments = segments_of(target, query, t, t_end, q, q_end, minus)
    return columns_of(find_rearrangements(segments, target, query)), kept


def _one_to_one(comparison: Comparison, boxes: Boxes) -> Positions:
    """Choose the blocks of long, confident chains that no longer chain covers, in either genome."""
    owners, sizes = comparison.blocks["row"], comparison.blocks["size"][:, 0]
    chains, mapq = np.cumsum(~comparison.linked())[owners], comparison.rows["mapq"][owners]
    bases = np.bincount(chains, sizes)
    kept = np.flatnonzero((sizes > 0) & (bases[chains] >= _LEAST_BASES))
    chains, best = chains[kept], ((mapq < 0) | (mapq >= LEAST_MAPQ))[kept]
    ranks = np.argsort(np.argsort(bases, kind="stable"))[chains]
    for axis in range(2):
        best &= highest_at_middles(boxes[0][kept, axis], boxes[1][kept, axis], ranks) <= ranks
    # A copy of a repeat keeps a few blocks, where the longer chain happens to have gaps.
    left = np.bincount(chains, sizes[kept] * best, len(bases))
    return kept[best & (left >= np.maximum(_LEAST_BASES, bases / 2))[chains]]


def highest_at_middles(starts: Positions, ends: Positions, ranks: Positions) -> NDArray[np.int64]:
    """Return the highest rank among the intervals that hold the middle of each."""
    middles = (starts + ends) // 2
    points = np.sort(middles)
    first, stop = np.searchsorted(points, starts), np.searchsorted(points, ends)
    # A sparse table, filled from the top: two ranges of 2 ** level points cover an interval's points.
    levels = np.frexp(stop - first)[1] - 1
    highest = np.full(len(points), -1)
    for level in range(levels.max(initial=0), -1, -1):
        width, chosen = 1 << level, levels == level
        highest[width:] = np.maximum(highest[width:], highest[:-width])
        np.maximum.at(highest, np.append(first[chosen], stop[chosen] - width), np.tile(ranks[chosen], 2))
    return highest[np.searchsorted(points, middles)]
