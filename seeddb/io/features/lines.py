"""The one parser of the lines of GFF3, GTF and BED.

It yields batches of rows with these columns:

    number                the line of the file
    role                  "line" for the line itself. BED has further rows: "thick" for the thick part of a
                          line, "block" for each block of BED12, and "coding" for the thick part of a block
    sequence, start, end  from 0 and half-open
    strand                as it is written, or "."
    fields                the line's columns as they are written; null unless the role is "line"
    type, attributes      of GFF3 and GTF: the third and the ninth column
    name                  of BED: the fourth column
    has_thick, is_bed12   of BED: whether the line has these further columns
"""

from collections.abc import Iterator
from itertools import chain
from urllib.parse import unquote

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.io.features.rows import attribute_maps
from seeddb.io.inputs import InputFile
from seeddb.io.tables.alignments import is_paf
from seeddb.io.tables.dialect import NUMBER
from seeddb.io.tables.text import Fields, Text

_GFF = ["sequence", "source", "type", "start", "end", "score", "strand", "phase"]
_BED = ["sequence", "start", "end", "name", "score", "strand"]
_BED += ["thick_start", "thick_end", "colour", "block_count", "block_sizes", "block_starts"]
_GFF_SHAPE = "GFF3 and GTF have 9 tab-separated columns, with the start and end in the fourth and fifth"
_BED_SHAPE = "BED starts with a sequence name, a start and an end"
_NUMBERS = r"^[0-9]{1,15}(,[0-9]{1,15})*,?$"
_TORN_LISTS = r"^([^\t]*\t){9}[1-9][0-9]*\t[0-9]+\t[0-9\t]*\t0(\t[0-9]*)*$"
_GTF_ATTRIBUTE = r"^\s*[\w.]+ +[^ =;]"
# key=value in GFF3, and key "value" in GTF. A semicolon between quotes does not end a GTF value.
_PAIR = r'[^\s;=]+ +"[^"]*"|[^\s;][^;]*'


def parse_lines(source: InputFile, bed_only: bool = False) -> tuple[str, Iterator[pl.DataFrame]]:
    """Return the format, which is `bed`, `gff` or `gtf`, and at least one batch. Reading stops at ##FASTA."""
    text = Text(source, "BED" if bed_only else "GFF3, GTF or BED", until="##FASTA")
    text.skip_column_names()
    first = text.first
    if not first or (len(first) >= 3 and all(map(NUMBER.fullmatch, first[1:3]))):
        if len(first) < 12 or not is_paf(text):
            return "bed", (_bed(text, batch) for batch in text)
    elif len(first) >= 8 and first[6] in ("+", "-", ".", "?") and not bed_only:
        rest = (_gff(source.label, batch) for batch in text)
        batches = chain([opening := next(rest)], rest)
        if 2 * opening["attributes"].str.contains(_GTF_ATTRIBUTE).sum() > len(opening):
            return "gtf", batches
        # GFF3 writes some characters of a sequence's name as in a URL.
        return "gff", (batch.with_columns(_unescaped(batch["sequence"])) for batch in batches)
    raise text.wrong_kind(_BED_SHAPE if bed_only else f"{_BED_SHAPE}. {_GFF_SHAPE}")


def parse_attributes(lines: pl.DataFrame, unescape: bool = True) -> pa.Array:
    """A map for each line of GFF3 or GTF. While it is escaped, each comma in a value separates two values."""
    pair, value = pl.col("pair"), pl.col("field_1").fill_null("").str.strip_chars()
    pairs = (
        lines.select(pair=pl.col("attributes").str.extract_all(_PAIR))
        .with_row_index("owner")
        .explode("pair")
        .filter(pair != ".")
        .with_columns(is_gff3=pair.str.contains('^[^="]*='))
        .with_columns(pl.when("is_gff3").then(pair.str.splitn("=", 2)).otherwise(pair.str.splitn(" ", 2)))
        .unnest("pair")
        .select(
            "owner", key="field_0", value=pl.when("is_gff3").then(value).otherwise(value.str.strip_chars('"'))
        )
    )
    keys, values = (as_arrow(_unescaped(texts) if unescape else texts) for texts in pairs["key", "value"])
    return attribute_maps(pairs["owner"].to_numpy().astype(np.int64), keys, values, len(lines))


