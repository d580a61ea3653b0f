"""The cells of `--all` for one batch of genomes: from the whole search, or from an early exit of it."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, integers
from seeddb.model.genome import Positions
from seeddb.model.scoring import Scoring
from seeddb.query.anchors.first_step import extend_slice, screened_seeds, significant_nats
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.remainder import Remainder
from seeddb.query.markers.stage import SHORTEST_MATCH, marker_paths
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.rows import Rows

# The markers' paths are the answer if a search could add at most this share of each genome.
TOLERANCE = 0.01
# Where the paths leave more of a genome, that is seldom all unrelated, and the pair gets a search.
MOST_LEFT = 0.1
# A gene of this length that has one HSP may be a faint homolog from end to end.
_FAINT_REACH = 1000
# Two genomes are unrelated if no seed of the first step extends to an HSP with this E-value.
_UNRELATED_EVALUE = 1e-6


@dataclass(frozen=True)
class BatchCells:
    """The coverage and identity of each side with each genome of a batch, and whether they are final."""

    job: Job
    values: NDArray[np.float64]
    settled: NDArray[np.bool_]


def from_markers(run: Run) -> BatchCells:
    """Settle each side that a search could add next to nothing to. A base counts with its longest path.

    A search finds faint matches beside a path, where both genomes have bases left. Elsewhere it needs a
    significant HSP. Those of what is left of the query are found here, and may have faint matches beside
    them.
    """
    from seeddb.aligner.scores import count_columns, scored_pair

    job, worker, rows = run.job, run.worker, marker_paths(run)
    paths = Paths.of(worker.database.read(rows, "blocks")["blocks"])
    rests = [_Rest.of(worker, paths.blocks, side) for side in (0, 1)]
    known = np.array([job.known_bases(side) for side in (0, 1)])
    left = np.array([rest.totals(rest.known) for rest in rests])
    settled = (left <= TOLERANCE * known) & (known > 0)
    tried = ~settled[1] & (left < MOST_LEFT * known).all(axis=0)
    hsps = rests[1].significant_hsps(run, rows, tried)
    matched = _spans(hsps, 1)
    near = Intervals.of(matched.starts - _FAINT_REACH, matched.stops + _FAINT_REACH) - matched
    stretches = rests[1].starts, rests[1].stops
    addable = rests[1].totals(near.overlap(*stretches) * (matched.overlap(*stretches) > 0))
    addable += np.minimum(*(rest.totals(rest.known * rest.beside_path) for rest in rests))
    settled[1] |= tried & (addable <= TOLERANCE * known[1])

    (start, _, end, _), blocks = paths.corners(), np.vstack([paths.blocks, hsps])
    scores = np.append(np.repeat(end - start, np.diff(paths.offsets)), np.zeros(len(hsps), np.int64))
    pair = scored_pair(worker.genomes.target.codes, worker.genomes.query.codes, Scoring(), False)
    (t, q, length), (matches, unknown) = blocks.T, count_columns(pair, blocks, np.arange(len(blocks) + 1))
    identities = matches / np.maximum(length - unknown, 1)
    return BatchCells(job, _values(worker, t, q, length, length, scores, identities), settled)


@dataclass(frozen=True)
class _Rest:
    """The stretches of one side that lie in no path, with their genomes' ranks and their known bases."""

    starts: Positions
    stops: Positions
    owners: Positions
    known: Positions
    beside_path: NDArray[np.bool_]
    """Whether a path lies in the same sequence."""
    genomes: int

    @classmethod
    def of(cls, worker: Worker, blocks: NDArray[np.int64], side: int) -> "_Rest":
        from seeddb.runtime.intervals_kernel import count_bases

        genome, job = worker.genomes.genome(side), worker.job
        rest = Intervals.sequences(genome.layout) - _spans(blocks, side)
        known = count_bases(frozen(genome.codes), rest.starts, rest.stops)[0]
        beside_path = np.isin(genome.layout.locate(rest.starts), genome.layout.locate(blocks[:, side]))
        return cls(rest.starts, rest.stops, job.owners(rest.starts, side), known, beside_path, len(job.batch))

    def totals(self, bases: Positions) -> NDArray[np.float64]:
        return np.bincount(self.owners, bases, self.genomes).astype(float)

    def significant_hsps(self, run: Run, paths: Rows, tried: NDArray[np.bool_]) -> NDArray[np.int64]:
        """Return the first step's HSPs in the stretches of some queries, as blocks."""
        chosen = tried[self.owners] & (self.known >= SHORTEST_MATCH)
        table = pa.table({"start": self.starts, "stop": self.stops, "seedable": chosen})
        hits = Remainder(paths, 1, Rows((table,), len(table))).searched(run, _significant_hsps).hits
        if not hits.count:
            return np.empty((0, 3), np.int64)
        return np.column_stack(integers(run.worker.database.read(hits), "t", "q", "length"))


