"""E-values of gapped alignments, for any scores and base composition."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seeddb.errors import UsageError
from seeddb.model.proteins import GAPLESS_CONSTANT, GAPLESS_DECAY, GAPPED_CONSTANT, GAPPED_DECAY
from seeddb.model.scoring import Scoring, shares, ungapped_statistics

_SIMULATED_BASES = 4500
_CUTOFF = 6.5  # in units of 1 / lambda; some thousands of islands reach it
_NO_GAPS = 1 << 20

# Gaps help high scores more than the low ones that a short simulation reaches, so lambda is lowered
# by more than was seen. Past the last figure, chance scores are about to grow linearly with length.
_SAFETY_FACTOR = 1.4
_SAFETY_SHARE = 0.01
_MOST_LOSS = 0.62

# A short sequence says little about its composition.
_PRIOR_COUNT = 100

# BLAST's figures for the length of a chance alignment of proteins: for each point of its score, and at 0.
_MEAN, _VARIANCE = (1.9, -26.6), (42.6, -903.3)

Shares = tuple[float, ...]


@dataclass(frozen=True)
class ScoreLaw:
    """Unrelated sequences give `trials * exp(-decay * S)` matches of score S or more."""

    decay: float
    trials: float

    def evalues(self, scores: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.exp(math.log(self.trials) - self.decay * scores)

    def least_score(self, evalue: float) -> int:
        return max(1, math.ceil(max(math.log(self.trials) - math.log(evalue), 0) / self.decay))


def chances(
    scoring: Scoring, target_counts: ArrayLike, query_counts: ArrayLike, strand: str
) -> tuple[ScoreLaw, ScoreLaw]:
    """The gapless and the gapped law for genomes with these counts of A, C, G and T."""
    target, query = np.asarray(target_counts, np.float64), np.asarray(query_counts, np.float64)
    searched = {"plus": query, "minus": query[::-1], "both": query + query[::-1]}[strand]
    cells = max(float(target.sum() * searched.sum()), 1.0)
    compositions = [tuple(shares(counts + _PRIOR_COUNT).round(3).tolist()) for counts in (target, searched)]
    decay, constant = _gapless_statistics(scoring, *compositions)
    gapped_decay, gapped_constant = gapped_statistics(scoring, *compositions)
    return ScoreLaw(decay, constant * cells), ScoreLaw(gapped_decay, gapped_constant * cells)


def protein_chances(cells: float) -> tuple[ScoreLaw, ScoreLaw]:
    """Return the gapless and the gapped law for `cells` pairs of residues, of usual composition."""
    return ScoreLaw(GAPLESS_DECAY, GAPLESS_CONSTANT * cells), ScoreLaw(GAPPED_DECAY, GAPPED_CONSTANT * cells)


def log_starts(scores: NDArray, lengths: NDArray) -> NDArray[np.float64]:
    """The logarithm of the places in a protein at which a chance alignment of that score has room to start.

    Its length is about normal, with a mean and a variance that grow with its score (Park and others 2012).
    """
    spread = np.sqrt(np.maximum(_VARIANCE[0] * scores + _VARIANCE[1], 2 * _VARIANCE[0] / GAPPED_DECAY))
    room = (lengths - _MEAN[0] * scores - _MEAN[1]) / spread
    steps, logs = _normal_excess()
    return np.log(spread) + np.where(
        room > steps[-1], np.log(np.maximum(room, 1)), np.interp(room, steps, logs)
    )


@lru_cache
def _normal_excess() -> tuple[NDArray, NDArray]:
    """For a standard normal X and some z, the logarithm of the mean of max(z - X, 0)."""
    steps = np.linspace(-36, 6, 1000)
    shares = np.array([math.erfc(-step / math.sqrt(2)) / 2 for step in steps])
    return steps, np.log(steps * shares + np.exp(-(steps**2) / 2) / math.sqrt(2 * math.pi))


@lru_cache(maxsize=256)
def _gapless_statistics(scoring: Scoring, target: Shares, query: Shares) -> tuple[float, float]:
    return ungapped_statistics(scoring.matrix, target, query)


@lru_cache(maxsize=256)
def gapped_statistics(scoring: Scoring, target: Shares, query: Shares) -> tuple[float, float]:
    """(lambda, K) with gaps, erring towards higher E-values.

    No formula is known, so the exact gapless values are corrected by what gaps do to the islands of one
    fixed random pair. Most of the noise is the same with and without gaps, and cancels.
    """
    decay, constant = _gapless_statistics(scoring, target, query)
    loss, islands = _gap_effects(
        scoring, *(tuple(np.round(shares, 2).tolist()) for shares in (target, query))
    )
    if loss > _MOST_LOSS:
        raise UsageError(
            f"With gaps at {scoring.open_cost} + {scoring.extend_cost} a base and this base composition, "
            "unrelated sequences would align from end to end. Raise --gap-open or --gap-extend, "
            "or try --match 2 --mismatch 3."
        )
    lowered = decay * (1 - _SAFETY_FACTOR * loss - _SAFETY_SHARE)
    return lowered, constant * islands * math.exp((lowered - decay) * math.ceil(_CUTOFF / decay))


@lru_cache(maxsize=256)
def _gap_effects(scoring: Scoring, target: Shares, query: Shares) -> tuple[float, float]:
    """The share by which gaps lower lambda, and how many times as many islands they give."""
    from seeddb.aligner.islands import island_peaks

    decay, _ = ungapped_statistics(scoring.matrix, shares(target), shares(query))
    random = np.random.default_rng(0)
    evenly = (np.arange(_SIMULATED_BASES) + 0.5) / _SIMULATED_BASES
    rows, columns = (
        random.permutation(np.searchsorted(shares(side).cumsum(), evenly)) for side in (target, query)
    )
    profile = np.ascontiguousarray(scoring.matrix[:, columns], np.int64)
    cutoff = math.ceil(_CUTOFF / decay)
    gapped, gapless = (
        island_peaks(rows, profile, opening, scoring.extend_cost, cutoff) - cutoff
        for opening in (scoring.open_cost, _NO_GAPS)
    )
    return max(0.0, 1 - _fitted_decay(gapped, decay) / _fitted_decay(gapless, decay)), len(gapped) / len(
        gapless
    )


def _fitted_decay(excesses: NDArray[np.int64], decay: float) -> float:
    """The most likely rate of a geometric tail."""
    return math.log1p(1 / max(float(excesses.mean()), 0.01 / decay))
