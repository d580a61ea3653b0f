"""The key-sorted seeds of each side of a join. Hashing the bases is quicker than reading stored seeds."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.query.candidates.batch import BatchTooRepetitive, hashed_codes
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.runtime.workspace import Slice
from seeddb.seeds.hashing.frequent_keys import MOST_OF_A_KEY, fitting_ranges, split_keys, thinned, thinned_key
from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, bin_ranges
from seeddb.seeds.hashing.seeder import KeyFilter, Seeder, Seeds

log = logging.getLogger(__name__)

# Seeds of all sides that are joined at once. The hash table then stays in the cache.
_JOIN_ROWS = 1_000_000
# With its runs, buckets and candidates. Chosen so that the twins of the benchmark `extremes` keep to 700MB.
_JOINED_ROW_BYTES = 160
_HASHED_ROW_BYTES = 16
# A bin is read and joined whole.
_OVERSIZED_ROW_BYTES = 32
_MOST_HASHED_ROWS = 1 << 27
# A slice of this many seeds takes some seconds, which is what a kill may lose. Past _MOST_PASSES slices,
# the passes over the genome would cost more than the joins.
_SEEDS_PER_PASS, _MOST_PASSES = 1 << 26, 16
# Joining this many seeds takes as long as one row does in a window query.
_SEEDS_PER_SQL_ROW = 16


@dataclass(frozen=True)
class Strand:
    """One strand of one member of the job."""

    member: int
    minus: bool


def sides_of(job: Job) -> list[Strand]:
    """The target's plus strand, then each strand that is searched of each other member."""
    others = (Strand(member, minus) for member in range(1, len(job.members)) for minus in job.options.strands)
    return [Strand(0, False), *others]


def count_seeds(run: Run) -> Counts:
    """Seeds by pattern, side and bin."""
    job, sides = run.job, sides_of(run.job)
    slices = [(pattern_id, side) for pattern_id in range(len(job.keyspaces)) for side in range(len(sides))]
    counts = np.zeros((len(job.keyspaces), len(sides), 1 << BIN_BITS), np.int64)
    rows = run.stage("counting seeds", _count_slice, slices)
    for row in run.worker.database.read(rows).to_pylist():
        counts[row["pattern_id"], row["side"]] = row["histogram"]
    return counts


