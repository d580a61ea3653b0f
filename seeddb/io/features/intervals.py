"""The plain intervals of an annotation file, as `sequence`, `start` and `end`."""

import polars as pl
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.features.lines import parse_lines
from seeddb.io.inputs import FilePath, open_input

_INTERVAL = "sequence", "start", "end"


def read_intervals(path: FilePath) -> pa.Table:
    """The interval of each line of a BED file."""
    with open_input(path) as source:
        _, batches = parse_lines(source, bed_only=True)
        return pl.concat(rows.filter(role="line").select(_INTERVAL) for rows in batches).to_arrow()


def read_exons(path: FilePath) -> pa.Table:
    """The distinct coding exons in sorted order, or all exons if none is coding."""
    with open_input(path) as source:
        format, batches = parse_lines(source)
        if format == "bed":
            role = pl.col("role")
            coding, is_exon = (role == "coding") | ((role == "line") & ~pl.col("is_bed12")), role == "block"
        else:
            kind = pl.col("type").str.to_lowercase()
            coding, is_exon = kind.is_in(["cds", "so:0000316"]), kind == "exon"
        is_wanted = (coding | is_exon) & (pl.col("start") < pl.col("end"))
        exons = pl.concat(rows.filter(is_wanted).select(*_INTERVAL, coding=coding) for rows in batches)
    if exons.is_empty():
        remedy = "Give BED intervals, or GFF3 or GTF with features of type CDS or exon"
        raise InputError.at(source.label, "there are no exons", remedy)
    if exons["coding"].any():
        exons = exons.filter("coding")
    return exons.drop("coding").unique().sort(_INTERVAL).to_arrow()
