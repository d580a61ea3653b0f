"""Lifted features in the format that they came in, as FASTA, and as a table.

Each row has its `genome`. Where a file holds several, its `prefix` is the genome's name and a dot. That goes
before the names of sequences and before identifiers, which would otherwise clash.
"""

import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import numpy as np
import polars as pl

from seeddb.collection.calling.variants import spelled
from seeddb.genes.lifting.shelf import sorted_on_disk
from seeddb.io.inputs import InputFile
from seeddb.model.genome import Codes

HEADERS = {"gff": b"##gff-version 3\n"}
_FASTA_HEADER = re.compile(rb">\S+ lifted=\S+:\d+-\d+\([+-]\) coverage=")
# FASTA is spelled this many bases at a time, counting a header as a hundred.
_BASES_AT_ONCE, _HEADER_SIZE = 1 << 22, 100
_ADDED = "coverage|identity|genome|unlifted"
_FIELDS, _IS_LINE, _IS_LIFTED = pl.col("fields").list, pl.col("role") == "line", pl.col("reason").is_null()
_PREFIX, _LINE = pl.col("prefix"), ["genome", "number"]
_SOURCE = pl.format("{}:{}-{}", "sequence", pl.col("start") + 1, "end")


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
    )


def write_lifted(rows: pl.DataFrame, format: str, several: bool, file: BinaryIO) -> None:
    rows = rows.filter(_IS_LIFTED).with_columns(query_seq=_PREFIX + pl.col("query_seq"))
    if format == "bed":
        _write(_with_bed_extras(rows), _bed_fields(), file)
        return
    if format == "gff":
        # Only what a reader would unescape or take for a comment, since bedtools unescapes nothing.
        name = pl.col("query_seq").str.replace_all("%([0-9A-Fa-f]{2})", "%25${1}")
        rows = rows.with_columns(name.str.replace("^#", "%23"))
    phase = (_FIELDS.get(7).cast(pl.Int64, strict=False) - pl.col("trimmed")) % 3
    added = {"coverage": _share("coverage"), "identity": _share("identity")}
    attributes = _attributes(
        format, several, added | ({"genome": _escaped(format, "genome")} if several else {})
    )
    place = pl.col("query_start") + 1, "query_end", _FIELDS.get(5), "query_strand"
    phase = phase.cast(pl.String).fill_null(_FIELDS.get(7))
    _write(rows, ["query_seq", _FIELDS.get(1), "type", *place, phase, attributes], file)


def write_unlifted(rows: pl.DataFrame, format: str, file: BinaryIO) -> None:
    """Write the lines that were not lifted as they came, with the genome and the reason."""
    rows = rows.filter(_IS_LINE & ~_IS_LIFTED)
    if format == "bed":
        _write(rows, [_FIELDS.join("\t"), "genome", "reason"], file)
    else:
        added = {"genome": _escaped(format, "genome"), "unlifted": pl.col("reason")}
        _write(rows, [_FIELDS.head(8).list.join("\t"), _attributes(format, False, added)], file)


def write_sequences(batches: Iterable[pl.DataFrame], codes: Codes, file: BinaryIO, scratch: Path) -> None:
    """Write each top-level feature, read along its strand. One of several lines or blocks is spliced."""
    for pieces in sorted_on_disk(map(_pieces, batches), "group_in_file", scratch):
        pieces = pieces.sort("group_in_file", pl.col("number").min().over("record"), maintain_order=True)
        starts = np.flatnonzero(pieces["record"].is_first_distinct().to_numpy())
        shares = np.cumsum(pieces["size"].to_numpy() + _HEADER_SIZE)[starts] // _BASES_AT_ONCE
        for start, end in pairwise([*starts[np.diff(shares, prepend=-1) > 0], len(pieces)]):
            _write_records(pieces[int(start) : int(end)], codes, file)


def _pieces(rows: pl.DataFrame) -> pl.DataFrame:
    """The top-level lines, or their blocks. Those that are spliced into one sequence share a `record`."""
    is_block = pl.col("role") == "block"
    rows = rows.filter(is_block.any().over(_LINE).eq(is_block) & (pl.col("role") != "thick"))
    rows = rows.filter(_IS_LIFTED & (is_block | pl.col("top_level")))
    backward = pl.col("minus") != (pl.col("strand") == "-")
    parent = pl.col("parents").list.first()
    return rows.select(
        *("number", "name", "sequence", "start", "end", "query_seq", "query_start", "coverage", "identity"),
        group_in_file="group_in_file",
        prefix="prefix",
        q=pl.when(backward)
        .then(-pl.col("origin") - pl.col("query_end"))
        .otherwise(pl.col("origin") + pl.col("query_start")),
        size=pl.col("query_end") - pl.col("query_start"),
        parent=parent,
        record=pl.struct(
            "genome", "sequence", "type", pl.coalesce(parent, "key", pl.format(";{}", "number"))
        ).hash(),
    )


def _write_records(rows: pl.DataFrame, codes: Codes, file: BinaryIO) -> None:
    rows = rows.with_columns(bases=pl.Series(spelled(codes, rows["q"].to_numpy(), rows["size"].to_numpy())))
    weight = pl.col("end") - pl.col("start")
    records = rows.group_by("record", maintain_order=True).agg(
        pl.col("bases").sort_by("q").str.join(),
        pl.first("prefix", "sequence", "query_seq"),
        pl.min("start", "query_start"),
        pl.max("end"),
        *((pl.col(name) * weight).sum() / weight.sum() for name in ("coverage", "identity")),
        query_end=(pl.col("query_start") + pl.col("size")).max(),
        name=pl.when(pl.col("name").n_unique() == 1).then(pl.first("name")).fill_null(pl.first("parent")),
        strand=pl.when(pl.first("q") < 0).then(pl.lit("-")).otherwise(pl.lit("+")),
    )
    header = pl.format(
        ">{} lifted={}:{}-{}({}) coverage={} identity={}\n{}",
        _PREFIX + pl.coalesce("name", _SOURCE).str.replace_all(r"\s", "_"),
        *("query_seq", pl.col("query_start") + 1, "query_end", "strand"),
        *(_share("coverage").fill_null("."), _share("identity").fill_null("."), "bases"),
    )
    _write(records, [header], file)


def is_lifted_fasta(source: InputFile) -> bool:
    return bool(_FASTA_HEADER.match(source.head))


def _write(rows: pl.DataFrame, fields: list, file: BinaryIO) -> None:
    lines = rows.select(pl.concat_str(fields, separator="\t", ignore_nulls=True) + "\n")
    for batch in lines.iter_slices():
        file.write(batch.to_series().str.join().item().encode())


def _share(name: str) -> pl.Expr:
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
    """The columns of a lifted BED line: six or more, so that the two added never pass for name or strand."""

    def given(first: int, count: int | None = None) -> pl.Expr:
        return pl.when(_FIELDS.len() > first).then(_FIELDS.slice(first, count).list.join("\t"))

    # A thick part that is not lifted becomes empty.
    thick = pl.format("{}\t{}", *(pl.coalesce(edge, "query_start") for edge in ("low", "high")))
    return [
        *("query_seq", "query_start", "query_end"),
        given(3, 1).fill_null(_SOURCE),
        given(4, 1).fill_null("0"),
        "query_strand",
        pl.when("has_thick").then(thick).otherwise(given(6, 2)),
        given(8, 1),
        pl.col("blocks").fill_null(given(9, 3)),
        given(12),
        _share("coverage"),
        _share("identity").fill_null("."),
    ]
