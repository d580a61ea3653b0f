"""The candidates of three genomes or more: one position from each, all with the same key."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.query.candidates.limits import check_room
from seeddb.query.candidates.pairs import sample_seed
from seeddb.query.candidates.sampling import even_sample
from seeddb.query.candidates.sources import exact_seeds, seed_ranges, sides_of
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.workspace import Slice
from seeddb.seeds.hashing.keyspace import Counts
from seeddb.seeds.hashing.seeder import Seeds


def join_tuples(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[NDArray[np.int64]]:
    """Batches with a row for each tuple, and a column of oriented positions for each member."""
    job, pattern_id, sides = worker.job, bounds[0], sides_of(worker.job)
    keyspace = job.keyspaces[pattern_id]
    for seeds in seed_ranges(worker, bounds, counts):
        if keyspace.prime and not job.options.unverified:
            seeds = exact_seeds(worker, pattern_id, sides, seeds)
        members = [
            _both_strands(
                [(side.minus, side_seeds) for side, side_seeds in zip(sides, seeds) if side.member == member],
                keyspace.pattern.span,
            )
            for member in range(len(job.members))
        ]
        first, *middle, last = _buckets(worker, pattern_id, members, folder)
        tuples = pa.table(
            {"bucket": first["bucket"], "positions": as_lists(first["position"].to_numpy()[:, None])}
        )
        for table in middle:
            tuples = worker.database.table("candidates/join_tuples", tuples=tuples, seeds=table)
        for table in worker.database.tables("candidates/join_tuples", tuples=tuples, seeds=last):
            yield as_matrix(table["positions"], len(members))


def as_lists(matrix: NDArray) -> pa.Array:
    offsets = np.arange(len(matrix) + 1, dtype=np.int32) * matrix.shape[1]
    return pa.ListArray.from_arrays(offsets, np.ravel(matrix))


def as_matrix(lists: pa.ChunkedArray, width: int) -> NDArray[np.int64]:
    return lists.combine_chunks().flatten().to_numpy().reshape(-1, width)


def _both_strands(strands: list[tuple[bool, Seeds]], span: int) -> Seeds:
    keys = np.concatenate([seeds.keys for _, seeds in strands])
    forward = [(minus, seeds.positions.astype(np.int64)) for minus, seeds in strands]
    positions = np.concatenate([-starts - span if minus else starts for minus, starts in forward])
    return Seeds(keys, positions)[np.argsort(keys, kind="stable")]


def _buckets(worker: Worker, pattern_id: int, members: list[Seeds], folder: Path) -> list[pa.Table]:
    """Each member's side of the join. A key beyond the cap gives a bucket for each sampled tuple."""
    from seeddb.query.candidates.sharing import shared_runs

    cap, keys = worker.job.options.cap, members[0].keys
    for member in members[1:]:
        keys = keys[shared_runs(frozen(keys), frozen(member.keys))[:, 0]]
    runs = np.stack([shared_runs(frozen(keys), frozen(member.keys))[:, 2:] for member in members], axis=1)
    starts, sizes = runs[..., 0], runs[..., 1]
    totals = sizes.prod(axis=1, dtype=float)
    capped = (totals > cap) & (cap > 0)
    check_room(np.where(capped, cap, totals).sum() * len(members), folder, "One range of keys gives")
    seeds = sample_seed(worker, pattern_id, False) ^ members[0].positions[starts[capped, 0]].astype(np.uint64)
    sampled = (starts[capped, None] + even_sample(sizes[capped], seeds, cap)).reshape(-1, len(members))
    starts, sizes, tables = starts[~capped], sizes[~capped], []
    for number, member in enumerate(members):
        rows = np.concatenate([run_rows(starts[:, number], sizes[:, number]), sampled[:, number]])
        buckets = np.concatenate(
            [np.repeat(np.arange(len(sizes)), sizes[:, number]), len(sizes) + np.arange(len(sampled))]
        )
        tables.append(pa.table({"bucket": buckets, "position": member.positions[rows]}))
    return tables
