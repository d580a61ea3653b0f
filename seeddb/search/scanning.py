"""One pass over the chosen genomes, which reads each distinct stretch once (see `store.sharing`)."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.search.targets import Targets
from seeddb.store.sharing import Sharing

# The most bases that a thread scans at a time, and what one takes with its neighbours while they are read.
SCANNED, _BYTES_PER_BASE = 1 << 24, 16
# What a find takes while it is sorted and carried to its copies.
_BYTES_PER_FIND = 400

Finds = NDArray[np.int64]
"""Seeds or sites, a column for each. The first row is their position on the axis."""


@dataclass(frozen=True)
class Scanner:
    """`search(sharing, part, limit)` yields the finds in some sources, about `limit` at a time or fewer.

    With each it yields a position before which all have now been given. It yields at least once.
    A find depends only on the bases within `reach` of it.
    """

    search: Callable[[Sharing, Intervals, int], Iterator[tuple[Finds, int]]]
    reach: int
    part_size: int = SCANNED


@dataclass(frozen=True)
class Section:
    """A part of the axis that ends at `stop`, with the finds in its sources."""

    sharing: Sharing
    finds: Finds
    stop: int


def max_finds(resources: Resources) -> int:
    return max(resources.slice_memory // _BYTES_PER_FIND, 1)


def scan(targets: Targets, scanner: Scanner, resources: Resources) -> Iterator[Section]:
    """Yield the sections of the axis in order. One ends early where its finds have filled their memory."""
    limit = max_finds(resources)
    for low, high in targets.sections:
        while low < high:
            sharing, held, count, stop = targets.sharing(low, high, scanner.reach), [], 0, high
            with closing(_searched(sharing, scanner, limit, resources)) as answers:
                for finds, done_to in answers:
                    held.append(finds)
                    count += finds.shape[1]
                    if count > limit and done_to > low:
                        stop = min(done_to, high)
                        break
            finds = np.hstack(held)
            held.clear()
            yield Section(sharing, finds[:, finds[0] < stop], stop)
            low = stop
            del sharing, finds


def _searched(
    sharing: Sharing, scanner: Scanner, limit: int, resources: Resources
) -> Generator[tuple[Finds, int], None, None]:
    """Yield what the scanner finds in all sources, in their order.

    Other threads run each part up to its first answer, which is its only one unless it has very many finds.
    The rest of such a part is searched only as its answers are used, which bounds their memory.
    """

    def started(part: Intervals) -> Iterator[tuple[Finds, int]]:
        answers = scanner.search(sharing, part, limit // 2 // threads)
        return chain([next(answers)], answers)

    size, threads = sharing.novel.size, resources.threads
    most = resources.slice_rows(_BYTES_PER_BASE, min(scanner.part_size, SCANNED))
    count = -(-size // (most * threads)) * threads if size > most // 16 else 1
    ranks = pairwise(size * number // count for number in range(count + 1))
    parts = (between_ranks(sharing.novel, first, last) for first, last in ranks if first < last)
    # This thread mostly waits, so it is not one of them.
    for answers in in_order(started, parts, threads + (threads > 1)):
        yield from answers


def between_ranks(positions: Intervals, first: int, last: int) -> Intervals:
    """Return the positions of a set from its `first` up to its `last`, which is a later one."""
    low, high = positions.nth(np.array([first, last - 1])) + np.array([0, 1])
    rows = slice(positions.stops.searchsorted(low, "right"), positions.starts.searchsorted(high))
    return Intervals(np.maximum(positions.starts[rows], low), np.minimum(positions.stops[rows], high))
