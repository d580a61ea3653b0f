"""How each kind of query is seeded and scored. All follows from the chosen genomes and the options."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.statistics import ScoreLaw, chances
from seeddb.errors import UsageError
from seeddb.model.genome import KNOWN, Positions
from seeddb.model.scoring import Scoring
from seeddb.query.evidence.weighing import statistics
from seeddb.query.options import DEFAULT_EVALUE
from seeddb.search.options import SearchOptions
from seeddb.search.queries import PROBE_BASES
from seeddb.search.targets import Targets
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern

# blastn's word, and its scores (2, -3, gaps at 5 + 2 n) times 50.
PROBE_WORD = 11
_BLASTN = Scoring(match=100, mismatch=150, gap_open=250, gap_extend=100)
# Below these lengths a gene at 70% identity needs more mismatches in a word to be found as surely as by
# blastn. Chosen on the part `faint` of benchmarks/search/questions.py.
_TWO_MISMATCHES, _THREE_MISMATCHES = 1500, 400
# Words must match exactly if the least hit that the limits let pass has this many such words on average.
_SURE_SEEDS = 20
# The threshold for HSPs lets chance start one gapped extension in this many bases of a gene.
_BASES_PER_CHANCE_HSP = 50
# What a significant probe scores without gaps, at least, as a share of the least significant score.
_GAPLESS_SHARE = 0.7
# Counts of bases so large that the prior of `chances` does not show.
_MANY = 1e9


@dataclass(frozen=True)
class Method:
    targets: Targets
    options: SearchOptions
    probes: bool

    @cached_property
    def keyspace(self) -> Keyspace:
        """The seeds: blastn's word for probes, or else the automatic pattern for these genomes unmasked."""
        largest = max(sum(genome.composition) for genome in self.targets.axis.genomes)
        return Keyspace(Pattern("1" * PROBE_WORD) if self.probes else first_step_pattern(largest))

    def word_mismatches(self, lengths: Positions) -> NDArray[np.uint8]:
        """How many positions in the middle of a word may differ, for queries of these lengths."""
        allowed = (1 + (lengths < _TWO_MISMATCHES) + (lengths < _THREE_MISMATCHES)) * (not self.probes)
        options, pattern = self.options, self.keyspace.pattern
        windows = options.coverage_limit * lengths - pattern.span
        is_sure = windows * options.identity_limit**pattern.weight >= _SURE_SEEDS
        return np.where(is_sure, 0, allowed).astype(np.uint8)

    @property
    def area(self) -> float:
        """The position pairs that are searched for each base of a query."""
        return 2.0 * max(1, int(self.targets.composition.sum()))

    @cached_property
    def floor(self) -> int:
        """The HOXD70 score that an HSP needs to be extended with gaps."""
        if self.probes:
            return int(_GAPLESS_SHARE * self._lenient_score)
        decay, log_k = statistics()
        return int(
            (math.log(self.area * min(_BASES_PER_CHANCE_HSP, PROBE_BASES / self.options.evalue)) + log_k)
            / decay
        )

    @property
    def scoring(self) -> Scoring:
        return self._scores[0]

    @cached_property
    def set_scores(self) -> NDArray[np.int64]:
        """The score matrix for IUPAC codes, by the query's set (`model.iupac`) and the genome's code & 7.

        The more bases a letter stands for, the lower its match scores. N scores 0.
        """
        members, matrix = np.arange(1, 16)[:, None] >> np.arange(4) & 1 > 0, self.scoring.matrix
        best = np.where(members[:, :, None], matrix, matrix.min()).max(axis=1)
        information = 1 - np.log2(members.sum(axis=1, keepdims=True)) / 2
        scores = np.full((16, 8), -self.scoring.unknown_cost)
        scores[1:, KNOWN:] = np.where(members, np.rint(best * information), best)
        return scores

    @property
    def law(self) -> ScoreLaw:
        """The distribution of chance scores, for one position of a query against all chosen genomes."""
        return self._law(self.area)

    @property
    def least_score(self) -> int:
        """The lowest score that is significant for a query of any length."""
        return self.law.least_score(self.options.evalue)

    @property
    def _lenient_score(self) -> int:
        """The least significant score, at the default E-value or a laxer one. A stricter one only filters."""
        return self.law.least_score(max(self.options.evalue, DEFAULT_EVALUE))

    def least_aligned_scores(self, lengths: Positions) -> Positions:
        """A lower bound on the significant scores of queries of these lengths."""
        least, decay = self._lenient_score, self.law.decay
        room = self._effective_lengths(least + np.log(lengths) / decay + 1, lengths)
        return least - 1 + (np.log(room) / decay).astype(np.int64)

    def evalues(self, scores: Positions, lengths: Positions) -> NDArray[np.float64]:
        return self.law.evalues(scores) * self._effective_lengths(scores, lengths)

    def _effective_lengths(self, scores: NDArray, lengths: Positions) -> NDArray:
        """BLAST's effective query length: the places where an alignment of that score has room to start."""
        return np.maximum(lengths - scores // int(self.scoring.matrix.max()) + 1, 1)

    def bits(self, scores: NDArray) -> NDArray:
        law = self._law(1.0)
        return (law.decay * scores - math.log(law.trials)) / math.log(2)

    def _law(self, cells: float) -> ScoreLaw:
        law = self._scores[1]
        return ScoreLaw(law.decay, law.trials / (2 * _MANY**2) * cells)

    @cached_property
    def _scores(self) -> tuple[Scoring, ScoreLaw]:
        """The scoring and its statistics. They use the genomes' composition, so no query affects another."""
        counts = self.targets.composition + 100
        gc = round(float(counts[1:3].sum() / counts.sum()), 2)
        shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2 * _MANY
        for scoring in [Scoring()] * (not self.probes) + [_BLASTN, Scoring(match=100, mismatch=1000)]:
            try:
                return scoring, chances(scoring, shares, shares, "both")[1]
            except UsageError:
                continue
        raise UsageError("These genomes are too skewed in composition for any E-value. Use `seeddb query`.")
