"""What the steps of the stage share: the genomes, the scores, and the limits that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Genome, Positions
from seeddb.model.scoring import Scoring
from seeddb.runtime.arrays import frozen
from seeddb.search.align.statistics import ScoreLaw, chances
from seeddb.search.job import Job
from seeddb.search.worker import Worker

if TYPE_CHECKING:
    from seeddb.search.align.blocks import Pair

# Chance anchors may start about one extension for so many bases of the two genomes, or this many in all.
_BASES_PER_CHANCE_PIN = 10_000
_LEAST_CHANCE_PINS = 1000

# A row of the table must fit in it many times.
_LONGEST_GAP = 1000
_FILL_FACTOR = 3
# Among the places that its neighbours leave it, an anchor of this HOXD70 score is seldom there by chance.
_SURE_ANCHOR = 2500
# A faint alignment dips as far as an X-drop does, and is still all related. One that scores this share of a
# perfect one, at about 87% identity, seldom dips by a third of that except where something else was put in.
_FAINT, _CLOSE, _CLOSE_DIP = 0.5, 0.7, 1 / 3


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
        )

    @property
    def pair(self) -> Pair:
        from seeddb.search.align.blocks import Pair

        scoring = self.scoring
        matrix = np.pad(scoring.matrix, (0, 1), constant_values=-scoring.unknown_cost).astype(np.int16)
        codes = frozen(self.target.codes), frozen(self.query.codes)
        return Pair(*codes, matrix, int(scoring.open_cost), int(scoring.extend_cost), self.same)

    @property
    def least_score(self) -> int:
        return self.gapped.least_score(self.evalue)

    @property
    def least_pin_score(self) -> int:
        bases = self.target.layout.size + self.query.layout.size
        allowed = max(bases / _BASES_PER_CHANCE_PIN, _LEAST_CHANCE_PINS, self.evalue)
        return self.gapless.least_score(allowed)

    @property
    def sure_anchor_score(self) -> int:
        return self.scoring.scaled(_SURE_ANCHOR)

    @property
    def unrelated_cost(self) -> float:
        """About what the best path through unrelated bases loses on each."""
        return -float(self.scoring.matrix.mean()) / 3

    def dips(self, densities: NDArray) -> Positions:
        """For paths that score so much on each base, the dip that tells of unrelated sequence."""
        shares = densities / self.scoring.matrix.diagonal().mean()
        return (np.interp(shares, (_FAINT, _CLOSE), (1, _CLOSE_DIP)) * self.extension_drop).astype(np.int64)

    def least_scores(self, log_trials: NDArray) -> Positions:
        """For alignments whose E-value is exp(log_trials - lambda * score)."""
        needed = np.ceil((log_trials - math.log(self.evalue)) / self.gapped.decay)
        return np.maximum(needed, 1).astype(np.int64)

    @property
    def log_constant(self) -> float:
        """The logarithm of K: the trials at one pair of positions."""
        return math.log(self.gapped.trials / self.area)

    @property
    def extension_drop(self) -> int:
        return int(min(self.scoring.y_drop, self.scoring.open_cost + _LONGEST_GAP * self.scoring.extend_cost))

    @property
    def fill_drop(self) -> int:
        """Between two pieces the far side is known to be there, so a path may fall further."""
        from seeddb.search.align.gotoh import LARGEST_DROP

        longest = self.scoring.open_cost + _FILL_FACTOR * _LONGEST_GAP * self.scoring.extend_cost
        return int(min(_FILL_FACTOR * self.extension_drop, longest, LARGEST_DROP))


def known_area(job: Job) -> float:
    """The pairs of positions that could start an alignment."""
    return float(max(1, sum(job.target.composition) * sum(job.query.composition) * len(job.options.strands)))


def score_laws(job: Job) -> tuple[ScoreLaw, ScoreLaw]:
    """The gapless and the gapped law. Scores that have none are refused."""
    return chances(job.options.scoring, job.target.composition, job.query.composition, job.options.strand)
