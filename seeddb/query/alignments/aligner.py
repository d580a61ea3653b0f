"""The genomes, scores and E-value of a search, and what is done with them to tables of alignments.

An alignment is a row of `Paths.table` with `pair`, `score` and `log_trials`. Its E-value is
exp(log_trials - lambda * score).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, derived, integers, stacked, with_columns
from seeddb.aligner.statistics import ScoreLaw, chances, protein_chances
from seeddb.model.genome import Genome, Positions
from seeddb.model.proteins import BLOSUM62, RANKS, ProteinScoring, codon_codes
from seeddb.model.scoring import Scoring
from seeddb.query.execution.frames import FrameJob
from seeddb.query.execution.job import Job
from seeddb.query.execution.worker import Worker
from seeddb.runtime.workspace import PARTS, part_of

if TYPE_CHECKING:
    from seeddb.aligner.scores import Pair


@dataclass(frozen=True)
class Aligner:
    target: Genome
    query: Genome
    same: bool
    scoring: Scoring
    gapless: ScoreLaw
    gapped: ScoreLaw
    evalue: float
    area: float = 1.0
    code: int | None = None
    """The genetic code, where bases are read as codons. `frames` is then that of `Pair`."""
    frames: NDArray[np.int64] | None = None

    @classmethod
    def of(cls, worker: Worker) -> Aligner:
        job, options = worker.job, worker.job.options
        return cls(
            worker.genomes.target,
            worker.genomes.query,
            job.same,
            options.scoring,
            *score_laws(job),
            options.evalue_cut,
            known_area(job),
            options.code if options.translate and not isinstance(job, FrameJob) else None,
        )

    def reading(self, table: pa.Table) -> Aligner:
        """For these alignments and their parts. Translated ones are scored in their `frame`."""
        if self.code is None:
            return self
        paths = Paths.of(table["blocks"])
        t, q, _ = paths.blocks.T
        rows = np.column_stack([t - q, t, np.repeat(integers(table, "frame")[0], np.diff(paths.offsets))])
        return replace(self, frames=rows[np.lexsort((t, t - q))])

    @property
    def translated(self) -> bool:
        return isinstance(self.scoring, ProteinScoring)

    @property
    def pair(self) -> Pair:
        from seeddb.aligner.scores import scored_pair

        pair = scored_pair(self.target.codes, self.query.codes, self.scoring, self.same)
        if self.code is None or self.frames is None:
            return pair
        ranks = RANKS[np.append(codon_codes(self.code), 0)]
        return pair._replace(matrix=BLOSUM62[np.ix_(ranks, ranks)].astype(np.int16), frames=self.frames)

    @property
    def log_constant(self) -> float:
        """The logarithm of K: the trials at one pair of positions."""
        return math.log(self.gapped.trials / self.area)

    @property
    def least_score(self) -> int:
        """What is significant in the whole comparison."""
        return self.gapped.least_score(self.evalue)

    def least_scores(self, log_trials: NDArray | float) -> Positions:
        needed = np.ceil((log_trials - math.log(self.evalue)) / self.gapped.decay)
        return np.maximum(needed, 1).astype(np.int64)

    def significant_parts(self, table: pa.Table) -> pa.Table:
        """What is left of paths once `align.ends` has cut and ended them, if it is significant."""
        from seeddb.aligner.ends import related_parts

        paths, least = Paths.of(table["blocks"]), self.least_scores(table["log_trials"].to_numpy())
        blocks, offsets, scores, origins = related_parts(self.pair, paths.blocks, paths.offsets, least)
        return derived(table, origins, Paths(blocks, offsets), score=scores)

    def clipped(self, table: pa.Table, windows: NDArray[np.int64], on_query: bool) -> pa.Table:
        """What is significant within windows, each a row of the table and an oriented interval."""
        from seeddb.aligner.blocks import Q, T, clip_paths

        windows = windows[windows[:, 1] < windows[:, 2]]
        start, end = (
            edges[windows[:, 0]]
            for edges in integers(table, *(("q", "q_end") if on_query else ("t", "t_end")))
        )
        whole, paths = (windows[:, 1] <= start) & (windows[:, 2] >= end), Paths.of(table["blocks"])
        parts = Paths(*clip_paths(paths.blocks, paths.offsets, windows[~whole], Q if on_query else T))
        filled = np.flatnonzero(np.diff(parts.offsets))
        cut = self.significant_parts(derived(table, windows[~whole, 0][filled], parts.take(filled)))
        return stacked(table.take(windows[whole, 0]), cut)


def known_area(job: Job) -> float:
    """The pairs of positions that could start an alignment."""
    if job.options.translate and not isinstance(job, FrameJob):
        job = FrameJob.of(job)
    return float(max(1, sum(job.target.composition) * sum(job.query_class[1]) * len(job.options.strands)))


def score_laws(job: Job) -> tuple[ScoreLaw, ScoreLaw]:
    """The gapless and the gapped law. Scores that have none are refused."""
    if job.options.translate:
        return protein_chances(known_area(job))
    return chances(job.options.scoring, job.target.composition, job.query_class[1], job.options.strand)


def sequence_bounds(worker: Worker, pair: Positions) -> NDArray[np.int64]:
    """The rectangles (t, q, t_end, q_end) of whole pairs of sequences."""
    origins, sizes = (
        np.column_stack(corners(pair))
        for corners in (worker.genomes.pairs.origins, worker.genomes.pairs.sizes)
    )
    return np.hstack([origins, origins + sizes])


def parted(worker: Worker, table: pa.Table, by: str) -> pa.Table:
    """Add a `part` for each `pair`, or for each sequence of the `target` or the `query`.

    For sequences, a range of parts is a range of the axis.
    """
    if by == "pair":
        return with_columns(table, part=part_of(table["pair"].to_numpy()))
    layout = worker.genomes.layout(int(by == "query"))
    starts = layout.starts[layout.locate(table["q" if by == "query" else "t"].to_numpy())]
    return with_columns(table, part=(starts * PARTS // layout.size).astype(np.uint8))
