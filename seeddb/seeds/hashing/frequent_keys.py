"""Bins with more seeds than memory holds, and keys with more seeds than a join can use."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, bin_ranges
from seeddb.seeds.hashing.seeder import Seeder, Seeds

# The most seeds of one key on one strand that a join sees. It is a constant, so that no result depends on
# the memory: what the least memory holds for all sides at once. Only simple repeats are this frequent.
MOST_OF_A_KEY = 1 << 20
# Each oversized bin costs several passes over the genome, so a bin near the average never counts as one.
_ABOVE_AVERAGE = 8


def fitting_ranges(counts: Counts, rows: int, limit: int) -> list[tuple[int, int, bool]]:
    """Group bins like `bin_ranges`. A bin of over `limit` rows stands alone, marked as oversized."""
    oversized = np.flatnonzero(counts > max(limit, _ABOVE_AVERAGE * counts.mean())).tolist()
    ranges, first = [], 0
    for last in [*oversized, len(counts)]:
        if first < last:
            ranges += [(*bounds, False) for bounds in bin_ranges(counts, rows, first, last)]
        if last < len(counts):
            ranges.append((last, last + 1, True))
        first = last + 1
    return ranges


def split_keys(
    seeders: Sequence[Seeder], low: int, bits: int, rows: int
) -> Iterator[tuple[int, int, Counts]]:
    """Cut the 2^bits keys from `low` into ranges of about `rows` seeds, or of one key.

    Gives the lowest and highest key of each range, and how many seeds each seeder has there.
    """
    shift = max(0, bits - BIN_BITS)
    counts = np.array([seeder.count_from(low, shift, 1 << (bits - shift)) for seeder in seeders])
    totals, first = counts.sum(axis=0), 0
    while first < len(totals):
        last = first + max(1, int(np.searchsorted(np.cumsum(totals[first:]), rows, side="right")))
        if totals[first] > rows and shift:
            yield from split_keys(seeders, low + (first << shift), shift, rows)
        elif totals[first:last].any():
            yield low + (first << shift), low + (last << shift) - 1, counts[:, first:last].sum(axis=1)
        first = last


def thinned(seeds: Seeds) -> tuple[Seeds, int]:
    """The seeds with an evenly spaced sample for each key that has too many, and how many keys did."""
    keys = seeds.keys
    frequent = np.unique(keys[MOST_OF_A_KEY:][keys[MOST_OF_A_KEY:] == keys[:-MOST_OF_A_KEY]])
    parts, done = [], 0
    for first, last in zip(keys.searchsorted(frequent), keys.searchsorted(frequent, "right")):
        parts += [seeds[done:first], seeds[first + _sample(last - first)]]
        done = last
    return Seeds.joined([*parts, seeds[done:]]) if parts else seeds, len(frequent)


def thinned_key(seeder: Seeder, key: int, count: int) -> Seeds:
    """What `thinned` leaves of one key that has `count` seeds, without holding them all."""
    ranks, parts, seen = _sample(count), [], 0
    for block in seeder.unsorted(key, key):
        first, last = ranks.searchsorted([seen, seen + len(block)])
        parts.append(block[ranks[first:last] - seen])
        seen += len(block)
    return Seeds.joined(parts)


def _sample(count: int) -> NDArray[np.int64]:
    size = min(count, MOST_OF_A_KEY)
    return np.arange(size) * count // max(size, 1)
