"""The hits of a search, as a table or as text."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import UsageError
from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.choice import Format
from seeddb.io.formats.hits import public_table, small_batches, with_genome_names, write_hits
from seeddb.io.formats.names import prefix_names
from seeddb.io.formats.tables import as_reader
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.rows import Rows
from seeddb.search.queries import QuerySet
from seeddb.search.spill import Spill
from seeddb.search.targets import Targets

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Hits:
    """The result of a search. `rows` come from `ranking.ranked_hits`."""

    queries: QuerySet
    targets: Targets
    spill: Spill
    rows: Rows

    def table(self) -> pa.RecordBatchReader:
        """The columns of `query --align`, with the share of the query that the hit spans, and the genome."""
        return as_reader(map(self._public, self._ordered()))

    def describe(self) -> str:
        found, asked = self.rows.counter, len(self.queries.layout.starts)
        return f"{self.rows.count:,} hits of {found:,} of {asked:,} queries"

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        """Write the hits in a format that is not a table."""
        queries = self.queries
        target = Genome("", _target_layout(queries, self.targets, format), np.zeros(0, np.uint8))
        setting = Setting(target, queries, eqx, cs, read_target=self.targets.read)
        if (eqx or cs or format.name in ("maf", "sam")) and len(queries.ambiguous):
            query = Genome(queries.name, queries.layout, queries.codes_with_n(0, len(queries.codes)))
            setting = replace(setting, query=query, query_sets=queries.sets)
        if format.name == "sam":
            self._write_sam(file, format, setting)
        else:
            # In PAF every hit stays primary: tools skip the others, though they may be another genome's best.
            tables = (hits.drop_columns(["primary", "supplementary"]) for hits in self._ordered(format))
            write_hits(self._named(tables), file, replace(format, genome_prefix=False), setting)

    def _write_sam(self, file: BinaryIO, format: Format, setting: Setting) -> None:
        """`write_hits` would hold all rows of a query for the tag SA, which lists only the primary ones."""
        from seeddb.io.formats import sam

        file.write(sam.header(setting))
        primaries = self._named(hits.filter(hits["primary"]) for hits in self._ordered(format))
        tags = [hits["other_pieces"] for hits in sam.prepared(primaries, setting)]
        waiting, layouts = (
            pa.chunked_array(tags, pa.large_string()),
            (setting.target.layout, setting.query.layout),
        )
        for first, hits in small_batches(self._named(self._ordered(format))):
            primary = hits["primary"].to_numpy(zero_copy_only=False)
            places = pa.array(primary.cumsum() - 1, mask=~primary)
            column = waiting[: primary.sum()].combine_chunks().take(places).fill_null("")
            rows = HitBatch(hits.append_column("other_pieces", column), *layouts, first)
            file.write(sam.lines(rows, setting).data.data)
            waiting = waiting[primary.sum() :]

    def _ordered(self, format: Format | None = None) -> Iterator[pa.Table]:
        database = self.spill.database
        if format and format.order == "query_score":
            hits = database.tables("search/best_ranks", hits=self.rows)
            return self.spill.cigars.attach(self.spill.sorted("group_subjects", "hits", hits))
        return self.spill.cigars.attach(database.batches(self.rows))

    def _public(self, hits: pa.Table) -> pa.Table:
        layout = self.queries.layout
        table = public_table(self._named([hits]), self.targets.layout, layout).read_all()
        coverage = hits["query_length"].to_numpy() / layout.lengths[hits["query_id"].to_numpy()]
        return table.add_column(table.schema.get_field_index("genome"), "coverage", [coverage])

    def _named(self, tables: Iterable[pa.Table]) -> pa.RecordBatchReader:
        names, owners = self.targets.names, self.targets.owners
        return as_reader(
            hits.append_column("genome", names.take(owners[hits["target_id"].to_numpy()])) for hits in tables
        )


@dataclass(frozen=True)
class BestHits(Hits):
    """The result of `--best`. `rows` has each piece of each locus, with the columns of `best.best_hits`."""

    def describe(self) -> str:
        loci = sum(hits["longest"].to_numpy().sum() for hits in self.spill.database.batches(self.rows))
        return f"{loci:,} loci of {self.rows.counter:,} of {len(self.queries.layout.starts):,} queries"

    def write(self, file: BinaryIO, format: Format, eqx: bool, cs: bool) -> None:
        """Write the alignment of each piece."""
        if any(hits["ties"].null_count < len(hits) for hits in self.spill.database.batches(self.rows)):
            log.warning("At some loci other queries fit as well. Only a table, such as TSV, names them.")
        super().write(file, format, eqx, cs)

    def _ordered(self, format: Format | None = None) -> Iterator[pa.Table]:
        if format and format.order == "query_score":
            return super()._ordered(format)
        return self.spill.cigars.attach(self.spill.database.tables("search/order_by_genome", hits=self.rows))

    def _public(self, hits: pa.Table) -> pa.Table:
        """A row for each locus: its longest piece, with the identity and coverage of all pieces."""
        hits = hits.filter(hits["longest"])
        table = super()._public(hits)
        for name in ("identity", "coverage"):
            table = table.set_column(table.schema.get_field_index(name), name, hits[f"locus_{name}"])
        for name in ("exact", "pieces", "places", "ties"):
            table = table.append_column(name, hits[name])
        return table


def hit_batch(queries: QuerySet, targets: Targets, hits: pa.Table) -> HitBatch:
    batch = pa.record_batch([column.combine_chunks() for column in hits.columns], hits.schema)
    return HitBatch(batch, targets.layout, queries.layout)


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
    """The targets' layout, with names as `genome.sequence` if that is asked for or avoids an ambiguity."""
    layout, names = targets.layout, targets.layout.names
    ambiguous = format.name != "paf" and len(names.unique()) < len(names)
    if format.name == "maf":
        ambiguous |= pc.any(pc.is_in(names, queries.layout.names)).as_py()
    if format.genome_prefix or ambiguous:
        return with_genome_names(
            layout, pa.array(prefix_names(targets.names.to_pylist())).take(targets.owners)
        )
    return layout
