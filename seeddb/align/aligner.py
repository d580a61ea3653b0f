"""What the steps of the stage share: the genomes, the scores, and the limits that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from seeddb.align.statistics import Chance, chances
from seeddb.job import Context, Job
from seeddb.scoring import Scoring
from seeddb.sequences.genome import Codes, Genome

if TYPE_CHECKING:
    from seeddb.kernels.paths import Pair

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
    gapless: Chance
    gapped: Chance
    evalue: float

    @classmethod
    def of(cls, context: Context) -> Aligner:
        job, options = context.job, context.job.options
        return cls(
            context.target, context.query, job.same, options.scoring, *job_chances(job), options.evalue_cut
        )

    @property
    def pair(self) -> Pair:
        from seeddb.kernels.paths import Pair

        scoring = self.scoring
        matrix = np.pad(scoring.matrix, (0, 1), constant_values=-scoring.unknown_cost).astype(np.int16)
        codes = _read_only(self.target.codes), _read_only(self.query.codes)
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


def job_chances(job: Job) -> tuple[Chance, Chance]:
    """The gapless and the gapped law. Scores that have none are refused."""
    return chances(job.options.scoring, job.target.composition, job.query.composition, job.options.strand)


def _read_only(codes: Codes) -> Codes:
    """Numba would compile every kernel again for mapped genomes, which cannot be written."""
    view = np.asarray(codes).view()
    view.flags.writeable = False
    return view
