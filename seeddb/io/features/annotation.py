"""Reads all features of a GFF3, GTF or BED file, as the rows that `rows.py` describes."""

from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.io.features.rows import attribute, attribute_maps, feature_rows, mask_of
from seeddb.io.inputs import FilePath, Source, open_input
from seeddb.io.tables.annotations import (
    BED_SHAPE,
    GFF,
    GFF_SHAPE,
    attribute_text,
    bed_intervals,
    check_interval,
    is_bed,
    is_gff,
)
from seeddb.io.tables.text import Fields, Text

# key=value in GFF3, and key "value" in GTF. A semicolon between quotes does not end a GTF value.
_PAIR = r'[^\s;=]+ +"[^"]*"|[^\s;][^;]*'
_TRANSCRIPTS = ["transcript", "mRNA"]


def read_annotation(path: FilePath) -> Iterator[pa.Table]:
    with open_input(path) as source:
        yield from parse_annotation(source)


def parse_annotation(source: Source) -> Iterator[pa.Table]:
    text = Text(source, "GFF3, GTF or BED", until=b"##FASTA")
    text.skip_column_names()
    if not (is_bed(text) or is_gff(text)):
        raise text.wrong_kind(f"{BED_SHAPE}. {GFF_SHAPE}")
    parse = _bed if is_bed(text) else _gff
    return (parse(text, batch) for batch in text if batch.height)


def _gff(text: Text, batch: pl.DataFrame) -> pa.Table:
    fields = Fields(text.source.label, batch, [*GFF, "attributes"], len(GFF), GFF_SHAPE)
    check_interval(fields)
    fields.from_one("start")
    frame = fields.frame
    types, attributes = _text(frame["type"]), _attributes(frame)
    own_id, parent, transcript, gene = (
        attribute(attributes, key) for key in ("ID", "Parent", "transcript_id", "gene_id")
    )
    # GTF has neither ID nor Parent. Its genes and transcripts are known by the ids that their parts cite.
    is_gtf = pc.and_(own_id.is_null(), parent.is_null())
    is_gene, is_transcript = pc.equal(types, "gene"), pc.is_in(types, pa.array(_TRANSCRIPTS))
    own_id = pc.if_else(
        is_gtf, pc.if_else(is_gene, gene, pc.if_else(is_transcript, transcript, None)), own_id
    )
    above = pc.if_else(is_gene, None, pc.if_else(is_transcript, gene, pc.coalesce(transcript, gene)))
    parent = pc.if_else(is_gtf, above, parent)
    start, minus = frame["start"].to_numpy(), (frame["strand"] == "-").to_numpy()
    # NCBI numbers the parts of a feature that are not read in order of position.
    part = pl.Series(attribute(attributes, "part")).str.extract(r"^(\d+)").cast(pl.Int64, strict=False)
    # Prodigal marks open ends with two digits, and NCBI with a range.
    partial = attribute(attributes, "partial")
    return feature_rows(
        line=frame["number"].to_numpy(),
        label=pc.coalesce(own_id, pc.if_else(pc.equal(types, "CDS"), parent, None)),
        rank=part.fill_null(pl.Series(np.where(minus, -start, start))).to_numpy(),
        circular=mask_of(pc.equal(pc.utf8_lower(attribute(attributes, "Is_circular")), "true")),
        sequence=_text(_unescaped(frame["sequence"])),
        start=start,
        stop=frame["end"].to_numpy(),
        strand=_strands(frame),
        type=types,
        name=attribute(attributes, "Name", "gene", "gene_name", "locus_tag", "gene_id"),
        id=own_id,
        parent=parent,
        attributes=attributes,
        phase=pc.index_in(_text(frame["phase"]), pa.array(["0", "1", "2"])),
        partial_start=_is_open(attribute(attributes, "start_range"), partial, "10"),
        partial_stop=_is_open(attribute(attributes, "end_range"), partial, "01"),
    )


def _attributes(frame: pl.DataFrame) -> pa.Array:
    text = attribute_text(pl.concat_str("attributes", "rest", separator="\t", ignore_nulls=True))
    pair, value = pl.col("pair"), pl.col("field_1").fill_null("").str.strip_chars()
    is_gff3 = pair.str.contains('^[^="]*=')
    pairs = (
        frame.select(pair=text.str.extract_all(_PAIR))
        .with_row_index("owner")
        .explode("pair")
        .filter(pair != ".")
        .with_columns(is_gff3=is_gff3)
        .with_columns(pl.when("is_gff3").then(pair.str.splitn("=", 2)).otherwise(pair.str.splitn(" ", 2)))
        .unnest("pair")
        .select(
            "owner", key="field_0", value=pl.when("is_gff3").then(value).otherwise(value.str.strip_chars('"'))
        )
    )
    keys, values = (_text(_unescaped(pairs[name])) for name in ("key", "value"))
    return attribute_maps(pairs["owner"].to_numpy().astype(np.int64), keys, values, frame.height)


def _is_open(limits: pa.Array, partial: pa.Array, digits: str) -> np.ndarray:
    return mask_of(limits.is_valid()) | mask_of(pc.is_in(partial, pa.array([digits, "11"])))


def _bed(text: Text, batch: pl.DataFrame) -> pa.Table:
    """A line is a feature of the type `region`. The thick part of the blocks of BED12 is also a CDS."""
    rows = bed_intervals(text, batch).filter(~pl.col("thick") | (pl.col("start") < pl.col("end")))
    names = _text(rows["name"].replace(["", "."], None))
    start, minus = rows["start"].to_numpy(), (rows["strand"] == "-").fill_null(False).to_numpy()
    return feature_rows(
        line=rows["number"].to_numpy(),
        rank=np.where(minus, -start, start),
        sequence=_text(rows["sequence"]),
        start=start,
        stop=rows["end"].to_numpy(),
        strand=_strands(rows),
        type=pc.if_else(rows["thick"].to_arrow(), "CDS", "region"),
        name=names,
        attributes=attribute_maps(np.empty(0, np.int64), names[:0], names[:0], len(names)),
    )


def _strands(frame: pl.DataFrame) -> pa.Array:
    return _text(frame["strand"].replace_strict(["+", "-"], ["+", "-"], default=".").fill_null("."))


def _unescaped(texts: pl.Series) -> pl.Series:
    escaped = texts.filter(texts.str.contains("%[0-9A-Fa-f]{2}")).unique()
    return texts.replace(escaped, [unquote(text) for text in escaped]) if len(escaped) else texts


def _text(texts: pl.Series) -> pa.Array:
    return texts.rechunk().to_arrow().cast(pa.string())
