"""Lifted features in the format that they came in, and as a table.

Each row has its `genome`. Where a file holds several, its `prefix` is the genome's name and a dot. That goes
before the names of sequences and before identifiers, which would otherwise clash.
"""

from typing import BinaryIO
from urllib.parse import quote

import polars as pl

from seeddb.collection.calling.blocks import LARGE

HEADERS = {"gff": b"##gff-version 3\n"}
_ADDED = "coverage|identity|inserted|state|genome|unlifted"
# These attributes hold positions or bases of the reference, or tell of its sample.
_OF_REFERENCE = (
    "transl_except|anticodon|rpt_unit_range|tag_peptide|start_range|end_range|Target|Gap|translation|Is_circular|"
    "strain|sub_?strain|isolate"
)
# The line that stands for a whole sequence describes the reference in all of its attributes but these.
_IS_SOURCE = r'(?:^|;) *(?:gbkey[= ]"?Src|mol_type[= ])'
_OF_SOURCE = "^ *(?:ID|Parent|gbkey|mol_type|gene_id|transcript_id)[= ]"
_FIELDS, _IS_LINE, _IS_LIFTED = pl.col("fields").list, pl.col("role") == "line", pl.col("reason").is_null()
_PREFIX, _LINE = pl.col("prefix"), ["genome", "number"]
SOURCE = pl.format("{}:{}-{}", "sequence", pl.col("start") + 1, "end")


