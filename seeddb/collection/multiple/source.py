"""What the multiple alignment reads from the index: blocks, sequences and bases.

Genome 0 is the reference, and the others follow in the order of the selection. All positions lie on one axis,
on which the genomes lie end to end, and are oriented as model/genome.py defines.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.selection import Selection
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.database import literal_path, sql_text
from seeddb.runtime.workspace import write_slice
from seeddb.store.attach import cursor_on
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks

Columns = dict[str, NDArray]

# A chain of so many bases is kept whatever its mapping quality. Paralogous ones on `mammals` are shorter.
_LEAST_CHAIN_BASES = 2000
_BATCH_ROWS = 1 << 17


class Source:
    """Threads may share this. `blocks_file` is written by `sort_blocks`, and read by `blocks`."""

    def __init__(self, connection: Connection, selection: Selection, blocks_file: Path) -> None:
        self._connection, self.blocks_file = connection, blocks_file
        self.genomes = [selection.reference, *selection.genomes]
        by_id = np.argsort([genome.id for genome in self.genomes])
        axis = Axis([self.genomes[number] for number in by_id])
        self.layout, ranks = axis.layout(connection)
        self._bases, self._owners = Blocks(connection, axis), by_id[ranks]
        self._runs = pa.array([None, *selection.pair_runs], pa.string())
        self.origin = int(axis.origins[np.argmin(by_id)])
        """Of the reference, as are `starts` and `ends`, which bound its sequences."""
        self.starts = self.origin + selection.layout.starts
        self.ends = self.starts + selection.layout.lengths

    def sequences_in(self, start: int, stop: int) -> slice:
        """Those of the reference that overlap a range."""
        return slice(self.ends.searchsorted(start, "right"), self.starts.searchsorted(stop))

    def query(self, name: str, **parameters: int) -> Columns:
        """Run a query of sql/multiple/ on the view `placed`."""
        with self._placed() as cursor:
            return _columns(_relation(cursor, name, **parameters))

    def sort_blocks(self, start: int, stop: int, memory: int) -> None:
        with self._placed() as cursor:
            reader = _relation(cursor, "sorted_blocks", start=start, stop=stop).to_arrow_reader(_BATCH_ROWS)
            tables = (pa.Table.from_batches([batch]) for batch in reader)
            write_slice(self.blocks_file, chain([reader.schema.empty_table()], tables), memory)

    def blocks(self, start: int, stop: int) -> Columns:
        """Those that overlap a range of the reference, in order of genome and reference."""
        with self._connection.cursor() as cursor:
            path = literal_path(self.blocks_file)
            return _columns(_relation(cursor, "nearby_blocks", path=path, start=start, stop=stop))

    def bases(self, starts: Positions, sizes: Positions) -> Codes:
        """Oriented stretches that do not overlap, end to end."""
        from seeddb.collection.multiple.rows_kernel import reverse_complement

        forward = np.where(starts < 0, -starts - sizes, starts)
        with cursor_on(self._connection) as cursor:
            codes = self._bases.gather(cursor, forward, forward + sizes)
        ends = np.cumsum(sizes)
        reverse_complement(codes, (ends - sizes)[starts < 0], ends[starts < 0])
        return codes

    def digest(self) -> str:
        """It changes with the pairwise alignments."""
        text = "SELECT bit_xor(hash(c)) FROM _chains c WHERE list_contains(?, run)"
        return str(self._connection.execute(text, [self._runs.to_pylist()]).fetchall())

    @cached_property
    def _tables(self) -> dict[str, pa.Table]:
        layout, owners = self.layout, self._owners
        names = {"run": self._runs.take(owners), "genome": owners, "name": layout.names}
        sequences = pa.table(names | {"start": layout.starts, "length": layout.lengths})
        with cursor_on(self._connection) as cursor:
            cursor.register("sequences", sequences)
            chains = _relation(
                cursor, "paralogous_chains", least_mapq=LEAST_MAPQ, least_bases=_LEAST_CHAIN_BASES
            )
            return {"sequences": sequences, "paralogous": chains.to_arrow_table()}

    @contextmanager
    def _placed(self) -> Iterator[Connection]:
        with cursor_on(self._connection) as cursor:
            for name, table in self._tables.items():
                cursor.register(name, table)
            yield cursor.execute(sql_text("multiple/placed_blocks"))


def _relation(cursor: Connection, name: str, **parameters: int | str) -> duckdb.DuckDBPyRelation:
    values = {
        key: own if isinstance(own, str) else duckdb.LongValue(int(own)) for key, own in parameters.items()
    }
    return cursor.sql(sql_text(f"multiple/{name}"), params=values)


def _columns(relation: duckdb.DuckDBPyRelation) -> Columns:
    rows = relation.to_arrow_table()
    return {name: rows[name].to_numpy() for name in rows.column_names}
