"""Substitution scores, gap costs, and the statistics of gapless matches under them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seeddb.errors import UsageError

Matrix = NDArray[np.int32]

HOXD70: Matrix = np.array(
    [[91, -114, -31, -123], [-114, 100, -125, -31], [-31, -125, 100, -114], [-123, -31, -114, 91]], np.int32
)
UNIFORM = np.full(4, 0.25)

_TRANSITIONS = np.arange(4)[:, None] ^ np.arange(4) == 2
_MEAN_MATCH = float(HOXD70.diagonal().mean())
_MEAN_TRANSVERSION = -float(HOXD70[(HOXD70 < 0) & ~_TRANSITIONS].mean())

# About HOXD70, for quick looks that tell only these three kinds of column apart.
MATCH, TRANSITION, TRANSVERSION = int(_MEAN_MATCH), int(HOXD70[0, 2]), -int(_MEAN_TRANSVERSION)
# LASTZ's limit on how far a gapless extension may fall below its best: ten matches of A.
X_DROP = 10 * int(HOXD70[0, 0])

# The upper limits keep the aligner's working scores within 16 bits.
_RANGES = {
    "match": (1, 500),
    "mismatch": (1, 1000),
    "transition": (0, 1000),
    "gap_open": (0, 5000),
    "gap_extend": (1, 1000),
}
_LARGEST_DROP = 20_000


@dataclass(frozen=True)
class Scoring:
    """The scores as the user gave them. The properties fill in what is unset.

    Penalties are positive numbers, and a gap of n bases costs `open_cost + n * extend_cost`.
    The default is HOXD70 with gaps at 400 + 30 n.
    """

    match: int | None = None
    mismatch: int | None = None
    transition: int | None = None
    gap_open: int | None = None
    gap_extend: int | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | np.integer) and least <= value <= most):
                hint = "" if name == "match" else " Give penalties as positive numbers."
                flag = name.replace("_", "-")
                raise UsageError(
                    f"--{flag} must be a whole number from {least} to {most}, not {value}.{hint}"
                )
        _check_drift(float(self.matrix.mean()))

    @cached_property
    def matrix(self) -> Matrix:
        """Scores by target base and query base, in the order A, C, G, T."""
        if self.mismatch is not None:
            matrix = np.full((4, 4), -self.mismatch, np.int32)
            match = self.match or max(1, round(self.mismatch * _MEAN_MATCH / _MEAN_TRANSVERSION))
            np.fill_diagonal(matrix, match)
        elif self.match is not None:
            matrix = np.minimum(np.rint(HOXD70 * self.match / _MEAN_MATCH), -1).astype(np.int32)
            np.fill_diagonal(matrix, self.match)
        else:
            matrix = HOXD70.copy()
        if self.transition is not None:
            matrix[_TRANSITIONS] = -self.transition
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def scale(self) -> float:
        """How many points carry the evidence that one point of HOXD70 carries."""
        return _decay(HOXD70, np.outer(UNIFORM, UNIFORM)) / _decay(self.matrix, np.outer(UNIFORM, UNIFORM))

    def scaled(self, hoxd70_score: float) -> int:
        """The score that is worth as much here as `hoxd70_score` is under HOXD70."""
        return min(max(1, round(hoxd70_score * self.scale)), _LARGEST_DROP)

    @property
    def open_cost(self) -> int:
        return min(self.scaled(400), _RANGES["gap_open"][1]) if self.gap_open is None else self.gap_open

    @property
    def extend_cost(self) -> int:
        return min(self.scaled(30), _RANGES["gap_extend"][1]) if self.gap_extend is None else self.gap_extend

    @property
    def unknown_cost(self) -> int:
        """The penalty for a column that holds an N: less than a deletion and an insertion would cost."""
        return min(self.extend_cost, -int(self.matrix.min()))

    @property
    def x_drop(self) -> int:
        """A gapless extension ends when it falls this far below its best score."""
        return max(self.scaled(X_DROP), -2 * int(self.matrix.min()))

    @property
    def y_drop(self) -> int:
        """A gapped extension ends when it falls this far below its best score."""
        return max(self.scaled(9400), self.open_cost + 10 * self.extend_cost, self.x_drop)


def ungapped_statistics(
    matrix: Matrix, target_freqs: ArrayLike, query_freqs: ArrayLike
) -> tuple[float, float]:
    """Karlin and Altschul's (lambda, K), given the counts or shares of A, C, G and T on each side.

    Random sequences of m and n bases hold about K m n exp(-lambda S) gapless matches of score S or more.
    """
    pairs = np.outer(shares(target_freqs), shares(query_freqs))
    _check_drift(float((pairs * matrix).sum()))
    lattice = int(np.gcd.reduce(matrix, axis=None))
    steps = matrix // lattice
    decay = _decay(steps, pairs)
    tilted_mean = float((pairs * steps * np.exp(decay * steps)).sum())
    constant = math.exp(-2 * _ladder_sum(steps, pairs, decay)) / (tilted_mean * -math.expm1(-decay))
    return decay / lattice, constant


def shares(counts: ArrayLike) -> NDArray[np.float64]:
    """Shares of the four bases that sum to 1. None is 0, so that a match is always possible."""
    values = np.asarray(counts, np.float64)
    values = np.maximum(values / values.sum(), 1e-6) if values.sum() > 0 else UNIFORM
    return values / values.sum()


def _check_drift(mean_score: float) -> None:
    if mean_score >= 0:
        raise UsageError(
            f"Unrelated bases score {mean_score:+.3g} on average, so everything would align. "
            "Lower --match, or raise --mismatch or --transition."
        )


def _decay(matrix: Matrix, pairs: NDArray[np.float64]) -> float:
    """The positive root of E[exp(lambda * score)] = 1, by bisection."""
    low, high = 0.0, -math.log(pairs.diagonal().min()) / int(matrix.diagonal().min())
    for _ in range(60):
        middle = (low + high) / 2
        if (pairs * np.exp(middle * matrix)).sum() > 1:
            high = middle
        else:
            low = middle
    return high


def _ladder_sum(steps: Matrix, pairs: NDArray[np.float64], decay: float) -> float:
    """The sum over k of E[min(1, exp(lambda * S_k))] / k, where S_k is the score of k random columns.

    By Parseval's identity each term is an integral of the k-th power of the walk's transform, so the
    series sums to a logarithm. Halfway to lambda that transform stays inside the unit circle.
    """
    points = 1 << min(20, math.ceil(math.log2(64 / decay + 64 * int(np.abs(steps).max()))))
    tilted = np.bincount(steps.ravel() % points, (pairs * np.exp(decay / 2 * steps)).ravel(), points)
    ratio = math.exp(-decay / 2)
    weight = (1 - ratio**2) / (1 - 2 * ratio * np.cos(2 * np.pi * np.arange(points) / points) + ratio**2)
    return float(np.mean(-np.log(np.abs(1 - np.fft.fft(tilted))) * weight))


# The nats of one point of HOXD70, among uniform bases.
DECAY = _decay(HOXD70, np.outer(UNIFORM, UNIFORM))
