"""From words to the seeds that are worth extending: out of the index, or by a scan of the bases.

Both ways give the same seeds, so the quicker one is taken for each stored set. A seed is given by its middle:
`t` on the targets' axis, and `q` oriented on the queries'.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from seeddb.lookup.aligning import STRAY
from seeddb.lookup.methods import Method
from seeddb.lookup.queries import QuerySet
from seeddb.lookup.targets import LONGEST_RANGE, SCANNED, even_parts, scan
from seeddb.lookup.words import CORE_BITS, Words
from seeddb.model.genome import MARGIN, Codes, Layout, Positions
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import as_finished
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.store.file import Connection
from seeddb.store.seeds import SeedSet, stream_seeds

Pairs = tuple[Positions, Positions]

# Reading a page, with the bases of its chance matches, takes as long as scanning so many bases.
_BASES_PER_PAGE = 14_000
# The same for each match, where light words give many by chance.
_BASES_PER_MATCH = 250
# Past so many matches in the index the queries hold repeats, and a scan needs less memory.
_MOST_MATCHES = 1 << 20
# Matches that are screened together.
_SCREENED = 4096
# How far the screen looks from a seed.
_SCREEN_BASES = 66
# One seed in so many bases of a diagonal is enough to find its HSPs.
_SPACING = 32
# What a seed takes while it is sorted and aligned.
_BYTES_PER_SEED = 400


def find_seeds(queries: QuerySet, words: Words, method: Method, resources: Resources) -> Iterator[Pairs]:
    """The seeds that pass the screen, as many at a time as memory holds. Those of one locus stay together."""
    threads, target = resources.threads, method.targets.layout
    most = resources.slice_memory // _BYTES_PER_SEED
    stored, ranges = _from_index(queries, words, method, threads)
    held, count, limit = [stored], len(stored[0]), most
    search = partial(_scanned, queries, words, method, most // 8 // threads)
    for seeds, scanned_to in scan(search, even_parts(ranges, threads), threads):
        held.append(seeds)
        count += len(seeds[0])
        if count > limit:
            t, q = _joined(held)
            complete = _in_complete_loci(target, queries.layout, t, q, scanned_to)
            held, count = [(t[~complete], q[~complete])], int((~complete).sum())
            limit = max(most, 2 * count)
            yield _spaced(queries.layout, t[complete], q[complete])
    yield _spaced(queries.layout, *_joined(held))


def _from_index(
    queries: QuerySet, words: Words, method: Method, threads: int
) -> tuple[Pairs, list[tuple[int, int]]]:
    """The seeds of the genomes that are best looked up, and the ranges of the axis that are left to scan."""
    axis = method.targets.axis
    matches: list[Pairs] = []
    scanned = np.full(len(axis.genomes), len(words.starts) > 0)
    for stored in [] if method.probes or not scanned.any() else method.targets.sets(words.keyspace):
        if sum(len(t) for t, _ in matches) > _MOST_MATCHES:
            break
        ids, origins = np.array(stored.members).T
        ranks = np.minimum(axis.ids.searchsorted(ids), len(axis.ids) - 1)
        chosen = axis.ids[ranks] == ids
        bases = np.diff(origins, append=stored.size)[chosen].sum()
        if (found := _looked_up(words, method, stored, bases, threads)) is not None:
            member = origins.searchsorted(found[0], "right") - 1
            t = found[0] - origins[member] + axis.origins[ranks[member]]
            matches.append((t[chosen[member]], found[1][chosen[member]]))
            scanned[ranks[chosen]] = False
    t, q = _joined(matches)
    order = np.argsort(t)
    t, q = t[order], q[order]

    def screen(rows: slice) -> Pairs:
        middles = t[rows] + words.keyspace.pattern.span // 2
        codes, origin = method.targets.stretches(middles - _SCREEN_BASES, middles + _SCREEN_BASES)
        return _screened(queries, method, codes, origin, t[rows] - origin, q[rows])

    edges = np.append(axis.origins, axis.size)[np.flatnonzero(np.diff(scanned, prepend=False, append=False))]
    seeds = _joined(as_finished(screen, _near_each_other(t, threads), threads))
    return seeds, list(zip(edges[::2].tolist(), edges[1::2].tolist()))


def _looked_up(words: Words, method: Method, stored: SeedSet, bases: int, threads: int) -> Pairs | None:
    """The matches on the set's axis, unless it is better to scan so many of its bases."""
    pages = words.pages(stored.form.rest_bits)
    page_seeds = stored.seeds >> (words.keyspace.bits - stored.form.rest_bits)
    middle = words.keyspace.bits - CORE_BITS
    chance = len(words.starts) * stored.seeds * (2 * middle + 1) >> words.keyspace.bits
    if len(pages) * (_BASES_PER_PAGE + page_seeds) + chance * _BASES_PER_MATCH > bases:
        return None

    def read(share: NDArray, connection: Connection) -> Pairs | None:
        found, count = [], 0
        for seeds in stream_seeds(connection, stored, share):
            for pair in words.matches(seeds.keys, seeds.positions):
                found.append(pair)
                count += len(pair[0])
                if count > _MOST_MATCHES:
                    return None
        return _joined(found)

    questions = [partial(read, share) for share in np.array_split(pages, min(threads, len(pages)))]
    shares = list(as_finished(method.targets.ask, questions, threads))
    return None if any(own is None for own in shares) else _joined(filter(None, shares))


def _scanned(
    queries: QuerySet, words: Words, method: Method, most: int, start: int, end: int
) -> Iterator[tuple[Pairs, int]]:
    """The seeds that start in a range, about `most` at a time, and up to where all are given."""
    codes, origin = method.targets.whole(start, end, mask=not method.probes), start - MARGIN
    windows = codes[MARGIN : MARGIN + end - start + words.keyspace.pattern.span - 1]
    blocks = Seeder(windows, [words.keyspace], False, "auto").blocks()
    passed, count = [], 0
    for t, q in _gathered(pair for keys, positions in blocks for pair in words.matches(keys, positions)):
        passed.append(_screened(queries, method, codes, origin, t + MARGIN, q))
        count += len(passed[-1][0])
        if count > most:
            yield _joined(passed), start + int(t[-1])
            passed, count = [], 0
    del codes, windows, blocks
    yield _joined(passed), end


def _screened(
    queries: QuerySet, method: Method, codes: Codes, origin: int, t: Positions, q: Positions
) -> Pairs:
    """From the starts of matching words, by rising `t` in `codes`, the seeds that may lie in a good HSP."""
    from seeddb.search.evidence.gapless import CENTRAL_SHARE, screen_seeds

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


def _near_each_other(t: Positions, threads: int) -> Iterator[slice]:
    """Runs of the sorted positions whose bases are read together."""
    first, most = 0, min(_SCREENED, len(t) // threads + 1)
    while first < len(t):
        dense, furthest = t.searchsorted([t[first] + SCANNED, t[first] + LONGEST_RANGE])
        last = min(max(dense, first + most), furthest)
        yield slice(first, last)
        first = last


def _gathered(parts: Iterable[Pairs]) -> Iterator[Pairs]:
    """In batches that are worth a call."""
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
