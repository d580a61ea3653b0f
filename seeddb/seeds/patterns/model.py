"""Models of a gapless alignment, whose columns are matches, transitions or transversions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import UsageError

MATCH, TRANSITION, TRANSVERSION = range(3)
DEFAULT_IDENTITY = 0.7

Columns = NDArray[np.uint8]


@dataclass(frozen=True)
class Model:
    """A Markov chain. A context is the latest columns as a number in base 3, the oldest highest."""

    start: NDArray[np.float64]  # the chance of each context before the first column
    steps: NDArray[np.float64]  # the chance of each kind of column after each context

    @classmethod
    def bernoulli(cls, identity: float | None = None, transitions: float | None = None) -> "Model":
        """Independent columns. Unless told otherwise, half of the mismatches are transitions."""
        identity = DEFAULT_IDENTITY if identity is None else identity
        if not 0 <= identity <= 1:
            raise UsageError(
                f"--identity {identity:g} is out of range. Give a share from 0 to 1, such as 0.7."
            )
        transitions = (1 - identity) / 2 if transitions is None else transitions
        if not 0 <= transitions <= 1 - identity + 1e-9:
            raise UsageError(
                f"--transitions {transitions:g} is out of range. It is a share of all columns, "
                f"so at --identity {identity:g} give 0 to {1 - identity:g}."
            )
        return cls(np.ones(1), np.array([[identity, transitions, max(0, 1 - identity - transitions)]]))

    def sample(self, length: int, count: int, generator: np.random.Generator) -> Columns:
        """Random regions, as `length` rows of `count` columns' kinds."""
        first, second = np.cumsum(self.steps, axis=1).T[:2].astype(np.float32)
        contexts = generator.choice(len(self.start), count, p=self.start)
        regions = np.empty((length, count), np.uint8)
        for row in regions:
            draws = generator.random(count, np.float32)
            np.add(draws >= first[contexts], draws >= second[contexts], out=row, dtype=np.uint8)
            contexts = (contexts * 3 + row) % len(self.start)
        return regions