def feature_table(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each line, lifted or not."""
    return rows.filter(_IS_LINE).select(
        "genome",
        pl.col("number").alias("line"),
        "name",
        "type",
        pl.col("sequence").alias("target_seq"),
        pl.col("start").alias("target_start"),
        pl.col("end").alias("target_end"),
        "query_seq",
        "query_start",
        "query_end",
        pl.col("query_strand").alias("strand"),
        "coverage",
        "identity",
        "reason",
        "inserted",
        "state",
    )


def write_lifted(rows: pl.DataFrame, format: str, several: bool, file: BinaryIO) -> None:
    rows = rows.filter(_IS_LIFTED).with_columns(query_seq=_PREFIX + pl.col("query_seq"))
    if format == "bed":
        write_lines(_with_bed_extras(rows), _bed_fields(), file)
        return
    if format == "gff":
        # Only what a reader would unescape or take for a comment, since bedtools unescapes nothing.
        name = pl.col("query_seq").str.replace_all("%([0-9A-Fa-f]{2})", "%25${1}")
        rows = rows.with_columns(name.str.replace("^#", "%23"))
    phase = (_FIELDS.get(7).cast(pl.Int64, strict=False) - pl.col("trimmed")) % 3
    text, added = pl.col("attributes"), {name: share_text(name) for name in ("coverage", "identity")}
    added |= {"inserted": pl.when(pl.col("inserted") >= LARGE).then("inserted"), "state": pl.col("state")}
    if format == "gff":
        # NCBI marks an open end with its position.
        below, above = (text.str.contains(f"(^|;) *{side}_range=") for side in ("start", "end"))
        rows = rows.with_columns(
            open_start=pl.when("minus").then(above).otherwise(below),
            open_end=pl.when("minus").then(below).otherwise(above),
        )
        added["start_range"] = pl.when("open_start").then(pl.format(".,{}", pl.col("query_start") + 1))
        added["end_range"] = pl.when("open_end").then(pl.format("{},.", "query_end"))
    rows = _without_reference_attributes(rows)
    attributes = _attributes(
        format, several, added | ({"genome": _escaped(format, "genome")} if several else {})
    )
    place = pl.col("query_start") + 1, "query_end", _FIELDS.get(5), "query_strand"
    phase = phase.cast(pl.String).fill_null(_FIELDS.get(7))
    write_lines(rows, ["query_seq", _FIELDS.get(1), "type", *place, phase, attributes], file)


def _without_reference_attributes(rows: pl.DataFrame) -> pl.DataFrame:
    is_source = rows["attributes"].str.contains(_IS_SOURCE)
    texts = rows["attributes"].str.replace_all(rf'(^|;) *({_OF_REFERENCE})(=[^;]*| "[^"]*")', "")
    pairs = texts.filter(is_source).str.split(";").list.filter(pl.element().str.contains(_OF_SOURCE))
    return rows.with_columns(texts.scatter(is_source.arg_true(), pairs.list.join(";")))


def write_unlifted(rows: pl.DataFrame, format: str, file: BinaryIO) -> None:
    """Write the lines that were not lifted as they came, with the genome and the reason."""
    rows = rows.filter(_IS_LINE & ~_IS_LIFTED)
    if format == "bed":
        write_lines(rows, [_FIELDS.join("\t"), "genome", "reason"], file)
    else:
        added = {"genome": _escaped(format, "genome"), "unlifted": pl.col("reason")}
        write_lines(rows, [_FIELDS.head(8).list.join("\t"), _attributes(format, False, added)], file)


def write_lines(rows: pl.DataFrame, fields: list, file: BinaryIO) -> None:
    lines = rows.select(pl.concat_str(fields, separator="\t", ignore_nulls=True) + "\n")
    for batch in lines.iter_slices():
        file.write(batch.to_series().str.join().item().encode())


def share_text(name: str) -> pl.Expr:
    """A share as text with four decimals, rounded down so that 1 means all."""
    return ((pl.col(name).fill_nan(None) * 10_000 + 1e-6).floor() / 10_000).round(4).cast(pl.String)


def _escaped(format: str, column: str) -> pl.Expr:
    syntax = list('";' if format == "gtf" else "%;=&,")
    return pl.col(column).str.replace_many(syntax, [*map(quote, syntax)])


def _attributes(format: str, prefixed: bool, added: dict[str, pl.Expr]) -> pl.Expr:
    """The ninth column with the `added` attributes, which replace those of an earlier lift."""
    gtf, text = format == "gtf", pl.col("attributes").replace(".", "")
    text = text.str.replace_all(rf'(^|;) *({_ADDED})(=[^;]*| "[^"]*")', "").str.strip_chars("; ")
    # A line has no line feed, so one can mark the places of the prefix.
    if prefixed and gtf:
        text = text.str.replace_all(r'((?:^|;) *(?:gene|transcript)_id +"?)([^";])', "${1}\n${2}")
    elif prefixed:
        pair = pl.element()
        marked = pair.str.replace_all("(^[^=]*=|,)", "${1}\n")
        links = pl.when(pair.str.contains("^ *(ID|Parent|Derives_from)=")).then(marked).otherwise(pair)
        text = text.str.split(";").list.eval(links).list.join(";")
    text = text.str.split("\n").list.join(_escaped(format, "prefix")) if prefixed else text
    pairs = (pl.format(f'{tag} "{{}}"' if gtf else f"{tag}={{}}", value) for tag, value in added.items())
    joined = pl.concat_str(text.replace("", None), *pairs, separator="; " if gtf else ";", ignore_nulls=True)
    return joined + ";" if gtf else joined


def _with_bed_extras(rows: pl.DataFrame) -> pl.DataFrame:
    """The lines, with `thick` and `blocks`: those columns of BED as text, or null where the line has none."""
    start, size = pl.col("query_start").sort(), (pl.col("query_end") - pl.col("query_start"))
    lists = size.sort_by("query_start"), start - start.first()
    blocks = rows.filter(role="block")
    blocks = blocks.group_by(_LINE).agg(
        blocks=pl.format(
            "{}\t{},\t{},", pl.len(), *(numbers.cast(pl.String).str.join(",") for numbers in lists)
        )
    )
    thick = rows.filter(role="thick").select(*_LINE, low="query_start", high="query_end")
    lines = rows.filter(_IS_LINE).join(blocks, on=_LINE, how="left", maintain_order="left")
    return lines.join(thick, on=_LINE, how="left", maintain_order="left")


def _bed_fields() -> list:
    """The columns of a lifted BED line: six or more, so that the two added never pass for name or strand.

    BED12 gets none, since bedtools ignores the blocks of a line that has more than twelve columns.
    """

    def given(first: int, count: int | None = None) -> pl.Expr:
        return pl.when(_FIELDS.len() > first).then(_FIELDS.slice(first, count).list.join("\t"))

    # A thick part that is not lifted becomes empty.
    thick = pl.format("{}\t{}", *(pl.coalesce(edge, "query_start") for edge in ("low", "high")))
    return [
        *("query_seq", "query_start", "query_end"),
        given(3, 1).fill_null(SOURCE),
        given(4, 1).fill_null("0"),
        "query_strand",
        pl.when("has_thick").then(thick).otherwise(given(6, 2)),
        given(8, 1),
        pl.col("blocks").fill_null(given(9, 3)),
        given(12),
        pl.when(~pl.col("is_bed12")).then(share_text("coverage")),
        pl.when(~pl.col("is_bed12")).then(share_text("identity").fill_null(".")),
    ]
