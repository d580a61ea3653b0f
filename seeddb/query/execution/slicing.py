"""Slices of equal work, for rows that differ in it."""

import numpy as np

from seeddb.query.execution.run import Heavy, Run
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import PARTS, Slice, arrays
from seeddb.seeds.hashing.keyspace import bin_ranges

# The memory that a slice of alignments takes for each unit of weight, with all its copies.
_WEIGHT_BYTES = 100


def even_slices(run: Run, rows: Rows, least: int = 1) -> list[Slice]:
    """Cut the parts into slices of about equal `weight`: `least` for each thread, if rows are many."""
    if rows.paths:
        found = run.worker.database.table("results/part_weights", rows=rows)
    else:
        found = run.worker.database.read(rows)
    parts, sizes = arrays(found, "part", "weight")
    weights = np.bincount(parts, sizes, PARTS).astype(np.int64)
    total = int(weights.sum())
    count = max(run.slice_count(total), least * run.busy_count(total // least))
    share = run.resources.slice_rows(_WEIGHT_BYTES, total + 1)
    ranges = bin_ranges(weights, total // count + 1)
    return [Heavy(bounds) if weights[slice(*bounds)].sum() > share else bounds for bounds in ranges]
