"""Rows of anchors or alignments, sorted and written in any format. They come from a search or a saved run."""

import math
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.aligner.statistics import chances, protein_chances
from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import Format
from seeddb.io.formats.hits import located, write_hits
from seeddb.io.formats.tables import as_reader
from seeddb.model.frames import frame_names
from seeddb.model.genome import Layout
from seeddb.query.options import Options
from seeddb.runtime.database import Database
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import arrays
from seeddb.store.catalog import StoredGenome


@dataclass(frozen=True)
class HitRows:
    """Unsorted rows, with `t` and `q` on the axes of `target` and `query`. `database` sorts them."""

    database: Database
    rows: Rows
    options: Options
    target: Layout
    query: Layout

    def write(self, file: BinaryIO, format: Format, setting: Setting, threads: int) -> None:
        if format.name == "chain" and self.options.chain:
            hits = self.chains()
        elif format.name == "maf" and self.options.rows_may_nest:
            from seeddb.query.report.apart import rows_apart

            hits = as_reader(map(self._located, rows_apart(self.database, self.rows, self.options, setting)))
        else:
            hits = self.ordered(format.order)
        if self.options.translate:
            setting = replace(setting, chain_scale=1 / self.options.scoring.scale)
        write_hits(hits, file, format, setting, threads)

    def ordered(self, order: str) -> pa.RecordBatchReader:
        """Return the hits in an order of `Format`, with the columns of `io.formats.hits`."""
        target, query = (pa.table({"start": layout.starts}) for layout in (self.target, self.query))
        tables = self.database.tables(
            f"results/order_by_{order}", hits=self.rows, target_starts=target, query_starts=query
        )
        return as_reader(map(self._located, tables))

    def chains(self) -> pa.RecordBatchReader:
        """Return each chain as one hit."""
        tables = self.database.tables("results/whole_chains", hits=self.rows)
        return as_reader(map(self._located, tables))

    def _located(self, table: pa.Table) -> pa.Table:
        table = located(table, self.target, self.query)
        if "frame" not in table.schema.names:
            return table
        frames, start, length, target_id = arrays(table, "frame", "target_start", "length", "target_id")
        named = frame_names(frames, start, start + length, self.target.lengths[target_id])
        return table.drop_columns("frame").append_column("frame", pa.array(named))


def bit_scores(options: Options, genomes: list[StoredGenome], scores: np.ndarray) -> np.ndarray:
    """Convert scores to bits. `genomes` are the target and the query."""
    target, query = genomes
    if options.translate:
        area, law = 1, protein_chances(1)[1]
    else:
        area = max(1, sum(target.composition) * sum(query.composition) * len(options.strands))
        law = chances(options.scoring, target.composition, query.composition, options.strand)[1]
    return (law.decay * scores - math.log(law.trials / area)) / math.log(2)
