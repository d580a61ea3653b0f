"""From hits to the straight lines that show them: their gapless blocks, and the links across their gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.tools.dotplot.comparison import Comparison, SequenceList


@dataclass(frozen=True)
class Placement:
    """Each segment's place among one genome's sequences.

    A segment runs from `first` to `last`, which is the lower of the two on a minus-strand query. It is a
    gapless block, or a link across a gap.
    """

    side: SequenceList
    ids: NDArray[np.int64]
    first: NDArray[np.float64]
    last: NDArray[np.float64]
    links: NDArray[np.bool_]


def segments(comparison: Comparison) -> tuple[Placement, Placement]:
    """Return the segments on the target, and on the query."""
    blocks, rows = comparison.blocks[comparison.blocks["size"].sum(axis=1) > 0], comparison.rows
    parts = np.concatenate([blocks, comparison.gaps])
    owners, continuing = parts["row"], np.flatnonzero(comparison.linked())
    links = np.arange(len(parts) + len(continuing)) >= len(blocks)
    placements = []
    for axis, side in enumerate(comparison.sides):
        ids, start, end = (rows[name][:, axis] for name in ("id", "start", "end"))
        falling = rows["minus"] & (axis == 1)
        row_first, row_last = np.where(falling, end, start), np.where(falling, start, end)
        sign = np.where(falling, -1.0, 1.0)[owners]
        first = row_first[owners] + sign * parts["offset"][:, axis]
        last = first + sign * parts["size"][:, axis]
        first, last = np.append(first, row_last[continuing - 1]), np.append(last, row_first[continuing])
        placements.append(Placement(side, ids[np.append(owners, continuing)], first, last, links))
    return placements[0], placements[1]
