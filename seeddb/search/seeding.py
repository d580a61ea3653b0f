"""From words to the seeds that are worth extending, by a scan of the bases.

A seed is given by its middle: `t` on the targets' axis, and `q` oriented on the queries'.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import MARGIN, Codes, Layout, Positions
from seeddb.runtime.resources import Resources
from seeddb.search.aligning import STRAY
from seeddb.search.methods import Method
from seeddb.search.queries import QuerySet
from seeddb.search.targets import even_parts, scan
from seeddb.search.words import WordTable

Pairs = tuple[Positions, Positions]

# Matches that are screened together.
_SCREENED = 4096
# Seeds on a diagonal are thinned to this spacing, which is enough to find its HSPs.
_SPACING = 32
# What a seed takes while it is sorted and aligned.
_BYTES_PER_SEED = 400


def find_seeds(queries: QuerySet, words: WordTable, method: Method, resources: Resources) -> Iterator[Pairs]:
    """The seeds that pass the screen, as many at a time as memory holds. Those of one locus stay together."""
    threads, target = resources.threads, method.targets.layout
    max_seeds = resources.slice_memory // _BYTES_PER_SEED
    held: list[Pairs] = []
    count, limit, ranges = 0, max_seeds, [(0, method.targets.axis.size)] if len(words.starts) else []
    search = partial(_scanned, queries, words, method, max_seeds // 8 // threads)
    for seeds, scanned_to in scan(search, even_parts(ranges, threads), threads):
        held.append(seeds)
        count += len(seeds[0])
        if count > limit:
            t, q = _joined(held)
            complete = _in_complete_loci(target, queries.layout, t, q, scanned_to)
            held, count = [(t[~complete], q[~complete])], int((~complete).sum())
            limit = max(max_seeds, 2 * count)
            yield _spaced(queries.layout, t[complete], q[complete])
    yield _spaced(queries.layout, *_joined(held))


def _scanned(
    queries: QuerySet, words: WordTable, method: Method, max_seeds: int, start: int, end: int
) -> Iterator[tuple[Pairs, int]]:
    """Yield the seeds of a range, about `max_seeds` at a time, each time with the position scanned to."""
    codes, origin = method.targets.whole(start, end), start - MARGIN
    passed, count = [], 0
    for t, q in _gathered(words.matches(codes, MARGIN, MARGIN + end - start)):
        passed.append(_screened(queries, method, codes, origin, t, q))
        count += len(passed[-1][0])
        if count > max_seeds:
            yield _joined(passed), origin + int(t[-1])
            passed, count = [], 0
    del codes
    yield _joined(passed), end


def _screened(
    queries: QuerySet, method: Method, codes: Codes, origin: int, t: Positions, q: Positions
) -> Pairs:
    """Keep the seeds that may lie in a good HSP, given the starts of word matches by rising `t`."""
    from seeddb.query.evidence.gapless import CENTRAL_SHARE, screen_seeds

    half = method.keyspace.pattern.span // 2
    t, q = t + half, q + half
    # The central score takes in what lies beyond a probe's ends, so it says nothing there.
    central = -(1 << 30) if method.probes else int(CENTRAL_SHARE * method.floor)
    passed = screen_seeds(codes, t, queries.codes, q, central, method.floor)
    t, q = t[passed], q[passed]
    # A radix sort on 16 bits mixes a few diagonals, which only leaves some seeds for the exact pass.
    t, q = _spaced(queries.layout, t, q, np.argsort((t - q).astype(np.uint16), kind="stable"))
    return t + origin, q


def _spaced(layout: Layout, t: Positions, q: Positions, order: Positions | None = None) -> Pairs:
    """The first seed of each diagonal in each _SPACING bases of a query, counted from the query's start."""
    order = np.lexsort((t, t - q)) if order is None else order
    t, q = t[order], q[order]
    forward = np.where(q < 0, ~q, q)
    cells = forward - (forward - layout.starts[layout.locate(q)]) % _SPACING
    first = (np.diff(cells, prepend=-1) != 0) | (np.diff(t - q, prepend=0) != 0)
    return t[first], q[first]


def _in_complete_loci(
    target: Layout, query: Layout, t: Positions, q: Positions, scanned_to: int
) -> NDArray[np.bool_]:
    """A locus is the seeds of one query in one sequence whose alignments could overlap each other.

    It is complete if no seed from `scanned_to` on can join it.
    """
    query_id = query.locate(q)
    order = np.lexsort((t, query_id))
    t, query_id = t[order], query_id[order]
    target_id = target.locate(t)
    ends = np.minimum(
        t + 3 * query.lengths[query_id] + 2 * STRAY, (target.starts + target.lengths)[target_id]
    )
    last = np.append((t[1:] > ends[:-1]) | (np.diff(query_id) != 0), True)
    complete = np.empty(len(t), np.bool_)
    complete[order] = (ends[last] < scanned_to)[last.cumsum() - last]
    return complete


def _gathered(parts: Iterable[Pairs]) -> Iterator[Pairs]:
    """Join small arrays of matches into batches of _SCREENED or more, to call the kernel less often."""
    waiting, count = [], 0
    for part in parts:
        waiting.append(part)
        count += len(part[0])
        if count >= _SCREENED:
            yield _joined(waiting)
            waiting, count = [], 0
    if count:
        yield _joined(waiting)


def _joined(parts: Iterable[Pairs]) -> Pairs:
    t, q = zip((np.empty(0, np.int64), np.empty(0, np.int64)), *parts)
    return np.concatenate(t), np.concatenate(q)
