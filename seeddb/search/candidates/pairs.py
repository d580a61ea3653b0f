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
from seeddb.search.worker import Worker
from seeddb.seeds.hashing.keyspace import Counts
from seeddb.seeds.hashing.seeder import Seeds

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


def join_slice(
    worker: Worker, bounds: Slice, counts: Counts, folder: Path, sieve: Sieve | None = None
) -> Iterator[Candidates]:
    """The candidates of a range of keys, in batches. There is at least one batch."""
    target, *strands = sides_of(worker.job)
    for target_seeds, *query_seeds in seed_ranges(worker, bounds, counts):
        for side, seeds in zip(strands, query_seeds):
            yield from _join(worker, bounds[0], (target, side), target_seeds, seeds, folder, sieve)


def sample_seed(worker: Worker, lookup: int, minus: bool) -> np.uint64:
    """The same for a pattern wherever it stands in the list, and whether or not it is fingerprinted."""
    text = worker.job.lookups[lookup].keyspace.pattern.text
    entropy = [worker.job.options.seed, int(minus), *text.encode()]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


def _join(
    worker: Worker,
    lookup: int,
    sides: tuple[Strand, Strand],
    target: Seeds,
    query: Seeds,
    folder: Path,
    sieve: Sieve | None,
) -> Iterator[Candidates]:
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
    skipped = len(runs)
    if sieve and not mirrored:
        runs = sieve(runs, *positions, minus, keyspace.pattern.span)
    skipped -= len(runs)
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
        runs, sampled = runs[~frequent], False
    pairs, left_rows, right_rows = count_pairs(runs, cap, mirrored)
    check_room(pairs, folder, f"One range of keys of the pattern {keyspace.pattern} gives")
    left, right = np.empty((2, left_rows), np.int64), np.empty((2, right_rows), np.int64)
    fill_buckets(runs, *positions, cap, mirrored, seed, left, right)
    for table in worker.database.tables(
        "candidates/join_seeds",
        target_seeds=pa.table({"bucket": left[0], "position": left[1]}),
        query_seeds=pa.table({"bucket": right[0], "position": right[1]}),
        minus=minus,
        span=keyspace.pattern.span,
        skip_trivial=mirrored,
    ):
        t, q = arrays(table, "t", "q")
        yield Candidates(t, q, lookup, keyspace.pattern.span, sampled, skipped)
        skipped = 0
