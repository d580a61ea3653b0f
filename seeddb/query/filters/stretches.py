"""Slices of seeds. Close genomes have nearly all on one diagonal, so a full part is cut along the target."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import PARTS, Slice, arrays
from seeddb.seeds.hashing.frequent_keys import fitting_ranges
from seeddb.seeds.hashing.keyspace import bin_ranges

# A part is cut at multiples of 2^12 bases.
_STEP_BITS = 12


def seed_slices(run: Run, seeds: Rows) -> list[Slice]:
    """A range of parts, and if that is one full part, a range of `t` too."""
    share = seeds.count // run.slice_count(seeds.count) + 1
    slices: list[Slice] = []
    for first, last, full in fitting_ranges(_counts(run, seeds, None, PARTS), share, 2 * share):
        if full:
            steps = bin_ranges(_counts(run, seeds.parts((first, last)), _STEP_BITS), share)
            slices += [(first, last, low << _STEP_BITS, high << _STEP_BITS) for low, high in steps]
        else:
            slices.append((first, last))
    return slices


def seeds_of(seeds: Rows, bounds: Slice, margin: int = 0) -> Rows:
    """Return the seeds of one of the `seed_slices`, and those that start within `margin` of it."""
    sliced = seeds.parts(bounds[:2])
    return sliced.between("t", bounds[2] - margin, bounds[3] + margin) if bounds[2:] else sliced


def without_margin(table: pa.Table, bounds: Slice) -> pa.Table:
    t = table["t"].to_numpy()
    return table.filter((t >= bounds[2]) & (t < bounds[3])) if bounds[2:] else table


def premerged(run: Run, seeds: Rows) -> Rows:
    """Rows that merge into the same anchors as the seeds, and of which no part is too full for that."""
    slices = seed_slices(run, seeds)
    return (
        run.stage("merging seeds", _merge_slice, slices, seeds)
        if any(bounds[2:] for bounds in slices)
        else seeds
    )


def _merge_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The query reads its seeds three times, and picking them out of the files is most of the work."""
    sliced = worker.database.table("results/all_rows", rows=seeds_of(seeds, bounds))
    return worker.database.tables("filters/merge_seeds", seeds=sliced)


def _counts(run: Run, seeds: Rows, bits: int | None, least: int = 1) -> np.ndarray:
    bins, rows = arrays(
        run.worker.database.table("filters/count_seeds", seeds=seeds, bits=bits), "bin", "seeds"
    )
    return np.bincount(bins, rows, least).astype(np.int64)
