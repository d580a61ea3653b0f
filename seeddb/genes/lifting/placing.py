"""Where features lie in one genome."""

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.genes.lifting.nesting import Nesting
from seeddb.model.genome import Codes, Layout
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import sql_text
from seeddb.store.file import Connection

_TURNED = {"+": "-", "-": "+"}


def place(
    connection: Connection,
    run: str,
    layouts: tuple[Layout, Layout],
    bases: tuple[Codes, Codes] | None,
    rows: pl.DataFrame,
    nesting: Nesting,
    min_coverage: float,
) -> pl.DataFrame:
    """The rows with their `reason` for not being lifted, or else their place. Without `bases`, no identity.

    The place is query_seq, query_start, query_end, query_strand, `minus` (the chain's strand), `origin` (of
    the sequence on the axis), and `trimmed`: the bases lost at the feature's 5' end.
    """
    from seeddb.genes.lifting.placing_kernel import count_columns

    connection.register("parts", nesting.parts)
    for name, layout in zip(("targets", "queries"), layouts):
        connection.register(name, pa.table({"sequence": layout.names, "origin": layout.starts}))
    values = {"run": run, "rows": len(rows)}
    pieces = connection.sql(sql_text("collection/lifted_pieces"), params=values).to_arrow_table()
    owner, t, q, length, chosen = (np.array(column) for column in pieces.columns)
    anywhere, aligned = (np.bincount(owner, length * own, 2 * len(rows)) for own in (1, chosen))
    owner, t, q, length = (own[chosen & (owner < len(rows))] for own in (owner, t, q, length))
    matches, known = count_columns(*map(frozen, bases), t, q, length) if bases else (0 * t, 0 * t)
    spans = pl.DataFrame({"row": owner, "t": t, "t_end": t + length, "q": q, "q_end": q + length})
    spans = spans.with_columns(matches=matches, known=known)
    spans = spans.group_by("row").agg(pl.min("t", "q"), pl.max("t_end", "q_end"), pl.sum("matches", "known"))

    row, group = np.arange(len(rows)), len(rows) + nesting.groups
    needed = min_coverage * nesting.sizes[group]
    reasons = {
        "unaligned": anywhere[row] == 0,
        "low_coverage": anywhere[group] < needed,
        "split": (aligned[group] < needed) | (aligned[row] == 0),
    }
    reason = pl.Series(list(reasons)).extend_constant(None, 1)[
        np.argmax([*reasons.values(), row >= 0], axis=0)
    ]
    rows = rows.with_columns(
        row=row,
        reason=nesting.reasons.fill_null(reason),
        coverage=aligned[row] / np.maximum(nesting.sizes[row], 1),
        first=nesting.t,
        top_level=nesting.top_level,
    )
    lifted = spans.join(rows.filter(pl.col("reason").is_null()), on="row", how="semi")
    return _located(rows.join(lifted, on="row", how="left", maintain_order="left"), layouts[1])


def _located(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    ids, minus = layout.locate(rows["q"].fill_null(layout.starts[0]).to_numpy()), pl.col("q") < 0
    lifted, size = pl.col("reason").is_null(), pl.col("end") - pl.col("start")
    q, q_end = pl.col("q"), pl.when(size == 0).then("q").otherwise("q_end")
    origin, strand = pl.Series(layout.starts[ids]), pl.col("strand")
    return rows.with_columns(
        query_seq=pl.when(lifted).then(pl.Series(layout.names.take(ids))),
        query_start=pl.when(minus).then(-q_end).otherwise(q) - origin,
        query_end=pl.when(minus).then(-q).otherwise(q_end) - origin,
        query_strand=pl.when(minus).then(strand.replace(_TURNED)).when(lifted).then(strand),
        identity=pl.when(pl.col("known") > 0).then(pl.col("matches") / pl.col("known")),
        minus=minus,
        origin=origin,
        trimmed=pl.when(strand == "-")
        .then(pl.col("first") + size - pl.col("t_end"))
        .otherwise(pl.col("t") - pl.col("first")),
    )
