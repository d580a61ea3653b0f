"""The chosen genomes as one target, whose bases are read only where they are needed."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.model.genome import Codes, Genome, Layout, Positions
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.store.attach import cursor_on
from seeddb.store.catalog import stored_genomes, unknown
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks, Runs
from seeddb.store.sharing import Sharing

# Bases are read once, and memory that DuckDB must use again is much quicker than fresh memory.
# So each thread starts with little, and gets what a whole vector of rows may take only if it runs out.
_FIRST_MEMORY, _VECTOR_MEMORY = 8_000_000, 128_000_000
# What a run of the pool takes while the sources and copies of its section are found.
_BYTES_PER_RUN = 330

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Excerpt(Genome):
    """Stretches of the targets' axis as the sequences of a genome. `origins` has their starts on the axis."""

    origins: Positions

    def to_axis(self, positions: Positions) -> Positions:
        return positions + (self.origins - self.layout.starts)[self.layout.locate(positions)]

    def from_axis(self, positions: Positions) -> Positions:
        return (
            positions + (self.layout.starts - self.origins)[self.origins.searchsorted(positions, "right") - 1]
        )

    def marked(self, positions: Intervals) -> NDArray[np.bool_]:
        """Return, for each of the codes, whether it is at one of these positions of the axis."""
        starts = self.from_axis(positions.starts)
        edges = np.column_stack([starts, starts + positions.stops - positions.starts]).ravel()
        return np.repeat(np.arange(len(edges) + 1) % 2 > 0, np.diff(edges, prepend=0, append=len(self.codes)))


class Targets:
    """The chosen genomes, end to end on `axis`. `owners` has each sequence's genome. Threads share this.

    `sections` are the ranges of the axis that are searched one after another, as few as memory allows.
    """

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
        self.sections = self.axis.sections(connection, max(resources.genome_memory // _BYTES_PER_RUN, 1))
        self._sharing: dict[tuple[int, int, int], Sharing] = {}
        self._comparing = threading.Lock()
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

    def runs(self, low: int, high: int) -> Runs:
        return self.ask(lambda connection: self._blocks.runs(connection, low, high))

    def sharing(self, low: int, high: int, reach: int) -> Sharing:
        """Return the sources and copies in a section. The last answer is kept for the next queries."""
        key = low, high, reach
        with self._comparing:
            if key not in self._sharing:
                self.release()
                self._sharing[key] = Sharing.of(self.runs(low - reach, high + reach), *key)
            return self._sharing[key]

    def release(self) -> None:
        """Give back the memory of the section that was searched last."""
        self._sharing.clear()
        self._blocks.release()
        pa.default_memory_pool().release_unused()

    def excerpt(self, stretches: Intervals) -> Excerpt:
        """Read some stretches of one section. Lower case is seedable too."""
        layout = Layout.of(pa.nulls(len(stretches.starts)), stretches.stops - stretches.starts)
        codes = np.zeros(layout.size, np.uint8)
        self._copy(stretches.starts, stretches.stops, codes, layout.starts, False)
        return Excerpt("", layout, codes, stretches.starts)

    def around(self, positions: Intervals, reach: int) -> Excerpt:
        """Read the bases within `reach` of some positions."""
        return self.excerpt(Intervals.of(positions.starts - reach, positions.stops + reach))

    def read(self, starts: Positions, ends: Positions) -> tuple[Codes, Positions]:
        """The codes of stretches that lie anywhere, packed together, and where each starts among them."""
        places = np.append(0, (ends - starts).cumsum())
        codes, order = np.zeros(places[-1], np.uint8), np.argsort(starts)
        for rows in np.split(order, starts[order].searchsorted([low for low, _ in self.sections[1:]])):
            self._copy(starts[rows], ends[rows], codes, places[rows], None)
        return codes, places[:-1]

    def _copy(
        self, starts: Positions, ends: Positions, codes: Codes, places: Positions, masked: bool | None
    ) -> None:
        self.ask(lambda connection: self._blocks.copy(connection, starts, ends, codes, places, masked))

    def _asked(self, question: Callable[[Connection], Answer]) -> Answer:
        try:
            cursor = self._idle.pop()
        except IndexError:
            cursor = cursor_on(self._connection)
        answer = question(cursor)
        self._idle.append(cursor)
        return answer
