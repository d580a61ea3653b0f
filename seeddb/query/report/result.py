"""A finished search, read back in a fixed order and in the user's coordinates."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import Format
from seeddb.io.formats.hits import public_table
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.query.execution.found import Found
from seeddb.query.execution.frames import frame_pairs
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.tuples import named_tuples
from seeddb.query.report.shortfall import Coverage, coverage
from seeddb.query.report.writing import HitRows, bit_scores

_STRANDS = pa.array(["+", "-"])


@dataclass(frozen=True)
class Result:
    worker: Worker
    found: Found

    @property
    def kind(self) -> str:
        job = self.worker.job
        if len(job.members) > 2:
            return "tuples"
        return "alignments" if job.options.align else "seeds" if job.options.raw else "anchors"

    @property
    def counts(self) -> tuple[int, int, int]:
        """Candidates, kept tiles, and rows."""
        return (
            self.found.candidates,
            self.found.tiles.counter if self.found.tiles else 0,
            self.found.hits.count,
        )

    def table(self) -> pa.RecordBatchReader:
        """Return the rows as TSV, Parquet and Polars show them."""
        worker = self.worker
        if self.kind == "tuples":
            tables = worker.database.tables("results/order_tuples", tuples=self.found.hits)
            return as_reader(named_tuples(worker, table) for table in tables)
        return public_table(self.hits("target"), worker.genomes.layout(0), worker.genomes.layout(1))

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        if self.kind == "tuples":
            write_table(self.table(), file, format.name)
            return
        genomes, job = self.worker.genomes, self.worker.job
        in_bits = partial(bit_scores, job.options, [job.target, job.query])
        setting = Setting(genomes.target, genomes.query, eqx, cs, in_bits)
        self._rows.write(file, format, setting, self.worker.resources.threads)

    def tiles(self) -> pa.RecordBatchReader | None:
        if self.found.tiles is None or self.kind == "tuples":
            return None
        tiles = self.found.score_tiles() if self.found.score_tiles else self.found.tiles
        if not tiles.outputs:
            return None
        return as_reader(
            map(self._named_tiles, self.worker.database.tables("results/order_tiles", tiles=tiles))
        )

    @cached_property
    def coverage(self) -> Coverage:
        return coverage(self.worker, self.found)

    def hits(self, order: str) -> pa.RecordBatchReader:
        """Return the hits with the columns of `io.formats.hits`."""
        return self._rows.ordered(order)

    @property
    def _rows(self) -> HitRows:
        worker, layout = self.worker, self.worker.genomes.layout
        return HitRows(worker.database, self.found.hits, worker.job.options, layout(0), layout(1))

    def _named_tiles(self, table: pa.Table) -> pa.Table:
        pairs, pair = self.worker.genomes.pairs, table["pair"].to_numpy()
        if self.worker.job.options.translate:
            frames = frame_pairs(self.worker.job)
            t, q = self.worker.frames.pairs.origins(pair)
            pair = pairs.of(*frames.in_bases(t, q, np.ones(len(t), np.int64))[:2])
        target_id, query_id = pairs.ids(pair)
        names = {
            "target_seq": pairs.target.names.take(target_id),
            "query_seq": pairs.query.names.take(query_id),
            "strand": _STRANDS.take(pair & 1),
        }
        return pa.table(names | {name: table[name] for name in ("tile", "seeds", "score", "evalue", "kept")})
