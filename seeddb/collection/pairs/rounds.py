"""The rounds of `--all`. Each takes the pairs that are still open further through the pipeline."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.pairs.cells import COVERAGE, Cells, Pairs
from seeddb.collection.pairs.comparing import MOST_LEFT, BatchCells, from_first_step, from_markers
from seeddb.query.batches import plan_batches, run_batches
from seeddb.query.execution.genomes import read_collection
from seeddb.query.execution.loaded import LoadedAxis
from seeddb.query.execution.run import Run
from seeddb.query.options import Options
from seeddb.query.plan import Patterns
from seeddb.runtime.cluster import Cluster
from seeddb.runtime.resources import Resources

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rounds:
    cells: Cells
    patterns: Patterns
    options: Options
    resources: Resources
    scratch: Path
    cluster: Cluster | None
    collection: LoadedAxis | None = None

    def with_genomes_loaded(self) -> "Rounds":
        """Read a matrix's genomes once for all its jobs, if they fit in half of the genomes' memory."""
        size = sum(member.genome.size for member in self.cells.targets)
        if not self.cells.is_square or self.cluster or size > self.resources.genome_memory // 2:
            return self
        collection = read_collection(self.cells.targets, self.resources, self.scratch)
        resources = replace(self.resources, memory=self.resources.memory - size)
        return replace(self, collection=collection, resources=resources)

    def settle_close_pairs(self) -> None:
        """Settle the pairs that markers cover.

        Only the rest of a query is searched, so a pair whose target is in doubt is compared again, swapped.
        That is rare if the query is the larger genome, which has at least as much left.
        """
        cells, pairs = self.cells, self.cells.open_pairs()
        count, doubtful = len(pairs), [pairs[:0]]
        sizes = np.array([sum(member.genome.composition) for member in cells.members])
        pairs = pairs[sizes[pairs].min(axis=1) >= (1 - MOST_LEFT) * sizes[pairs].max(axis=1)]
        if cells.is_square:
            digests = np.array([member.genome.digest for member in cells.members])
            ranks = np.argsort(np.lexsort((digests, sizes)))
            pairs = np.take_along_axis(pairs, np.argsort(ranks[pairs]), 1)
        for batch, (of_target, of_query), (target_settled, query_settled) in self._run(
            from_markers, pairs, True
        ):
            cells.enter(batch, of_target)
            cells.enter(batch[:, ::-1], of_query)
            cells.open[cells.places(batch[target_settled & query_settled])] = False
            doubtful.append(batch[~target_settled & query_settled, ::-1])
        for batch, (_, of_query), (_, settled) in self._run(from_markers, np.concatenate(doubtful), True):
            cells.enter(batch[settled, ::-1], of_query[settled])
            cells.open[cells.places(batch[settled])] = False
        log.info("Covered by markers: %s pairs.", f"{count - cells.open.sum():,}")

    def settle_unrelated_pairs(self) -> None:
        """A pair with a path of markers is known to be related."""
        pairs = self.cells.open_pairs()
        pathless = self.cells.of_target[..., COVERAGE][self.cells.places(pairs)] == 0
        self.settle("Unrelated", from_first_step, pairs[pathless])

    def settle(self, label: str, function: Callable[[Run], BatchCells], pairs: Pairs) -> None:
        count = 0
        for batch, (of_target, of_query), (settled, _) in self._run(function, pairs):
            self.cells.enter(batch[settled], of_target[settled])
            self.cells.enter(batch[settled, ::-1], of_query[settled])
            self.cells.open[self.cells.places(batch[settled])] = False
            count += int(settled.sum())
        log.info("%s: %s pairs.", label, f"{count:,}")

    def _run(
        self, function: Callable[[Run], BatchCells], pairs: Pairs, like_target: bool = False
    ) -> Iterator[tuple[Pairs, NDArray[np.float64], NDArray[np.bool_]]]:
        """Yield the pairs of each batch, with the `values` and `settled` that the function gives them."""
        members, pairs = self.cells.members, pairs[np.argsort(pairs[:, 0])]
        targets, firsts = np.unique(pairs[:, 0], return_index=True)
        jobs = [
            job
            for target, queries in zip(targets, np.split(pairs[:, 1], firsts[1:]))
            for job in plan_batches(
                members[target],
                [members[rank] for rank in queries],
                self.patterns,
                self.options,
                self.resources,
                like_target,
            )
        ]
        ranks = {member.genome: rank for rank, member in enumerate(members)}
        machine = self.resources, self.scratch, self.cluster
        for found in run_batches(function, jobs, "comparing pairs", *machine, self.collection):
            batch = np.array([(ranks[found.job.target], ranks[genome]) for genome in found.job.batch])
            yield batch, found.values, found.settled
