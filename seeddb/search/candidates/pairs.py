"""The candidates of two genomes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.search.candidates.limits import check_room
from seeddb.search.candidates.sources import Strand, exact_seeds, seed_ranges, sides_of
from seeddb.search.execution.worker import Worker
from seeddb.seeds.hashing.keyspace import Counts
from seeddb.seeds.hashing.seeder import Seeds

# The hash table of so many stays in the cache.
_JOINED_ROWS = 200_000

# From shared runs, both sides' positions, the strand and the span, to the runs less some of a single pair.
Sieve = Callable[[NDArray, NDArray, NDArray, bool, int], NDArray]


@dataclass(frozen=True)
class Candidates:
    """Matches of one pattern: positions on the target's axis, and oriented ones on the query's.

    `sampled` tells that the cap has left out others of the same keys. `skipped` counts what a sieve took.
    """

    t: Positions
    q: Positions
    lookup: int
    span: int
    sampled: bool
    skipped: int = 0


class _Buckets:
    """One strand's rows for the join. They are gathered, as a query takes as long as 50,000 of them."""

    def __init__(self, worker: Worker, lookup: int, minus: bool) -> None:
        self._worker, self._lookup, self._minus = worker, lookup, minus
        self._sides: list[tuple[NDArray, NDArray]] = []
        self.rows, self.sampled, self.skipped = 0, False, 0

    def add(self, left: NDArray, right: NDArray) -> None:
        """Each has the rows bucket and position, as from `fill_buckets`."""
        left[0] += self.rows
        right[0] += self.rows
        self._sides.append((left, right))
        self.rows += left.shape[1] + right.shape[1]

    def joined(self) -> Iterator[Candidates]:
        """This empties the buckets."""
        if not self._sides:
            return
        job = self._worker.job
        span = job.lookups[self._lookup].keyspace.pattern.span
        left, right = (
            pa.table(dict(zip(("bucket", "position"), np.hstack(own)))) for own in zip(*self._sides)
        )
        self._sides, self.rows = [], 0
        inputs = {"minus": self._minus, "span": span, "skip_trivial": job.same and not self._minus}
        for table in self._worker.database.tables(
            "candidates/join_seeds", target_seeds=left, query_seeds=right, **inputs
        ):
            t, q = arrays(table, "t", "q")
            yield Candidates(t, q, self._lookup, span, self.sampled, self.skipped)
            self.skipped = 0


def join_slice(
    worker: Worker, bounds: Slice, counts: Counts, folder: Path, sieve: Sieve | None = None
) -> Iterator[Candidates]:
    """The candidates of a range of keys, in batches. There is at least one batch."""
    lookup, (target, *strands) = bounds[0], sides_of(worker.job)
    waiting = [_Buckets(worker, lookup, side.minus) for side in strands]
    for target_seeds, *query_seeds in seed_ranges(worker, bounds, counts):
        for side, seeds, buckets in zip(strands, query_seeds, waiting):
            yield from _share(worker, lookup, (target, side), target_seeds, seeds, folder, sieve, buckets)
            if buckets.rows >= _JOINED_ROWS:
                yield from buckets.joined()
    for buckets in waiting:
        yield from buckets.joined()


def sample_seed(worker: Worker, lookup: int, minus: bool) -> np.uint64:
    """The same for a pattern wherever it stands in the list, and whether or not it is fingerprinted."""
    text = worker.job.lookups[lookup].keyspace.pattern.text
    entropy = [worker.job.options.seed, int(minus), *text.encode()]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


def _share(
    worker: Worker,
    lookup: int,
    sides: tuple[Strand, Strand],
    target: Seeds,
    query: Seeds,
    folder: Path,
    sieve: Sieve | None,
    buckets: _Buckets,
) -> Iterator[Candidates]:
    """Put the seeds of shared keys into the buckets, and give the pairs that are drawn without a join."""
    from seeddb.search.candidates.sharing import count_pairs, fill_buckets, shared_runs
    from seeddb.search.candidates.spreading import spread_pairs

    job, minus = worker.job, sides[1].minus
    keyspace, cap, mirrored = job.lookups[lookup].keyspace, job.options.cap, job.same and not minus
    runs = shared_runs(frozen(target.keys), frozen(query.keys))
    if keyspace.prime and not job.options.unverified:
        shared = target[run_rows(runs[:, 0], runs[:, 1])], query[run_rows(runs[:, 2], runs[:, 3])]
        target, query = exact_seeds(worker, lookup, sides, shared)
        runs = shared_runs(frozen(target.keys), frozen(query.keys))
    seed, positions = sample_seed(worker, lookup, minus), (frozen(target.positions), frozen(query.positions))
    buckets.skipped += len(runs)
    if sieve and not mirrored:
        runs = sieve(runs, *positions, minus, keyspace.pattern.span)
    buckets.skipped -= len(runs)
    frequent = (runs[:, 1] * (runs[:, 3] - mirrored) > cap) & (cap > 0)
    sampled = bool(frequent.any())
    if sampled and job.options.own_method:
        arguments = runs[frequent], *positions, cap, mirrored, seed
        drawn = np.empty((2, spread_pairs(*arguments, np.empty((2, 0), np.int64))), np.int64)
        spread_pairs(*arguments, drawn)
        span = keyspace.pattern.span
        yield Candidates(
            frozen(drawn[0]), frozen(-drawn[1] - span if minus else drawn[1]), lookup, span, True
        )
        runs, sampled = np.compress(~frequent, runs, axis=0), False
    pairs, left_rows, right_rows = count_pairs(runs, cap, mirrored)
    check_room(pairs, folder, f"One range of keys of the pattern {keyspace.pattern} gives")
    left, right = np.empty((2, left_rows), np.int64), np.empty((2, right_rows), np.int64)
    fill_buckets(runs, *positions, cap, mirrored, seed, left, right)
    buckets.add(left, right)
    buckets.sampled |= sampled
