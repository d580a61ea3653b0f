"""The order of each query's hits, and how sure their places are.

A query may have more hits than memory holds. Its mapping qualities rest only on its *leaders*, the hits that
are the best or the second best on some base of it, so those alone stay in memory.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import with_columns
from seeddb.model.genome import Positions
from seeddb.runtime.workspace import arrays, with_counter
from seeddb.search.spill import Spill

_HIGHEST_QUALITY = 60
# As in `query`, a difference of scores counts half towards the mapping quality.
_NATS_PER_BIT = 0.5 * math.log(2)
# Leaders are picked from this many new hits at a time, which spreads the cost of a query.
_HITS_AT_ONCE = 1 << 15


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


def ranked_hits(spill: Spill, tables: Iterable[pa.Table], max_hits: int) -> Iterator[pa.Table]:
    """Yield the hits by query, best first, with the columns `rank`, `primary`, `supplementary` and `quality`.

    Their CIGARs are in `spill.cigars`.
    A `max_hits` above 0 is the last rank that is kept. The tables' counters add up to the queries with a hit.
    """
    leaders: list[pa.Table] = []

    def numbered() -> Iterator[pa.Table]:
        first = 0
        for hits in _gathered(map(spill.cigars.detach, tables)):
            hits = hits.append_column("row", [first + np.arange(len(hits))])
            ranked = spill.database.table("search/rank_hits", hits=pa.concat_tables([hits, *leaders]))
            segments = _on_queries(ranked)
            leaders[:] = [ranked.take(np.setdiff1d([segments.best, segments.second], -1))]
            if max_hits:
                rows = ranked["row"].to_numpy()[_ranks(ranked) <= max_hits]
                yield hits.take(rows[rows >= first] - first)
            else:
                yield hits
            first += len(hits)

    primaries, last_query, last_rank = None, -1, 0
    for hits in spill.sorted("rank_hits", "hits", numbered()):
        rows, qualities = primaries = primaries or _primary_hits(*leaders)
        query_id, row = arrays(hits, "query_id", "row")
        ranks = _ranks(hits) + last_rank * (query_id == last_query)
        if len(hits):
            last_query, last_rank = query_id[-1], ranks[-1]
        places = rows[:-1].searchsorted(row)
        primary = rows[places] == row
        hits = with_columns(
            hits.drop_columns("row"),
            rank=ranks,
            primary=primary,
            supplementary=primary & (ranks > 1),
            quality=qualities[places] * primary,
        )
        yield with_counter(hits.filter(ranks <= max_hits) if max_hits else hits, int((ranks == 1).sum()))


def _primary_hits(leaders: pa.Table) -> tuple[Positions, Positions]:
    """The sorted `row` of each primary hit and its mapping quality, both followed by -1.

    A hit is primary if it is the best on most of its span. Its rivals are the next best on those bases.
    """
    row, length, bits, evalue = arrays(leaders, "row", "query_length", "bits", "evalue")
    segments, density = _on_queries(leaders), np.append(bits / length, 0)
    lead = segments.total(density[segments.best] - density[segments.second])
    odds = np.exp(-_NATS_PER_BIT * np.maximum(lead, 0)) + evalue
    quality = np.minimum(-10 * np.log10(np.clip(odds, 1e-9, 1)), _HIGHEST_QUALITY).astype(np.int64)
    primary = np.flatnonzero(2 * segments.total(1) > length)
    primary = primary[np.argsort(row[primary])]
    return np.append(row[primary], -1), np.append(quality[primary], -1)


def _on_queries(hits: pa.Table) -> Segments:
    return Segments.of(*arrays(hits, "query_id", "query_start", "query_length"))


def _ranks(hits: pa.Table) -> Positions:
    """Count the hits of each query from 1. They are sorted by query."""
    query_id = hits["query_id"].to_numpy()
    return np.arange(len(hits)) - query_id.searchsorted(query_id) + 1


def _gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    waiting, count = [], 0
    for table in tables:
        waiting.append(table)
        count += len(table)
        if count >= _HITS_AT_ONCE:
            yield pa.concat_tables(waiting)
            waiting, count = [], 0
    if waiting:
        yield pa.concat_tables(waiting)
