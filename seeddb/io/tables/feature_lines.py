"""BED, GFF3 and GTF as lines that can be written again with other coordinates."""

from dataclasses import dataclass

import polars as pl

from seeddb.io.inputs import FilePath, open_input
from seeddb.io.tables import annotations
from seeddb.io.tables.annotations import BED, BED_SHAPE, GFF, GFF_SHAPE, check_interval
from seeddb.io.tables.text import Fields, Text

_GTF_ATTRIBUTE = r"^\s*[\w.]+ +[^ =;]"
_GTF_TRANSCRIPT = r"(?i)transcript$|rna$"
_NO_TEXT, _NO_PARENTS = pl.lit(None, pl.String), pl.lit([], pl.List(pl.String))


@dataclass(frozen=True)
class Features:
    """`rows` has `number` (of the line), `role`, `sequence`, `start`, `end`, `strand`, `type` and `name`.

    A row with the role "line" also has the line's `fields`, and in GFF3 and GTF its `attributes`. In BED,
    the "thick" part of a line that `has_thick` and each "block" are further rows. A row is nested in those
    whose `key` is among its `parents`.
    """

    label: str
    format: str
    rows: pl.DataFrame


def read_features(path: FilePath) -> Features:
    with open_input(path) as source:
        text = Text(source, "GFF3, GTF or BED", until=b"##FASTA")
        text.skip_column_names()
        if annotations.is_gff(text):
            rows = pl.concat(_gff_lines(source.label, batch) for batch in text)
            rows = annotations.unescaped(rows, source.head)
            is_gtf = rows["attributes"].str.contains(_GTF_ATTRIBUTE).mean() > 0.5  # type: ignore[operator]
            format, rows = ("gtf", _nested_gtf(rows)) if is_gtf else ("gff", _nested_gff(rows))
        elif annotations.is_bed(text):
            format, rows = "bed", pl.concat(_bed_rows(text, batch) for batch in text)
        else:
            raise text.wrong_kind(f"{BED_SHAPE}. {GFF_SHAPE}")
    return Features(source.label, format, rows)


def _with_fields(fields: Fields) -> None:
    """Before any is parsed, so that they stay as they were written."""
    own = [name for name in fields.frame.columns if name not in ("number", "line")]
    joined = pl.concat_str(own, separator="\t", ignore_nulls=True).str.strip_chars_end("\t")
    fields.frame = fields.frame.with_columns(fields=joined.str.split("\t"))


def _gff_lines(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    fields = Fields(label, batch, GFF, 8, GFF_SHAPE)
    _with_fields(fields)
    check_interval(fields)
    fields.from_one("start")
    attributes = annotations.attribute_text(pl.col("rest").fill_null(""))
    columns = "number", "sequence", "start", "end", "strand", "type", "fields"
    return fields.frame.select(*columns, role=pl.lit("line"), attributes=attributes)


def _nested_gff(rows: pl.DataFrame) -> pl.DataFrame:
    def value(tag: str) -> pl.Expr:
        return pl.col("attributes").str.extract(rf"(?:^|;) *{tag}=([^;]+)")

    parents = value("Parent").str.split(",").fill_null(_NO_PARENTS)
    name = pl.coalesce(value("ID"), value("Name"))
    return rows.with_columns(key=value("ID"), parents=parents, name=name)


def _nested_gtf(rows: pl.DataFrame) -> pl.DataFrame:
    """Without a line for the gene its transcripts stay apart, since UCSC gives one gene_id to all copies."""
    gene, transcript = (
        pl.col("attributes").str.extract(rf'(?:^|;) *{level}_id +"?([^";]+)')
        for level in ("gene", "transcript")
    )
    is_gene, is_transcript = pl.col("type") == "gene", pl.col("type").str.contains(_GTF_TRANSCRIPT)
    gene_key, transcript_key = "gene " + gene, "transcript " + transcript
    in_gene = ~is_gene & (is_gene.any().over(gene) | transcript.is_null())
    parents = pl.when(~is_gene & ~is_transcript).then(transcript_key), pl.when(in_gene).then(gene_key)
    return rows.with_columns(
        key=pl.when(is_gene).then(gene_key).when(is_transcript).then(transcript_key),
        parents=pl.concat_list(parents).list.drop_nulls(),
        name=pl.when(is_gene).then(gene).otherwise(pl.coalesce(transcript, gene)),
    )


def _bed_rows(text: Text, batch: pl.DataFrame) -> pl.DataFrame:
    fields = Fields(text.source.label, batch, BED, 3, BED_SHAPE)
    _with_fields(fields)
    fields.frame = annotations.checked_bed(text, fields)
    key = pl.col("number").cast(pl.String)
    low, high = (pl.col(name).cast(pl.Int64, strict=False) for name in ("thick_start", "thick_end"))
    # Other tools keep numbers of their own in these columns, which seldom lie within the interval.
    inside = (pl.col("start") <= low) & (low <= high) & (high <= pl.col("end"))
    lines = fields.frame.with_columns(has_thick=inside.fill_null(False))
    thick = lines.filter("has_thick", low < high)
    fields.frame = lines.filter("is_bed12")

    def rows(role: str, frame: pl.DataFrame, key: pl.Expr, parents: pl.Expr) -> pl.DataFrame:
        columns = "number", "sequence", "start", "end", pl.col("strand").fill_null("."), "has_thick"
        own = pl.when(role == "line").then("fields").alias("fields")
        return frame.select(*columns, own, "name", type=_NO_TEXT, role=pl.lit(role), key=key, parents=parents)

    return pl.concat(
        [
            rows("line", lines, key, _NO_PARENTS),
            rows("thick", thick.with_columns(start=low, end=high), key, _NO_PARENTS),
            rows("block", annotations.bed_blocks(fields), _NO_TEXT, pl.concat_list(key)),
        ]
    )
