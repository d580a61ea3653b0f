"""The table of markers (see seeddb/seeds/markers.py)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from seeddb.runtime.progress import Progress
from seeddb.seeds.markers import MARKER_LENGTH, find_markers
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.genomes import insert
from seeddb.store.regions import Axis, Blocks

_BATCH_BASES = 1 << 24


def store_markers(connection: Connection, genomes: Sequence[StoredGenome]) -> None:
    progress = Progress("finding markers", sum(genome.size for genome in genomes))
    for rows, bases in marker_rows(connection, genomes):
        insert(connection, "_markers", rows)
        progress.advance(bases)


def marker_rows(connection: Connection, genomes: Sequence[StoredGenome]) -> Iterator[tuple[pa.Table, int]]:
    """Rows for `_markers` from the stored bases, in batches, each with the number of bases that it covers."""
    if not genomes:
        return
    axis = Axis(genomes)
    blocks, (layout, ranks) = Blocks(connection, axis), axis.layout(connection)
    genome_ids = axis.ids[ranks].astype(np.int32)
    sequence_ids = np.arange(len(ranks)) - ranks.searchsorted(ranks)
    for start in range(0, axis.size, _BATCH_BASES):
        bases = min(_BATCH_BASES, axis.size - start)
        codes = np.zeros(bases + MARKER_LENGTH - 1, np.uint8)
        blocks.fill(connection, codes, start)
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
        yield pa.table(columns), bases
