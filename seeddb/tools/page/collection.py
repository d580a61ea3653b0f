"""What a page holds of a run of `align`: tracks, distances, a tree and each genome's pair with the reference.

assets/tracks.js reads it. Genome 0 is the reference, and genome i + 1 has pair i.
"""

from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from seeddb.collection.distances import substitution_distances
from seeddb.collection.multiple.tree import check_tree_memory, guide_tree
from seeddb.collection.saved import SavedPairs
from seeddb.collection.selection import Selection
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection
from seeddb.tools.dotplot.axis import parse_regions
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.dotplot.sources import read_saved
from seeddb.tools.page.bases import Tiles, query_codes, ranked_tiles
from seeddb.tools.page.blocks import Columns, by_genome, columns_of, on_axis
from seeddb.tools.page.genes import packed_genes, read_genes
from seeddb.tools.page.packing import ROOM, fit, largest, pack, shortest_left_out, size
from seeddb.tools.page.pair import PairTables, packed_side, queries_along_target, start_view

# Each of the matrix, the variants, the stretches and the genes may take this share of the page.
_TABLE_SHARE = 0.12
_REFERENCE_SHARE = 0.4
# What a bacterial draft needs for its contigs and rows. Past some thousand genomes, the page grows instead.
_LEAST_PAIR_ROOM = 6000
# The matrix of more genomes would need under a bit for each pair to fit, and is not even tried.
_LARGEST_MATRIX = 5000
_BRANCH_STEPS = 1 << 24


def collection_page(
    connection: Connection, selection: Selection, region: str | None, resources: Resources
) -> dict[str, Any]:
    check_tree_memory(len(selection.names), 1, resources.memory)
    saved, room = SavedPairs.of_selection(connection, selection), int(_TABLE_SHARE * ROOM)
    target = SequenceList.of(saved.target_name, saved.target).by_name()
    chosen = parse_regions(target, target, region, None)[0]
    shown = on_axis(chosen, target.origins) if chosen else (0, int(target.lengths.sum()))
    notes = ["The tracks outside the region."] if chosen else []
    tracks, genes = _Tracks(saved, selection.run, target, shown, notes), read_genes(saved, [target.title])
    page: dict[str, Any] = {
        "title": f"{selection.run} in {saved.index.name}",
        "start": start_view((target, target), (chosen, None)),
        "target": packed_side(target),
        "targetGenes": packed_genes(genes.get(0), target, shown if chosen else None, room, notes),
        "collection": {
            "notes": notes,
            "shown": shown,
            "genomes": tracks.genomes(),
            "variants": tracks.variants(room),
            "uncalled": tracks.stretches("uncalled", "stretches without a base", room),
            "rearranged": tracks.stretches("rearranged", "rearrangements", room),
            **_distances(connection, selection, room, notes, resources),
        },
    }
    starts, ends = target.starts, target.starts + target.lengths
    if chosen:
        starts, ends = np.array([on_axis(chosen, target.starts)]).T
    wanted = ranked_tiles(starts, ends, [tracks.breakpoints()])
    tiles = Tiles.read(saved, wanted, int(_REFERENCE_SHARE * (ROOM - size(page))))
    page["targetBases"] = tiles.packed(target, len(tiles.numbers))
    return page | {"pairs": _pairs(saved, region, tiles, ROOM - size(page), resources)}


