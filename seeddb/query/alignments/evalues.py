"""The E-value of an alignment among the places near to a significant one, where those are fewer than all."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import integers, with_columns
from seeddb.query.alignments.aligner import Aligner, parted
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice

# How far from a significant alignment a weak one may lie, and by how much their ends may overlap.
_REACH, _OVERLAP = 1 << 17, 40
# The fewest places that nearest_end.sql counts, and the Bonferroni factor for trying all distances: the sum,
# over the places within reach, of one over the number of places that are as near.
FEWEST_PLACES, ALL_DISTANCES = 16, 90


def least_nearby_score(aligner: Aligner, ends: NDArray) -> NDArray:
    """Return the least score that is significant right beside one of a number of `ends`."""
    nearest = _log_trials_per_place(aligner, ends) + math.log(FEWEST_PLACES)
    return np.minimum(aligner.least_score, aligner.least_scores(nearest))


def significant_slice(worker: Worker, bounds: Slice, alignments: Rows, part_by: str) -> Iterator[pa.Table]:
    """`alignments` counts, for each genome, those that are significant on their own."""
    aligner, table = Aligner.of(worker), worker.database.read(alignments.parts(bounds))
    score, t = integers(table, "score", "t")
    ends = 2 * np.maximum(alignments.counter, 1)[worker.job.owners(t)]
    boxes = with_columns(table.select(["pair", "t", "q", "t_end", "q_end"]), path=np.arange(len(table)))
    log_trials = np.full(len(table), math.log(aligner.gapped.trials))
    added = kept = score >= aligner.least_score
    possible = score >= least_nearby_score(aligner, ends)
    while added.any() and (possible & ~kept).any():
        inputs = {"weak": boxes.filter(possible & ~kept), "significant": boxes.filter(added)}
        near = worker.database.table("alignments/nearest_end", reach=_REACH, overlap=_OVERLAP, **inputs)
        path, places = integers(near, "path", "places")
        log_trials[path] = np.minimum(
            log_trials[path], _log_trials_per_place(aligner, ends[path]) + np.log(places)
        )
        added = ~kept & (score >= aligner.least_scores(log_trials))
        kept = kept | added
    table = with_columns(table, log_trials=log_trials).filter(kept)
    yield parted(worker, table, part_by)


def _log_trials_per_place(aligner: Aligner, ends: NDArray) -> NDArray:
    return aligner.log_constant + np.log(ends * ALL_DISTANCES)
