"""What a page holds of a run of `align`: tracks, distances, a tree and each genome's pair with the reference.

assets/collection.js reads it. Genome 0 is the reference, and genome i + 1 has pair i.
"""

from functools import cache, partial
from typing import Any

import numpy as np

from seeddb.collection.distances import substitution_distances
from seeddb.collection.multiple.tree import check_tree_memory
from seeddb.collection.saved import SavedPairs
from seeddb.collection.selection import Selection
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection
from seeddb.tools.dotplot.axis import parse_regions
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.dotplot.sources import read_saved
from seeddb.tools.page.bases import Tiles, query_codes, ranked_tiles
from seeddb.tools.page.blocks import by_genome, on_axis
from seeddb.tools.page.distances import packed_distances
from seeddb.tools.page.genes import packed_genes, read_genes
from seeddb.tools.page.packing import ROOM, size
from seeddb.tools.page.pair import PairTables, packed_side, queries_along_target, start_view
from seeddb.tools.page.states import GeneStates
from seeddb.tools.page.tracks import Tracks

# Each table of the tracks, the genes and their states may take this share, and the matrix twice that.
_TABLE_SHARE = 0.12
_REFERENCE_SHARE = 0.4
# What a bacterial draft needs for its contigs and rows. Past some thousand genomes, the page grows instead.
_LEAST_PAIR_ROOM = 6000


def collection_page(
    connection: Connection, selection: Selection, region: str | None, min_shared: float, resources: Resources
) -> dict[str, Any]:
    check_tree_memory(len(selection.names), 1, resources.memory)
    saved, room = SavedPairs.of_selection(connection, selection), int(_TABLE_SHARE * ROOM)
    target = SequenceList.of(saved.target_name, saved.target).by_name()
    chosen = parse_regions(target, target, region, None)[0]
    shown = on_axis(chosen, target.origins) if chosen else (0, int(target.lengths.sum()))
    notes = ["The tracks outside the region."] if chosen else []
    tracks, genes = Tracks(saved, selection.run, target, shown, notes), read_genes(saved, [target.title])
    distances = substitution_distances(connection, selection, resources, min_shared=min_shared)
    page: dict[str, Any] = {
        "source": f"{selection.run} in {saved.index.name}",
        "named": True,
        "start": start_view((target, target), (chosen, None)),
        "target": packed_side(target),
        "targetGenes": packed_genes(genes.get(0), target, shown if chosen else None, room, notes),
        "geneStates": GeneStates.stored(saved, resources).packed(target, shown, room, notes),
        "collection": {
            "notes": notes,
            "shown": shown,
            "genomes": tracks.genomes(),
            "variants": tracks.variants(room),
            "alleles": tracks.alleles(room),
            "uncalled": tracks.stretches("uncalled", "stretches without a base", room),
            "rearranged": tracks.stretches("rearranged", "rearrangements", room),
            "distances": packed_distances(distances, 2 * room, notes),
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
