"""The genes that lie along an axis."""

import polars as pl

from seeddb.runtime.database import sql_text
from seeddb.store.file import Connection
from seeddb.tools.dotplot.comparison import Side
from seeddb.tools.page.packing import fit, largest, pack


def packed_genes(
    connection: Connection, side: Side, shown: list[tuple[int, int]], room: int, notes: list[str]
) -> str | None:
    """Those of the genome `side.title`. If not all fit, those in the stretches `shown` come first."""
    genes = connection.sql(sql_text("plots/genes"), params={"genome": side.title}).pl()
    genes = genes.filter(pl.col("sequence").is_in(side.names))
    if genes.is_empty():
        return None
    starts = genes["start"] + side.origins[side.ids(genes["sequence"]).to_numpy()]
    genes = genes.with_columns(start=starts, length=genes["stop"] - genes["start"]).sort(
        "start", "length", "name"
    )
    weights = genes["length"].to_numpy().astype(float)
    for low, high in shown:
        weights[((genes["start"] < high) & (genes["start"] + genes["length"] > low)).to_numpy()] = float(
            "inf"
        )

    def build(count: int) -> str:
        own = genes.filter(largest(weights, count))
        numbers = {name: own[name] for name in ("start", "length", "strand")}
        return pack(name=own["name"].to_list(), id=own["id"].to_list(), **numbers)

    packed, count = fit(build, len(genes), room)
    if count < len(genes):
        notes.append(f"{len(genes) - count:,} of the {len(genes):,} genes of {side.title}, the shortest.")
    return packed
