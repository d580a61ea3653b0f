"""The hits of a search: ranked, and as tables or text."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.errors import UsageError
from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import TABLE_FORMATS, Format
from seeddb.io.formats.hits import public_table, write_hits
from seeddb.io.formats.tables import write_table
from seeddb.lookup.methods import PROBE_BASES, Method
from seeddb.lookup.targets import Targets
from seeddb.lookup.translated import Translation
from seeddb.model.genome import Genome
from seeddb.runtime.database import sql_text
from seeddb.store.file import Connection

# More would be sorted on disk, in the little memory that DuckDB starts with.
_FEW_HITS = 20_000


def ranked(targets: Targets, hits: pa.Table, max_hits: int) -> pa.Table:
    """By query, best first, and at most so many of each."""
    return _ordered(targets, "rank_hits", hits, max_hits=max_hits)


def _ordered(targets: Targets, name: str, hits: pa.Table, **parameters: int) -> pa.Table:
    """Only numbers go through the query. It gives the rows to take."""
    numbers = hits.drop_columns("cigar").append_column("row", pa.array(np.arange(len(hits))))

    if len(hits) > _FEW_HITS:
        targets.allow_memory()

    def rows(connection: Connection) -> pa.ChunkedArray:
        connection.register("hits", numbers)
        return connection.sql(sql_text(f"lookup/{name}"), params=parameters).to_arrow_table()["row"]

    return hits.take(targets.ask(rows))


@dataclass(frozen=True)
class Hits:
    queries: Genome
    methods: Mapping[bool, Method | Translation]
    rows: pa.Table
    proteins: bool = False

    @property
    def targets(self) -> Targets:
        return self.methods[False].targets

    def table(self) -> pa.Table:
        """The columns of `query --align`, then the share of the query that the hit spans, and the genome."""
        batches = self._named(self.rows).to_reader()
        table = public_table(batches, self.targets.layout, self.queries.layout).read_all()
        lengths = self.queries.layout.lengths[self.rows["query_id"].to_numpy()]
        coverage = pa.array(self.rows["query_length"].to_numpy() / lengths)
        return table.add_column(table.num_columns - 1, "coverage", coverage)

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        if format in TABLE_FORMATS:
            write_table(self.table().to_reader(), file, format.name)
            return
        if self.proteins and (eqx or cs or format.name in ("maf", "sam")):
            raise UsageError(
                "MAF, SAM, --eqx and --cs spell out bases, and these queries are proteins. "
                "Choose plain PAF, BLAST's format or a table."
            )
        rows, layout = self.rows, self.targets.layout
        codes = np.zeros(0, np.uint8)
        if len(rows) and (eqx or cs or format.name == "maf"):
            starts = layout.starts[rows["target_id"].to_numpy()] + rows["target_start"].to_numpy()
            codes, _ = self.targets.stretches(starts, starts + rows["length"].to_numpy(), origin=0)
        if format.order == "query_score":
            subjects = layout.names.take(rows["target_id"])
            rows = _ordered(self.targets, "group_subjects", rows.append_column("subject", subjects))
        query_ids = rows["query_id"].to_numpy()
        if format.name == "sam":
            if len(layout.names.unique()) < len(layout.names):
                raise UsageError(
                    "SAM needs sequence names that no two genomes share. Choose PAF, or one --genome."
                )
            rows = rows.append_column("primary", pa.array(np.diff(query_ids, prepend=-1) > 0))
        # Probes and genes have scores of their own, and so bit scores, which only BLAST's format shows.
        probes = self.queries.layout.lengths[query_ids] < PROBE_BASES
        cuts = np.flatnonzero(np.diff(probes) & (format.name == "blast")) + 1
        for first, last in pairwise([0, *cuts, len(rows)]):
            bits = self.methods[bool(probes[first:last].any())].bits
            setting = Setting(Genome("", layout, codes), self.queries, eqx, cs, bits)
            write_hits(self._named(rows.slice(first, last - first)).to_reader(), file, format, setting)

    def _named(self, rows: pa.Table) -> pa.Table:
        names = pa.array([genome.name for genome in self.targets.axis.genomes], pa.string())
        owners = self.targets.owners[rows["target_id"].to_numpy()]
        return rows.append_column("genome", names.take(owners)).combine_chunks()
