"""Which exons a result supports.

The paper asks for a seed's midpoint inside the exon. An anchor or alignment stands for many seeds,
whose midpoints cover all of it but the ends. So a hit counts with its *core*: its target interval less
TRIM bases at each end, and never less than its midpoint. For a seed of a span up to 33, that is the
paper's rule exactly.
"""

import polars as pl

TRIM = 16


def supported(exons: pl.DataFrame, hits: pl.DataFrame) -> pl.Series:
    """For each exon, whether a core overlaps it."""
    # Among the cores that start before an exon ends, the one that reaches furthest decides.
    reaches = _cores(hits).sort("low").with_columns(pl.col("high").cum_max().over("sequence"))
    asked = exons.with_row_index().with_columns(last=pl.col("end") - 1).sort("last")
    joined = asked.join_asof(reaches, left_on="last", right_on="low", by="sequence", check_sortedness=False)
    return (
        joined.sort("index").select(supported=(pl.col("high") > pl.col("start")).fill_null(False)).to_series()
    )


def _cores(hits: pl.DataFrame) -> pl.DataFrame:
    start, end = pl.col("target_start"), pl.col("target_end")
    low = start + ((end - start) // 2).clip(upper_bound=TRIM)
    cores = hits.filter(start < end).with_columns(
        sequence="target_seq", low=low, high=pl.max_horizontal(low + 1, end - TRIM)
    )
    columns = ["sequence", "low", "high"]
    if "cigar" not in hits.columns:
        return cores.select(columns)
    skips = pl.col("cigar").str.contains("[DN]").fill_null(False)
    return pl.concat(
        [cores.filter(~skips).select(columns), _aligned_parts(cores.filter(skips)).select(columns)]
    )


def _aligned_parts(cores: pl.DataFrame) -> pl.DataFrame:
    """Target bases opposite a gap support nothing."""
    operation = pl.col("operation")
    size = operation.str.head(-1).cast(pl.Int64, strict=False)
    end = pl.col("target_start") + size.cum_sum().over("index")
    return (
        cores.select(
            "sequence",
            "target_start",
            "low",
            "high",
            operation=pl.col("cigar").str.extract_all(r"\d+[MDN=X]"),
        )
        .with_row_index()
        .explode("operation")
        .with_columns(end=end)
        .with_columns(
            low=pl.max_horizontal("low", pl.col("end") - size), high=pl.min_horizontal("high", "end")
        )
        .filter(operation.str.contains("[M=X]") & (pl.col("low") < pl.col("high")))
    )
