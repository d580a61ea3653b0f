"""Which features are lifted together, and which of a feature's bases count.

Features that are nested in each other form a group, such as a gene with its transcripts and exons. One chain
lifts a whole group. A feature with others nested in it stands for their bases, and for its own on either
side of them. So introns do not count against a gene, and a transcript ends where its lifted exons do.

The lines of a group may lie anywhere in the file. So groups are found from a few numbers for each row, and
are then placed in bundles, whose size does not depend on that of the file.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.genes.lifting.features import FeatureFile
from seeddb.model.genome import Layout, Positions
from seeddb.runtime.intervals import Intervals

REASONS = pl.Enum(["unknown_sequence", "past_the_end", "unaligned", "low_coverage", "split"])

# A row takes about a kilobyte while it is nested and placed. Fewer rows would repeat the query too often.
BUNDLE_ROWS = 1 << 16


@dataclass(frozen=True)
class Nesting:
    """A bundle of n rows, in whole groups. The owner of a part is a row, or n plus the first row of a group.

    `rows` has `in_file` (the row there), `t`, `top_level`, and a `reason` if no genome can have it.
    `parts` and `circles` are those of sql/genes/lifted_pieces.sql. Past a circle's origin, `t` counts on.
    `sizes` counts the bases of each owner.
    """

    rows: pl.DataFrame
    groups: Positions
    parts: pa.Table
    circles: pa.Table
    sizes: Positions


def nest(features: FeatureFile, reference: str, layout: Layout) -> Iterator[Nesting]:
    """Yield bundles that together have all rows of the file. There is at least one."""
    rows, links = _skeleton(features, reference, layout)
    groups = _groups(len(rows), links)
    circular = pl.Series(layout.names).is_in([*features.circles]).to_numpy()
    bundles = (np.cumsum(np.bincount(groups)) // BUNDLE_ROWS).astype(np.int32)[groups]
    link_bundles = bundles[links["row"].to_numpy()]
    for bundle in np.unique(bundles) if len(rows) else [0]:
        members, inner = np.flatnonzero(bundles == bundle), links.filter(link_bundles == bundle)
        yield _nested(
            rows[members].with_columns(
                in_file=members, row=np.arange(len(members)), group=members.searchsorted(groups[members])
            ),
            inner.with_columns(row=members.searchsorted(inner["row"].to_numpy())),
            layout,
            circular,
        )


def _skeleton(features: FeatureFile, reference: str, layout: Layout) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows as `t`, `t_end` and `sequence_id`, and their links as `row`, `key` and `is_parent`.

    `t` is null on a sequence that the reference lacks. A key is a hash of 64 bits.
    """
    sequences = pl.DataFrame(
        {
            "sequence": layout.names,
            "origin": layout.starts,
            "sequence_id": np.arange(len(layout.starts), dtype=np.int32),
        }
    )
    # An empty interval goes with the base after it.
    origin, stop = pl.col("origin"), pl.max_horizontal("end", pl.col("start") + 1)
    spans, links, count = [], dict[str, list[pl.DataFrame]](key=[], parents=[], gene=[]), 0
    for rows in features.batches:
        rows = rows.join(sequences, on="sequence", how="left", maintain_order="left").with_row_index(
            "row", count
        )
        spans.append(rows.select(t=origin + pl.col("start"), t_end=origin + stop, sequence_id="sequence_id"))
        for name, found in links.items():
            keys = rows.select("row", "sequence", key=name)
            keys = (keys.explode("key") if name == "parents" else keys).drop_nulls()
            found.append(
                keys.select("row", key=pl.format("{}\t{}", "sequence", "key").hash(), is_parent=name == "key")
            )
        count += len(rows)
    skeleton = pl.concat(spans)
    if count and skeleton["t"].null_count() == count:
        stranger = next(filter(len, features.batches))["sequence"][0]
        cause = f"{reference} has no sequence {stranger}, nor any other of this file"
        raise InputError.at(
            features.label, cause, f"Name the sequences as it does, such as {layout.names[0]}"
        )
    keys, parents, genes = map(pl.concat, links.values())
    return skeleton, pl.concat([keys, parents, genes.join(keys, on="key", how="semi")])


