"""The results of `--all` as they come in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.query.execution.job import Member

COVERAGE, IDENTITY = range(2)


@dataclass(frozen=True)
class Cells:
    """The matrix of targets by queries: which pairs are still `open`, and their coverage and identity.

    If the targets are the queries, each pair is open once, and `of_query` is the transpose of `of_target`.
    """

    targets: list[Member]
    queries: list[Member]
    open: NDArray[np.bool_]
    of_target: NDArray[np.float32]
    of_query: NDArray[np.float32]

    @classmethod
    def of_all(cls, genomes: list[Member]) -> "Cells":
        values = _unrelated(len(genomes), len(genomes))
        values[np.diag_indices(len(genomes))] = 1
        return cls(genomes, genomes, ~np.tri(len(genomes), dtype=bool), values, values.transpose(1, 0, 2))

    @classmethod
    def of_one(cls, target: Member, queries: list[Member]) -> "Cells":
        shape = 1, len(queries)
        return cls([target], queries, np.ones(shape, bool), _unrelated(*shape), _unrelated(*shape))

    def settle(self, target: NDArray | int, query: NDArray | int, values: NDArray) -> None:
        """`values` has those of the targets, and then those of the queries."""
        self.of_target[target, query], self.of_query[target, query] = values
        self.open[target, query] = False


def _unrelated(targets: int, queries: int) -> NDArray[np.float32]:
    return np.tile(np.array([0, np.nan], np.float32), (targets, queries, 1))
