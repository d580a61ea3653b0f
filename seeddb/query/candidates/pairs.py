"""The candidates of two genomes: the pairs of positions with equal keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.query.candidates.batch import by_genome
from seeddb.query.candidates.limits import check_candidates, check_room
from seeddb.query.candidates.sampling import covering_pairs, even_pairs
from seeddb.query.candidates.sources import (
    Strand,
    count_seeds,
    exact_seeds,
    key_slices,
    seed_ranges,
    sides_of,
)
from seeddb.query.execution.run import Run, Task
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.seeds.hashing.keyspace import Counts
from seeddb.seeds.hashing.seeder import Seeds

# The hash table of this many rows stays in the cache.
_JOINED_ROWS = 200_000

# Takes `shared_runs` and the middle (t, q) of each one's first pair. Moves those to join to the front, and
# counts them. It may leave out only runs of a single pair.
RunFilter = Callable[[NDArray, Positions, Positions], int]


@dataclass(frozen=True)
class Candidates:
    """Matches of one pattern: positions on the target's axis, and oriented ones on the query's.

    `sampled` tells that the cap has left out others of the same keys. `skipped` counts what a filter took.
    """

    t: Positions
    q: Positions
    pattern_id: int
    span: int
    sampled: bool
    skipped: int = 0


def join_stage(run: Run, task: Task) -> Rows:
    """Run a task that takes the arguments of `join_slice` on all ranges of keys."""
    counts = count_seeds(run)
    check_candidates(run.job, counts, run.folder)
    return run.stage("joining seeds", task, key_slices(run, counts), counts, run.folder)


def join_slice(
    worker: Worker, bounds: Slice, counts: Counts, folder: Path, needed: RunFilter | None = None
) -> Iterator[Candidates]:
    """The candidates of a range of keys, in batches. There is at least one batch."""
    target, *strands = sides_of(worker.job)
    joins = [_Join(worker, bounds[0], (target, side), folder, needed) for side in strands]
    for target_seeds, *query_seeds in seed_ranges(worker, bounds, counts):
        for join, seeds in zip(joins, query_seeds):
            yield from join.add(target_seeds, seeds)
    for join in joins:
        yield from join.flush()


def sample_seed(worker: Worker, pattern_id: int, minus: bool) -> np.uint64:
    """Return the random seed of a pattern's samples.

    Its place in the list and fingerprints do not change it.
    """
    text = worker.job.keyspaces[pattern_id].pattern.text
    entropy = [worker.job.options.seed, int(minus), *text.encode()]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


class _Join:
    """One strand's join. Its rows are gathered, as starting a query takes as long as 50,000 of them."""

    def __init__(
        self,
        worker: Worker,
        pattern_id: int,
        sides: tuple[Strand, Strand],
        folder: Path,
        needed: RunFilter | None,
    ) -> None:
        self._worker, self._pattern_id, self._sides, self._folder = worker, pattern_id, sides, folder
        self._keyspace, self._minus = worker.job.keyspaces[pattern_id], sides[1].minus
        self._mirrored, self._span = worker.job.same and not self._minus, self._keyspace.pattern.span
        self._needed = None if self._mirrored else needed
        self._waiting: list[list[NDArray]] = []
        self._rows = self._skipped = 0

    def add(self, target: Seeds, query: Seeds) -> Iterator[Candidates]:
        """Keys within the cap wait for the join. The pairs of the others are drawn without one."""
        from seeddb.query.candidates.sharing import fill_buckets, shared_runs

        options, runs = self._worker.job.options, shared_runs(frozen(target.keys), frozen(query.keys))
        if self._keyspace.prime and not options.unverified:
            shared = target[run_rows(runs[:, 0], runs[:, 1])], query[run_rows(runs[:, 2], runs[:, 3])]
            target, query = exact_seeds(self._worker, self._pattern_id, self._sides, shared)
            runs = shared_runs(frozen(target.keys), frozen(query.keys))
        if self._worker.job.further:
            target, query = by_genome(self._worker, self._pattern_id, target, query)
            runs = shared_runs(frozen(target.keys), frozen(query.keys))
        positions = frozen(target.positions), frozen(query.positions)
        if self._needed:
            count = self._needed(runs, *self._places(positions, runs[:, 0], runs[:, 2], self._span // 2))
            runs, self._skipped = runs[:count], self._skipped + len(runs) - count
        pairs = runs[:, 1] * (runs[:, 3] - self._mirrored)
        frequent = np.flatnonzero(pairs > options.cap) if options.cap else pairs[:0]
        if options.own_method:
            # The sample of a key with very few copies on one side would be all of its pairs.
            frequent = frequent[(runs[frequent, 1::2].min(axis=1) - self._mirrored) ** 2 > options.cap]
        pairs[frequent] = options.cap
        check_room(
            pairs.sum(), self._folder, f"One range of keys of the pattern {self._keyspace.pattern} gives"
        )
        if len(frequent):
            yield self._sample(runs[frequent], positions)
            runs[frequent, 1::2] = 0
        if self._mirrored:
            runs = runs[pairs > 0]
        self._waiting.append([np.empty((2, runs[:, column].sum()), np.int64) for column in (1, 3)])
        for side, rows in enumerate(self._waiting[-1]):
            fill_buckets(runs, 2 * side, positions[side], self._rows, rows)
        self._rows += len(runs)
        if sum(rows.shape[1] for sides in self._waiting for rows in sides) >= _JOINED_ROWS:
            yield from self.flush()

    def flush(self) -> Iterator[Candidates]:
        if not self._waiting:
            return
        left, right = (
            pa.table(list(np.hstack(rows)), ["bucket", "position"]) for rows in zip(*self._waiting)
        )
        self._waiting, self._rows = [], 0
        inputs = {"minus": self._minus, "span": self._span, "skip_trivial": self._mirrored}
        for table in self._worker.database.tables(
            "candidates/join_seeds", target_seeds=left, query_seeds=right, **inputs
        ):
            t, q = arrays(table, "t", "q")
            t = self._worker.job.on_own_copy(t, q)
            yield Candidates(t, q, self._pattern_id, self._span, False, self._skipped)
            self._skipped = 0

    def _sample(self, runs: NDArray, positions: tuple[NDArray, NDArray]) -> Candidates:
        options = self._worker.job.options
        seeds = sample_seed(self._worker, self._pattern_id, self._minus) ^ positions[0][runs[:, 0]].astype(
            np.uint64
        )
        if options.own_method:
            rows = covering_pairs(runs, seeds, options.cap, self._mirrored, positions)
        else:
            rows = even_pairs(runs, seeds, options.cap, self._mirrored)
        return Candidates(*self._places(positions, *rows, 0), self._pattern_id, self._span, True)

    def _places(
        self, positions: tuple[NDArray, NDArray], left: NDArray, right: NDArray, offset: int
    ) -> tuple[Positions, Positions]:
        """Return (t, q) of the column `offset` of the seeds of these rows."""
        t, q = positions[0].take(left), positions[1].take(right)
        q = (
            np.subtract(offset - self._span, q, dtype=np.int64)
            if self._minus
            else np.add(q, offset, dtype=np.int64)
        )
        return self._worker.job.on_own_copy(np.add(t, offset, dtype=np.int64), q), q
