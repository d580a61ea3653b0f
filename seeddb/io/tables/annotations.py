"""Reads exons from GFF3, GTF or BED, and lists of homologous sequence pairs."""

from urllib.parse import unquote

import polars as pl
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.inputs import FilePath, open_input
from seeddb.io.tables.alignments import is_paf
from seeddb.io.tables.dialect import NUMBER
from seeddb.io.tables.text import Fields, Text

GFF = ["sequence", "source", "type", "start", "end", "score", "strand", "phase"]
BED = ["sequence", "start", "end", "name", "score", "strand"]
BED += ["thick_start", "thick_end", "colour", "block_count", "block_sizes", "block_starts"]
GFF_SHAPE = "GFF3 and GTF have 9 tab-separated columns, with the start and end in the fourth and fifth"
BED_SHAPE = "BED starts with a sequence name, a start and an end"
_NUMBERS = r"^[0-9]{1,15}(,[0-9]{1,15})*,?$"
_TORN_LISTS = r"^([^\t]*\t){9}[1-9][0-9]*\t[0-9]+\t[0-9\t]*\t0(\t[0-9]*)*$"
_CODING_TYPES = ["cds", "so:0000316"]


def read_exons(path: FilePath) -> pa.Table:
    """The distinct coding exons as sorted `sequence`, `start` and `end`; all exons if none is coding."""
    with open_input(path) as source:
        text = Text(source, "GFF3, GTF or BED", until=b"##FASTA")
        text.skip_column_names()
        if is_bed(text):
            exons = pl.concat(_bed(text, batch) for batch in text)
        elif is_gff(text):
            exons = unescaped(pl.concat(_gff(source.label, batch) for batch in text), source.head)
        else:
            raise text.wrong_kind(f"{BED_SHAPE}. {GFF_SHAPE}")
    exons = exons.filter(pl.col("start") < pl.col("end"))
    if exons.is_empty():
        remedy = "Give BED intervals, or GFF3 or GTF with features of type CDS or exon"
        raise InputError.at(source.label, "there are no exons", remedy)
    if exons["coding"].any():
        exons = exons.filter("coding")
    return exons.drop("coding").unique().sort("sequence", "start", "end").to_arrow()


def read_pairs(path: FilePath) -> pa.Table:
    """The distinct rows of a two-column list, as `target_seq` and `query_seq`."""
    names = ["target_seq", "query_seq"]
    remedy = "Write a target and a query sequence name on each line, with a tab between them"
    with open_input(path) as source:
        text = Text(source, "a list of pairs")
        if [name.lower().removesuffix("_seq") for name in text.first[:2]] == ["target", "query"]:
            text.skip_first()
        if len(text.first) < 2:
            raise text.wrong_kind(remedy)
        pairs = pl.concat(Fields(source.label, batch, names, 2, remedy).frame.select(names) for batch in text)
    return pairs.unique(maintain_order=True).to_arrow()


def is_bed(text: Text) -> bool:
    if not text.first:
        return True
    looks_like_paf = len(text.first) >= 12 and is_paf(text)
    return len(text.first) >= 3 and all(map(NUMBER.fullmatch, text.first[1:3])) and not looks_like_paf


def is_gff(text: Text) -> bool:
    return len(text.first) >= 8 and text.first[6] in ("+", "-", ".", "?") and not is_bed(text)


def unescaped(rows: pl.DataFrame, head: bytes) -> pl.DataFrame:
    """GFF3 writes some characters of a sequence's name as in a URL."""
    if b"##gff-version 3" not in head:
        return rows
    escaped = rows.filter(pl.col("sequence").str.contains("%"))["sequence"].unique()
    return rows.with_columns(pl.col("sequence").replace({name: unquote(name) for name in escaped}))


def attribute_text(rest: pl.Expr) -> pl.Expr:
    """The ninth column of GFF3 or GTF, from all that follows the eighth."""
    # Where spaces separate the columns, they have cut the last one too.
    text = rest.str.replace_all("\t", " ")
    # A spreadsheet quotes a cell that holds quotes, and doubles those.
    bare = text.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"', literal=True)
    return pl.when(text.str.starts_with('"')).then(bare).otherwise(text)


def _gff(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    fields = Fields(label, batch, GFF, 8, GFF_SHAPE)
    kind = pl.col("type").str.to_lowercase()
    fields.frame = fields.frame.filter(kind.is_in([*_CODING_TYPES, "exon"]))
    check_interval(fields)
    fields.from_one("start")
    return fields.frame.select("sequence", "start", "end", coding=kind.is_in(_CODING_TYPES))


def _bed(text: Text, batch: pl.DataFrame) -> pl.DataFrame:
    coding = pl.col("thick") | ~pl.col("is_bed12")
    return bed_intervals(text, batch).select("sequence", "start", "end", coding=coding)


def bed_intervals(text: Text, batch: pl.DataFrame) -> pl.DataFrame:
    """Each block of BED12 comes twice: whole, and as far as it is `thick`, which means coding."""
    fields = Fields(text.source.label, batch, BED, 3, BED_SHAPE)
    lines, kept = checked_bed(text, fields), ["number", "sequence", "name", "strand", "is_bed12"]
    fields.frame = lines.filter("is_bed12")
    blocks = bed_blocks(fields)
    thick = blocks.select(
        *kept,
        start=pl.max_horizontal("start", "thick_start"),
        end=pl.min_horizontal("end", "thick_end"),
        thick=True,
    )
    whole = (
        own.select(*kept, "start", "end", thick=False) for own in (lines.filter(~pl.col("is_bed12")), blocks)
    )
    return pl.concat([*whole, thick])


def checked_bed(text: Text, fields: Fields) -> pl.DataFrame:
    """The lines with their start and end as numbers, and with `is_bed12`."""
    if text.dialect.separator == ",":
        torn = pl.col("line").str.contains(_TORN_LISTS)
        fields.require(~torn, "commas separate both the columns and the blocks, whose lists need quotes")
    check_interval(fields)
    # Spreadsheets quote the lists, as they hold commas.
    lines = fields.frame.with_columns(pl.col("block_sizes", "block_starts").str.strip_chars('"'))
    # Other tools put their own columns here. The first block of real BED12 starts at 0.
    is_bed12 = pl.col("block_starts").str.contains("^0(,|$)") & pl.col("block_count").str.contains("^[1-9]")
    return lines.with_columns(is_bed12=is_bed12.fill_null(False))


def bed_blocks(fields: Fields) -> pl.DataFrame:
    """A row for each block of these BED12 lines, with the block's start and end."""
    fields.integers("thick_start", "thick_end", "block_count")
    for name in ("block_sizes", "block_starts"):
        cause = f"the {name.replace('_', ' ')} are not a list of {{block_count}} numbers"
        fields.require(pl.col(name).str.contains(_NUMBERS), cause)
        numbers = pl.col(name).str.strip_chars_end(",").str.split(",").cast(pl.List(pl.Int64))
        fields.frame = fields.frame.with_columns(numbers)
        fields.require(pl.col(name).list.len() == pl.col("block_count"), cause)
    start = pl.col("start") + pl.col("block_starts")
    return fields.frame.explode("block_sizes", "block_starts").with_columns(
        start=start, end=start + pl.col("block_sizes")
    )


def check_interval(fields: Fields) -> None:
    fields.names("sequence")
    fields.integers("start", "end")
    fields.ordered("start", "end")
