"""Finds every site at which a whole query lies with at most its allowed mismatches, on either strand.

By the pigeonhole principle: a query is cut into parts of about WORD bases, which share out one more than its
allowed mismatches. At every site, some part then has fewer mismatches than its share. All words that a part
can then be are listed, IUPAC codes included, and a scan of the genomes checks each place that has one.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.io.formats.batch import HitBatch
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.model.iupac import ANY_BASE
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.search.aligning import HITS
from seeddb.search.methods import Method
from seeddb.search.queries import QuerySet
from seeddb.search.scanning import Finds, Scanner, scan
from seeddb.search.targets import Targets
from seeddb.search.words import SEED_REACH
from seeddb.store.sharing import Sharing

# Two fit in a usual primer, and a bit for each word fits in the cache.
WORD = 10
# One scan of the genomes looks up at most this many words.
_MOST_WORDS = 1 << 21
_SITES_AT_ONCE = 1 << 16


def find_sites(queries: QuerySet, ids: Positions, method: Method, resources: Resources) -> Iterator[pa.Table]:
    """Yield the sites of those queries that have a limit on mismatches, as HITS in no fixed order."""
    ids = ids[queries.mismatches[ids] >= 0]
    if not len(ids):
        return
    parts, targets = _parts(queries, ids), method.targets
    # With the reach of seeds, both scans have the same sources.
    reach = max(int(queries.layout.lengths[ids].max()), SEED_REACH)
    for owners, keys in _gathered(_words(queries.sets, parts)):
        counts = np.bincount(keys, minlength=4**WORD)
        table = np.packbits(counts > 0, bitorder="little"), np.append(0, counts.cumsum()).astype(np.uint32)
        search = partial(_sites_in, method, queries.sets, parts, (*table, owners[np.argsort(keys)]))
        for section in scan(targets, Scanner(search, reach), resources):
            for rows, t, _ in section.sharing.copies(section.finds[0], section.stop, _SITES_AT_ONCE):
                yield _rows(queries, method, t, *section.finds[1:, rows])


def without_sites(queries: QuerySet, targets: Targets, hits: pa.Table) -> pa.Table:
    """Drops the alignments that start or end on the diagonal of a site, since the site is reported whole."""
    from seeddb.search.probes_kernel import are_sites

    rows = np.flatnonzero(queries.mismatches[hits["query_id"].to_numpy()] >= 0)
    if not len(rows):
        return hits
    batch = HitBatch(hits.take(rows).combine_chunks().to_batches()[0], targets.layout, queries.layout)
    before = batch.query.strand_start
    starts = np.append(batch.target.start - before, batch.target.end - batch.query.span - before)
    rows, target_id, query_id, minus = (
        np.tile(column, 2) for column in (rows, batch.target.ids, batch.query.ids, batch.minus)
    )
    q, lengths = queries.layout.starts[query_id], queries.layout.lengths[query_id]
    t = targets.layout.starts[target_id] + np.maximum(starts, 0)
    codes, t = targets.read(t, t + lengths + 8)
    sites = are_sites(
        codes, t, queries.sets, np.where(minus, -q - lengths, q), lengths, queries.mismatches[query_id]
    )
    sites &= (starts >= 0) & (starts + lengths <= targets.layout.lengths[target_id])
    return hits.filter(~np.isin(np.arange(len(hits)), rows[sites]))


def _parts(queries: QuerySet, ids: Positions) -> NDArray[np.int64]:
    """A row for each part of each strand, with the columns that `probes_kernel` names."""
    starts, lengths = queries.layout.starts[ids], queries.layout.lengths[ids]
    mismatches = queries.mismatches[ids]
    counts = np.clip(lengths // (WORD - 1), 1, mismatches + 1)
    rows, numbers = np.repeat(np.arange(len(ids)), counts), run_rows(np.zeros_like(counts), counts)
    allowed = (mismatches[rows] - numbers) // counts[rows]
    rest = lengths[rows], mismatches[rows], numbers, np.minimum(lengths // counts, WORD)[rows], allowed
    return np.vstack([np.column_stack([oriented[rows], *rest]) for oriented in (starts, -starts - lengths)])


def _words(sets: Codes, parts: NDArray[np.int64]) -> Iterator[tuple[Positions, Positions]]:
    """The part and the key of each word, some at a time. A part below WORD bases may be followed by any."""
    start, _, _, number, size, allowed = parts.T
    waiting = [(0, np.arange(len(parts)), np.zeros(len(parts), np.int64), allowed)]
    while waiting:
        done, owners, keys, spare = waiting.pop()
        if done == WORD:
            yield owners, keys
        elif 4 * len(keys) > _MOST_WORDS:
            waiting += [(done, owners[half::2], keys[half::2], spare[half::2]) for half in range(2)]
        else:
            letters = np.where(done < size, sets[start + number * size + done], ANY_BASE)[owners]
            left = spare[:, None] - 1 + (letters[:, None] >> np.arange(4) & 1)
            rows, bases = np.nonzero(left >= 0)
            waiting.append((done + 1, owners[rows], keys[rows] << 2 | bases, left[rows, bases]))


def _gathered(words: Iterator[tuple[Positions, Positions]]) -> Iterator[NDArray[np.int32]]:
    """Join the parts and keys of `_words` into arrays of at most _MOST_WORDS columns."""
    waiting: list[NDArray[np.int32]] = []
    for found in words:
        if sum(part.shape[1] for part in waiting) + len(found[0]) > _MOST_WORDS:
            yield np.hstack(waiting)
            waiting = []
        waiting.append(np.array(found, np.int32))
    yield np.hstack(waiting)


def _sites_in(
    method: Method,
    sets: Codes,
    parts: NDArray,
    table: tuple[NDArray, ...],
    _: Sharing,
    wanted: Intervals,
    limit: int,
) -> Iterator[tuple[Finds, int]]:
    """Yield the sites that start at the wanted positions, as a `Scanner` does."""
    from seeddb.search.probes_kernel import LENGTH, scan_for_sites

    longest = int(parts[:, LENGTH].max())
    # A word is checked as any part of any query, which reads up to a query's length to either side of it.
    starts, stops = wanted.starts.copy(), wanted.stops + longest
    starts[0], stops[-1] = starts[0] - longest, stops[-1] + longest
    excerpt = method.targets.excerpt(Intervals.of(starts, stops))
    marked, at, end = excerpt.marked(wanted), MARGIN + longest, len(excerpt.codes) - MARGIN - 1 - longest
    found = np.empty((min(limit + 1, _SITES_AT_ONCE) + len(parts), 6), np.int64)
    while at < end:
        at, count = scan_for_sites(excerpt.codes, at, end, *table, parts, sets, method.set_scores, found)
        sites = found[:count][marked[found[:count, 0]]].T
        sites[0] = excerpt.to_axis(sites[0])
        yield sites, int(excerpt.to_axis(np.array([at - longest]))[0])


def _rows(queries: QuerySet, method: Method, *sites: Positions) -> pa.Table:
    """Make a table of HITS of the sites, dropping those that reach past the end of a sequence."""
    layout, (t, _, length, *_) = method.targets.layout, sites
    ids = layout.locate(np.maximum(t, 0))
    inside = (ids >= 0) & (t + length <= layout.starts[ids] + layout.lengths[ids])
    ids, (t, q, length, matches, unknown, score) = ids[inside], (column[inside] for column in sites)
    sizes, kinds = np.unique(length, return_inverse=True)
    columns = {
        "target_id": ids,
        "target_start": t - layout.starts[ids],
        "query_id": queries.layout.locate(q),
        "query_start": np.zeros_like(q),
        "minus": q < 0,
        "length": length,
        "query_length": length,
        "matches": matches,
        "unknown": unknown,
        "score": score,
        "evalue": method.evalues(score, length),
        "cigar": pa.array([f"{size}M" for size in sizes], pa.large_string()).take(kinds),
    }
    return pa.table(columns, schema=HITS)
