"""Putting a genome's bases into an index, and taking a genome out."""

import logging
import os
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.sequences.reader import SequenceReader
from seeddb.store.bases import Tally, packed_blocks
from seeddb.store.catalog import StoredGenome
from seeddb.store.file import Connection

log = logging.getLogger(__name__)

_GATHERED_BYTES = 1 << 23
# What an Arrow table takes beside its values.
_TABLE_BYTES = 4096


class GenomeWriter:
    """Stores everything but the seeds. Rows wait, because a statement costs more than a small genome."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._bytes = connection, 0
        self._waiting: dict[str, list[pa.Table]] = {}
        [(self._number,)] = connection.sql("SELECT coalesce(max(id), 0) FROM _genomes").fetchall()

    def add(self, path: Path, name: str, mask: bool) -> StoredGenome:
        self._number += 1
        reader, tally = SequenceReader(path), Tally()
        for blocks in packed_blocks(reader, tally):
            self._gather("_bases", blocks)
        layout = reader.layout
        ids, names = np.arange(len(layout.starts)), layout.names.cast(pa.large_string())
        self._gather(
            "_sequences",
            pa.table({"id": ids, "name": names, "start": layout.starts, "length": layout.lengths}),
        )
        genome = _describe(self._number, name, path, mask, reader, tally)
        self._gather("_genomes", pa.Table.from_pylist([vars(genome)]).drop_columns("id"))
        if reader.warning:
            log.warning("%s", reader.warning)
        return genome

    def flush(self) -> None:
        for table, parts in self._waiting.items():
            insert(self._connection, table, pa.concat_tables(parts).combine_chunks())
        self._waiting, self._bytes = {}, 0

    def _gather(self, table: str, rows: pa.Table) -> None:
        numbers = pa.array(np.full(len(rows), self._number))
        self._waiting.setdefault(table, []).append(rows.add_column(0, "number", numbers))
        self._bytes += rows.nbytes + _TABLE_BYTES
        if self._bytes >= _GATHERED_BYTES:
            self.flush()


def check_same(path: Path, stored: StoredGenome, mask: bool) -> None:
    """Refuse a file under a name that is taken, unless it holds that very genome."""
    reader, tally = SequenceReader(path), Tally()
    for _ in packed_blocks(reader, tally):
        pass
    given = _describe(stored.id, stored.name, path, mask, reader, tally)
    if (given.digest, given.seedable) != (stored.digest, stored.seedable):
        difference = "other sequences" if given.digest != stored.digest else "another --no-mask setting"
        raise InputError.at(
            path,
            f"the genome name {stored.name} is already taken, with {difference}",
            "Add --replace to replace that genome, or choose another name with --name",
        )


def delete_genome(connection: Connection, genome: StoredGenome) -> None:
    """Its seeds must have been dropped."""
    for table in ("_bases", "_sequences", "_markers", "_features"):
        connection.execute(f"DELETE FROM {table} WHERE genome_id = ?", [genome.id])
    connection.execute("DELETE FROM _genomes WHERE id = ?", [genome.id])


def insert(connection: Connection, table: str, rows: pa.Table, *leading: object) -> None:
    """Append to one of our own tables, with the values of `leading` in its first columns."""
    # DuckDB keeps what was registered until the transaction ends. A stream that has been read holds nothing.
    connection.register("new_rows", pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches())))
    connection.execute(f"INSERT INTO {table} SELECT {'?, ' * len(leading)}* FROM new_rows", leading)
    connection.unregister("new_rows")


def _describe(
    number: int, name: str, path: Path, mask: bool, reader: SequenceReader, tally: Tally
) -> StoredGenome:
    masked, layout = mask and not reader.mostly_masked, reader.layout
    return StoredGenome(
        id=number,
        name=name,
        source=os.fsencode(path.name).decode(errors="replace"),
        digest=tally.digest(layout),
        masked=masked,
        size=layout.size,
        sequences=len(layout.starts),
        length=int(layout.lengths.sum()),
        seedable=reader.unmasked if masked else reader.known,
        composition=tally.composition.tolist(),
    )
