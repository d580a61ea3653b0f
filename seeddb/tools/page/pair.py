"""What a page holds of two genomes. assets/pair.js reads it.

Positions lie on axes with the sequences end to end. Where not everything fits, each table gets a share of the
room that the earlier ones have left, and a note says what it lacks.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from seeddb.collection.saved import aligned_genomes
from seeddb.errors import InputError
from seeddb.store.catalog import StoredGenome
from seeddb.store.runs import stored_run
from seeddb.tools.dotplot.axis import along_target, parse_regions
from seeddb.tools.dotplot.comparison import ROLES, Comparison, Side, span
from seeddb.tools.dotplot.sources import SavedRun
from seeddb.tools.page.bases import Bases, Tiles, packed_bases, wanted_tiles
from seeddb.tools.page.blocks import Regions, in_regions, on_axis, placed, placed_blocks
from seeddb.tools.page.genes import packed_genes
from seeddb.tools.page.packing import ROOM, fit, largest, pack, shortest_left_out, size
from seeddb.tools.page.rearrangements import rearrangements_of

_ROW_SHARE, _GENE_SHARE, _GAP_SHARE = 0.5, 0.25, 0.7
# A browser takes about 0.1 s to lay out a list of this length.
_MOST_REARRANGEMENTS = 2000
# Beyond this number the sequences are reads or genes, and those without a row would only take room.
_MOST_SEQUENCES = 20_000
_IDENTITY_STEPS = 10_000


def pair_page(
    comparison: Comparison, run: SavedRun | None, title: str, region: str | None, query_region: str | None
) -> dict[str, Any]:
    pair = Pair(comparison, run, (region, query_region), ROOM)
    pair.add_genes("target")
    pair.add_genes("query")
    if pair.add_blocks() and pair.stored:
        target = pair.bases("target")
        wanted = wanted_tiles(pair.comparison, target, pair.breakpoints(target), pair.regions)
        pair.add_bases(Tiles.read(target, wanted, pair.room), len(wanted), with_target=True)
    shared = {name: pair.content.pop(name, None) for name in ("target", "targetGenes", "targetBases")}
    return {"title": title, "start": start_view(pair.sides, pair.regions), **shared, "pairs": [pair.content]}


def start_view(sides: tuple[Side, Side], regions: Regions) -> dict[str, str]:
    """As the page's address has it."""
    return {
        role: f"{side.names[region.id]}:{region.start + 1}-{region.end}"
        for role, side, region in zip(ROLES, sides, regions)
        if region
    }


def packed_side(side: Side) -> str:
    return pack(title=[side.title], names=side.names, lengths=side.lengths)