def _nested(rows: pl.DataFrame, links: pl.DataFrame, layout: Layout, circular: NDArray[np.bool_]) -> Nesting:
    ids = rows["sequence_id"].fill_null(0).to_numpy()
    rows = _unrolled(
        rows.with_columns(origin=layout.starts[ids], size=layout.lengths[ids], circular=circular[ids])
    )
    unknown = pl.when(pl.col("t").is_null()).then(pl.lit("unknown_sequence"))
    reason = unknown.when(pl.col("is_outside").any().over("group")).then(pl.lit("past_the_end"))
    rows = rows.with_columns(reason=reason.cast(REASONS))
    parents = links.filter("is_parent").select("key", parent="row")
    edges = links.filter(~pl.col("is_parent")).join(parents, on="key").select("row", "parent")
    parts = _parts(rows.filter(pl.col("reason").is_null()), edges)
    parts = pl.concat([parts, parts.with_columns(row=len(rows) + pl.col("group"))])
    # Each owner gets a stretch of one long axis, so that one pass merges the parts of all.
    owner, t, t_end = (parts[name].to_numpy() for name in ("row", "t", "t_end"))
    stride, groups = 2 * layout.size, rows["group"].to_numpy()
    merged = Intervals.of(owner * stride + t, owner * stride + t_end)
    (owner, t), t_end = np.divmod(merged.starts, stride), merged.stops % stride
    sequence = np.tile(ids, 2)[owner]
    size, limit = layout.lengths[sequence], (layout.starts + layout.lengths)[sequence]
    parts = pl.DataFrame({"owner": owner, "group": np.tile(groups, 2)[owner]})
    laps = (
        parts.with_columns(t=t, t_end=np.minimum(t_end, limit), lap=0 * size),
        parts.with_columns(t=np.maximum(t, limit) - size, t_end=t_end - size, lap=size),
    )
    return Nesting(
        rows.select("in_file", "reason", "t", top_level=~pl.col("row").is_in(edges["row"].implode())),
        groups,
        pl.concat(laps).filter(pl.col("t") < pl.col("t_end")).to_arrow(),
        pa.table({"origin": layout.starts[circular], "size": layout.lengths[circular]}),
        np.bincount(owner, t_end - t, 2 * len(rows)).astype(np.int64),
    )


def _unrolled(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `is_outside`. In a group with lines on both sides of a circle's origin, the later count on."""
    start, end, size = pl.col("t") - pl.col("origin"), pl.col("t_end") - pl.col("origin"), pl.col("size")
    wraps = pl.col("circular") & (start == 0).any() & (end == size).any() & (2 * (end - start) < size).all()
    lap = (wraps.over("group") & (2 * start < size)) * size
    return rows.with_columns(pl.col("t", "t_end") + lap).with_columns(
        is_outside=(end > size * (1 + pl.col("circular"))) | (end - start > size)
    )


def _groups(count: int, links: pl.DataFrame) -> Positions:
    """For each row, the first one that the same keys connect it with."""
    order = np.argsort(keys := links["key"].to_numpy())
    rows, same_key = links["row"].to_numpy()[order], np.diff(keys[order]) == 0
    row, neighbour = rows[1:][same_key], rows[:-1][same_key]
    groups = np.arange(count, dtype=rows.dtype)
    while (apart := groups[row] != groups[neighbour]).any():
        one, other = groups[row[apart]], groups[neighbour[apart]]
        np.minimum.at(groups, np.maximum(one, other), np.minimum(one, other))
        while (groups != groups[groups]).any():
            groups = groups[groups]
    return groups


def _parts(rows: pl.DataFrame, edges: pl.DataFrame) -> pl.DataFrame:
    """The stretches that each row stands for. They may overlap, or be empty."""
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
    return pl.concat([inner, *(flank.select(spans.columns) for flank in flanks)])
