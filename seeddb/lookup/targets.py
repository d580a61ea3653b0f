"""The chosen genomes as one target, whose bases are read only where they are needed."""

import mmap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import duckdb
import numpy as np

from seeddb.errors import InputError
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.runtime.resources import Resources
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.store.attach import cursor_on
from seeddb.store.catalog import all_patterns, stored_genomes, unknown
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks
from seeddb.store.seeds import SeedSet, seed_sets

# Pages and bases are read once, and memory that DuckDB must use again is much quicker than fresh memory.
# So each thread starts with little, and gets what a whole vector of rows may take only if it runs out.
_FIRST_MEMORY, _VECTOR_MEMORY = 8_000_000, 128_000_000

Answer = TypeVar("Answer")


class Targets:
    """Positions count along `axis`. `owners` has the rank of each sequence's genome. Threads share this."""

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
        self.composition = np.sum([genome.composition for genome in self.axis.genomes], axis=0)
        self._blocks = Blocks(connection, self.axis)
        self._keyspaces = {own.id: own.keyspace for own in all_patterns(connection).values()}
        self._sets = seed_sets(connection)
        self._connection, self._idle = connection, [connection]
        self._most_memory = max(resources.database_memory, _VECTOR_MEMORY * resources.threads)
        connection.execute("SET memory_limit = ?", [f"{_FIRST_MEMORY * (resources.threads + 1)}B"])

    def sets(self, keyspace: Keyspace) -> list[SeedSet]:
        return [own for own in self._sets if self._keyspaces[own.pattern_id] == keyspace]

    def ask(self, question: Callable[[Connection], Answer]) -> Answer:
        """Call this on a connection that no other thread is using. It may be called twice."""
        try:
            return self._asked(question)
        except (duckdb.Error, OSError) as error:
            if "Out of Memory" not in str(error):
                raise
        self.allow_memory()
        return self._asked(question)

    def allow_memory(self) -> None:
        with self._connection.cursor() as cursor:
            cursor.execute("SET memory_limit = ?", [f"{self._most_memory}B"])

    def whole(self, start: int, end: int, mask: bool) -> Codes:
        """The codes of [start, end), with MARGIN more on either side."""
        codes = np.zeros(end - start + 2 * MARGIN, np.uint8)
        self.ask(lambda connection: self._blocks.fill(connection, codes, start - MARGIN, mask=mask))
        return codes

    def stretches(self, starts: Positions, ends: Positions, origin: int | None = None) -> tuple[Codes, int]:
        """Codes with these stretches, and zeros between that take no memory; and their first position."""
        first = int(starts.min()) - MARGIN if origin is None else origin
        # NumPy would ask for huge pages, and pay for 2 MB wherever one base is written.
        pages = mmap.mmap(
            -1, int(ends.max()) + MARGIN - first, mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0)
        )
        codes = np.frombuffer(pages, np.uint8)
        self.ask(lambda connection: self._blocks.fill(connection, codes, first, (starts, ends)))
        return codes, first

    def _asked(self, question: Callable[[Connection], Answer]) -> Answer:
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = cursor_on(self._connection)
        answer = question(cursor)
        self._idle.append(cursor)
        return answer
