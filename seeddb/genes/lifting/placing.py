"""Where features lie in some genomes."""

import numpy as np
import polars as pl

from seeddb.collection.saved import SavedPairs
from seeddb.genes.lifting.nesting import REASONS, Nesting
from seeddb.model.genome import Codes, Layout, Positions
from seeddb.runtime.arrays import frozen

# `in_file` numbers the rows, genome after genome, and `group_in_file` is the first of a group. Aligned bases
# run from `aligned_start` to `aligned_end` of the feature, and from `q` to `q_end` on the query's axis.
# `inserted` counts what the genome has more in the gaps of the feature, its introns aside.
PLACES = pl.Schema(
    {
        **dict.fromkeys(
            ["in_file", "group_in_file", "q", "q_end", "aligned_start", "aligned_end", "inserted"], pl.Int64()
        ),
        **{"reason": REASONS, "top_level": pl.Boolean(), "coverage": pl.Float64(), "identity": pl.Float64()},
    }
)
_TURNED = {"+": "-", "-": "+"}


def place(
    saved: SavedPairs,
    bases: tuple[Codes, Codes] | None,
    nesting: Nesting,
    file_rows: int,
    min_coverage: float,
) -> pl.DataFrame:
    """Return the PLACES of a bundle's rows in each genome. Without `bases` there is no identity."""
    from seeddb.genes.lifting.placing_kernel import count_columns

    count, genomes = len(nesting.rows), len(saved.genomes)
    pieces = saved.table("genes/lifted_pieces", parts=nesting.parts, circles=nesting.circles, rows=count)
    genome, owner, t, q, length, chosen, lap, part_t, part_end = (
        np.array(column) for column in pieces.columns
    )
    # From here on, each genome has its own copy of the rows and of their groups.
    row_genome, copied = np.divmod(np.arange(genomes * count), max(count, 1))
    rows = nesting.rows[copied].with_columns(pl.col("in_file") + row_genome * file_rows)
    groups = nesting.groups[copied] + row_genome * count
    sizes = nesting.sizes[np.append(copied, copied + count)]
    owner = owner + genome * count + (owner >= count) * (len(rows) - count)
    # A group across a circle's origin is split if its chain has only one of the sides that are aligned.
    sides = [np.bincount(2 * owner + (lap > 0), counted, 4 * len(rows)) > 0 for counted in (None, chosen)]
    is_torn = (sides[0] & ~sides[1]).reshape(-1, 2).any(axis=1) & sides[0][1::2]
    elsewhere = np.bincount(owner, length * ~chosen, 2 * len(rows))
    owner, t, q, length, lap, part_t, part_end = (
        column[chosen] for column in (owner, t, q, length, lap, part_t, part_end)
    )
    opens = (np.diff(owner, prepend=-1) != 0) | (np.diff(part_t, prepend=-1) != 0)
    if bases:
        t, q, length = _mended(bases, np.flatnonzero(opens), part_t[opens], part_end[opens], t, q, length)
    aligned = np.bincount(owner, length, 2 * len(rows))
    anywhere, kept = aligned + elsewhere, (length > 0) & (owner < len(rows))
    owner, t, q, length, lap, part = (column[kept] for column in (owner, t, q, length, lap, np.cumsum(opens)))
    matches, known = count_columns(*map(frozen, bases), t, q, length) if bases else (0 * t, 0 * t)
    inserted = np.maximum(np.diff(q - t, prepend=0), 0) * (np.diff(part, prepend=-1) == 0)
    spans = pl.DataFrame({"row": owner, "t": t + lap, "t_end": t + lap + length, "q": q, "q_end": q + length})
    spans = spans.with_columns(matches=matches, known=known, inserted=inserted)
    spans = spans.group_by("row").agg(
        pl.min("t", "q"), pl.max("t_end", "q_end"), pl.sum("matches", "known", "inserted")
    )

    row, group = np.arange(len(rows)), len(rows) + groups
    needed = min_coverage * sizes[group]
    reasons = {
        "unaligned": anywhere[row] == 0,
        "low_coverage": anywhere[group] < needed,
        "split": (aligned[group] < needed) | (aligned[row] == 0) | is_torn[group],
    }
    reason = pl.Series([*reasons, None], dtype=REASONS)[np.argmax([*reasons.values(), row >= 0], axis=0)]
    rows = rows.with_columns(
        row=row,
        reason=rows["reason"].fill_null(reason),
        coverage=aligned[row] / np.maximum(sizes[row], 1),
    )
    lifted = spans.join(rows.filter(pl.col("reason").is_null()), on="row", how="semi")
    rows = rows.join(lifted, on="row", how="left", suffix="_aligned", maintain_order="left")
    return rows.with_columns(
        group_in_file=rows["in_file"].gather(groups),
        identity=pl.when(pl.col("known") > 0).then(pl.col("matches") / pl.col("known")),
        aligned_start=pl.col("t_aligned") - pl.col("t"),
        aligned_end=pl.col("t_end") - pl.col("t"),
    ).select(PLACES.names())


def _mended(
    bases: tuple[Codes, Codes], firsts: Positions, starts: Positions, ends: Positions, *columns: Positions
) -> Positions:
    """Return the pieces' t, q and length, with no gap at a part's edge that could as well lie outside."""
    from seeddb.genes.lifting.placing_kernel import mend_starts

    pieces = np.column_stack(columns)
    edges = np.append(firsts, len(pieces))
    # On the other strand, the ends are starts. The second turn restores the pieces.
    for part_starts in (starts, -ends[::-1]):
        mend_starts(*map(frozen, bases), edges, part_starts, pieces)
        t, q, length = pieces[::-1].T
        pieces, edges = np.column_stack([-t - length, -q - length, length]), len(pieces) - edges[::-1]
    return np.ascontiguousarray(pieces.T)


def located(rows: pl.DataFrame, places: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Give some rows of the file their `reason` for not being lifted, or else their place in the genome.

    The place is query_seq, query_start, query_end, query_strand, `minus` (the chain's strand), `origin` (of
    the sequence on the axis), and `trimmed`: the bases lost at the feature's 5' end.
    """
    rows = rows.hstack(places).with_columns(pl.col("reason").cast(pl.String))
    ids, minus = layout.locate(rows["q"].fill_null(layout.starts[0]).to_numpy()), pl.col("q") < 0
    lifted, size = pl.col("reason").is_null(), pl.col("end") - pl.col("start")
    q, q_end = pl.col("q"), pl.when(size == 0).then("q").otherwise("q_end")
    origin, strand = pl.Series(layout.starts[ids]), pl.col("strand")
    return rows.with_columns(
        query_seq=pl.when(lifted).then(pl.Series(layout.names.take(ids))),
        query_start=pl.when(minus).then(-q_end).otherwise(q) - origin,
        query_end=pl.when(minus).then(-q).otherwise(q_end) - origin,
        query_strand=pl.when(minus).then(strand.replace(_TURNED)).when(lifted).then(strand),
        minus=minus,
        origin=origin,
        trimmed=pl.when(strand == "-").then(size - pl.col("aligned_end")).otherwise("aligned_start"),
    )
