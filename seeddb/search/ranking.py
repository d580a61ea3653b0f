"""The best hits of each query, and how sure their places are."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.errors import UsageError
from seeddb.model.genome import Positions
from seeddb.runtime.workspace import arrays
from seeddb.search.targets import Targets

_HIGHEST_QUALITY = 60
# As in `query`, a difference of scores counts half towards the mapping quality.
_NATS_PER_BIT = 0.5 * math.log(2)
# Hits are held about so many times over while they are sorted and written.
_COPIES = 2


class TooManyHits(UsageError):
    pass


@dataclass(frozen=True)
class Segments:
    """Intervals, cut wherever one of their group starts or ends.

    Interval i is the segments [low[i], high[i]). `best` and `second` are the first two intervals that cover
    each segment, or -1.
    """

    widths: Positions
    low: Positions
    high: Positions
    best: Positions
    second: Positions

    @classmethod
    def of(cls, groups: Positions, starts: Positions, lengths: Positions) -> "Segments":
        """The intervals of each group come best first."""
        from seeddb.search.ranking_kernel import first_two

        shifted = starts + np.unique(groups, return_inverse=True)[1] * (starts + lengths).max(initial=0)
        edges, places = np.unique(np.append(shifted, shifted + lengths), return_inverse=True)
        low, high = places[: len(starts)], places[len(starts) :]
        return cls(np.diff(edges, append=edges[-1:]), low, high, *first_two(low, high, len(edges)))

    def total(self, values: NDArray | float) -> NDArray:
        """For each interval, the sum of a value over the bases on which it is the best."""
        return np.bincount(self.best + 1, self.widths * values, len(self.low) + 1)[1:]


def collected(
    tables: Iterable[pa.Table], memory: int, reduce: Callable[[pa.Table], pa.Table] | None = None
) -> pa.Table:
    """All rows, but for those that `reduce` drops whenever they near the limit on memory."""
    held, size, limit = [], 0, memory // _COPIES
    reduce_at = limit // 4
    for table in tables:
        held.append(table)
        size += table.nbytes
        if reduce and size > reduce_at:
            held = [reduce(pa.concat_tables(held))]
            size = held[0].nbytes
            reduce_at = min(max(reduce_at, 2 * size), limit)
        if size > limit:
            raise TooManyHits(
                f"Over {sum(map(len, held)):,} hits do not fit in this memory. Raise --memory, lower "
                "--max-hits or --mismatches, or search for fewer queries or in fewer genomes at a time."
            )
    return pa.concat_tables(held)


def best_hits(targets: Targets, tables: Iterable[pa.Table], max_hits: int, memory: int) -> pa.Table:
    """By query, best first, with the columns `primary`, `supplementary` and `quality`."""

    def ranked(hits: pa.Table) -> tuple[pa.Table, Positions]:
        order = targets.sql("rank_hits", {"hits": numbered(hits)}, max_hits=max_hits)
        return hits.take(order["row"]), order["rank"].to_numpy()

    hits, ranks = ranked(collected(tables, memory, lambda own: ranked(own)[0]))
    query_id, start, length, bits, evalue = arrays(
        hits, "query_id", "query_start", "query_length", "bits", "evalue"
    )
    # A hit is primary if it is the best on most of its span. Its rivals are the next best on those bases.
    segments, density = Segments.of(query_id, start, length), np.append(bits / length, 0)
    primary = 2 * segments.total(1) > length
    lead = segments.total(density[segments.best] - density[segments.second])
    odds = np.exp(-_NATS_PER_BIT * np.maximum(lead, 0)) + evalue
    quality = np.minimum(-10 * np.log10(np.clip(odds, 1e-9, 1)), _HIGHEST_QUALITY) * primary
    hits = hits.append_column("primary", [primary]).append_column("supplementary", [primary & (ranks > 1)])
    hits = hits.append_column("quality", [quality.astype(np.int64)])
    return hits.filter(ranks <= max_hits) if max_hits else hits


def numbered(hits: pa.Table) -> pa.Table:
    """For a query that gives the rows to take, so that no CIGAR goes through it."""
    return hits.drop_columns("cigar").append_column("row", [np.arange(len(hits))])
