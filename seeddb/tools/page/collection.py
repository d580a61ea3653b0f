"""What a page holds of a run of `align`: tracks, distances, a tree and each genome's pair with the reference.

assets/tracks.js reads it. Genome 0 is the reference, and genome i + 1 has pair i.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from seeddb.collection.distances import substitution_distances
from seeddb.collection.multiple.tree import guide_tree
from seeddb.collection.selection import Selection, select
from seeddb.errors import UsageError
from seeddb.runtime.database import sql_text
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.tools.dotplot.axis import parse_regions
from seeddb.tools.dotplot.comparison import Side, side
from seeddb.tools.dotplot.sources import SavedRun
from seeddb.tools.page.bases import Bases, Tiles, ranked_tiles
from seeddb.tools.page.blocks import on_axis
from seeddb.tools.page.genes import packed_genes
from seeddb.tools.page.packing import ROOM, fit, largest, pack, shortest_left_out, size
from seeddb.tools.page.pair import Pair, packed_side, start_view

# Each of the matrix, the variants, the stretches and the genes may take this share of the page.
_TABLE_SHARE = 0.12
_REFERENCE_SHARE = 0.4
# What a bacterial draft needs for its contigs and rows. Past some thousand genomes, the page grows instead.
_LEAST_PAIR_ROOM = 6000
_BRANCH_STEPS = 1 << 24


def collection_page(run: SavedRun, region: str | None, query_region: str | None) -> dict[str, Any]:
    if query_region is not None:
        raise UsageError(
            f"The run {run.name} has many queries, so --query-region cannot apply. "
            f"Leave it out, or plot the run of one genome, {run.name}/GENOME."
        )
    connection = run.connection
    selection = select(connection, run.path, run.name)
    layout, room = selection.layout, int(_TABLE_SHARE * ROOM)
    target = side(run.target, pl.DataFrame({"sequence": layout.names, "length": layout.lengths}))
    regions = parse_regions(target, target, region, None)
    shown = on_axis(regions[0], target.origins) if regions[0] else (0, int(target.lengths.sum()))
    notes = ["The tracks outside the region."] if regions[0] else []
    tracks = _Tracks(run, selection, target, shown, notes)
    page: dict[str, Any] = {
        "title": f"{run.name} in {run.path.name}",
        "start": start_view((target, target), regions),
        "target": packed_side(target),
        "targetGenes": packed_genes(connection, target, [shown] if regions[0] else [], room, notes),
        "collection": {
            "notes": notes,
            "shown": shown,
            "genomes": tracks.genomes(),
            "variants": tracks.variants(room),
            "uncalled": tracks.stretches("uncalled", "stretches without a base", room),
            "rearranged": tracks.stretches("rearranged", "rearrangements", room),
            **_distances(run, selection, room, notes),
        },
    }

    reference = Bases.of(connection, selection.reference, target)
    starts, ends = reference.starts, reference.starts + target.lengths
    if regions[0]:
        starts, ends = np.array([on_axis(regions[0], reference.starts)]).T
    wanted = ranked_tiles(starts, ends, [tracks.breakpoints(reference)])
    tiles = Tiles.read(reference, wanted, int(_REFERENCE_SHARE * (ROOM - size(page))))
    page["targetBases"] = tiles.packed(tiles.numbers)

    room, page["pairs"] = ROOM - size(page), []
    progress = Progress("packing genomes", len(selection.genomes))
    for done, (genome, name) in enumerate(zip(selection.genomes, selection.pair_runs)):
        own = replace(run, name=name, query=genome.name, kind="alignments", collection=run.name)
        share = max(room // (len(selection.genomes) - done), _LEAST_PAIR_ROOM)
        pair = Pair(own.comparison(), own, (region, None), share, shared_target=True)
        complete = pair.add_blocks()
        pair.add_genes("query")
        if complete and pair.stored:
            pair.add_bases(tiles, len(wanted), with_target=False)
        page["pairs"].append(pair.content)
        room -= size(pair.content)
        progress.advance()
    return page


def _distances(run: SavedRun, selection: Selection, room: int, notes: list[str]) -> dict[str, str | None]:
    """The matrix counts substitutions, or has -1 for no distance. The tree is of their rates."""
    bands = list(substitution_distances(run.connection, selection, Resources.choose()).bands(whole=True))
    differences, compared = (np.vstack([band[part] for band in bands]) for part in (1, 2))
    rates = differences / np.maximum(compared, 1)
    rates[differences < 0] = 2 * rates.max() or 1
    np.fill_diagonal(rates, 0)
    tree = guide_tree(rates)
    branches = np.rint(tree.branches / (tree.branches.max() or 1) * _BRANCH_STEPS)
    matrix: str | None = pack(below=differences[np.tril_indices(len(rates), -1)])
    if size(matrix) > 2 * room:
        notes.append("The matrix of distances. `seeddb view --format distances` writes it.")
        matrix = None
    return {"tree": pack(children=tree.children.ravel(), branches=branches), "distances": matrix}


class _Tracks:
    """Tables in order of genome and position, on the axis of `target` and within the stretch `shown`."""

    def __init__(
        self, run: SavedRun, selection: Selection, target: Side, shown: tuple[int, int], notes: list[str]
    ) -> None:
        self._run, self._names, self._target, self._notes = run, selection.names, target, notes
        self._values = {"run": run.name, "low": shown[0], "high": shown[1]}
        self._length = int(target.lengths.sum())
        members = pl.DataFrame({"genome": self._names}).with_row_index("number")
        run.connection.register("members", members.to_arrow())
        origins = pl.DataFrame({"sequence": target.names, "origin": target.origins})
        run.connection.register("origins", origins.to_arrow())

    def genomes(self) -> str:
        rows = self._run.connection.sql(sql_text("plots/genomes"), params={"run": self._run.name}).pl()
        return pack(**rows.to_dict(as_series=False))

    def variants(self, room: int) -> str:
        """Counts in bins, as narrow as fit. Bins are numbered on from one genome to the next."""
        width = 1
        while True:
            bins = -(-self._length // width)
            # A bin takes a character at the least, so more of them need not be fetched.
            rows = self._ask("variant_bins", width=width, bins=bins, most=room + 1)
            if len(rows) <= room and size(packed := pack(width=np.array([width]), **rows.to_dict())) <= room:
                break
            if bins == 1:
                return pack(width=np.array([width]), bin=[], count=[])
            width *= 10
        if width > 1:
            self._notes.append(
                f"The exact places of variants in the tracks. They are counted per {width:,} bp."
            )
        return packed

    def stretches(self, kind: str, label: str, room: int) -> str:
        """Their starts count on from one genome's axis to the next."""
        rows = self._ask("stretches", kind=kind)
        starts, lengths = (
            (rows["number"] * self._length + rows["start"]).to_numpy(),
            rows["length"].to_numpy(),
        )

        def build(count: int) -> str:
            kept = largest(lengths, count)
            return pack(start=starts[kept], length=lengths[kept])

        packed, count = fit(build, len(rows), room)
        if count < len(rows):
            self._notes.append(shortest_left_out(lengths, largest(lengths, count), label))
        return packed

    def breakpoints(self, reference: Bases) -> np.ndarray:
        """Of all genomes, on the reference's axis in the index."""
        rows = self._ask("stretches", kind="rearranged")
        starts, origins = rows["start"].to_numpy(), self._target.origins
        starts = starts + (reference.starts - origins)[np.searchsorted(origins, starts, "right") - 1]
        return np.append(starts, starts + rows["length"].to_numpy())

    def _ask(self, query: str, **values: Any) -> pl.DataFrame:
        return self._run.connection.sql(sql_text(f"plots/{query}"), params=self._values | values).pl()
