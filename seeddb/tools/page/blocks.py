"""Where the rows and blocks of a comparison lie, and which of them the regions ask for.

Boxes are two arrays, the starts and the ends, with a column for the target and one for the forward query.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.tools.dotplot.axis import Region
from seeddb.tools.dotplot.comparison import Comparison, SequenceList

Regions = tuple[Region | None, Region | None]
Boxes = tuple[Positions, Positions]
Columns = dict[str, NDArray]


def row_boxes(comparison: Comparison, starts: Sequence[Positions] = ()) -> Boxes:
    """Place the rows on axes on which the sequences begin at `starts`, by default at their `origins`."""
    rows, shifts = comparison.rows, comparison.rows["id"].copy()
    for axis, origins in enumerate(starts or [side.origins for side in comparison.sides]):
        shifts[:, axis] = origins[shifts[:, axis]]
    return rows["start"] + shifts, rows["end"] + shifts


def block_boxes(comparison: Comparison, starts: Sequence[Positions] = ()) -> Boxes:
    """Place the blocks as `row_boxes` places the rows."""
    blocks, (row_starts, row_ends) = comparison.blocks, row_boxes(comparison, starts)
    row, offset, size = blocks["row"], blocks["offset"], blocks["size"]
    firsts, minus = row_starts[row] + offset, comparison.rows["minus"][row]
    firsts[minus, 1] = (row_ends[row] - offset - size)[minus, 1]
    return firsts, firsts + size


def on_axis(region: Region, starts: Positions) -> tuple[int, int]:
    return int(starts[region.id]) + region.start, int(starts[region.id]) + region.end


def in_regions(boxes: Boxes, sides: tuple[SequenceList, SequenceList], regions: Regions) -> NDArray[np.bool_]:
    """Tell which boxes overlap both regions. They lie on the axes of `SequenceList.origins`."""
    inside = np.ones(len(boxes[0]), bool)
    for axis, (side, region) in enumerate(zip(sides, regions)):
        if region:
            low, high = on_axis(region, side.origins)
            inside &= (boxes[0][:, axis] < high) & (boxes[1][:, axis] > low)
    return inside


def columns_of(table: pa.Table) -> Columns:
    return {name: table[name].to_numpy() for name in table.column_names}


def by_genome(table: pa.Table) -> dict[int, Columns]:
    """Split a table that is sorted by the number `genome`."""
    columns = columns_of(table)
    genomes, firsts, counts = np.unique(columns.pop("genome"), return_index=True, return_counts=True)
    return {
        genome: {name: column[first : first + count] for name, column in columns.items()}
        for genome, first, count in zip(genomes.tolist(), firsts, counts)
    }
