"""The results of `--all` as they come in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.query.execution.job import Member

COVERAGE, IDENTITY = range(2)

Pairs = NDArray[np.intp]
"""Rows of a target and a query, as ranks among `Cells.members`."""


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

    @property
    def is_square(self) -> bool:
        return self.targets is self.queries

    @property
    def members(self) -> list[Member]:
        return self.targets if self.is_square else self.targets + self.queries

    def open_pairs(self) -> Pairs:
        return np.argwhere(self.open) + np.array([0, not self.is_square])

    def enter(self, pairs: Pairs, values: NDArray) -> None:
        """Keep the coverage and identity of the first genome of each pair, which may be either way round."""
        for side, chosen in (
            (self.of_target, pairs[:, 0] < pairs[:, 1]),
            (self.of_query, pairs[:, 0] > pairs[:, 1]),
        ):
            side[self.places(pairs[chosen])] = values[chosen]

    def places(self, pairs: Pairs) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the rows and columns of pairs in `open`."""
        return pairs.min(axis=1), pairs.max(axis=1) - (not self.is_square)


def _unrelated(targets: int, queries: int) -> NDArray[np.float32]:
    return np.tile(np.array([0, np.nan], np.float32), (targets, queries, 1))
