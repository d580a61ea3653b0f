"""The chosen genomes as one target, whose bases are read only where they are needed."""

import mmap
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import TypeVar

import duckdb
import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.store.attach import cursor_on
from seeddb.store.catalog import stored_genomes, unknown
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks

# Bases are read once, and memory that DuckDB must use again is much quicker than fresh memory.
# So each thread starts with little, and gets what a whole vector of rows may take only if it runs out.
_FIRST_MEMORY, _VECTOR_MEMORY = 8_000_000, 128_000_000
# The bases that a thread scans at a time, and the address space that it maps for scattered stretches.
SCANNED, LONGEST_RANGE = 1 << 24, 1 << 28

Answer = TypeVar("Answer")


class Targets:
    """The chosen genomes, end to end on `axis`. `owners` has each sequence's genome. Threads share this."""

    def __init__(
        self, connection: Connection, path: Path, names: Sequence[str], resources: Resources
    ) -> None:
        stored = stored_genomes(connection)
        for name in names:
            if name not in stored:
                raise unknown(path, "genome", name, list(stored))
        if not stored:
            raise InputError.at(path, "the index holds no genome", "Add one with `seeddb index`")
        wanted = set(names or stored)
        self.axis = Axis([genome for genome in stored.values() if genome.name in wanted])
        self.layout, self.owners = self.axis.layout(connection)
        self.names = pa.array([genome.name for genome in self.axis.genomes], pa.string())
        self.composition = np.sum([genome.composition for genome in self.axis.genomes], axis=0)
        self._blocks = Blocks(connection, self.axis)
        self._connection, self._idle = connection, [connection]
        self._most_memory = max(resources.database_memory // 2, _VECTOR_MEMORY * resources.threads)
        connection.execute("SET memory_limit = ?", [f"{_FIRST_MEMORY * (resources.threads + 1)}B"])

    def ask(self, question: Callable[[Connection], Answer]) -> Answer:
        """Run `question` on a connection that no other thread uses, and again if it needs more memory."""
        try:
            return self._asked(question)
        except (duckdb.Error, OSError) as error:
            if "Out of Memory" not in str(error):
                raise
        with self._connection.cursor() as cursor:
            cursor.execute("SET memory_limit = ?", [f"{self._most_memory}B"])
        return self._asked(question)

    def whole(self, start: int, end: int) -> Codes:
        """The codes of [start, end), with MARGIN more on either side. Lower case is seedable too."""
        codes = np.zeros(end - start + 2 * MARGIN, np.uint8)
        self.ask(lambda connection: self._blocks.fill(connection, codes, start - MARGIN, mask=False))
        return codes

    def stretches(self, starts: Positions, ends: Positions) -> tuple[Codes, int]:
        """Codes with these stretches, and zeros between that take no memory; and their first position.

        The zeros do take address space, so the stretches should lie within LONGEST_RANGE.
        """
        first = int(starts.min()) - MARGIN
        # NumPy would ask for huge pages, and pay for 2 MB wherever one base is written.
        codes = np.frombuffer(mmap.mmap(-1, int(ends.max()) + MARGIN - first, mmap.MAP_PRIVATE), np.uint8)
        self.ask(lambda connection: self._blocks.fill(connection, codes, first, (starts, ends)))
        return codes, first

    def read(self, starts: Positions, ends: Positions) -> tuple[Codes, Positions]:
        """The codes of stretches that lie anywhere, packed together, and where each starts among them."""
        order, parts = np.argsort(starts), []
        for rows in np.split(order, np.flatnonzero(np.diff(starts[order] // LONGEST_RANGE)) + 1):
            codes, origin = self.stretches(starts[rows], ends[rows])
            views = pa.LargeListViewArray.from_arrays(starts[rows] - origin, ends[rows] - starts[rows], codes)
            parts.append(views.flatten().to_numpy().copy())
        places, lengths = np.empty_like(starts), (ends - starts)[order]
        places[order] = lengths.cumsum() - lengths
        return np.concatenate(parts), places

    def _asked(self, question: Callable[[Connection], Answer]) -> Answer:
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = cursor_on(self._connection)
        answer = question(cursor)
        self._idle.append(cursor)
        return answer


def scan(
    search: Callable[[int, int], Iterator[Answer]], parts: Iterable[tuple[int, int]], threads: int
) -> Iterator[Answer]:
    """What `search` yields for these parts of the axis, in their order.

    Other threads run it up to its first answer. It should yield once, at its end, unless it finds very much.
    The rest of such a part is searched only as its answers are used, which bounds their memory.
    """

    def started(bounds: tuple[int, int]) -> Iterator[Answer]:
        answers = search(*bounds)
        return chain([next(answers)], answers)

    # This thread mostly waits, so it is not one of them.
    for answers in in_order(started, parts, threads + (threads > 1)):
        yield from answers


def even_parts(ranges: Iterable[tuple[int, int]], threads: int) -> Iterator[tuple[int, int]]:
    """Split each range into equal parts, the same number for each thread."""
    for start, end in ranges:
        count = -(-(end - start) // (SCANNED * threads)) * threads if end - start > SCANNED // 16 else 1
        yield from pairwise(start + (end - start) * part // count for part in range(count + 1))
