"""From hits to the straight lines that show them: their gapless blocks, and the links across their gaps."""

import polars as pl

# The CIGAR operations that advance on each side.
_ADVANCING = {"target": list("M=XDN"), "query": list("M=XI")}
_ROWS_AT_ONCE = 1 << 14


def segments(hits: pl.DataFrame) -> pl.DataFrame:
    """Columns: `target_id`, `_first`, `_last`, the same for the query, and `link`.

    `hits` has `target_id`, `_start`, `_end`, the same for the query, `strand`, `cigar` and `chain`. The last
    two may be null. On the minus strand `query_first` is the higher.
    """
    minus = pl.col("strand") == "-"
    hits = hits.select(
        "target_id",
        "query_id",
        "cigar",
        "chain",
        "strand",
        target_first=pl.col("target_start").cast(pl.Float64),
        target_last=pl.col("target_end").cast(pl.Float64),
        query_first=pl.when(minus).then("query_end").otherwise("query_start").cast(pl.Float64),
        query_last=pl.when(minus).then("query_start").otherwise("query_end").cast(pl.Float64),
    )
    gapped = pl.col("cigar").str.contains("[IDN]").fill_null(False)
    parts = [hits.filter(~gapped).with_columns(link=False), _links(hits)]
    parts += map(_cut, hits.filter(gapped).iter_slices(_ROWS_AT_ONCE))
    names = [f"{side}_{name}" for side in _ADVANCING for name in ("id", "first", "last")]
    return pl.concat(part.select(*names, "link") for part in parts)


def _cut(hits: pl.DataFrame) -> pl.DataFrame:
    """A segment for each operation. Steps are scaled to the hit's ends, so a CIGAR may count residues."""
    text = pl.col("cigar")
    steps = hits.drop("strand", "chain").with_row_index("hit")
    steps = steps.with_columns(text.str.extract_all("[0-9]+[MIDN=X]")).explode("cigar")
    steps = steps.with_columns(size=text.str.head(-1).cast(pl.Float64), letter=text.str.tail(1))
    ends: dict[str, pl.Expr] = {}
    for side, letters in _ADVANCING.items():
        step, first = pl.col("size") * pl.col("letter").is_in(letters), pl.col(f"{side}_first")
        scale = (pl.col(f"{side}_last") - first) / step.sum().over("hit").clip(1)
        passed = step.cum_sum().over("hit")
        ends |= {f"{side}_first": first + (passed - step) * scale, f"{side}_last": first + passed * scale}
    return steps.with_columns(**ends, link=pl.col("letter").is_in(list("IDN")))


def _links(hits: pl.DataFrame) -> pl.DataFrame:
    """From the end of each hit of a chain to the start of the next."""
    key = ["chain", "target_id", "query_id", "strand"]
    follows = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in key)
    ends = {f"{side}_first": pl.col(f"{side}_last").shift() for side in _ADVANCING}
    ends |= {f"{side}_last": pl.col(f"{side}_first") for side in _ADVANCING}
    chained = hits.drop("cigar").drop_nulls("chain").sort(*key, "target_first")
    return chained.with_columns(**ends, link=True).filter(follows)
