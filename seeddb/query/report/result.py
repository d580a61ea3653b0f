"""A finished search, read back in a fixed order and in the user's coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.io.formats.batch import Setting
from seeddb.io.formats.chain_tables import block_table, chain_table
from seeddb.io.formats.choice import Format
from seeddb.io.formats.hits import located, public_table, write_hits
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.model.frames import frame_names
from seeddb.model.proteins import ProteinScoring
from seeddb.query.alignments.aligner import known_area, score_laws
from seeddb.query.execution.found import Found
from seeddb.query.execution.frames import frame_pairs
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.tuples import named_tuples
from seeddb.query.report.apart import rows_apart
from seeddb.query.report.shortfall import Coverage, coverage
from seeddb.runtime.workspace import arrays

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
        """As TSV, Parquet and Polars show it."""
        worker = self.worker
        if self.kind == "tuples":
            tables = worker.database.tables("results/order_tuples", tuples=self.found.hits)
            return as_reader(named_tuples(worker, table) for table in tables)
        return public_table(self.hits("target"), worker.genomes.layout(0), worker.genomes.layout(1))

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        if self.kind == "tuples":
            write_table(self.table(), file, format.name)
            return
        genomes = self.worker.genomes
        options = self.worker.job.options
        chain_scale = 1 / ProteinScoring().scale if options.translate else 1.0
        setting = Setting(genomes.target, genomes.query, eqx, cs, self._bit_scores, chain_scale)
        if format.name == "chain" and options.chain:
            hits = self._chains(with_cigar=True)
        elif format.name == "maf" and options.rows_may_nest:
            hits = as_reader(map(self._located, rows_apart(self.worker, self.found.hits)))
        else:
            hits = self.hits(format.order)
        write_hits(hits, file, format, setting, self.worker.resources.threads)

    def chains(self) -> pa.RecordBatchReader:
        """As the view `chains` shows them."""
        return chain_table(self._chains(with_cigar=False), self.worker.genomes.pairs)

    def blocks(self) -> pa.RecordBatchReader:
        """As the view `blocks` shows them."""
        return block_table(self.hits("target"), self.worker.genomes.pairs)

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

    def covered(self) -> tuple[int, int]:
        """The known bases of the target, and of the query, that lie in a hit."""
        return self.coverage.bases

    def hits(self, order: str) -> pa.RecordBatchReader:
        """As `io.formats.hits` takes them."""
        target, query = (pa.table({"start": self.worker.genomes.layout(side).starts}) for side in range(2))
        tables = self.worker.database.tables(
            f"results/order_by_{order}", hits=self.found.hits, target_starts=target, query_starts=query
        )
        return as_reader(map(self._located, tables))

    def _chains(self, with_cigar: bool) -> pa.RecordBatchReader:
        tables = self.worker.database.tables(
            "results/whole_chains", hits=self.found.hits, with_cigar=with_cigar
        )
        return as_reader(map(self._located, tables))

    def _located(self, table: pa.Table) -> pa.Table:
        target = self.worker.genomes.layout(0)
        table = located(table, target, self.worker.genomes.layout(1))
        if "frame" not in table.schema.names:
            return table
        frames, start, length, target_id = arrays(table, "frame", "target_start", "length", "target_id")
        named = frame_names(frames, start, start + length, target.lengths[target_id])
        return table.drop_columns("frame").append_column("frame", pa.array(named))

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

    def _bit_scores(self, scores: np.ndarray) -> np.ndarray:
        job = self.worker.job
        _, gapped = score_laws(job)
        return (gapped.decay * scores - math.log(gapped.trials / known_area(job))) / math.log(2)
