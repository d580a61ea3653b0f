"""What the steps of the stage share: the genomes, the scores, and the limits that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from seeddb.model.genome import Genome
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

# The table of a fill has 16-bit cells, and a row must fit in it many times.
_LARGEST_DROP = 30_000
_LONGEST_GAP = 1000
_FILL_FACTOR = 3


@dataclass(frozen=True)
class Aligner:
    target: Genome
    query: Genome
    same: bool
    scoring: Scoring
    gapless: ScoreLaw
    gapped: ScoreLaw
    evalue: float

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
    def extension_drop(self) -> int:
        return int(min(self.scoring.y_drop, self.scoring.open_cost + _LONGEST_GAP * self.scoring.extend_cost))

    @property
    def fill_drop(self) -> int:
        """Between two pieces the far side is known to be there, so a path may fall further."""
        longest = self.scoring.open_cost + _FILL_FACTOR * _LONGEST_GAP * self.scoring.extend_cost
        return int(min(_FILL_FACTOR * self.extension_drop, longest, _LARGEST_DROP))


def score_laws(job: Job) -> tuple[ScoreLaw, ScoreLaw]:
    """The gapless and the gapped law. Scores that have none are refused."""
    return chances(job.options.scoring, job.target.composition, job.query.composition, job.options.strand)
