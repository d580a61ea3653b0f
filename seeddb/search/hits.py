"""The hits of a search, as a table or as text."""

from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import UsageError
from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import Format
from seeddb.io.formats.hits import public_table, with_genome_names, write_hits
from seeddb.io.formats.names import prefix_names
from seeddb.model.genome import Genome, Layout
from seeddb.search.queries import QuerySet
from seeddb.search.ranking import numbered
from seeddb.search.targets import Targets


@dataclass(frozen=True)
class Hits:
    """`rows` are those of `ranking.best_hits`."""

    queries: QuerySet
    targets: Targets
    rows: pa.Table

    def table(self) -> pa.RecordBatchReader:
        """The columns of `query --align`, with the share of the query that the hit spans, and the genome."""
        layout = self.queries.layout
        table = public_table(self._named(self.rows), self.targets.layout, layout).read_all()
        coverage = self.rows["query_length"].to_numpy() / layout.lengths[self.rows["query_id"].to_numpy()]
        return table.add_column(table.schema.get_field_index("genome"), "coverage", [coverage]).to_reader()

    def describe(self) -> str:
        found, asked = len(self.rows["query_id"].unique()), len(self.queries.layout.starts)
        return f"{len(self.rows):,} hits of {found:,} of {asked:,} queries"

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        """In a format that is not a table."""
        rows, queries = self.rows, self.queries
        if format.order == "query_score":
            rows = rows.take(self.targets.sql("group_subjects", {"hits": numbered(rows)})["row"])
        if format.name != "sam":
            # In PAF every hit stays primary: tools skip the others, though they may be another genome's best.
            rows = rows.drop_columns(["primary", "supplementary"])
        target = Genome("", _target_layout(queries, self.targets, format), np.zeros(0, np.uint8))
        setting = Setting(target, queries, eqx, cs, read_target=self.targets.read)
        if (eqx or cs or format.name in ("maf", "sam")) and len(queries.ambiguous):
            query = Genome(queries.name, queries.layout, queries.codes_with_n(0, len(queries.codes)))
            setting = replace(setting, query=query, query_sets=queries.sets)
        write_hits(self._named(rows), file, replace(format, genome_prefix=False), setting)

    def _named(self, rows: pa.Table) -> pa.RecordBatchReader:
        genomes = self.targets.names.take(self.targets.owners[rows["target_id"].to_numpy()])
        return rows.append_column("genome", genomes).combine_chunks().to_reader()


def check_format(queries: QuerySet, targets: Targets, format: Format, eqx: bool, cs: bool) -> None:
    """Refuse before the search what could not be written after it."""
    if queries.proteins and (eqx or cs or format.name in ("maf", "sam")):
        raise UsageError(
            "MAF, SAM, --eqx and --cs spell out bases, and these queries are proteins. "
            "Choose plain PAF, BLAST's format or a table."
        )
    if format.name == "sam":
        from seeddb.io.formats.sam import check_names

        layout = _target_layout(queries, targets, format)
        check_names(layout, queries.layout)
        if len(layout.names.unique()) < len(layout.names):
            raise UsageError(
                "Two sequences are the same as genome.sequence in SAM. Choose PAF, or one --genome."
            )


def _target_layout(queries: QuerySet, targets: Targets, format: Format) -> Layout:
    """With names of the form `genome.sequence` if they are asked for, or if plain ones would be ambiguous."""
    layout, names = targets.layout, targets.layout.names
    ambiguous = format.name != "paf" and len(names.unique()) < len(names)
    if format.name == "maf":
        ambiguous |= pc.any(pc.is_in(names, queries.layout.names)).as_py()
    if format.genome_prefix or ambiguous:
        return with_genome_names(
            layout, pa.array(prefix_names(targets.names.to_pylist())).take(targets.owners)
        )
    return layout
