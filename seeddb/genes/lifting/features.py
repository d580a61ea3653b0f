"""The features to lift, in batches of lines, with the keys by which they are nested in each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pyarrow as pa

from seeddb.genes.lifting.shelf import Shelf
from seeddb.io.features.annotation import as_feature_rows
from seeddb.io.features.lines import parse_attributes, parse_lines
from seeddb.io.features.rows import attribute
from seeddb.io.inputs import open_input

_CIRCULAR = r'(?:^|;) *Is_circular[= ]"?(?i:true)'
_GTF_TRANSCRIPT = r"(?i)transcript$|rna$"
_IS_CDS = pl.col("type").is_in(["CDS", "cds", "SO:0000316"]) | (pl.col("role") == "coding")
_NO_TEXT, _NO_PARENTS = pl.lit(None, pl.String), pl.lit([], pl.List(pl.String))


@dataclass(frozen=True)
class FeatureFile:
    """The batches have the columns of `parse_lines`, a `name`, a `type`, and three that nest the rows.

    A row is nested in the rows of its sequence whose `key` is among its `parents`, or is its `gene`. Rows
    that share a parent are lifted together even if no row has that key. Rows that share only a `gene` are
    not, since UCSC gives one gene_id to all copies of a gene.
    """

    label: str
    format: str
    batches: Shelf[pl.DataFrame]
    circles: set[str]
    """The sequences that the file marks as circular."""
    has_cds: bool
    rows: int

    def coding_rows(self) -> Iterator[pa.Table]:
        """Yield the rows of features that transcripts are made from."""
        needed = _IS_CDS if self.format == "bed" else ~pl.col("type").str.contains("^(exon|intron)$|UTR$")
        for lines in self.batches if self.has_cds else ():
            if len(lines := lines.filter(needed)):
                yield as_feature_rows(self.format, lines)


def read_features(path: Path, scratch: Path) -> FeatureFile:
    with open_input(path) as source:
        format, batches = parse_lines(source)
        keyed = {"bed": _keyed_bed, "gff": _keyed_gff, "gtf": _keyed_gtf}[format]
        circles, coding, sizes = set[str](), [], []

        def noted(rows: pl.DataFrame) -> pl.DataFrame:
            if format != "bed":
                circles.update(rows.filter(pl.col("attributes").str.contains(_CIRCULAR))["sequence"])
            coding.append(rows.select(_IS_CDS.any()).item())
            sizes.append(len(rows))
            return rows

        shelf = Shelf(scratch / "lines", map(noted, map(keyed, batches)))
        return FeatureFile(source.label, format, shelf, circles, any(coding), sum(sizes))


def _keyed_bed(rows: pl.DataFrame) -> pl.DataFrame:
    line, is_block = pl.col("number").cast(pl.String), pl.col("role").is_in(["block", "coding"])
    parents = pl.when(is_block).then(pl.concat_list(line)).otherwise(_NO_PARENTS)
    return rows.with_columns(key=pl.when(~is_block).then(line), parents=parents, gene=_NO_TEXT, type=_NO_TEXT)


def _keyed_gff(rows: pl.DataFrame) -> pl.DataFrame:
    key, name, parents = _values(rows, "ID", "Name", "Parent")
    parents = parents.str.split(",").fill_null(_NO_PARENTS)
    return rows.with_columns(key=key, parents=parents, gene=_NO_TEXT, name=pl.coalesce(key, name))


def _keyed_gtf(rows: pl.DataFrame) -> pl.DataFrame:
    gene, transcript = _values(rows, "gene_id", "transcript_id")
    is_gene, is_transcript = pl.col("type") == "gene", pl.col("type").str.contains(_GTF_TRANSCRIPT)
    # NCBI gives unrelated genes one transcript_id.
    gene_key, transcript_key = "gene " + gene, "transcript " + gene.fill_null("") + "\t" + transcript
    parent = pl.when(transcript.is_null()).then(gene_key).when(~is_transcript).then(transcript_key)
    return rows.with_columns(
        key=pl.when(is_gene).then(gene_key).when(is_transcript).then(transcript_key),
        parents=pl.concat_list(pl.when(~is_gene).then(parent)).list.drop_nulls(),
        gene=pl.when(~is_gene).then(gene_key),
        name=pl.when(is_gene).then(gene).otherwise(pl.coalesce(transcript, gene)),
    )


def _values(rows: pl.DataFrame, *keys: str) -> list[pl.Expr]:
    """Each of these attributes as it is written, or null if it is missing or empty."""
    attributes = parse_attributes(rows, unescape=False)
    return [pl.lit(pl.Series(attribute(attributes, key)).replace("", None)) for key in keys]
