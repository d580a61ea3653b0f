"""Reading some stretches of the stored bases, and no others."""

from collections.abc import Iterator, Sequence

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome

# The most rows that DuckDB holds at once for one reader, and those that are unpacked together.
_HELD_BLOCKS, _BLOCKS_AT_ONCE = 256, 32
# A statement is worth so many.
_READ_BASES = 1 << 23


class Axis:
    """The axes of some genomes, end to end and in the order of their ids."""

    def __init__(self, genomes: Sequence[StoredGenome], alignment: int = 1) -> None:
        """Each genome begins at a multiple of `alignment`."""
        self.genomes = genomes
        self.ids, sizes = (
            np.array([(genome.id, genome.size) for genome in genomes], np.int64).reshape(-1, 2).T
        )
        padded = -(-sizes // alignment) * alignment
        self.origins = np.cumsum(padded) - padded
        self.size = int((self.origins + sizes).max(initial=0))

    def rows(self, connection: Connection, table: str, columns: str) -> tuple[pa.Table, Positions, Positions]:
        """These genomes' rows of a table, by position, with that position and their genome's rank."""
        rows = connection.sql(
            f"SELECT genome_id, start, {columns} FROM {table} WHERE genome_id BETWEEN ? AND ?",
            params=[int(self.ids[0]), int(self.ids[-1])],
        ).to_arrow_table()
        ids = rows["genome_id"].to_numpy()
        ranks = self.ids.searchsorted(ids)
        starts = self.origins[ranks] + rows["start"].to_numpy()
        order = np.flatnonzero(self.ids[ranks] == ids)
        if len(order) == len(rows) and np.all(starts[1:] > starts[:-1]):
            return rows, starts, ranks
        order = order[np.argsort(starts[order])]
        return rows.take(order), starts[order], ranks[order]

    def layout(self, connection: Connection) -> tuple[Layout, Positions]:
        """All sequences, and the rank of the genome that each belongs to."""
        rows, starts, ranks = self.rows(connection, "_sequences", "name, length")
        return Layout(rows["name"].combine_chunks(), starts, rows["length"].to_numpy()), ranks


class Blocks:
    """Where the rows of `_bases` lie on an axis. Threads may share this."""

    def __init__(self, connection: Connection, axis: Axis) -> None:
        rows, self.starts, ranks = axis.rows(connection, "_bases", "length")
        self.ends, self._keys = self.starts + rows["length"].to_numpy(), rows.select(["genome_id", "start"])
        self._axis = axis
        self._masked = np.array([genome.masked for genome in axis.genomes])[ranks]

    def fill(
        self,
        connection: Connection,
        codes: Codes,
        origin: int,
        stretches: tuple[Positions, Positions] | None = None,
        mask: bool = True,
    ) -> None:
        """Unpack all that `codes` has room for, or some stretches. It is zeros, and starts at `origin`."""
        starts, ends = (
            _merged(*stretches) if stretches else (np.array([origin]), np.array([origin + len(codes)]))
        )
        starts, ends = (np.clip(own, origin, origin + len(codes)) for own in (starts, ends))
        self._unpack(connection, starts, ends, codes, np.full(len(starts), origin), self._masked & mask)

    def gather(self, connection: Connection, starts: Positions, ends: Positions) -> Codes:
        """Stretches that do not overlap, end to end in the order given. Lower case is never SEEDABLE."""
        sizes = ends - starts
        codes, origins = np.zeros(sizes.sum(), np.uint8), ends - np.cumsum(sizes)
        order = np.flatnonzero(sizes)[np.argsort(starts[sizes > 0])]
        self._unpack(connection, starts[order], ends[order], codes, origins[order], self._masked | True)
        return codes

    def _unpack(
        self,
        connection: Connection,
        starts: Positions,
        ends: Positions,
        codes: Codes,
        origins: Positions,
        masked: NDArray[np.bool_],
    ) -> None:
        """Sorted stretches. A base goes to its position less its stretch's origin."""
        from seeddb.store.regions_kernel import unpack_blocks

        steps = np.bincount(self.ends.searchsorted(starts, "right"), minlength=len(self.starts) + 1)
        steps -= np.bincount(self.starts.searchsorted(ends), minlength=len(self.starts) + 1)
        for rows in _fetched(connection, self._keys.take(np.flatnonzero(np.cumsum(steps)))):
            genome_starts = self._axis.origins[self._axis.ids.searchsorted(rows["genome_id"].to_numpy())]
            blocks = self.starts.searchsorted(genome_starts + rows["start"].to_numpy())
            packed, runs = _flat(rows["packed"].cast(pa.large_binary())), rows["runs"]
            bounds = self.starts[blocks], self.ends[blocks]
            # The kernel does not check its indices.
            if not np.array_equal(np.diff(packed[0]), (bounds[1] - bounds[0] + 3) // 4):
                raise duckdb.IOException("A block of bases has the wrong size.")
            lower = np.where(masked[blocks], KNOWN, KNOWN | SEEDABLE)
            changes = np.array(runs.offsets, np.int64), frozen(runs.values.to_numpy())
            unpack_blocks(*bounds, lower, *packed, *changes, starts, ends, codes, origins)


class Batches:
    """The codes of some genomes, a stretch of their axis at a time, and `overlap` more after each."""

    def __init__(
        self, connection: Connection, genomes: Sequence[StoredGenome], size: int, overlap: int
    ) -> None:
        self._connection, self._axis, self._size, self._overlap = connection, Axis(genomes), size, overlap
        self._layout, ranks = self._axis.layout(connection)
        self._genome_ids = self._axis.ids[ranks].astype(np.int32)
        self._sequence_ids = np.arange(len(ranks)) - ranks.searchsorted(ranks)

    def __iter__(self) -> Iterator[tuple[int, int, Codes]]:
        """Each stretch's start, its size without the overlap, and its codes."""
        blocks, step = Blocks(self._connection, self._axis), max(_READ_BASES // self._size, 1) * self._size
        for first in range(0, self._axis.size, step):
            bases = min(step, self._axis.size - first)
            codes = np.zeros(bases + self._overlap, np.uint8)
            blocks.fill(self._connection, codes, first)
            for at in range(0, bases, self._size):
                yield first + at, min(self._size, bases - at), codes[at : at + self._size + self._overlap]

    def locate(self, positions: Positions) -> dict[str, NDArray]:
        """The columns genome_id, sequence_id and position, for positions on the axis."""
        sequences = self._layout.locate(positions)
        return {
            "genome_id": self._genome_ids[sequences],
            "sequence_id": self._sequence_ids[sequences],
            "position": positions - self._layout.starts[sequences],
        }


def _fetched(connection: Connection, wanted: pa.Table) -> Iterator[pa.RecordBatch]:
    """Yield the rows of `_bases` with these keys. A statement takes few, which bounds DuckDB's memory."""
    for first in range(0, len(wanted), _HELD_BLOCKS):
        connection.register("wanted", wanted[first : first + _HELD_BLOCKS])
        text = "SELECT genome_id, start, packed, runs FROM _bases SEMI JOIN wanted USING (genome_id, start)"
        yield from connection.sql(text).to_arrow_reader(_BLOCKS_AT_ONCE)


def _flat(blobs: pa.Array) -> tuple[Positions, NDArray[np.uint8]]:
    _, offsets, data = blobs.buffers()
    edges = np.frombuffer(offsets, np.int64)[blobs.offset : blobs.offset + len(blobs) + 1]
    return frozen(edges), frozen(np.frombuffer(data, np.uint8))


def _merged(starts: Positions, ends: Positions) -> tuple[Positions, Positions]:
    """Sorted, and without overlaps."""
    starts, ends = np.sort(starts), np.sort(ends)
    gaps = starts[1:] > ends[:-1]
    return np.append(starts[:1], starts[1:][gaps]), np.append(ends[:-1][gaps], ends[-1:])
