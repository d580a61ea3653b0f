"""The table of markers (see seeddb/seeds/markers.py)."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from seeddb.model.genome import Codes
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import in_order
from seeddb.seeds.markers import MARKER_LENGTH, find_markers
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.regions import Batches
from seeddb.store.tables import in_row_groups, insert

_BATCH_BASES = 1 << 22
_STATEMENT_BYTES = 1 << 23


def store_markers(connection: Connection, genomes: Sequence[StoredGenome], threads: int) -> None:
    progress = Progress("finding markers", sum(genome.size for genome in genomes))

    def counted() -> Iterator[pa.Table]:
        for rows, bases in marker_rows(connection, genomes, threads) if genomes else ():
            yield rows
            progress.advance(bases)

    for rows in in_row_groups(counted(), _STATEMENT_BYTES):
        insert(connection, "_markers", rows)


def marker_rows(
    connection: Connection, genomes: Sequence[StoredGenome], threads: int
) -> Iterator[tuple[pa.Table, int]]:
    """Rows for `_markers` from the stored bases, in batches, each with the number of bases that it covers."""
    batches = Batches(connection, genomes, _BATCH_BASES, MARKER_LENGTH - 1)

    def found(batch: tuple[int, int, Codes]) -> tuple[pa.Table, int]:
        start, bases, codes = batch
        markers = find_markers(codes)
        columns = batches.locate(start + markers.positions) | {"minus": markers.minus, "key": markers.keys}
        return pa.table(columns), bases

    return in_order(found, batches, threads)
