"""The hits of a run of `search --save`, as a table or as PAF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.choice import HIT_FORMATS, TABLE_FORMATS, Format, choose
from seeddb.io.formats.hits import write_hits
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.output import open_output
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection
from seeddb.store.catalog import stored_genomes
from seeddb.store.members import chosen_members
from seeddb.store.regions import Axis
from seeddb.store.runs import StoredRun

_PAF = choose(None, "paf", HIT_FORMATS)
_OF_LOCI = ("exact", "pieces", "places", "ties")
_FOR_PAF = ("target_id", "query_id", "minus", "query_length")
_BATCH_ROWS = 1 << 16


def choose_saved_format(path: Path | None, name: str | None, best: bool) -> Format:
    """Choose as `search` does, among the formats that need no bases."""
    return choose(path, name, (*TABLE_FORMATS, _PAF) if best else (_PAF, *TABLE_FORMATS))


@dataclass(frozen=True)
class SavedHits:
    """Some genomes of a run, on one axis."""

    connection: Connection
    run: StoredRun
    axis: Axis

    @classmethod
    def of(cls, connection: Connection, index: Path, run: StoredRun, genomes: Sequence[str]) -> "SavedHits":
        chosen = stored_genomes(connection, chosen_members(connection, index, run, genomes))
        return cls(connection, run, Axis(list(chosen.values())))

    def table(self) -> pa.RecordBatchReader:
        """Return the columns that the search gave."""
        given = self.run.parameters
        unused = [*_FOR_PAF, *_OF_LOCI * (not given["best"]), *["frame"] * (not self._is_translated)]
        return as_reader(hits.drop_columns(unused) for hits in self._rows())

    def describe(self) -> str:
        text = "SELECT hits FROM searched WHERE run = ? AND genome IN (SELECT unnest(?))"
        names = [genome.name for genome in self.axis.genomes]
        counts = self.connection.execute(text, [self.run.name, names]).fetchnumpy()["hits"]
        kind = "loci" if self.run.parameters["best"] else "hits"
        return f"{counts.sum():,} {kind} in {np.count_nonzero(counts):,} of {len(names):,} genomes"

    def write(self, path: Path | None, format: Format) -> None:
        with open_output(path) as file:
            if format != _PAF:
                write_table(self.table(), file, format.name)
            else:
                text = "SELECT sequence, length FROM _run_sequences WHERE run = ? ORDER BY rank"
                names, lengths = self.connection.sql(text, params=[self.run.name]).to_arrow_table().columns
                layouts = (
                    self.axis.layout(self.connection)[0],
                    Layout.of(names.combine_chunks(), lengths.to_numpy()),
                )
                target, query = (Genome("", layout, np.zeros(0, np.uint8)) for layout in layouts)
                rows = as_reader(self._for_paf(hits, *layouts) for hits in self._rows())
                write_hits(rows, file, format, Setting(target, query))

    @property
    def _is_translated(self) -> bool:
        return self.run.parameters["translate"] or self.run.parameters["proteins"]

    def _rows(self) -> Iterator[pa.Table]:
        counts = np.array([genome.sequences for genome in self.axis.genomes], np.int64)
        self.connection.register(
            "chosen", pa.table({"id": self.axis.ids, "first_id": counts.cumsum() - counts})
        )
        values = {"run": self.run.name, "best": self.run.parameters["best"]}
        reader = self.connection.sql(sql_text("search/saved_hits"), params=values).to_arrow_reader(
            _BATCH_ROWS
        )
        yield reader.schema.empty_table()
        yield from map(pa.table, reader)

    def _for_paf(self, hits: pa.Table, target: Layout, query: Layout) -> pa.Table:
        """Return the columns of `io.formats.hits`."""
        batch = pa.record_batch([column.combine_chunks() for column in hits.columns], hits.schema)
        rows = HitBatch(batch, target, query)
        hits = hits.append_column("unknown", [rows.paired - rows["matches"] - rows["mismatches"]])
        return hits.drop_columns([] if self._is_translated else ["frame"])
