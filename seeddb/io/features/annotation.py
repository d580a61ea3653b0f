"""Reads all features of a GFF3, GTF or BED file, as the rows that `rows.py` describes."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.io.features.lines import as_arrow, parse_attributes, parse_lines
from seeddb.io.features.rows import attribute, attribute_maps, feature_rows, mask_of
from seeddb.io.inputs import FilePath, InputFile, open_input

_TRANSCRIPTS = ["transcript", "mRNA"]


def read_annotation(path: FilePath) -> Iterator[pa.Table]:
    with open_input(path) as source:
        yield from parse_annotation(source)


def parse_annotation(source: InputFile) -> Iterator[pa.Table]:
    format, batches = parse_lines(source)
    return (as_feature_rows(format, lines) for lines in batches if len(lines))


def as_feature_rows(format: str, lines: pl.DataFrame) -> pa.Table:
    """Turn a batch of `parse_lines` into rows of features."""
    return _bed(lines) if format == "bed" else _gff(lines)


def _gff(frame: pl.DataFrame) -> pa.Table:
    types, attributes = as_arrow(frame["type"]), parse_attributes(frame)
    feature_id, parent, transcript, gene = (
        attribute(attributes, key) for key in ("ID", "Parent", "transcript_id", "gene_id")
    )
    transcript = pc.if_else(pc.equal(transcript, ""), None, transcript)
    # GTF has neither ID nor Parent. Its genes and transcripts are known by the ids that their parts cite.
    is_gtf = pc.and_(feature_id.is_null(), parent.is_null())
    is_gene, is_transcript = pc.equal(types, "gene"), pc.is_in(types, pa.array(_TRANSCRIPTS))
    feature_id = pc.if_else(
        is_gtf, pc.if_else(is_gene, gene, pc.if_else(is_transcript, transcript, None)), feature_id
    )
    above = pc.if_else(is_gene, None, pc.if_else(is_transcript, gene, pc.coalesce(transcript, gene)))
    parent = pc.if_else(is_gtf, above, parent)
    label = pc.coalesce(feature_id, pc.if_else(pc.equal(types, "CDS"), parent, None))
    # NCBI's GTF gives unrelated genes one transcript_id.
    label = pc.if_else(is_gtf, pc.binary_join_element_wise(gene.fill_null(""), label, "\t"), label)
    start, minus = frame["start"].to_numpy(), (frame["strand"] == "-").to_numpy()
    # NCBI numbers the parts of a feature that are not read in order of position.
    part = pl.Series(attribute(attributes, "part")).str.extract(r"^(\d+)").cast(pl.Int64, strict=False)
    # Prodigal marks open ends with two digits, and NCBI with a range.
    partial = attribute(attributes, "partial")
    return feature_rows(
        line=frame["number"].to_numpy(),
        label=label,
        rank=part.fill_null(pl.Series(np.where(minus, -start, start))).to_numpy(),
        circular=mask_of(pc.equal(pc.utf8_lower(attribute(attributes, "Is_circular")), "true")),
        sequence=as_arrow(frame["sequence"]),
        start=start,
        stop=frame["end"].to_numpy(),
        strand=_strands(frame),
        type=types,
        name=attribute(attributes, "Name", "gene", "gene_name", "locus_tag", "gene_id"),
        id=feature_id,
        parent=parent,
        attributes=attributes,
        phase=pc.index_in(as_arrow(frame["fields"].list.get(7, null_on_oob=True)), pa.array(["0", "1", "2"])),
        partial_start=_is_open(attribute(attributes, "start_range"), partial, "10"),
        partial_stop=_is_open(attribute(attributes, "end_range"), partial, "01"),
    )


def _is_open(limits: pa.Array, partial: pa.Array, digits: str) -> np.ndarray:
    return mask_of(limits.is_valid()) | mask_of(pc.is_in(partial, pa.array([digits, "11"])))


def _bed(rows: pl.DataFrame) -> pa.Table:
    """A line is a feature of the type `region`. The thick part of the blocks of BED12 is also a CDS."""
    role = pl.col("role")
    rows = rows.filter(role.is_in(["block", "coding"]) | ((role == "line") & ~pl.col("is_bed12")))
    rows = rows.sort("number", maintain_order=True)
    names = as_arrow(rows["name"].replace(["", "."], None))
    start, minus = rows["start"].to_numpy(), (rows["strand"] == "-").to_numpy()
    return feature_rows(
        line=rows["number"].to_numpy(),
        rank=np.where(minus, -start, start),
        sequence=as_arrow(rows["sequence"]),
        start=start,
        stop=rows["end"].to_numpy(),
        strand=_strands(rows),
        type=pc.if_else((rows["role"] == "coding").rechunk().to_arrow(), "CDS", "region"),
        name=names,
        attributes=attribute_maps(np.empty(0, np.int64), names[:0], names[:0], len(names)),
    )


def _strands(frame: pl.DataFrame) -> pa.Array:
    return as_arrow(frame["strand"].replace_strict(["+", "-"], ["+", "-"], default="."))
