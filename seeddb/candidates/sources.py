"""Where one side of a join gets its key-sorted seeds: from the index, or from the stored bases."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.engine.workspace import Slice
from seeddb.hashing.keyspace import BIN_BITS, Counts, bin_ranges
from seeddb.hashing.seeder import Seeder, Seeds
from seeddb.job import Context, Job
from seeddb.run import Run
from seeddb.store.seeds import read_histogram, read_seeds

# Seeds of all sides that are joined at once. The hash table then stays in the cache.
_JOIN_ROWS = 1_500_000
_HASHED_ROW_BYTES = 16
_MOST_HASHED_ROWS = 1 << 27


@dataclass(frozen=True)
class Side:
    """One strand of one member of the job."""

    member: int
    minus: bool


def sides_of(job: Job) -> list[Side]:
    """The target's plus strand, then each strand that is searched of each other member."""
    others = (Side(member, minus) for member in range(1, len(job.members)) for minus in job.options.strands)
    return [Side(0, False), *others]


def is_stored(job: Job, lookup: int, side: Side) -> bool:
    """Only the plus strand is stored: hashing the other costs about what reading it would."""
    return job.lookups[lookup].pattern_id is not None and job.members[side.member].seeded and not side.minus


def count_seeds(run: Run) -> Counts:
    """Seeds by pattern, side and bin."""
    job, sides = run.job, sides_of(run.job)
    slices = [(lookup, side) for lookup in range(len(job.lookups)) for side in range(len(sides))]
    counts = np.zeros((len(job.lookups), len(sides), 1 << BIN_BITS), np.int64)
    rows = run.stage("counting seeds", _count_slice, slices)
    for row in run.context.database.table("all_rows", rows=rows).to_pylist():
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
        # Past some dozens of slices, passes over the genome would cost more than the joins.
        pieces = max(run.pieces(hashed, _HASHED_ROW_BYTES, _MOST_HASHED_ROWS), min(16, total >> 26))
        pieces = max(pieces, run.pieces(total // 16, 1, total + 1))
        bins = job.lookups[lookup].keyspace.bins
        ranges = bin_ranges(histograms.sum(axis=0), total // pieces + 1, 0, bins)
        slices += [(lookup, first, last) for first, last in ranges]
    return slices


def seed_ranges(context: Context, piece: Slice, counts: Counts) -> Iterator[list[Seeds]]:
    """For one small range of keys after another, the seeds of every side."""
    lookup, first, last = piece
    sides = sides_of(context.job)
    readers = [_reader(context, piece, side, histogram) for side, histogram in zip(sides, counts[lookup])]
    for low, high in bin_ranges(counts[lookup].sum(axis=0), _JOIN_ROWS, first, last):
        yield [read(low, high) for read in readers]


def exact_seeds(context: Context, lookup: int, sides: Sequence[Side], seeds: Sequence[Seeds]) -> list[Seeds]:
    """Trade fingerprints for ranks of the true keys, read from the bases, before anything is sampled."""
    from seeddb.kernels.sharing import exact_keys

    pattern = context.job.lookups[lookup].keyspace.pattern
    masks = np.frombuffer(pattern.base_masks, np.uint8)
    words = np.hstack(
        [
            exact_keys(context.genome(side.member).codes, own.positions, side.minus, masks)
            for side, own in zip(sides, seeds)
        ]
    )
    order = np.lexsort(words)
    ranks = np.zeros(len(order), np.uint64)
    ranks[order[1:]] = np.cumsum(np.diff(words[:, order]).any(axis=0))
    shares = np.split(ranks, np.cumsum([len(own) for own in seeds])[:-1])
    return [Seeds(keys, own.positions)[np.argsort(keys, kind="stable")] for keys, own in zip(shares, seeds)]


def _reader(context: Context, piece: Slice, side: Side, histogram: Counts) -> Callable[[int, int], Seeds]:
    lookup, first, last = piece
    job = context.job
    keyspace, pattern_id = job.lookups[lookup].keyspace, job.lookups[lookup].pattern_id

    def read_stored(low: int, high: int) -> Seeds:
        assert pattern_id is not None
        with context.index(side.member) as connection:
            genome_id = job.members[side.member].genome.id
            return read_seeds(connection, genome_id, pattern_id, *keyspace.key_range(low, high))

    if is_stored(job, lookup, side):
        return read_stored
    [seeds] = _seeder(context, lookup, side).sorted(histogram[None, None], first, last)
    edges = np.concatenate([[0], np.cumsum(histogram[first:last])])
    return lambda low, high: seeds[edges[low - first] : edges[high - first]]


def _seeder(context: Context, lookup: int, side: Side) -> Seeder:
    keyspace = context.job.lookups[lookup].keyspace
    return Seeder(context.genome(side.member).codes, [keyspace], side.minus, context.job.options.hasher)


def _count_slice(context: Context, piece: Slice) -> Iterator[pa.Table]:
    job, (lookup, number) = context.job, piece
    side, pattern_id = sides_of(job)[number], job.lookups[lookup].pattern_id
    if pattern_id is not None and is_stored(job, lookup, side):
        with context.index(side.member) as connection:
            histogram = read_histogram(connection, job.members[side.member].genome.id, pattern_id)
    else:
        histogram = _seeder(context, lookup, side).count(1)[0, 0]
    yield pa.table({"lookup": [lookup], "side": [number], "histogram": [histogram]})