def key_slices(run: Run, counts: Counts) -> list[Slice]:
    """(pattern, first bin, last bin, most rows at once). The last is 0 but for a bin that memory cannot hold.

    A slice hashes a whole genome for its range, so there are few.
    """
    job = run.job
    limit = run.resources.slice_rows(_OVERSIZED_ROW_BYTES, _MOST_HASHED_ROWS)
    slices: list[Slice] = []
    for pattern_id, histograms in enumerate(counts):
        total = int(histograms.sum())
        for_memory = total // run.resources.slice_rows(_HASHED_ROW_BYTES, _MOST_HASHED_ROWS) + 1
        for_progress = min(_MOST_PASSES, total // _SEEDS_PER_PASS)
        for_threads = -(-min(run.threads, run.busy_count(total // _SEEDS_PER_SQL_ROW)) // len(counts))
        count = -(-max(for_memory, for_progress) // for_threads) * for_threads
        bins = job.keyspaces[pattern_id].bins
        ranges = fitting_ranges(histograms.sum(axis=0)[:bins], total // count + 1, limit)
        slices += [(pattern_id, first, last, limit * oversized) for first, last, oversized in ranges]
    return slices


def seed_ranges(worker: Worker, bounds: Slice, counts: Counts) -> Iterator[list[Seeds]]:
    """For one small range of keys after another, the seeds of every side."""
    pattern_id, first, last, limit = bounds
    sides = sides_of(worker.job)
    if limit:
        yield from _oversized_bin(worker, pattern_id, first, limit)
        return
    hashed = _hashed_seeds(worker, bounds, counts[pattern_id])
    rows = worker.resources.slice_rows(_JOINED_ROW_BYTES, _JOIN_ROWS)
    for low, high in bin_ranges(counts[pattern_id].sum(axis=0), rows, first, last):
        keys = worker.job.keyspaces[pattern_id].key_range(low, high)
        yield [_thinned(worker, side, hashed[side].between(*keys)) for side in sides]


def exact_seeds(
    worker: Worker, pattern_id: int, sides: Sequence[Strand], seeds: Sequence[Seeds]
) -> list[Seeds]:
    """Trade fingerprints for ranks of the true keys, read from the bases, before anything is sampled."""
    from seeddb.query.candidates.sharing import exact_keys

    pattern = worker.job.keyspaces[pattern_id].pattern
    masks = np.frombuffer(pattern.base_masks, np.uint8)
    words = np.hstack(
        [
            exact_keys(worker.genomes.genome(side.member).codes, shared.positions, side.minus, masks)
            for side, shared in zip(sides, seeds)
        ]
    )
    order = np.lexsort(words)
    ranks = np.zeros(len(order), np.uint64)
    ranks[order[1:]] = np.cumsum(np.diff(words[:, order]).any(axis=0))
    shares = np.split(ranks, np.cumsum([len(shared) for shared in seeds])[:-1])
    return [
        Seeds(keys, shared.positions)[np.argsort(keys, kind="stable")] for keys, shared in zip(shares, seeds)
    ]


def _oversized_bin(worker: Worker, pattern_id: int, number: int, rows: int) -> Iterator[list[Seeds]]:
    """One bin, hashed a few keys at a time."""
    sides, shift = sides_of(worker.job), worker.job.keyspaces[pattern_id].shift
    seeders = [_seeder(worker, pattern_id, side) for side in sides]
    for low, high, sizes in split_keys(seeders, number << shift, shift, rows):
        if low < high:
            yield [_thinned(worker, side, seeder.between(low, high)) for side, seeder in zip(sides, seeders)]
            continue
        for side, size in zip(sides, sizes):
            _warn_of_sample(worker, side, int(size > MOST_OF_A_KEY))
        yield [thinned_key(seeder, low, int(size)) for seeder, size in zip(seeders, sizes)]


def _thinned(worker: Worker, side: Strand, seeds: Seeds) -> Seeds:
    seeds, keys = thinned(seeds)
    _warn_of_sample(worker, side, keys)
    return seeds


def _warn_of_sample(worker: Worker, side: Strand, keys: int) -> None:
    if keys and side.member and worker.job.further:
        raise BatchTooRepetitive
    for _ in range(keys):
        log.warning(
            "A key occurs over %s times on the %s strand of %s. "
            "An evenly spaced sample of that size is used. Mask simple repeats to leave it out.",
            f"{MOST_OF_A_KEY:,}",
            "minus" if side.minus else "plus",
            worker.job.members[side.member].genome.name,
        )


def _hashed_seeds(worker: Worker, bounds: Slice, counts: Counts) -> dict[Strand, Seeds]:
    """The member with the fewest seeds filters those of the others."""
    job, (pattern_id, first, last, _) = worker.job, bounds
    histograms = dict(zip(sides_of(job), counts))
    seeders = {side: _seeder(worker, pattern_id, side) for side in histograms}
    members = [[side for side in histograms if side.member == member] for member in range(len(job.members))]
    whole = min(members, key=lambda sides: sum(histograms[side].sum() for side in sides))
    seeds = {side: seeders.pop(side).sorted(histograms[side][None], first, last) for side in whole}
    key_filter = KeyFilter.of(list(seeds.values()), *job.keyspaces[pattern_id].key_range(first, last))
    return seeds | {side: seeder.filtered(key_filter, first, last) for side, seeder in seeders.items()}


def _seeder(worker: Worker, pattern_id: int, side: Strand) -> Seeder:
    keyspace = worker.job.keyspaces[pattern_id]
    return Seeder(hashed_codes(worker, side.member), keyspace, side.minus, worker.job.options.hasher)


def _count_slice(worker: Worker, bounds: Slice) -> Iterator[pa.Table]:
    pattern_id, number = bounds
    histogram = _seeder(worker, pattern_id, sides_of(worker.job)[number]).count(1)[0]
    yield pa.table({"pattern_id": [pattern_id], "side": [number], "histogram": [histogram]})