def as_arrow(texts: pl.Series) -> pa.Array:
    return texts.rechunk().to_arrow().cast(pa.string())


def _intervals(label: str, batch: pl.DataFrame, names: list[str], required: int, shape: str) -> Fields:
    fields = Fields(label, batch, names, required, shape)
    written = pl.concat_str(*names, "rest", separator="\t", ignore_nulls=True).str.strip_chars_end("\t")
    fields.frame = fields.frame.with_columns(
        pl.col("strand").fill_null("."), fields=written.str.split("\t"), role=pl.lit("line")
    )
    fields.names("sequence")
    fields.integers("start", "end")
    fields.ordered("start", "end")
    return fields


def _gff(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    fields = _intervals(label, batch, _GFF, len(_GFF), _GFF_SHAPE)
    fields.from_one("start")
    # Where spaces separate the columns, they have cut the last one too.
    text = pl.col("rest").fill_null("").str.replace_all("[\t\xa0]", " ").str.strip_chars(" ")
    # A spreadsheet quotes a cell that holds quotes, and doubles those.
    bare = text.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"', literal=True)
    attributes = pl.when(text.str.starts_with('"')).then(bare).otherwise(text)
    columns = "number", "role", "sequence", "start", "end", "strand", "fields", "type"
    return fields.frame.select(*columns, attributes=attributes)


def _bed(text: Text, batch: pl.DataFrame) -> pl.DataFrame:
    fields = _intervals(text.source.label, batch, _BED, 3, _BED_SHAPE)
    if text.dialect.separator == ",":
        torn = pl.col("line").str.contains(_TORN_LISTS)
        fields.require(~torn, "commas separate both the columns and the blocks, whose lists need quotes")
    # Spreadsheets quote the lists, as they hold commas.
    lines = fields.frame.with_columns(pl.col("block_sizes", "block_starts").str.strip_chars('"'))
    # Other tools keep other values in these columns. In real BED12 the first block starts at 0, and a
    # thick part lies within its line.
    is_bed12 = pl.col("block_starts").str.contains("^0(,|$)") & pl.col("block_count").str.contains("^[1-9]")
    low, high = (pl.col(name).cast(pl.Int64, strict=False) for name in ("thick_start", "thick_end"))
    has_thick = (pl.col("start") <= low) & (low <= high) & (high <= pl.col("end"))
    lines = lines.with_columns(is_bed12=is_bed12.fill_null(False), has_thick=has_thick.fill_null(False))
    fields.frame = lines.filter("is_bed12")
    blocks = _blocks(fields)
    coding = blocks.with_columns(start=pl.max_horizontal("start", low), end=pl.min_horizontal("end", high))
    parts = {
        "thick": lines.filter("has_thick", low < high).with_columns(start=low, end=high),
        "block": blocks,
        "coding": coding.filter(pl.col("start") < pl.col("end")),
    }
    columns = "number", "sequence", "start", "end", "strand", "name", "has_thick", "is_bed12"
    further = (rows.select(*columns, role=pl.lit(role)) for role, rows in parts.items())
    return pl.concat([lines.select(*columns, "role", "fields"), *further], how="diagonal")


def _blocks(fields: Fields) -> pl.DataFrame:
    """A row for each block of these BED12 lines, with the block's start and end."""
    fields.integers("thick_start", "thick_end", "block_count")
    for name in ("block_sizes", "block_starts"):
        cause = f"the {name.replace('_', ' ')} are not a list of {{block_count}} numbers"
        fields.require(pl.col(name).str.contains(_NUMBERS), cause)
        numbers = pl.col(name).str.strip_chars_end(",").str.split(",").cast(pl.List(pl.Int64))
        fields.frame = fields.frame.with_columns(numbers)
        fields.require(pl.col(name).list.len() == pl.col("block_count"), cause)
    start = pl.col("start") + pl.col("block_starts")
    blocks = fields.frame.drop("fields").explode("block_sizes", "block_starts")
    return blocks.with_columns(start=start, end=start + pl.col("block_sizes"))


def _unescaped(texts: pl.Series) -> pl.Series:
    escaped = texts.filter(texts.str.contains("%[0-9A-Fa-f]{2}")).unique()
    return texts.replace(escaped, [unquote(text) for text in escaped]) if len(escaped) else texts
