"""The genes that lie along an axis."""

import numpy as np
import pyarrow as pa

from seeddb.collection.saved import SavedPairs
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.page.blocks import Columns, by_genome
from seeddb.tools.page.packing import fit, largest, pack


def read_genes(saved: SavedPairs, names: list[str]) -> dict[int, Columns]:
    """Return the genes of each genome that has some, by its place in `names`."""
    members = pa.table({"member": names, "number": np.arange(len(names))})
    return by_genome(saved.table("plots/genes", members=members))


def packed_genes(
    genes: Columns | None, side: SequenceList, shown: tuple[int, int] | None, room: int, notes: list[str]
) -> str | None:
    """Pack the genes on the side's sequences. If not all fit, those in the stretch `shown` come first."""
    if genes is None or (ids := side.ids(genes["sequence"])).max() < 0:
        return None
    starts, lengths = genes["start"] + side.origins[ids], genes["stop"] - genes["start"]
    order = np.lexsort((lengths, starts))
    order = order[ids[order] >= 0]
    weights = lengths.astype(float)
    if shown:
        weights[(starts < shown[1]) & (starts + lengths > shown[0])] = np.inf

    def build(count: int) -> str:
        kept = order[largest(weights[order], count)]
        texts = {name: genes[name][kept].tolist() for name in ("name", "id")}
        return pack(**texts, start=starts[kept], length=lengths[kept], strand=genes["strand"][kept])

    packed, count = fit(build, len(order), room)
    if count < len(order):
        notes.append(f"{len(order) - count:,} of the {len(order):,} genes of {side.title}, the shortest.")
    return packed
