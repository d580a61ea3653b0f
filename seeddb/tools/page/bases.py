"""The aligned bases of a saved run, as far as they fit. assets/bases.js reads them.

The target's axis in the index is cut into tiles, and a page holds some of those at two bits a base. Of the
query it holds only the bases that differ or are inserted there. Each has a number, which counts the query
bases of all rows, row by row and along the strand.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from seeddb.model.genome import KNOWN, MARGIN, Codes, Positions
from seeddb.runtime.arrays import run_rows
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks
from seeddb.tools.dotplot.comparison import Comparison, Side, span
from seeddb.tools.page.blocks import Regions, in_regions, on_axis, placed_blocks
from seeddb.tools.page.packing import fit, pack

# A window of this size that starts at any base ends within the axis.
TILE = MARGIN
_TILE_CHARACTERS = TILE // 3
_WINDOWS_AT_ONCE = 1 << 14
_UNKNOWN = 4


@dataclass(frozen=True)
class Bases:
    """A genome in the index. `starts` are those of its side's sequences, on its axis there."""

    connection: Connection
    genome: StoredGenome
    starts: Positions

    @classmethod
    def of(cls, connection: Connection, genome: StoredGenome, side: Side) -> "Bases":
        layout = load_layout(connection, genome)
        starts = dict(zip(layout.names.to_pylist(), layout.starts.tolist()))
        return cls(connection, genome, np.array([starts[name] for name in side.names], np.int64))

    def read(self, starts: Positions, ends: Positions) -> Codes:
        """The whole axis, with zeros outside these stretches, which take no memory."""
        codes = np.zeros(-(-self.genome.size // TILE) * TILE, np.uint8)
        if len(starts):
            Blocks(self.connection, Axis([self.genome])).fill(self.connection, codes, 0, (starts, ends))
        return codes


@dataclass(frozen=True)
class Tiles:
    """Some tiles of the target, the most wanted first, and its axis with their bases."""

    bases: Bases
    numbers: Positions
    codes: Codes

    @classmethod
    def read(cls, bases: Bases, ranked: Positions, room: int) -> "Tiles":
        numbers = ranked[: max(room, 0) // _TILE_CHARACTERS]
        return cls(bases, numbers, bases.read(numbers * TILE, (numbers + 1) * TILE))

    def packed(self, numbers: Positions) -> str:
        numbers = np.sort(numbers)
        codes = self.codes.reshape(-1, TILE)[numbers].ravel()
        edges = np.flatnonzero(np.diff(codes & KNOWN == 0, prepend=False, append=False))
        quads = codes[::4] & 3 | (codes[1::4] & 3) << 2 | (codes[2::4] & 3) << 4 | (codes[3::4] & 3) << 6
        return pack(
            tileSize=np.array([TILE]), starts=self.bases.starts, tiles=numbers, quads=quads, unknown=edges
        )


def ranked_tiles(starts: Positions, ends: Positions, points: list[Positions]) -> Positions:
    """The tiles under these stretches: those at the first list of points, then by distance from any point."""
    first = starts // TILE
    steps = np.bincount(first, minlength=ends.max(initial=0) // TILE + 2)
    steps -= np.bincount((ends - 1) // TILE + 1, minlength=len(steps))
    tiles = np.flatnonzero(np.cumsum(steps))
    foremost, nearest = (
        _distances(tiles * TILE + TILE // 2, own) for own in (points[0], np.concatenate(points))
    )
    return tiles[np.lexsort([nearest, foremost > TILE])]


def wanted_tiles(
    comparison: Comparison, target: Bases, breakpoints: Positions, regions: Regions
) -> Positions:
    """The tiles with aligned bases in the regions, breakpoints first, then from the ends of rows."""
    sides, rows = (comparison.target, comparison.query), comparison.rows
    blocks = placed_blocks(comparison, *(side.origins for side in sides))
    shifts = (target.starts - sides[0].origins)[rows["target_id"].to_numpy()]
    # A block takes the deletion behind it along.
    following = pl.when(pl.col("row") == pl.col("row").shift(-1)).then(pl.col("t").shift(-1))
    blocks = blocks.with_columns(t_end=following.otherwise("t_end"))
    blocks = blocks.filter(in_regions(blocks, sides, regions))
    starts, ends = (blocks[name].to_numpy() + shifts[blocks["row"].to_numpy()] for name in ("t", "t_end"))
    if regions[0]:
        starts, ends = (np.clip(own, *on_axis(regions[0], target.starts)) for own in (starts, ends))
    origins = target.starts[rows["target_id"].to_numpy()]
    row_ends = [origins + rows[name].to_numpy() for name in ("target_start", "target_end")]
    return ranked_tiles(starts, ends, [breakpoints, *row_ends])


def packed_bases(
    comparison: Comparison, tiles: Tiles, query: Bases, room: int, with_target: bool
) -> tuple[dict[str, Any], int]:
    """The differences in as many of the tiles as fit, and the number of those."""
    numbers, letters, ranks = _differences(comparison, tiles, query)

    def build(count: int) -> dict[str, Any]:
        kept, own = ranks < count, np.sort(tiles.numbers[:count])
        content = {"differences": pack(tiles=own, numbers=numbers[kept], letters=letters[kept])}
        return content | ({"targetBases": tiles.packed(own)} if with_target else {})

    return fit(build, len(tiles.numbers), room)


def _distances(positions: Positions, points: Positions) -> np.ndarray:
    fence = np.concatenate([[-np.inf], np.sort(points), [np.inf]])
    after = np.searchsorted(fence, positions)
    return np.minimum(fence[after] - positions, positions - fence[after - 1])


def _differences(comparison: Comparison, tiles: Tiles, query: Bases) -> tuple[Positions, Codes, Positions]:
    """In order: each differing base's number, its letter along the strand, and the rank of its tile."""
    ranks = np.full(len(tiles.codes) // TILE, -1)
    ranks[tiles.numbers] = np.arange(len(tiles.numbers))
    blocks = placed_blocks(comparison, tiles.bases.starts, query.starts)
    spans = comparison.rows.select(span("query")).to_series().to_numpy()
    row, t, t_end, minus = (blocks[name].to_numpy() for name in ("row", "t", "t_end", "minus"))
    number = (np.cumsum(spans) - spans)[row] + blocks["query_offset"].to_numpy()
    q = np.where(minus, -blocks["q_end"].to_numpy(), blocks["q"].to_numpy())

    # The parts of blocks in each tile.
    counts = (t_end - 1) // TILE + 1 - t // TILE
    tile, block = run_rows(t // TILE, counts), np.repeat(np.arange(len(t)), counts)
    tile, block = tile[ranks[tile] >= 0], block[ranks[tile] >= 0]
    skipped = np.maximum(tile * TILE - t[block], 0)
    sizes = np.minimum(t_end[block], (tile + 1) * TILE) - t[block] - skipped
    # An insertion belongs to the tile of the target base that follows it.
    before = np.flatnonzero((row[1:] == row[:-1]) & (ranks[t_end[:-1] // TILE] >= 0))
    paired = (t_end - t)[before]
    inserted = number[before + 1] - number[before] - paired

    firsts, lengths = np.append(q[block] + skipped, q[before] + paired), np.append(sizes, inserted)
    starts = np.where(firsts < 0, -firsts - lengths, firsts)
    codes = query.read(starts, starts + lengths)
    part, offset = _mismatches(tiles.codes, codes, t[block] + skipped, q[block] + skipped, sizes)
    owners = np.append(block[part], np.repeat(before, inserted))
    offsets = np.append(skipped[part] + offset, run_rows(paired, inserted))
    in_tiles = np.append(tile[part], np.repeat(t_end[before] // TILE, inserted))
    order = np.argsort(number[owners] + offsets, kind="stable")
    oriented = (q[owners] + offsets)[order]
    found = np.where(oriented < 0, codes[np.maximum(-oriented - 1, 0)] ^ 3, codes[np.maximum(oriented, 0)])
    letters = np.where(found & KNOWN, found & 3, _UNKNOWN).astype(np.uint8)
    return (number[owners] + offsets)[order], letters, ranks[in_tiles[order]]


def _mismatches(
    target: Codes, query: Codes, t: Positions, q: Positions, sizes: Positions
) -> tuple[Positions, Positions]:
    """The index and offset of each, in gapless stretches of at most a tile. `q` is oriented."""
    found = [np.empty((2, 0), np.int64)]
    for minus, strand in enumerate((query, query[::-1])):
        chosen = np.flatnonzero((q < 0) == minus)
        for first in range(0, len(chosen), _WINDOWS_AT_ONCE):
            own = chosen[first : first + _WINDOWS_AT_ONCE]
            differing = sliding_window_view(target, TILE)[t[own]]
            differing ^= sliding_window_view(strand, TILE)[q[own] + minus * len(query)]
            differing = (differing & (KNOWN | 3) != 3 * minus) & (np.arange(TILE) < sizes[own, None])
            part, offset = np.divmod(np.flatnonzero(differing), TILE)
            found.append(np.array([own[part], offset]))
    part, offset = np.concatenate(found, axis=1)
    return part, offset
