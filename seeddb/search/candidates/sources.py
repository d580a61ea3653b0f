"""Where one side of a join gets its key-sorted seeds: from the index, or from the stored bases."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.runtime.workspace import Slice
from seeddb.search.job import Job
from seeddb.search.run import Run
from seeddb.search.worker import Worker
from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, bin_ranges
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.store.seeds import read_histogram, read_seeds

# Seeds of all sides that are joined at once. The hash table then stays in the cache.
_JOIN_ROWS = 1_500_000
_HASHED_ROW_BYTES = 16
_MOST_HASHED_ROWS = 1 << 27
# A slice of so many seeds takes some seconds, which is what a kill may lose. Past _MOST_PASSES slices,
# the passes over the genome would cost more than the joins.
_SEEDS_PER_PASS, _MOST_PASSES = 1 << 26, 16
# Joining so many seeds takes as long as one row does in a window query.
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


def is_stored(job: Job, lookup: int, side: Strand) -> bool:
    """Only the plus strand is stored: hashing the other costs about what reading it would."""
    return job.lookups[lookup].pattern_id is not None and job.members[side.member].seeded and not side.minus


def count_seeds(run: Run) -> Counts:
    """Seeds by pattern, side and bin."""
    job, sides = run.job, sides_of(run.job)
    slices = [(lookup, side) for lookup in range(len(job.lookups)) for side in range(len(sides))]
    counts = np.zeros((len(job.lookups), len(sides), 1 << BIN_BITS), np.int64)
    rows = run.stage("counting seeds", _count_slice, slices)
    for row in run.worker.database.table("results/all_rows", rows=rows).to_pylist():
        counts[row["lookup"], row["side"]] = row["histogram"]
    return counts


def key_slices(run: Run, counts: Counts) -> list[Slice]:
    """(pattern, first bin, last bin). A slice hashes a whole genome for its range, so there are few."""
    job, sides = run.job, sides_of(run.job)
    slices: list[Slice] = []
    for lookup, histograms in enumerate(counts):
        hashed = sum(
            int(rows.sum()) for side, rows in zip(sides, histograms) if not is_stored(job, lookup, side)
        )
        total = int(histograms.sum())
        for_memory = run.slice_count(hashed, _HASHED_ROW_BYTES, _MOST_HASHED_ROWS)
        for_progress = min(_MOST_PASSES, total // _SEEDS_PER_PASS)
        count = max(for_memory, for_progress, run.busy_count(total // _SEEDS_PER_SQL_ROW))
        bins = job.lookups[lookup].keyspace.bins
        ranges = bin_ranges(histograms.sum(axis=0), total // count + 1, 0, bins)
        slices += [(lookup, first, last) for first, last in ranges]
    return slices


def seed_ranges(worker: Worker, bounds: Slice, counts: Counts) -> Iterator[list[Seeds]]:
    """For one small range of keys after another, the seeds of every side."""
    lookup, first, last = bounds
    sides = sides_of(worker.job)
    readers = [_reader(worker, bounds, side, histogram) for side, histogram in zip(sides, counts[lookup])]
    for low, high in bin_ranges(counts[lookup].sum(axis=0), _JOIN_ROWS, first, last):
        yield [read(low, high) for read in readers]


def exact_seeds(worker: Worker, lookup: int, sides: Sequence[Strand], seeds: Sequence[Seeds]) -> list[Seeds]:
    """Trade fingerprints for ranks of the true keys, read from the bases, before anything is sampled."""
    from seeddb.search.candidates.sharing import exact_keys

    pattern = worker.job.lookups[lookup].keyspace.pattern
    masks = np.frombuffer(pattern.base_masks, np.uint8)
    words = np.hstack(
        [
            exact_keys(worker.genomes.genome(side.member).codes, own.positions, side.minus, masks)
            for side, own in zip(sides, seeds)
        ]
    )
    order = np.lexsort(words)
    ranks = np.zeros(len(order), np.uint64)
    ranks[order[1:]] = np.cumsum(np.diff(words[:, order]).any(axis=0))
    shares = np.split(ranks, np.cumsum([len(own) for own in seeds])[:-1])
    return [Seeds(keys, own.positions)[np.argsort(keys, kind="stable")] for keys, own in zip(shares, seeds)]


def _reader(worker: Worker, bounds: Slice, side: Strand, histogram: Counts) -> Callable[[int, int], Seeds]:
    lookup, first, last = bounds
    job = worker.job
    keyspace, pattern_id = job.lookups[lookup].keyspace, job.lookups[lookup].pattern_id

    def read_stored(low: int, high: int) -> Seeds:
        assert pattern_id is not None
        with worker.genomes.index(side.member) as connection:
            genome_id = job.members[side.member].genome.id
            return read_seeds(connection, genome_id, pattern_id, *keyspace.key_range(low, high))

    if is_stored(job, lookup, side):
        return read_stored
    [seeds] = _seeder(worker, lookup, side).sorted(histogram[None, None], first, last)
    edges = np.concatenate([[0], np.cumsum(histogram[first:last])])
    return lambda low, high: seeds[edges[low - first] : edges[high - first]]


def _seeder(worker: Worker, lookup: int, side: Strand) -> Seeder:
    keyspace = worker.job.lookups[lookup].keyspace
    return Seeder(worker.genomes.genome(side.member).codes, [keyspace], side.minus, worker.job.options.hasher)


def _count_slice(worker: Worker, bounds: Slice) -> Iterator[pa.Table]:
    job, (lookup, number) = worker.job, bounds
    side, pattern_id = sides_of(job)[number], job.lookups[lookup].pattern_id
    if pattern_id is not None and is_stored(job, lookup, side):
        with worker.genomes.index(side.member) as connection:
            histogram = read_histogram(connection, job.members[side.member].genome.id, pattern_id)
    else:
        histogram = _seeder(worker, lookup, side).count(1)[0, 0]
    yield pa.table({"lookup": [lookup], "side": [number], "histogram": [histogram]})