def _significant_hsps(run: Run) -> Found:
    seeds = screened_seeds(run)
    hsps = run.worker.database.read(run.stage("first step", extend_slice, run.parts(seeds), seeds))
    hsps = hsps.filter(hsps["nats"].to_numpy() >= significant_nats(run.job))
    return Found(Rows((hsps,), len(hsps)), 0)


def _spans(blocks: NDArray[np.int64], side: int) -> Intervals:
    starts, lengths = blocks[:, side], blocks[:, 2]
    starts = np.where(starts < 0, -starts - lengths, starts)
    return Intervals.of(starts, starts + lengths)


def from_first_step(run: Run) -> BatchCells:
    """Settle the pairs that are unrelated."""
    job, seeds = run.job, screened_seeds(run)
    hsps = run.worker.database.read(
        run.stage("first step", extend_slice, run.parts(seeds), seeds), "t", "nats"
    )
    strong = hsps["t"].to_numpy()[hsps["nats"].to_numpy() >= math.log(job.area / _UNRELATED_EVALUE)]
    return BatchCells(
        job, np.tile([0, np.nan], (2, len(job.batch), 1)), np.tile(job.totals(strong) == 0, (2, 1))
    )


def from_hits(worker: Worker, found: Found) -> BatchCells:
    """Settle all pairs. A base counts with its best hit."""
    names = ["t", "q", "length", "score", "matches"]
    gapped = ["query_length", "bases", "unknown"] if worker.job.options.align else []
    t, q, length, scores, matches, *rest = integers(
        worker.database.read(found.hits, *names, *gapped), *names, *gapped
    )
    query_length, bases, unknown = rest or (length, length, 0)
    values = _values(worker, t, q, length, query_length, scores, matches / np.maximum(bases - unknown, 1))
    return BatchCells(worker.job, values, np.ones(values.shape[:2], bool))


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
    from seeddb.runtime.intervals_kernel import count_bases, first_cover

    job, order = worker.job, np.lexsort((-identities, -scores))
    values = np.empty((2, len(job.batch), 2))
    for side, (starts, sizes) in enumerate(
        ((t, length), (np.where(q < 0, -q - query_length, q), query_length))
    ):
        edges, places = np.unique(np.stack([starts, starts + sizes])[:, order], return_inverse=True)
        best = first_cover(*places.reshape(2, -1), len(edges))
        low, high, best = edges[best >= 0], edges[1:][best[:-1] >= 0], order[best[best >= 0]]
        known, owners = (
            count_bases(frozen(worker.genomes.genome(side).codes), low, high)[0],
            job.owners(low, side),
        )
        covered, equal = (
            np.bincount(owners, known * share, len(job.batch)) for share in (1, identities[best])
        )
        values[side, :, 0] = covered / np.maximum(job.known_bases(side), 1)
        values[side, :, 1] = equal / np.where(covered, covered, np.nan)
    return values
