"""The table of markers (see seeddb/seeds/markers.py)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Codes
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import in_order
from seeddb.seeds.markers import MARKER_LENGTH, find_markers
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.regions import Axis, Blocks
from seeddb.store.tables import insert

_BATCH_BASES = 1 << 23


def store_markers(connection: Connection, genomes: Sequence[StoredGenome], threads: int) -> None:
    progress = Progress("finding markers", sum(genome.size for genome in genomes))
    for rows, bases in marker_rows(connection, genomes, threads):
        insert(connection, "_markers", rows)
        progress.advance(bases)


def marker_rows(
    connection: Connection, genomes: Sequence[StoredGenome], threads: int
) -> Iterator[tuple[pa.Table, int]]:
    """Rows for `_markers` from the stored bases, in batches, each with the number of bases that it covers."""
    if not genomes:
        return
    axis = Axis(genomes)
    blocks, (layout, ranks) = Blocks(connection, axis), axis.layout(connection)
    genome_ids = axis.ids[ranks].astype(np.int32)
    sequence_ids = np.arange(len(ranks)) - ranks.searchsorted(ranks)

    def read(start: int) -> tuple[int, Codes]:
        codes = np.zeros(min(_BATCH_BASES, axis.size - start) + MARKER_LENGTH - 1, np.uint8)
        blocks.fill(connection, codes, start)
        return start, codes

    def find(batch: tuple[int, Codes]) -> tuple[pa.Table, int]:
        start, codes = batch
        markers = find_markers(codes)
        positions = markers.positions + start
        sequences = layout.locate(positions)
        columns = {
            "genome_id": genome_ids[sequences],
            "sequence_id": sequence_ids[sequences],
            "position": positions - layout.starts[sequences],
            "minus": markers.minus,
            "key": markers.keys,
        }
        return pa.table(columns), len(codes) - MARKER_LENGTH + 1

    yield from in_order(find, map(read, range(0, axis.size, _BATCH_BASES)), threads)
