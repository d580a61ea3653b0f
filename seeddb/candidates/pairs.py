"""The candidates of two genomes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.candidates.limits import check_room
from seeddb.candidates.sources import Side, exact_seeds, seed_ranges, sides_of
from seeddb.engine.workspace import Slice, arrays
from seeddb.hashing.keyspace import Counts
from seeddb.hashing.seeder import Seeds
from seeddb.job import Context
from seeddb.sequences.genome import Positions


@dataclass(frozen=True)
class Candidates:
    """Matches of one pattern: positions on the target's axis, and oriented ones on the query's."""

    t: Positions
    q: Positions
    lookup: int
    span: int


def join_slice(context: Context, piece: Slice, counts: Counts, folder: Path) -> Iterator[Candidates]:
    """The candidates of a range of keys, in batches. There is at least one batch."""
    target, *strands = sides_of(context.job)
    for target_seeds, *query_seeds in seed_ranges(context, piece, counts):
        for side, seeds in zip(strands, query_seeds):
            yield from _join(context, piece[0], (target, side), target_seeds, seeds, folder)


def sample_seed(context: Context, lookup: int, minus: bool) -> np.uint64:
    """The same for a pattern wherever it stands in the list, and whether or not it is fingerprinted."""
    text = context.job.lookups[lookup].keyspace.pattern.text
    entropy = [context.job.options.seed, int(minus), *text.encode()]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


def run_rows(starts: NDArray, counts: NDArray) -> NDArray:
    """The indices of all rows in the runs."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def _join(
    context: Context, lookup: int, sides: tuple[Side, Side], target: Seeds, query: Seeds, folder: Path
) -> Iterator[Candidates]:
    from seeddb.kernels.sharing import count_pairs, fill_buckets, shared_runs

    job, minus = context.job, sides[1].minus
    keyspace, cap, mirrored = job.lookups[lookup].keyspace, job.options.cap, job.same and not minus
    runs = shared_runs(frozen(target.keys), frozen(query.keys))
    if keyspace.prime and not job.options.unverified:
        shared = target[run_rows(runs[:, 0], runs[:, 1])], query[run_rows(runs[:, 2], runs[:, 3])]
        target, query = exact_seeds(context, lookup, sides, shared)
        runs = shared_runs(frozen(target.keys), frozen(query.keys))
    pairs, left_rows, right_rows = count_pairs(runs, cap, mirrored)
    check_room(pairs, folder, f"One range of keys of the pattern {keyspace.pattern} gives")
    left, right = np.empty((2, left_rows), np.int64), np.empty((2, right_rows), np.int64)
    seed = sample_seed(context, lookup, minus)
    fill_buckets(runs, frozen(target.positions), frozen(query.positions), cap, mirrored, seed, left, right)
    for table in context.database.tables(
        "join_seeds",
        target_seeds=pa.table({"bucket": left[0], "position": left[1]}),
        query_seeds=pa.table({"bucket": right[0], "position": right[1]}),
        minus=minus,
        span=keyspace.pattern.span,
        skip_trivial=mirrored,
    ):
        t, q = arrays(table, "t", "q")
        yield Candidates(t, q, lookup, keyspace.pattern.span)


def frozen(values: NDArray) -> NDArray:
    """Arrow's arrays are read-only. Numba would compile again for each mix of those and writable ones."""
    view = values.view()
    view.flags.writeable = False
    return view
