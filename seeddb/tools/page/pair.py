"""What a page holds of two genomes. assets/pair.js reads it.

Positions lie on axes with the sequences end to end. Where not everything fits, each table gets a share of the
room that the earlier ones have left, and a note says what it lacks.
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.saved import SavedPairs
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.resources import Resources
from seeddb.tools.dotplot.axis import RegionTexts, along_target, parse_regions
from seeddb.tools.dotplot.comparison import ROLES, Comparison, SequenceList
from seeddb.tools.page.bases import Tiles, packed_bases, query_codes, wanted_tiles
from seeddb.tools.page.blocks import Columns, Regions, block_boxes, by_genome, in_regions, on_axis, row_boxes
from seeddb.tools.page.genes import packed_genes, read_genes
from seeddb.tools.page.junctions import junction_sides
from seeddb.tools.page.packing import ROOM, fit, largest, pack, shortest_left_out, size
from seeddb.tools.page.rearrangements import rearrangements_of
from seeddb.tools.page.states import GeneStates, has_coding_sequences, is_predictable

_ROW_SHARE, _GENE_SHARE, _GAP_SHARE = 0.5, 0.25, 0.7
# A browser takes about 0.1 s to lay out a list of this length.
_MOST_REARRANGEMENTS = 2000
# Beyond this number the sequences are reads or genes, and those without a row would only take room.
_MOST_SEQUENCES = 20_000
_IDENTITY_STEPS = 10_000


def pair_page(
    comparison: Comparison,
    saved: SavedPairs | None,
    of_align: bool,
    source: str,
    regions: RegionTexts,
    resources: Resources,
) -> dict[str, Any]:
    """Build the page of a file, a frame or a `saved` run, which may be one genome of a run of `align`."""
    comparison = queries_along_target(comparison)
    pair = PairTables(comparison, regions, ROOM)
    if not saved:
        pair.content["noBases"] = "Only the page of a saved run has bases. Use `seeddb query --save`."
    elif not saved.stored:
        pair.content["noBases"] = "The index no longer has the bases of this run."
    pair.add_rows()
    if saved and of_align:
        pair.add_rearrangements(by_genome(saved.table("plots/rearrangements")).get(0))
    else:
        pair.add_rearrangements(*rearrangements_of(comparison))
    if saved and saved.stored:
        genes = read_genes(saved, [saved.target_name, *saved.genomes])
        for axis in range(2):
            pair.add_genes(axis, genes.get(axis))
        if of_align:
            pair.add_states(GeneStates.stored(saved, resources))
        elif saved.first_run.kind == "alignments" and has_coding_sequences(saved):
            if is_predictable(comparison):
                pair.add_states(GeneStates.predicted(saved, comparison, resources))
            else:
                pair.notes.append("The states of genes. For so large a pair, plot a run of `seeddb align`.")
    if pair.add_blocks() and saved and saved.stored:
        tiles = Tiles.read(saved, wanted_tiles(pair.comparison, pair.breakpoints, pair.regions), pair.room)
        pair.add_bases(tiles, query_codes(saved, pair.comparison, tiles))
    shared = {
        name: pair.content.pop(name, None) for name in ("target", "targetGenes", "geneStates", "targetBases")
    }
    start = start_view(pair.comparison.sides, pair.regions)
    return {"source": source, "named": bool(saved), "start": start, **shared, "pairs": [pair.content]}


def start_view(sides: tuple[SequenceList, SequenceList], regions: Regions) -> dict[str, str]:
    """Spell the regions as the page's address does."""
    return {
        role: f"{side.names[region.id]}:{region.start + 1}-{region.end}"
        for role, side, region in zip(ROLES, sides, regions)
        if region
    }


def packed_side(side: SequenceList) -> str:
    return pack(title=[side.title], names=side.names, lengths=side.lengths)


