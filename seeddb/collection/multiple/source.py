"""What the multiple alignment reads from the index: blocks, sequences and bases.

Genome 0 is the reference, and the others follow in the order of the selection. All positions lie on one axis:
the reference's, followed by that of the queries. They are oriented as model/genome.py defines.
"""

from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import with_columns
from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.saved import SavedPairs
from seeddb.collection.selection import Selection
from seeddb.model.genome import Codes, Layout, Positions
from seeddb.runtime.database import literal_path, sql_text
from seeddb.runtime.workspace import write_slice
from seeddb.store.attach import cursor_on
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks

Columns = dict[str, NDArray]

# A chain this long is kept whatever its mapping quality. Paralogous ones on `mammals` are shorter.
_LEAST_CHAIN_BASES = 2000


class Source:
    """Threads may share this. `blocks_file` is written by `sort_blocks`, and read by `blocks`."""

    def __init__(self, connection: Connection, selection: Selection, blocks_file: Path) -> None:
        self._saved, self.blocks_file = SavedPairs.of_selection(connection, selection), blocks_file
        self.genomes, self._query_origin = self._saved.stored, selection.layout.size
        # These bound the reference's sequences.
        self.starts, self.ends = selection.layout.starts, selection.layout.starts + selection.layout.lengths
        sides = filter(None, (self.genomes[:1], self._saved.on_axis))
        self._bases = [Blocks(connection, Axis(genomes)) for genomes in sides]

    @cached_property
    def layout(self) -> Layout:
        target, query = self._saved.target, self._saved.query
        starts = np.append(target.starts, self._query_origin + query.starts)
        return Layout(
            pa.concat_arrays([target.names, query.names]), starts, np.append(target.lengths, query.lengths)
        )

    def sequences_in(self, start: int, stop: int) -> slice:
        """Return the sequences of the reference that overlap a range."""
        return slice(self.ends.searchsorted(start, "right"), self.starts.searchsorted(stop))

    def query(self, name: str, **parameters: int) -> Columns:
        """Run a query of sql/multiple/ on the saved blocks."""
        return _columns(self._saved.table(f"multiple/{name}", **self._tables, **parameters))

    def sort_blocks(self, start: int, stop: int, memory: int) -> None:
        blocks = self._saved.tables("multiple/sorted_blocks", **self._tables, start=start, stop=stop)
        write_slice(self.blocks_file, blocks, memory)

    def blocks(self, start: int, stop: int) -> Columns:
        """Return the blocks that overlap a range of the reference, in order of genome and reference."""
        values = {"path": literal_path(self.blocks_file), "start": int(start), "stop": int(stop)}
        with self._saved.connection.cursor() as cursor:
            return _columns(cursor.sql(sql_text("multiple/nearby_blocks"), params=values).to_arrow_table())

    def bases(self, starts: Positions, sizes: Positions) -> Codes:
        """Read oriented stretches that do not overlap, end to end. Those of the reference must come first."""
        from seeddb.collection.multiple.rows_kernel import reverse_complement

        forward, parts = np.where(starts < 0, -starts - sizes, starts), []
        with cursor_on(self._saved.connection) as cursor:
            for side, blocks in enumerate(self._bases):
                chosen = (forward >= self._query_origin) == side
                firsts = forward[chosen] - side * self._query_origin
                parts.append(blocks.gather(cursor, firsts, firsts + sizes[chosen]))
        codes, ends = np.concatenate(parts), np.cumsum(sizes)
        reverse_complement(codes, (ends - sizes)[starts < 0], ends[starts < 0])
        return codes

    def digest(self) -> str:
        """Return a hash of the pairwise alignments."""
        return str(self._saved.table("multiple/chain_digest")["digest"][0])

    @cached_property
    def _tables(self) -> dict[str, pa.Table]:
        """The queries as this module numbers and places them, and the chains to leave out."""
        saved, limits = self._saved, {"least_mapq": LEAST_MAPQ, "least_bases": _LEAST_CHAIN_BASES}
        queries = with_columns(
            saved.sequences, genome=saved.owners + 1, origin=saved.query.starts + self._query_origin
        )
        return {"queries": queries, "paralogous": saved.table("multiple/paralogous_chains", **limits)}


def _columns(rows: pa.Table) -> Columns:
    return {name: rows[name].to_numpy() for name in rows.column_names}
