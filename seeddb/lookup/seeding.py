"""From words to the seeds that are worth extending: out of the index, or by a scan of the bases.

Both ways give the same seeds, so the quicker one is taken for each stored set.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.lookup.methods import Method
from seeddb.lookup.words import CORE_BITS, Words
from seeddb.model.genome import MARGIN, Codes, Genome, Positions
from seeddb.runtime.threads import as_finished
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.store.file import Connection
from seeddb.store.seeds import SeedSet, stream_seeds

Pairs = tuple[Positions, Positions]

_SCANNED = 1 << 23
# Reading a page, with the bases of its chance matches, takes as long as scanning so many bases.
_BASES_PER_PAGE = 14_000
# The same for each match, where light words give many by chance.
_BASES_PER_MATCH = 250
# Past so many matches in a thread's pages the queries hold repeats, and a scan needs less memory.
_MOST_MATCHES = 1 << 20
# Matches whose bases are read together: so many at most, over so long a range at most.
_SCREENED, _LONGEST_RANGE = 4096, 1 << 28
# How far the screen looks from a seed's middle, and the share of the floor that a gene needs at a glance.
_REACH, _GLANCE = 66, 0.45


def find_seeds(queries: Genome, words: Words, method: Method, threads: int) -> Pairs:
    """The middles of the seeds that pass the screen: on the targets' axis, and oriented on the queries'."""
    axis = method.targets.axis
    matches, scanned = [], np.full(len(axis.genomes), len(words.starts) > 0)
    for stored in [] if method.probes or not scanned.any() else method.targets.sets(words.keyspace):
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

    def screen_stored(rows: slice) -> Pairs:
        middles = t[rows] + words.keyspace.pattern.span // 2
        codes, origin = method.targets.stretches(middles - _REACH, middles + _REACH)
        return _screened(queries, method, codes, origin, (t[rows] - origin, q[rows]))

    def scan(bounds: tuple[int, int]) -> Pairs:
        start, end = bounds
        codes = method.targets.whole(start, end, mask=not method.probes)
        windows = codes[MARGIN : MARGIN + end - start + words.keyspace.pattern.span - 1]
        blocks = Seeder(windows, [words.keyspace], False, "auto").blocks()
        found = _gathered(pair for keys, positions in blocks for pair in words.matches(keys, positions))
        return _joined(
            _screened(queries, method, codes, start - MARGIN, (at + MARGIN, own)) for at, own in found
        )

    edges = np.append(axis.origins, axis.size)[np.flatnonzero(np.diff(scanned, prepend=False, append=False))]
    ranges = [own for start, end in edges.reshape(-1, 2).tolist() for own in _cut(start, end, threads)]
    return _joined(
        [
            *as_finished(screen_stored, _near_each_other(t, threads), threads),
            *as_finished(scan, ranges, threads),
        ]
    )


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


def _screened(queries: Genome, method: Method, codes: Codes, origin: int, starts: Pairs) -> Pairs:
    from seeddb.lookup.seeding_kernel import is_needed
    from seeddb.search.evidence.gapless import screen_seeds

    half, query = method.keyspace.pattern.span // 2, queries.codes
    t, q = starts[0] + half, starts[1] + half
    needed = is_needed(codes, t, query, q, queries.layout.starts)
    t, q = t[needed], q[needed]
    # A glance takes in what lies beyond a probe's ends, so it says nothing there.
    glance = -(1 << 30) if method.probes else int(_GLANCE * method.floor)
    passed = screen_seeds(codes, t, query, q, glance, method.floor)
    return t[passed] + origin, q[passed]


def _near_each_other(t: Positions, threads: int) -> Iterator[slice]:
    first, most = 0, min(_SCREENED, len(t) // threads + 1)
    while first < len(t):
        dense, furthest = t.searchsorted([t[first] + _SCANNED, t[first] + _LONGEST_RANGE])
        last = min(max(dense, first + most), furthest)
        yield slice(first, last)
        first = last


def _cut(start: int, end: int, threads: int) -> Iterable[tuple[int, int]]:
    """Even ranges, and as many for each thread."""
    count = -(-(end - start) // (_SCANNED * threads)) * threads if end - start > _SCANNED // 8 else 1
    return pairwise(start + (end - start) * part // count for part in range(count + 1))


def _gathered(parts: Iterable[Pairs]) -> Iterator[Pairs]:
    """In batches that are worth a call."""
    waiting, count = [], 0
    for part in parts:
        waiting.append(part)
        count += len(part[0])
        if count >= _SCREENED:
            yield _joined(waiting)
            waiting, count = [], 0
    yield _joined(waiting)


def _joined(parts: Iterable[Pairs]) -> Pairs:
    t, q = zip((np.empty(0, np.int64), np.empty(0, np.int64)), *parts)
    return np.concatenate(t), np.concatenate(q)
