"""Which features are lifted together, and which of a feature's bases count.

Features that are nested in each other form a group, such as a gene with its transcripts and exons. One chain
lifts a whole group. A feature with others nested in it stands for their bases, and for its own on either
side of them. So introns do not count against a gene, and a transcript ends where its lifted exons do.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.intervals import Intervals


@dataclass(frozen=True)
class Nesting:
    """With n rows of features, the owner of a part is a row, or n plus the first row of a group.

    `parts` has owner, group, t and t_end (on the target's axis). `sizes` counts the bases of each owner.
    """

    groups: Positions
    parts: pa.Table
    sizes: Positions
    t: Positions
    """Of each row."""
    top_level: pl.Series
    reasons: pl.Series
    """Why no genome can have a row, or null."""


def nest(rows: pl.DataFrame, layout: Layout) -> Nesting:
    sequences = pl.DataFrame({"sequence": layout.names, "origin": layout.starts, "length": layout.lengths})
    rows = rows.join(sequences, on="sequence", how="left", maintain_order="left")
    # An empty interval goes with the base after it.
    stop = pl.max_horizontal("end", pl.col("start") + 1)
    rows = rows.with_columns(
        row=pl.int_range(pl.len()), t=pl.col("origin") + pl.col("start"), t_end=pl.col("origin") + stop
    )
    keys = rows.select("sequence", "key", "row").drop_nulls()
    children = rows.select("sequence", "row", key="parents").explode("key").drop_nulls()
    rows = rows.with_columns(group=_groups(len(rows), pl.concat([keys, children], how="diagonal")))
    reason = pl.when(pl.col("origin").is_null()).then(pl.lit("unknown_sequence"))
    outside = (stop > pl.col("length")).any().over("group")
    rows = rows.with_columns(reason=reason.when(outside).then(pl.lit("past_the_end")))

    edges = children.join(keys.rename({"row": "parent"}), on=["sequence", "key"]).select("row", "parent")
    parts = _parts(rows.filter(pl.col("reason").is_null()), edges)
    parts = pl.concat([parts, parts.with_columns(row=len(rows) + pl.col("group"))])
    # Each owner gets a stretch of one long axis, so that one pass merges the parts of all.
    owner, t, t_end = (parts[name].to_numpy() for name in ("row", "t", "t_end"))
    merged = Intervals.of(owner * layout.size + t, owner * layout.size + t_end)
    (owner, t), t_end = np.divmod(merged.starts, layout.size), merged.stops % layout.size
    groups = rows["group"].to_numpy()
    return Nesting(
        groups,
        pa.table({"owner": owner, "group": np.tile(groups, 2)[owner], "t": t, "t_end": t_end}),
        np.bincount(owner, t_end - t, 2 * len(rows)).astype(np.int64),
        rows["t"].fill_null(0).to_numpy(),
        ~rows["row"].is_in(edges["row"].implode()),
        rows["reason"],
    )


def _groups(count: int, mentions: pl.DataFrame) -> Positions:
    """For each row, the first one that the same keys connect it with."""
    row = mentions["row"].to_numpy()
    first = mentions.select(pl.col("row").min().over("sequence", "key")).to_series().to_numpy()
    groups = np.arange(count)
    while (apart := groups[row] != groups[first]).any():
        own, other = groups[row[apart]], groups[first[apart]]
        np.minimum.at(groups, np.maximum(own, other), np.minimum(own, other))
        while (groups != groups[groups]).any():
            groups = groups[groups]
    return groups


def _parts(rows: pl.DataFrame, edges: pl.DataFrame) -> pl.DataFrame:
    """They may overlap, or be empty."""
    spans = rows.select("row", "group", "t", "t_end")
    # From the innermost features up. A pair is followed once, which ends a cycle of parents.
    found = step = edges.join(edges, left_on="row", right_on="parent", how="anti").unique()
    while len(step):
        above = step.join(edges, left_on="parent", right_on="row").select("row", parent="parent_right")
        step = above.unique().join(found, on=["row", "parent"], how="anti")
        found = pl.concat([found, step])
    inner = found.join(spans, on="row").select(row="parent", low="t", high="t_end").join(spans, on="row")
    inner = inner.with_columns(t=pl.max_horizontal("t", "low"), t_end=pl.min_horizontal("t_end", "high"))
    inner = inner.filter(pl.col("t") < pl.col("t_end")).select(spans.columns)
    hulls = inner.group_by("row").agg(low=pl.min("t"), high=pl.max("t_end"))
    outer = spans.join(hulls, on="row", how="left")
    flanks = outer.with_columns(t_end=pl.coalesce("low", "t_end")), outer.drop_nulls().with_columns(t="high")
    return pl.concat([inner, *(own.select(spans.columns) for own in flanks)])
