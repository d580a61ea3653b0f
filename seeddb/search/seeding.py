"""From words to the seeds that are worth extending.

A seed is given by its middle: `t` on the targets' axis, and `q` oriented on the queries'.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from seeddb.model.genome import MARGIN, Codes, Layout, Positions
from seeddb.runtime.intervals import Intervals
from seeddb.search.methods import Method
from seeddb.search.queries import QuerySet
from seeddb.search.scanning import Finds
from seeddb.search.words import SEED_REACH, WordTable
from seeddb.store.sharing import Sharing

Pairs = tuple[Positions, Positions]

# The matches that are screened together, and the seeds that are thinned together.
_SCREENED, _THINNED = 4096, 1 << 15
# Seeds on a diagonal are thinned to this spacing, which is enough to find its HSPs.
_SPACING = 32


def find_seeds(
    queries: QuerySet, words: WordTable, method: Method, sharing: Sharing, part: Intervals, limit: int
) -> Iterator[tuple[Finds, int]]:
    """Yield the seeds that pass the screen, as a `Scanner` does."""
    excerpt, half = method.targets.around(part, SEED_REACH), method.keyspace.pattern.span // 2
    # The matches are given by their windows' starts.
    matches = words.matches(excerpt.codes, MARGIN, len(excerpt.codes) - MARGIN, excerpt.marked(part)[half:])
    screened = (_screened(queries, method, excerpt.codes, t, q) for t, q in _gathered(matches, _SCREENED))
    spread = (part for t, q in _gathered(screened, _SCREENED) for part in words.twins.spread(t, q))
    passed, count = [], 0
    for t, q in _gathered(((t + half, q + half) for t, q in spread), min(_THINNED, limit + 1)):
        t = excerpt.to_axis(t)
        # A radix sort on 16 bits mixes a few diagonals, which only leaves some seeds for the exact pass.
        order = np.argsort((t - q).astype(np.uint16), kind="stable")
        passed.append(spaced(queries.layout, t[order], q[order], sharing.units(t)[order]))
        count += len(passed[-1][0])
        if count > limit:
            yield np.array(_joined(passed)), int(t[-1]) + 1
            passed, count = [], 0
    del excerpt
    yield np.array(_joined(passed)), int(part.stops[-1])


def spaced(layout: Layout, t: Positions, q: Positions, units: Positions) -> Pairs:
    """Keep the first seed of a diagonal in each unit and each _SPACING bases of a query, from its start.

    The seeds are sorted by diagonal and position.
    """
    forward = np.where(q < 0, ~q, q)
    cells = forward - (forward - layout.starts[layout.locate(q)]) % _SPACING
    first = (
        (np.diff(cells, prepend=-1) != 0)
        | (np.diff(t - q, prepend=0) != 0)
        | (np.diff(units, prepend=0) != 0)
    )
    return t[first], q[first]


def _screened(queries: QuerySet, method: Method, codes: Codes, t: Positions, q: Positions) -> Pairs:
    """Keep the matches that may lie in a good HSP."""
    from seeddb.query.evidence.gapless import CENTRAL_SHARE, screen_seeds

    # The central score takes in what lies beyond a probe's ends, so it says nothing there.
    central = -(1 << 30) if method.probes else int(CENTRAL_SHARE * method.floor)
    half = method.keyspace.pattern.span // 2
    passed = screen_seeds(codes, t + half, queries.codes, q + half, central, method.floor)
    return t[passed], q[passed]


def _gathered(parts: Iterable[Pairs], size: int) -> Iterator[Pairs]:
    """Join small arrays into batches of `size` or more, which spreads the cost of a call."""
    waiting, count = [], 0
    for part in parts:
        waiting.append(part)
        count += len(part[0])
        if count >= size:
            yield _joined(waiting)
            waiting, count = [], 0
    if count:
        yield _joined(waiting)


def _joined(parts: list[Pairs]) -> Pairs:
    if len(parts) == 1:
        return parts[0]
    t, q = zip((np.empty(0, np.int64), np.empty(0, np.int64)), *parts)
    return np.concatenate(t), np.concatenate(q)
