"""The cells of `--all` for one batch of genomes: from the whole search, or from an early exit of it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, integers
from seeddb.model.genome import Positions
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.anchors.first_step import extend_slice, screened_seeds
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.stage import marker_paths
from seeddb.runtime.arrays import frozen

# The markers' paths are the answer if they leave at most this share of each genome.
TOLERANCE = 0.01
# Two genomes are unrelated if no seed of the first step extends to an HSP with this E-value.
_UNRELATED_EVALUE = 1e-6


@dataclass(frozen=True)
class BatchCells:
    """`values` has the coverage and the identity, by side and by genome of the job's batch."""

    job: Job
    values: NDArray[np.float64]
    settled: NDArray[np.bool_]


def from_markers(run: Run) -> BatchCells:
    """Settle the pairs that the markers' paths cover. A base counts with its longest path."""
    from seeddb.aligner.scores import count_columns

    paths = Paths.of(run.worker.database.read(marker_paths(run), "blocks")["blocks"])
    (t, q, length), (start, _, end, _) = paths.blocks.T, paths.corners()
    matches, unknown = count_columns(Aligner.of(run.worker).pair, paths.blocks, np.arange(len(t) + 1))
    scores, identities = (
        np.repeat(end - start, np.diff(paths.offsets)),
        matches / np.maximum(length - unknown, 1),
    )
    values = _values(run.worker, t, q, length, length, scores, identities)
    return BatchCells(run.job, values, values[..., 0].min(axis=0) >= 1 - TOLERANCE)


def from_first_step(run: Run) -> BatchCells:
    """Settle the pairs that are unrelated."""
    job, seeds = run.job, screened_seeds(run)
    hsps = run.worker.database.read(
        run.stage("first step", extend_slice, run.parts(seeds), seeds), "t", "nats"
    )
    strong = hsps["t"].to_numpy()[hsps["nats"].to_numpy() >= math.log(job.area / _UNRELATED_EVALUE)]
    return BatchCells(job, np.tile([0, np.nan], (2, len(job.batch), 1)), job.totals(strong) == 0)


def from_hits(worker: Worker, found: Found) -> BatchCells:
    """Settle all pairs. A base counts with its best hit."""
    names = ["t", "q", "length", "score", "matches"]
    gapped = ["query_length", "bases", "unknown"] if worker.job.options.align else []
    t, q, length, scores, matches, *rest = integers(
        worker.database.read(found.hits, *names, *gapped), *names, *gapped
    )
    query_length, bases, unknown = rest or (length, length, 0)
    values = _values(worker, t, q, length, query_length, scores, matches / np.maximum(bases - unknown, 1))
    return BatchCells(worker.job, values, np.ones(len(worker.job.batch), bool))


def _values(
    worker: Worker,
    t: Positions,
    q: Positions,
    length: Positions,
    query_length: Positions,
    scores: Positions,
    identities: NDArray,
) -> NDArray[np.float64]:
    """Return the share of each genome's known bases that lie in these hits, and their mean identity."""
    from seeddb.query.markers.kernels import count_bases
    from seeddb.query.report.covering import first_cover

    job, order = worker.job, np.lexsort((-identities, -scores))
    values = np.empty((2, len(job.batch), 2))
    for side, (starts, sizes) in enumerate(
        ((t, length), (np.where(q < 0, -q - query_length, q), query_length))
    ):
        edges, places = np.unique(np.stack([starts, starts + sizes])[:, order], return_inverse=True)
        best = first_cover(places.reshape(2, -1), max(len(edges) - 1, 0))
        low, high, best = edges[:-1][best >= 0], edges[1:][best >= 0], order[best[best >= 0]]
        known, owners = (
            count_bases(frozen(worker.genomes.genome(side).codes), low, high)[0],
            job.owners(low, side),
        )
        covered, equal = (
            np.bincount(owners, known * share, len(job.batch)) for share in (1, identities[best])
        )
        values[side, :, 0] = covered / np.maximum(
            [sum(genome.composition) for genome in job.axes[side].genomes], 1
        )
        values[side, :, 1] = equal / np.where(covered, covered, np.nan)
    return values
