"""Where the gapless blocks of a comparison lie, and which of them the regions ask for."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.tools.dotplot.axis import Region
from seeddb.tools.dotplot.comparison import Comparison, Side

Regions = tuple[Region | None, Region | None]


def placed_blocks(comparison: Comparison, target_starts: Positions, query_starts: Positions) -> pl.DataFrame:
    """`Comparison.blocks` with `minus`, and with the forward intervals `t` to `t_end` and `q` to `q_end`.

    Those lie on axes on which the sequences begin at the given starts.
    """
    blocks = comparison.blocks()
    rows = comparison.rows.select("^.*_(id|start|end)$", minus=pl.col("strand") == "-")[blocks["row"]]
    t = rows["target_start"] + target_starts[rows["target_id"].to_numpy()] + blocks["target_offset"]
    rising = rows["query_start"] + blocks["query_offset"]
    falling = rows["query_end"] - blocks["query_offset"] - blocks["query_size"]
    q = falling.zip_with(rows["minus"], rising) + query_starts[rows["query_id"].to_numpy()]
    return blocks.with_columns(
        minus=rows["minus"], t=t, t_end=t + blocks["target_size"], q=q, q_end=q + blocks["query_size"]
    )


def on_axis(region: Region, starts: Positions) -> tuple[int, int]:
    return int(starts[region.id]) + region.start, int(starts[region.id]) + region.end


def in_regions(blocks: pl.DataFrame, sides: tuple[Side, Side], regions: Regions) -> NDArray[np.bool_]:
    """Which intervals overlap both regions. They lie on the axes of `Side.origins`."""
    inside = np.ones(len(blocks), bool)
    for axis, side, region in zip("tq", sides, regions):
        if region:
            low, high = on_axis(region, side.origins)
            inside &= ((blocks[axis] < high) & (blocks[f"{axis}_end"] > low)).to_numpy()
    return inside


def placed(table: pl.DataFrame, sides: tuple[Side, Side]) -> pl.DataFrame:
    """Add `t`, `t_end`, `q` and `q_end` to rows that have a sequence's name or id, a start and an end."""
    for axis, role, side in zip("tq", ("target", "query"), sides):
        ids = table[f"{role}_id"] if f"{role}_id" in table.columns else side.ids(table[f"{role}_seq"])
        origins = side.origins[ids.to_numpy()]
        ends = {axis: table[f"{role}_start"] + origins, f"{axis}_end": table[f"{role}_end"] + origins}
        table = table.with_columns(**ends)
    return table
