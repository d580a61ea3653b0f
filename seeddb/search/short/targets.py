"""The chosen genomes as one target, whose bases are read only where they are needed."""

import mmap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from seeddb.errors import InputError
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.store.attach import cursor_on
from seeddb.store.catalog import stored_genomes, stored_patterns, unknown
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks
from seeddb.store.seeds import SeedSet, seed_sets


class Targets:
    """Positions count along `axis`. `owners` has the rank of each sequence's genome. Threads share this."""

    def __init__(self, connection: Connection, path: Path, names: Sequence[str]) -> None:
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
        self._keyspaces = {own.id: own.keyspace for own in stored_patterns(connection).values()}
        self._sets = seed_sets(connection)
        self._connection, self._idle = connection, [connection]

    def sets(self, keyspace: Keyspace) -> list[SeedSet]:
        return [own for own in self._sets if self._keyspaces[own.pattern_id] == keyspace]

    @contextmanager
    def index(self) -> Iterator[Connection]:
        """A connection that no other thread is using."""
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = cursor_on(self._connection)
        yield cursor
        self._idle.append(cursor)

    def whole(self, start: int, end: int, mask: bool) -> Codes:
        """The codes of [start, end), with MARGIN more on either side."""
        codes = np.zeros(end - start + 2 * MARGIN, np.uint8)
        with self.index() as connection:
            self._blocks.fill(connection, codes, start - MARGIN, mask=mask)
        return codes

    def stretches(self, starts: Positions, ends: Positions, origin: int | None = None) -> tuple[Codes, int]:
        """Codes with these stretches, and zeros between that take no memory; and their first position."""
        origin = int(starts.min()) - MARGIN if origin is None else origin
        # NumPy would ask for huge pages, and pay for 2 MB wherever one base is written.
        pages = mmap.mmap(
            -1, int(ends.max()) + MARGIN - origin, mmap.MAP_PRIVATE | getattr(mmap, "MAP_NORESERVE", 0)
        )
        codes = np.frombuffer(pages, np.uint8)
        with self.index() as connection:
            self._blocks.fill(connection, codes, origin, (starts, ends))
        return codes, origin