class PairTables:
    """One pair's tables, added in the order of these methods. A `shared_target` is left to the caller."""

    def __init__(
        self, comparison: Comparison, regions: RegionTexts, room: int, shared_target: bool = False
    ) -> None:
        self.notes: list[str] = []
        self.content: dict[str, Any] = {"notes": self.notes}
        self.comparison, self._room, self._region_texts = comparison, room, regions
        self._whole, self._axes = comparison, range(shared_target, 2)
        # The sides of the listed rearrangements' junctions, on the axis of the target's bases.
        self.breakpoints = np.empty(0, np.int64)

    @property
    def room(self) -> int:
        return self._room - size(self.content)

    @property
    def regions(self) -> Regions:
        return parse_regions(*self.comparison.sides, *self._region_texts)

    def add_rows(self) -> None:
        whole, regions = self.comparison, self.regions
        if any(regions) and not (inside := in_regions(row_boxes(whole), whole.sides, regions)).all():
            self.notes.append(f"{(~inside).sum():,} rows outside the region.")
            whole = whole.filter(inside)
        lengths = whole.spans[:, 0]

        def build(count: int) -> dict[str, Any]:
            self.comparison, sides = whole.filter(largest(lengths, count)), [*whole.sides]
            for axis in (axis for axis in self._axes if len(sides[axis].names) > _MOST_SEQUENCES):
                shown = [region.id] if (region := regions[axis]) else []
                sides[axis] = sides[axis].take(
                    np.union1d(self.comparison.rows["id"][:, axis], shown).astype(int)
                )
                self.comparison = self.comparison.with_sides(*sides)
            packed = {ROLES[axis]: packed_side(sides[axis]) for axis in self._axes}
            return packed | {"rows": _packed_rows(self.comparison)}

        content, count = fit(build, len(lengths), int(_ROW_SHARE * self.room))
        self.content |= content
        if count < len(self._whole.rows):
            self.content["lacksRows"] = True
        if count < len(lengths):
            self.notes.append(shortest_left_out(lengths, largest(lengths, count), "rows"))
        for role, side, kept in zip(ROLES, whole.sides, self.comparison.sides):
            if lacking := len(side.names) - len(kept.names):
                self.notes.append(f"{lacking:,} {role} sequences that have no row here.")

    def add_rearrangements(self, found: Columns | None, confident: Positions | None = None) -> None:
        """`confident` has the blocks that they rest on, by default those that `align` trusts."""
        if found is None:
            self.content["rearrangements"] = _no_rearrangements()
            return
        whole, sides = self._whole, self._whole.sides
        if confident is None:
            confident = np.flatnonzero(whole.rows["mapq"][whole.blocks["row"]] >= LEAST_MAPQ)
        ids = np.column_stack([side.ids(found[f"{role}_seq"]) for role, side in zip(ROLES, sides)])
        origins = np.column_stack([side.origins[ids[:, axis]] for axis, side in enumerate(sides)])
        starts, ends = (
            origins + np.column_stack([found[f"{role}_{edge}"] for role in ROLES])
            for edge in ("start", "end")
        )
        junctions, sizes = junction_sides(whole, confident, found, (starts, ends)), ends - starts
        wanted = in_regions((starts, ends), sides, parse_regions(*sides, *self._region_texts))
        shifts = (sides[0].starts - sides[0].origins)[
            sides[0].origins.searchsorted(junctions[..., 0], "right") - 1
        ]
        stored = junctions[..., 0] + shifts
        for axis in range(2):
            starts[:, axis] = self._on_page(axis, starts[:, axis])
            junctions[..., axis] = self._on_page(axis, junctions[..., axis])
        order = np.lexsort((starts[:, 1], starts[:, 0], -sizes[:, 0]))
        order = order[(wanted & (starts.min(axis=1) >= 0))[order]]
        listed = order[:_MOST_REARRANGEMENTS]
        self.content["rearrangements"] = _packed_rearrangements(
            found["kind"][listed].tolist(), starts[listed], sizes[listed], junctions[listed]
        )
        self.breakpoints = stored[listed][junctions[listed, :, :, 2] != 0]
        if lacking := len(order) - len(listed):
            self.notes.append(f"{lacking:,} of the {len(order):,} rearrangements, the shortest.")

    def _on_page(self, axis: int, positions: Positions) -> Positions:
        """Move positions to the axis of the sequences that the page has kept. Those in others become -1."""
        whole, kept = self._whole.sides[axis], self.comparison.sides[axis]
        if kept is whole:
            return positions
        old = whole.origins.searchsorted(positions, "right") - 1
        new = kept.ids(np.array(whole.names, object))[old]
        return np.where(new < 0, -1, positions - whole.origins[old] + np.append(kept.origins, 0)[new])

    def add_genes(self, axis: int, genes: Columns | None) -> None:
        side, region = self.comparison.sides[axis], self.regions[axis]
        shown, room = on_axis(region, side.origins) if region else None, int(_GENE_SHARE * self.room)
        self.content[f"{ROLES[axis]}Genes"] = packed_genes(genes, side, shown, room, self.notes)

    def add_states(self, states: GeneStates) -> None:
        target, region = self.comparison.target, self.regions[0]
        shown, room = on_axis(region, target.origins) if region else None, int(_GENE_SHARE * self.room)
        self.content["geneStates"] = states.packed(target, shown, room, self.notes)

    def add_blocks(self) -> bool:
        """Return whether all gaps in the regions fit. A gap that is left out joins its two blocks."""
        whole, room = self.comparison, int(_GAP_SHARE * self.room)
        self.content["blocks"] = packed = _packed_blocks(whole)
        if size(packed) <= room:
            return True
        inside = in_regions(block_boxes(whole), whole.sides, self.regions)
        before, sizes = np.arange(len(whole.gaps)) + whole.gaps["row"], whole.gaps["size"].max(axis=1)
        needed = inside[before] | inside[before + 1]
        weights = sizes + needed * (sizes.max(initial=0) + 1)

        def build(count: int) -> str:
            self.comparison = replace(whole, gaps=whole.gaps[largest(weights, count)])
            return _packed_blocks(self.comparison) if count < len(sizes) else packed

        self.content["blocks"], count = fit(build, len(sizes), room)
        lacking = ~largest(weights, count)
        if lacking.any():
            self.notes.append(shortest_left_out(sizes, ~lacking, "gaps within rows"))
        if (lacking & needed).any():
            self.content.setdefault("noBases", "The bases do not fit in this page. Plot again with --region.")
        return not (lacking & needed).any()

    def add_bases(self, tiles: Tiles, query: Codes) -> None:
        content, count = packed_bases(self.comparison, tiles, query, self.room, 0 in self._axes)
        self.content |= content
        if count < tiles.wanted:
            self.content["lacksBases"] = True
            self.notes.append(
                f"The bases of {max(1 - count / tiles.wanted, 0.01):.0%} of the aligned target, "
                "farthest from breakpoints and the ends of rows."
            )