class Pair:
    """Starts with the sequences, rows and rearrangements. A `shared_target` is left to the caller."""

    def __init__(
        self,
        comparison: Comparison,
        run: SavedRun | None,
        regions: tuple[str | None, str | None],
        room: int,
        shared_target: bool = False,
    ) -> None:
        self.notes: list[str] = []
        self.content: dict[str, Any] = {"notes": self.notes}
        self._room, self._region_texts, self._shared_target = room, regions, shared_target
        self._run, self.stored = run, self._stored_genomes(run)
        self.comparison = _queries_along_target(comparison)
        rearrangements = rearrangements_of(self.comparison, run)
        self._add_rows()
        self._add_rearrangements(rearrangements)

    @property
    def room(self) -> int:
        return self._room - size(self.content)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.comparison.target, self.comparison.query

    @property
    def regions(self) -> Regions:
        return parse_regions(*self.sides, *self._region_texts)

    def bases(self, role: str) -> Bases:
        assert self._run and self.stored
        return Bases.of(self._run.connection, self.stored[ROLES.index(role)], getattr(self.comparison, role))

    def breakpoints(self, target: Bases) -> np.ndarray:
        """On the target's axis in the index."""
        origins = target.starts[self.sides[0].ids(self.rearrangements["target_seq"]).to_numpy()]
        return np.concatenate(
            [origins + self.rearrangements[f"target_{end}"].to_numpy() for end in ("start", "end")]
        )

    def add_genes(self, role: str) -> None:
        if self._run and self.stored:
            at = ROLES.index(role)
            side, region = self.sides[at], self.regions[at]
            shown = [on_axis(region, side.origins)] if region else []
            room = int(_GENE_SHARE * self.room)
            self.content[f"{role}Genes"] = packed_genes(self._run.connection, side, shown, room, self.notes)

    def add_blocks(self) -> bool:
        """Whether all gaps in the regions fit. The blocks beside one that does not become one line."""
        whole = self.comparison
        blocks = placed_blocks(whole, *(side.origins for side in self.sides))
        inside, before = (
            in_regions(blocks, self.sides, self.regions),
            np.arange(len(whole.gaps)) + whole.gaps["row"].to_numpy(),
        )
        needed = inside[before] | inside[before + 1]
        sizes = whole.gaps.select(pl.max_horizontal("target_size", "query_size")).to_series().to_numpy()
        weights = sizes + needed * (sizes.max(initial=0) + 1)

        def build(count: int) -> str:
            self.comparison = replace(whole, gaps=whole.gaps.filter(largest(weights, count)))
            return _packed_blocks(self.comparison)

        self.content["blocks"], count = fit(build, len(sizes), int(_GAP_SHARE * self.room))
        lacking = ~largest(weights, count)
        if lacking.any():
            self.notes.append(shortest_left_out(sizes, ~lacking, "gaps within rows"))
        if (lacking & needed).any() and self.stored:
            self.content["noBases"] = "The bases do not fit in this page. Plot again with --region."
        return not (lacking & needed).any()

    def add_bases(self, tiles: Tiles, wanted: int, with_target: bool) -> None:
        content, count = packed_bases(self.comparison, tiles, self.bases("query"), self.room, with_target)
        self.content |= content
        if count < wanted:
            self.notes.append(
                f"The bases of {max(1 - count / wanted, 0.01):.0%} of the aligned target, "
                "farthest from breakpoints and the ends of rows."
            )

    def _stored_genomes(self, run: SavedRun | None) -> tuple[StoredGenome, StoredGenome] | None:
        if run is None:
            self.content["noBases"] = "Only the page of a saved run has bases. Use `seeddb query --save`."
            return None
        try:
            return aligned_genomes(run.connection, run.path, stored_run(run.connection, run.path, run.name))
        except InputError:
            self.content["noBases"] = "The index no longer has the bases of this run."
            return None

    def _add_rows(self) -> None:
        inside = in_regions(placed(self.comparison.rows, self.sides), self.sides, self.regions)
        if not inside.all():
            self.notes.append(f"{(~inside).sum():,} rows outside the region.")
        whole, regions = self.comparison.filter(inside), self.regions
        lengths = whole.rows.select(span("target")).to_series().to_numpy()
        roles = ROLES[self._shared_target :]

        def build(count: int) -> dict[str, Any]:
            self.comparison = whole.filter(largest(lengths, count))
            for role, region in list(zip(ROLES, regions))[self._shared_target :]:
                if len(getattr(whole, role).names) > _MOST_SEQUENCES:
                    kept = np.union1d(self.comparison.rows[f"{role}_id"], [region.id] if region else [])
                    self.comparison = self.comparison.with_sequences(role, kept.astype(np.int64))
            sides = {role: packed_side(getattr(self.comparison, role)) for role in roles}
            return sides | {"rows": _packed_rows(self.comparison)}

        content, count = fit(build, len(lengths), int(_ROW_SHARE * self.room))
        self.content |= content
        if count < len(lengths):
            self.notes.append(shortest_left_out(lengths, largest(lengths, count), "rows"))
        for role in roles:
            if lacking := len(getattr(whole, role).names) - len(getattr(self.comparison, role).names):
                self.notes.append(f"{lacking:,} {role} sequences that have no row here.")

    def _add_rearrangements(self, found: pl.DataFrame) -> None:
        known = (pl.col(f"{role}_seq").is_in(side.names) for role, side in zip(ROLES, self.sides))
        found = placed(found.filter(*known), self.sides)
        found = found.filter(in_regions(found, self.sides, self.regions))
        self.rearrangements = listed = found.sort(-span("target"), "t", "q").head(_MOST_REARRANGEMENTS)
        ends = {"targetStart": "t", "targetEnd": "t_end", "queryStart": "q", "queryEnd": "q_end"}
        columns = {name: listed[column] for name, column in ends.items()}
        self.content["rearrangements"] = pack(kind=listed["kind"].to_list(), **columns)
        if len(listed) < len(found):
            self.notes.append(
                f"{len(found) - len(listed):,} of the {len(found):,} rearrangements, the shortest."
            )


def _queries_along_target(comparison: Comparison) -> Comparison:
    rows = placed(comparison.rows, (comparison.target, comparison.query))
    middles, bases = ((rows["t"] + rows["t_end"]) / 2).to_numpy(), (rows["q_end"] - rows["q"]).to_numpy()
    order = along_target(len(comparison.query.names), rows["query_id"].to_numpy(), middles, bases)
    return comparison.with_sequences("query", order)


def _packed_rows(comparison: Comparison) -> str:
    """A row starts at its lowest target position. -1 is an unknown identity or mapping quality."""
    rows = placed(comparison.rows, (comparison.target, comparison.query))
    minus = rows["strand"] == "-"
    # Rounded down, so that only a perfect match shows as 100%.
    identity = (rows["identity"].fill_nan(None).clip(0, 1) * _IDENTITY_STEPS + 1e-6).floor()
    return pack(
        target=rows["t"],
        query=rows["q_end"].zip_with(minus, rows["q"]),
        minus=minus,
        identity=identity.fill_null(-1),
        mapq=rows["mapq"].fill_null(-1),
        linked=comparison.linked(),
    )


def _packed_blocks(comparison: Comparison) -> str:
    """`excess` is what a block has more in the query than in the target. A gap lies between two of a row."""
    blocks, gaps = comparison.blocks(), comparison.gaps
    return pack(
        counts=np.bincount(blocks["row"].to_numpy(), minlength=len(comparison.rows)),
        length=blocks["target_size"],
        excess=blocks["query_size"] - blocks["target_size"],
        deleted=gaps["target_size"],
        inserted=gaps["query_size"],
    )
