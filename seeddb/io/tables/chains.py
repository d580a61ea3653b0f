"""Reads UCSC's chain format, as gapless blocks."""

import polars as pl

from seeddb.io.tables.text import Fields, Text, line

_SIDES = ("target", "query")
_HEADER = ["word", "score"]
_HEADER += [f"{side}_{name}" for side in _SIDES for name in ("seq", "size", "strand", "start", "end")]
_BLOCK = ["size", "target_gap", "query_gap"]
_SHAPE = (
    "A chain is a line of `chain`, a score and five fields for each sequence, "
    "then lines of a size and two gaps, then a last size"
)


def is_chain(text: Text) -> bool:
    """A query of a PAF file may be named `chain` too. There the tenth field is a number, not a strand."""
    fields = " ".join(text.first).split()
    return fields[:1] == ["chain"] and not "".join(fields[9:10]).isdigit()


def chain_blocks(text: Text) -> pl.DataFrame:
    """Columns: `target_seq`, `_size`, `_start`, `_end`, the same for the query, `strand` and `chain`.

    Intervals are on the forward strands. A chain is known by the number of its first line.
    """
    label, is_header = text.source.label, line.str.contains(r"^\s*chain(\s|$)")
    batches = [
        (_headers(label, batch.filter(is_header)), _sizes(label, batch.filter(~is_header))) for batch in text
    ]
    headers, sizes = (pl.concat(frames) for frames in zip(*batches))
    blocks = sizes.join_asof(headers.select(chain="number"), left_on="number", right_on="chain")
    steps = {side: pl.col("size") + pl.col(f"{side}_gap") for side in _SIDES}
    totals = blocks.group_by("chain").agg(**{f"{side}_sum": step.sum() for side, step in steps.items()})
    checked = Fields(label, headers, ["first"], 1, f"The file may be cut off. {_SHAPE}")
    checked.frame = headers.join(
        totals, left_on="number", right_on="chain", how="left", maintain_order="left"
    )
    for side in _SIDES:
        span = pl.col(f"{side}_end") - pl.col(f"{side}_start")
        checked.require(
            pl.col(f"{side}_sum") == span, f"the chain's blocks do not add up to its {side} interval"
        )
    blocks = blocks.with_columns(
        **{side: (step.cum_sum() - step).over("chain") for side, step in steps.items()}
    )
    blocks = blocks.join(headers.drop("line"), left_on="chain", right_on="number", maintain_order="left")
    columns: dict[str, pl.Expr] = {}
    for side in _SIDES:
        start, size = pl.col(f"{side}_start") + pl.col(side), pl.col(f"{side}_size")
        start = pl.when(pl.col(f"{side}_strand") == "+").then(start).otherwise(size - start - pl.col("size"))
        columns |= {f"{side}_seq": pl.col(f"{side}_seq"), f"{side}_size": size}
        columns |= {f"{side}_start": start, f"{side}_end": start + pl.col("size")}
    same = pl.col("target_strand") == pl.col("query_strand")
    return blocks.select(
        **columns, strand=pl.when(same).then(pl.lit("+")).otherwise(pl.lit("-")), chain="chain"
    )


def _tabbed(batch: pl.DataFrame) -> pl.DataFrame:
    return batch.with_columns(line.str.strip_chars().str.replace_all(r" [ \t]*|\t[ \t]+", "\t"))


def _headers(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    fields = Fields(label, _tabbed(batch), _HEADER, len(_HEADER), _SHAPE)
    for side in _SIDES:
        strand = f"{side}_strand"
        fields.require(pl.col(strand).is_in(["+", "-"]), f"the {side} strand is {{{strand}}}, not + or -")
        fields.integers(f"{side}_size", f"{side}_start", f"{side}_end")
        fields.ordered(f"{side}_end", f"{side}_size")
    return fields.frame.select("number", "line", *_HEADER[2:])


def _sizes(label: str, batch: pl.DataFrame) -> pl.DataFrame:
    fields = Fields(label, _tabbed(batch), _BLOCK, 1, _SHAPE)
    fields.frame = fields.frame.with_columns(pl.col(_BLOCK[1:]).fill_null("0"))
    fields.integers(*_BLOCK)
    return fields.frame.select("number", *_BLOCK)