def _pairs(
    saved: SavedPairs, region: str | None, tiles: Tiles, room: int, resources: Resources
) -> list[dict]:
    """Pack the pair of each genome, in an even share of the room that the earlier ones have left."""
    pairs, progress = [], Progress("packing genomes", len(saved.genomes))
    for group in saved.groups(resources):
        (whole, comparisons), genes = read_saved(group), read_genes(group, group.genomes)
        rearrangements = by_genome(group.table("plots/rearrangements"))
        codes = cache(partial(query_codes, group, whole, tiles))
        for number, comparison in enumerate(comparisons):
            share = max(room // (progress.total - progress.done), _LEAST_PAIR_ROOM)
            pair = PairTables(queries_along_target(comparison), (region, None), share, shared_target=True)
            pair.add_rows()
            pair.add_rearrangements(rearrangements.get(number))
            complete = pair.add_blocks()
            pair.add_genes(1, genes.get(number))
            if complete:
                pair.add_bases(tiles, codes())
            pairs.append(pair.content)
            room -= size(pair.content)
            progress.advance()
    return pairs


def _distances(
    connection: Connection, selection: Selection, room: int, notes: list[str], resources: Resources
) -> dict[str, str | None]:
    """Pack the matrix of substitutions, which has -1 for no distance, and the tree of their rates."""
    count = len(selection.names)
    rates = np.empty((count, count))
    counts = np.empty((count, count), np.int32) if count <= _LARGEST_MATRIX else None
    for rows, differences, compared in substitution_distances(connection, selection, resources).bands(
        whole=False
    ):
        for matrix, band in ((rates, differences / np.maximum(compared, 1)), (counts, differences)):
            if matrix is not None:
                matrix[rows.start : rows.stop, rows.start :] = band
                matrix[rows.start :, rows.start : rows.stop] = band.T
    np.copyto(rates, 2 * max(rates.max(), 0) or 1, where=rates < 0)
    np.fill_diagonal(rates, 0)
    tree = guide_tree(rates)
    branches = np.rint(tree.branches / (tree.branches.max() or 1) * _BRANCH_STEPS)
    packed = None if counts is None else pack(below=counts[np.tri(count, k=-1, dtype=bool)])
    if packed is None or size(packed) > 2 * room:
        notes.append("The matrix of distances. `seeddb view --format distances` writes it.")
        packed = None
    return {"tree": pack(children=tree.children.ravel(), branches=branches), "distances": packed}


class _Tracks:
    """Tables in order of genome and position, on the axis of `target` and within the stretch `shown`."""

    def __init__(
        self, saved: SavedPairs, run: str, target: SequenceList, shown: tuple[int, int], notes: list[str]
    ) -> None:
        self._target, self._notes, self._length = target, notes, int(target.lengths.sum())
        names, self._shown = [saved.target_name, *saved.genomes], {"low": shown[0], "high": shown[1]}
        members = pa.table({"genome": names, "number": np.arange(len(names))})
        origins = pa.table({"sequence": target.names, "origin": target.origins})
        self._table = partial(saved.table, members=members, origins=origins, run=run)

    def genomes(self) -> str:
        return pack(**self._table("plots/genomes").to_pydict())

    def variants(self, room: int) -> str:
        """Count variants in the narrowest bins that fit. Bins are numbered on from one genome to the next."""
        width = 1
        while True:
            bins = -(-self._length // width)
            # A bin takes a character at the least, so more of them need not be fetched.
            rows = self._ask("variant_bins", width=width, bins=bins, most=room + 1)
            if len(rows["bin"]) <= room and size(packed := pack(width=np.array([width]), **rows)) <= room:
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
        """Pack the longest stretches of a kind. Starts count on from one genome's track to the next."""
        rows = self._ask("stretches", kind=kind)
        starts, lengths = rows["number"] * self._length + rows["start"], rows["length"]

        def build(count: int) -> str:
            kept = largest(lengths, count)
            return pack(start=starts[kept], length=lengths[kept])

        packed, count = fit(build, len(starts), room)
        if count < len(starts):
            self._notes.append(shortest_left_out(lengths, largest(lengths, count), label))
        return packed

    def breakpoints(self) -> np.ndarray:
        """Return the ends of all rearrangements, on the axis of the reference's bases."""
        rows, target = self._ask("stretches", kind="rearranged"), self._target
        shifts = (target.starts - target.origins)[target.origins.searchsorted(rows["start"], "right") - 1]
        return np.append(rows["start"] + shifts, rows["start"] + shifts + rows["length"])

    def _ask(self, query: str, **values: Any) -> Columns:
        return columns_of(self._table(f"plots/{query}", **self._shown, **values))
