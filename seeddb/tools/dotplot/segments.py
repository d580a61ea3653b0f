"""From hits to the straight lines that show them: their gapless blocks, and the links across their gaps."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seeddb.tools.dotplot.comparison import ROLES, Comparison, Side


@dataclass(frozen=True)
class Placement:
    """Each segment's place among one genome's sequences.

    A segment runs from `first` to `last`, which is the lower of the two on a minus-strand query. It is a
    gapless block, or a link across a gap.
    """

    side: Side
    ids: NDArray[np.int64]
    first: NDArray[np.float64]
    last: NDArray[np.float64]
    links: NDArray[np.bool_]


def segments(comparison: Comparison) -> tuple[Placement, Placement]:
    """The target's side and the query's."""
    blocks = comparison.blocks().filter(pl.col("target_size") + pl.col("query_size") > 0)
    parts = pl.concat([blocks, comparison.gaps])
    owners, continuing = parts["row"].to_numpy(), np.flatnonzero(comparison.linked())
    links = np.arange(len(parts) + len(continuing)) >= len(blocks)
    placements = []
    for role, side in zip(ROLES, (comparison.target, comparison.query)):
        ids, start, end = (comparison.rows[f"{role}_{name}"].to_numpy() for name in ("id", "start", "end"))
        falling = (comparison.rows["strand"] == "-").to_numpy() & (role == "query")
        row_first, row_last = np.where(falling, end, start), np.where(falling, start, end)
        sign = np.where(falling, -1.0, 1.0)[owners]
        first = row_first[owners] + sign * parts[f"{role}_offset"].to_numpy()
        last = first + sign * parts[f"{role}_size"].to_numpy()
        first, last = np.append(first, row_last[continuing - 1]), np.append(last, row_first[continuing])
        placements.append(Placement(side, ids[np.append(owners, continuing)], first, last, links))
    return placements[0], placements[1]
