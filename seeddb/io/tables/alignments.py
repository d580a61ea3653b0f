"""Reads PAF and LASTZ segments. The column `line` keeps each row's text, so that it can be passed on."""

from collections.abc import Iterator
from typing import Literal

import polars as pl
import pyarrow as pa

from seeddb.io.inputs import FilePath, open_input
from seeddb.io.tables.text import Fields, Text, line

# A sequence name may start with `#`, so a line of this shape is never a comment.
PAF_ROW = r"^\S+\t\d+\t\d+\t\d+\t[+-]\t"

_QUERY = ["query_seq", "query_size", "query_start", "query_end"]
_TARGET = ["target_seq", "target_size", "target_start", "target_end"]
_PAF = [*_QUERY, "strand", *_TARGET, "matches", "block_length", "quality"]
_SEGMENT = ["target_seq", "target_start", "target_end", "query_seq", "query_start", "query_end", "strand"]
_PAF_SHAPE = "PAF has 12 or more columns, with the strand in the fifth"
_SEGMENT_SHAPE = "A segment is a target name, start and end, a query name, start and end, and a strand"


def read_paf(path: FilePath) -> pa.Table:
    """Columns: `target_seq`, `_size`, `_start`, `_end`, the same for the query, `strand`, `matches`,
    `cigar` (null without a `cg` tag) and `line`. Rows of queries without a hit are left out.
    """
    with open_input(path) as source:
        return _paf(_without_header(Text(source, "PAF", PAF_ROW)))


def read_segments(path: FilePath) -> pa.Table:
    """Columns: `target_seq`, `_start`, `_end`, the same for the query, `strand`, `score` and `line`.

    The file has no sequence sizes, so a query interval stays on its own strand.
    """
    with open_input(path) as source:
        return _segments(_without_header(Text(source, "LASTZ segments")))


def read_paf_or_segments(path: FilePath) -> tuple[Literal["paf", "segments"], pa.Table]:
    """Tell the two by the first row, in one pass. A file without rows counts as PAF."""
    with open_input(path) as source:
        text = _without_header(Text(source, "PAF or LASTZ segments", PAF_ROW))
        if is_paf(text):
            return "paf", _paf(text)
        if _is_segments(text):
            return "segments", _segments(text)
        raise text.wrong_kind(f"{_PAF_SHAPE}. {_SEGMENT_SHAPE}")


def is_paf(text: Text) -> bool:
    return not text.first or text.first[4:5] in (["+"], ["-"], ["*"])


def paf_batches(text: Text) -> Iterator[pl.DataFrame]:
    """Checked rows, with the tags still as text in `rest`."""
    for batch in text:
        fields = Fields(text.source.label, batch, _PAF, 12, _PAF_SHAPE)
        fields.frame = fields.frame.filter((pl.col("strand") != "*") & (pl.col("target_seq") != "*"))
        fields.names("query_seq", "target_seq")
        fields.strand()
        fields.integers(*_QUERY[1:], *_TARGET[1:], "matches")
        for side in ("query", "target"):
            fields.ordered(f"{side}_start", f"{side}_end")
            fields.ordered(f"{side}_end", f"{side}_size")
        fields.frame = fields.frame.with_columns(cigar=tag("cg:Z"))
        check_cigar(fields)
        yield fields.frame.select(*_TARGET, *_QUERY, "strand", "matches", "cigar", "line", "rest")


def tag(name: str) -> pl.Expr:
    return pl.col("rest").str.extract(rf"(?:^|\t){name}:([^\t ]+)")


def check_cigar(fields: Fields) -> None:
    sound = pl.col("cigar").str.contains(r"^(?:[0-9]+[MIDNSHP=X])+$").fill_null(True)
    fields.require(sound, "the CIGAR {cigar} is malformed or cut off")


def _without_header(text: Text) -> Text:
    text.skip_column_names()
    return text


def _is_segments(text: Text) -> bool:
    return not text.first or " ".join(text.first).split()[6:7] in (["+"], ["-"])


def _paf(text: Text) -> pa.Table:
    if not is_paf(text):
        raise text.wrong_kind(_PAF_SHAPE)
    return pl.concat(batch.drop("rest") for batch in paf_batches(text)).to_arrow()


def _segments(text: Text) -> pa.Table:
    if not _is_segments(text):
        raise text.wrong_kind(_SEGMENT_SHAPE)
    return pl.concat(_segment_batch(text.source.label, batch) for batch in text).to_arrow()


def _segment_batch(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    # LASTZ takes any mix of blanks between columns, and a comment after them.
    tabbed = line.str.strip_chars().str.replace_all(r" [ \t]*|\t[ \t]+", "\t")
    fields = Fields(label, batch.with_columns(tabbed, original=line), [*_SEGMENT, "score"], 7, _SEGMENT_SHAPE)
    fields.frame = fields.frame.with_columns(pl.col("score").str.replace("#.*", ""))
    fields.strand()
    fields.reals("score")
    for side in ("target", "query"):
        fields.integers(f"{side}_start", f"{side}_end")
        fields.ordered(f"{side}_start", f"{side}_end")
        fields.from_one(f"{side}_start")
    equal = pl.col("target_end") - pl.col("target_start") == pl.col("query_end") - pl.col("query_start")
    fields.require(equal, "the target and query intervals differ in length")
    return fields.frame.select(*_SEGMENT, "score", line="original")