def queries_along_target(comparison: Comparison) -> Comparison:
    if (count := len(comparison.query.names)) < 2:
        return comparison
    middles = np.add(*row_boxes(comparison))[:, 0] / 2
    order = along_target(count, comparison.rows["id"][:, 1], middles, comparison.spans[:, 1])
    return comparison.with_sides(comparison.target, comparison.query.take(order))


def _packed_rows(comparison: Comparison) -> str:
    """Pack each row from its lowest target position. -1 is an unknown identity or mapping quality."""
    rows, (starts, ends) = comparison.rows, row_boxes(comparison)
    # Rounded down, so that only a perfect match shows as 100%.
    identity = np.floor(rows["identity"].clip(0, 1) * _IDENTITY_STEPS + 1e-6)
    return pack(
        target=starts[:, 0],
        query=np.where(rows["minus"], ends[:, 1], starts[:, 1]),
        minus=rows["minus"],
        identity=np.fmax(identity, -1),
        mapq=rows["mapq"],
        linked=comparison.linked(),
    )


def _packed_blocks(comparison: Comparison) -> str:
    """Pack the blocks and the gaps between them. `excess` is a block's query size less its target size."""
    (length, in_query), (deleted, inserted) = comparison.blocks["size"].T, comparison.gaps["size"].T
    counts = comparison.block_counts
    return pack(counts=counts, length=length, excess=in_query - length, deleted=deleted, inserted=inserted)


def _packed_rearrangements(
    kinds: list[str], starts: Positions, sizes: Positions, junctions: Positions
) -> str:
    """`x`, `y` and `direction` have the six sides of each rearrangement, as junctions.py describes them."""
    (t, q), (t_size, q_size), (x, y, direction) = starts.T, sizes.T, junctions.reshape(-1, 3).T
    return pack(
        kind=kinds, target=t, targetSize=t_size, query=q, querySize=q_size, x=x, y=y, direction=direction
    )


@cache
def _no_rearrangements() -> str:
    none = np.empty((0, 2), np.int64)
    return _packed_rearrangements([], none, none, none)
