"""What the steps of the stage share: the genomes, the scores, and the limits that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Genome, Positions
from seeddb.model.proteins import BLOSUM62, RANKS, RESIDUES, ProteinScoring, codon_codes
from seeddb.model.scoring import Scoring
from seeddb.runtime.arrays import frozen
from seeddb.search.alignments.paths import Paths, integers
from seeddb.search.alignments.statistics import ScoreLaw, chances, protein_chances
from seeddb.search.execution.frames import FrameJob
from seeddb.search.execution.job import Job
from seeddb.search.execution.worker import Worker

if TYPE_CHECKING:
    from seeddb.search.alignments.blocks import Pair

# Chance anchors may start about one extension for so many bases of the two genomes, or this many in all.
_BASES_PER_CHANCE_PIN = 500
_LEAST_CHANCE_PINS = 1000
# An extension among residues takes a tenth of the time.
_RESIDUES_PER_CHANCE_PIN = 500

# A row of the table must fit in it many times.
_LONGEST_GAP = 1000
_FILL_FACTOR = 3
# Among the places that its neighbours leave it, an anchor of this HOXD70 score is seldom there by chance.
_SURE_ANCHOR = 2500
# A faint alignment dips as far as an X-drop does, and is still all related. One that scores this share of a
# perfect one, at about 87% identity, seldom dips by a third of that except where something else was put in.
_FAINT, CLOSE, _CLOSE_DIP = 0.5, 0.7, 1 / 3
# Gaps make half the columns of any two sequences equal, so a hundred unrelated bases dip by little. From the
# first of these shares to the second (91% to 96% identity) the matches in a dip come to count half, where
# the stretch loses on the whole.
_NEARLY_EXACT, _LEAST_CREDIT = (0.8, 0.9), 0.5
# One conserved exon does not make a pair close. So each path counts as if it had so many faint bases more.
_PRIOR, _PRIOR_SHARE = 400, 0.35
# By how much the share of a series' anchors passes that of its alignment, on the benchmark set `fungi`.
_ANCHOR_BIAS = 0.11
# Unrelated bases cost a path so little that it takes hundreds of rows to fall by the drop. So the least drop
# fades by this share of a gap's extension in each row. Any other fades only by what makes up for a skewed
# composition, from the first share of G and C, or of A and T, to the second. Chosen on `fungi` and `plants`.
_FADE, _SKEWS = 0.6, (0.59, 0.7)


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
    skew: float = 0.5
    """The share of G and C in both genomes, or of A and T if that is more."""

    @classmethod
    def of(cls, worker: Worker) -> Aligner:
        job, options = worker.job, worker.job.options
        strong: float = sum(own.composition[1] + own.composition[2] for own in (job.target, job.query))
        strong /= max(sum(job.target.composition) + sum(job.query.composition), 1)
        return cls(
            worker.genomes.target,
            worker.genomes.query,
            job.same,
            options.scoring,
            *score_laws(job),
            options.evalue_cut,
            known_area(job),
            options.code if options.translate and not isinstance(job, FrameJob) else None,
            skew=max(strong, 1 - strong),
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
        pair = scored_pair(self.target.codes, self.query.codes, self.scoring, self.same)
        if self.code is None or self.frames is None:
            return pair
        ranks = RANKS[np.append(codon_codes(self.code), 0)]
        return pair._replace(matrix=BLOSUM62[np.ix_(ranks, ranks)].astype(np.int16), frames=self.frames)

    @property
    def least_score(self) -> int:
        return self.gapped.least_score(self.evalue)

    @property
    def least_pin_score(self) -> int:
        bases = self.target.layout.size + self.query.layout.size
        per_pin = _RESIDUES_PER_CHANCE_PIN if self.translated else _BASES_PER_CHANCE_PIN
        allowed = max(bases / per_pin, _LEAST_CHANCE_PINS, self.evalue)
        return self.gapless.least_score(allowed)

    @property
    def sure_anchor_score(self) -> int:
        return self.scoring.scaled(_SURE_ANCHOR)

    @property
    def unrelated_cost(self) -> float:
        """About what the best path through unrelated bases loses on each."""
        return -float(self.scoring.matrix.mean()) / 3

    @property
    def least_dip(self) -> int:
        return int(_CLOSE_DIP * self.extension_drop)

    def dips(self, scores: NDArray, bases: NDArray) -> Positions:
        """For paths with these scores on so many bases, the dip that tells of unrelated sequence."""
        return self._limits(self._shares(scores, bases))

    def credits(self, scores: NDArray, bases: NDArray) -> NDArray:
        """For the same, the share of a match's score that counts against a dip."""
        least = 1 if self.translated else _LEAST_CREDIT
        return np.interp(self._shares(scores, bases), _NEARLY_EXACT, (1, least))

    def _shares(self, scores: NDArray, bases: NDArray) -> NDArray:
        return (scores / self.scoring.matrix.diagonal().mean() + _PRIOR_SHARE * _PRIOR) / (bases + _PRIOR)

    def drops(self, densities: NDArray) -> Positions:
        """For series whose anchors score so much on each base. Anchors are the best parts of an alignment.

        What a close series would gain from a wider X-drop is cut off again, or has anchors of its own.
        """
        return self._limits(densities / self.scoring.matrix.diagonal().mean() - _ANCHOR_BIAS)

    def fades(self, least: NDArray[np.bool_]) -> Positions:
        """For series that have the least drop or not."""
        shares = np.where(least, _FADE, np.interp(self.skew, _SKEWS, (0, _FADE))) * (not self.translated)
        return (shares * self.scoring.extend_cost).astype(np.int64)

    def _limits(self, shares: NDArray) -> Positions:
        return (np.interp(shares, (_FAINT, CLOSE), (1, _CLOSE_DIP)) * self.extension_drop).astype(np.int64)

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
        """Between two pieces the far side is known to be there, so a path may fall further.

        Not among residues, where it would then cross introns.
        """
        from seeddb.search.alignments.gotoh import LARGEST_DROP

        if self.translated:
            return self.extension_drop
        longest = self.scoring.open_cost + _FILL_FACTOR * _LONGEST_GAP * self.scoring.extend_cost
        return int(min(_FILL_FACTOR * self.extension_drop, longest, LARGEST_DROP))


def scored_pair(target: Codes, query: Codes, scoring: Scoring, same: bool = False) -> Pair:
    from seeddb.search.alignments.blocks import LETTERS, UNKNOWN, Pair

    if isinstance(scoring, ProteinScoring):
        ranks = np.append(np.full(UNKNOWN + 1, len(RESIDUES)), np.arange(LETTERS - UNKNOWN - 1))
        matrix = BLOSUM62[np.ix_(ranks, ranks)]
    else:
        matrix = np.pad(scoring.matrix, (0, 1), constant_values=-scoring.unknown_cost)
    gaps = int(scoring.open_cost), int(scoring.extend_cost)
    return Pair(frozen(target), frozen(query), matrix.astype(np.int16), *gaps, same)


def known_area(job: Job) -> float:
    """The pairs of positions that could start an alignment."""
    if job.options.translate and not isinstance(job, FrameJob):
        job = FrameJob.of(job)
    return float(max(1, sum(job.target.composition) * sum(job.query.composition) * len(job.options.strands)))


def score_laws(job: Job) -> tuple[ScoreLaw, ScoreLaw]:
    """The gapless and the gapped law. Scores that have none are refused."""
    if job.options.translate:
        return protein_chances(known_area(job))
    return chances(job.options.scoring, job.target.composition, job.query.composition, job.options.strand)
