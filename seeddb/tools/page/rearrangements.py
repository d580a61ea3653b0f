"""The rearrangements of a pair: those that `align` stored, or else those that its rows show."""

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.calling.rearrangements import find_rearrangements, segments_of
from seeddb.model.genome import Layout, Positions
from seeddb.runtime.database import sql_text
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.dotplot.sources import SavedRun
from seeddb.tools.page.blocks import placed_blocks

# A run that is not one to one has many short hits between copies of repeats, and each would be a move.
_LEAST_BASES = 1000


def rearrangements_of(comparison: Comparison, run: SavedRun | None) -> pl.DataFrame:
    """With `kind`, and `target_seq`, `_start` and `_end`, and the same for the query."""
    if run and run.collection is not None:
        values = {"run": run.collection, "genome": run.query}
        return run.connection.sql(sql_text("plots/rearrangements"), params=values).pl()
    sides = comparison.target, comparison.query
    target, query = (Layout.of(pa.array(side.names, pa.string()), side.lengths) for side in sides)
    blocks = _one_to_one(comparison, placed_blocks(comparison, target.starts, query.starts))
    ends = (blocks[name].to_numpy() for name in ("t", "t_end", "q", "q_end", "minus"))
    return pl.DataFrame(find_rearrangements(segments_of(target, query, *ends), target, query))


def _one_to_one(comparison: Comparison, blocks: pl.DataFrame) -> pl.DataFrame:
    """The blocks of long, confident chains that no longer chain covers, in either genome."""
    owners = blocks["row"].to_numpy()
    chains = np.cumsum(~comparison.linked().to_numpy())[owners]
    confident = comparison.rows["mapq"].fill_null(LEAST_MAPQ).to_numpy()[owners] >= LEAST_MAPQ
    sizes = (blocks["t_end"] - blocks["t"]).to_numpy()
    bases = np.bincount(chains, sizes)
    ranks = np.argsort(np.argsort(bases, kind="stable"))[chains]
    kept = (sizes > 0) & (bases[chains] >= _LEAST_BASES)
    blocks, chains, sizes, ranks = blocks.filter(kept), chains[kept], sizes[kept], ranks[kept]
    best = confident[kept]
    for axis in "tq":
        best &= highest_at_middles(blocks[axis].to_numpy(), blocks[f"{axis}_end"].to_numpy(), ranks) <= ranks
    # A copy of a repeat keeps a few blocks, where the longer chain happens to have gaps.
    left = np.bincount(chains, sizes * best, len(bases))
    return blocks.filter(best & (left >= np.maximum(_LEAST_BASES, bases / 2))[chains])


def highest_at_middles(starts: Positions, ends: Positions, ranks: Positions) -> NDArray[np.int64]:
    """For each interval, the highest rank among those that hold its middle."""
    middles = (starts + ends) // 2
    points = np.sort(middles)
    first, stop = np.searchsorted(points, starts), np.searchsorted(points, ends)
    # A sparse table, filled from the top: two ranges of 2 ** level points cover an interval's points.
    levels = np.frexp(stop - first)[1] - 1
    highest = np.full(len(points), -1)
    for level in range(levels.max(initial=0), -1, -1):
        width, own = 1 << level, levels == level
        highest[width:] = np.maximum(highest[width:], highest[:-width])
        np.maximum.at(highest, np.append(first[own], stop[own] - width), np.tile(ranks[own], 2))
    return highest[np.searchsorted(points, middles)]
