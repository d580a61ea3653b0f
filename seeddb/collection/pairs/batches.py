"""Small genomes, loaded many at a time, so that a pair of them costs no query and no call of its own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.pairs.cells import Cells
from seeddb.model.genome import Codes, Layout, Positions
from seeddb.query.execution.decoded import decoded_codes, decoded_layout
from seeddb.query.execution.job import Member
from seeddb.runtime.arrays import frozen
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection
from seeddb.store.loading import fitting_codes
from seeddb.store.regions import Axis

# The seeds of two genomes of this size fit in the least memory. Beside a larger one, the fixed cost of a
# search hardly shows.
LARGEST = 1 << 23
# The codes and sorted seeds of two batches, for each base of one; and where larger batches gain nothing.
_BYTES_PER_BASE, _MOST_BASES = 40, 1 << 25

Targets = TypeVar("Targets")
Queries = TypeVar("Queries")


@dataclass(frozen=True)
class Batch:
    """The axes of some genomes end to end. Each has its rank among all, and lies between two `edges`."""

    ranks: NDArray[np.intp]
    codes: Codes
    edges: Positions
    layout: Layout

    def genome(self, number: int) -> Codes:
        return self.codes[self.edges[number] : self.edges[number + 1]]

    def owners(self, positions: Positions) -> Positions:
        """The number within the batch of the genome that holds each oriented position."""
        return self.edges.searchsorted(np.abs(positions), "right") - 1


@dataclass(frozen=True)
class Loader:
    connection: Connection
    resources: Resources
    scratch: Path

    def load(self, members: Sequence[Member], ranks: NDArray[np.intp]) -> Batch:
        """A sequence file is alone in its batch."""
        genomes = [members[rank].genome for rank in ranks]
        if (first := members[ranks[0]]).decoded:
            codes, layout = decoded_codes(first, self.resources, 0), decoded_layout(first)
        else:
            codes = fitting_codes(self.connection, genomes, self.resources, self.scratch)
            layout = Axis(genomes).layout(self.connection)[0]
        return Batch(ranks, frozen(codes), np.cumsum([0, *(genome.size for genome in genomes)]), layout)

    def groups(self, members: Sequence[Member], ranks: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        most = min(max(self.resources.slice_memory // _BYTES_PER_BASE, LARGEST), _MOST_BASES)
        return grouped(ranks, [members[rank].genome.size for rank in ranks], most, len(ranks))

    def batch_pairs(
        self,
        cells: Cells,
        wanted: NDArray[np.bool_],
        as_targets: Callable[[Batch], Targets],
        as_queries: Callable[[Batch], Queries],
    ) -> Iterator[tuple[Targets, Queries]]:
        """What the two functions make of the batches that hold the wanted pairs."""
        for ranks in self.groups(cells.targets, np.flatnonzero(wanted.any(axis=1))):
            targets = as_targets(self.load(cells.targets, ranks))
            for others in self.groups(cells.queries, np.flatnonzero(wanted[ranks].any(axis=0))):
                yield targets, as_queries(self.load(cells.queries, others))


def grouped(
    ranks: NDArray[np.intp], sizes: Sequence[int], most: int, most_members: int
) -> list[NDArray[np.intp]]:
    """Runs of ranks whose sizes add up to at most so much, but for a run of one."""
    starts: list[int] = []
    total = most + 1
    for number, size in enumerate(sizes):
        if total + size > most or number - starts[-1] >= most_members:
            starts.append(number)
            total = 0
        total += size
    return np.split(ranks, starts)[1:]


def are_small(members: Sequence[Member]) -> NDArray[np.bool_]:
    return np.array([member.genome.size <= LARGEST for member in members])
