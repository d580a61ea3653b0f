"""The aligned bases of a saved run, as far as they fit. assets/bases.js reads them.

The target's axis in the index is cut into tiles, and a page holds some of those at two bits a base. Of the
query it holds only the bases that differ or are inserted there. Each has a number, which counts the query
bases of all rows, row by row and along the strand.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seeddb.collection.saved import SavedPairs
from seeddb.model.genome import KNOWN, MARGIN, Codes, Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.store.regions import Axis, Blocks
from seeddb.tools.dotplot.comparison import Comparison, SequenceList
from seeddb.tools.page.blocks import Regions, block_boxes, in_regions, on_axis, row_boxes
from seeddb.tools.page.kernels import find_differences
from seeddb.tools.page.packing import fit, pack

TILE = MARGIN
_TILE_CHARACTERS = TILE // 3


@dataclass(frozen=True)
class Tiles:
    """The `numbers` of those that fit among the `wanted` tiles, the most wanted first, and their bases.

    `ranks` has the place in `numbers` of every tile of the axis, or -1.
    """

    wanted: int
    numbers: Positions
    ranks: Positions
    codes: Codes

    @classmethod
    def read(cls, saved: SavedPairs, ranked: Positions, room: int) -> "Tiles":
        numbers = ranked[: max(room, 0) // _TILE_CHARACTERS]
        codes = _read(saved, Axis(saved.stored[:1]), numbers * TILE, (numbers + 1) * TILE)
        ranks = np.full(len(codes) // TILE, -1)
        ranks[numbers] = np.arange(len(numbers))
        return cls(len(ranked), numbers, ranks, codes)

    def packed(self, target: SequenceList, count: int) -> str:
        numbers = np.sort(self.numbers[:count])
        codes = self.codes.reshape(-1, TILE)[numbers].ravel()
        edges = np.flatnonzero(np.diff(codes & KNOWN == 0, prepend=False, append=False))
        quads = codes[::4] & 3 | (codes[1::4] & 3) << 2 | (codes[2::4] & 3) << 4 | (codes[3::4] & 3) << 6
        return pack(
            tileSize=np.array([TILE]), starts=target.starts, tiles=numbers, quads=quads, unknown=edges
        )


def ranked_tiles(starts: Positions, ends: Positions, points: list[Positions]) -> Positions:
    """Rank the tiles under some stretches: those at `points[0]` first, then by distance from any point."""
    steps = np.bincount(starts // TILE, minlength=ends.max(initial=0) // TILE + 2)
    steps -= np.bincount((ends - 1) // TILE + 1, minlength=len(steps))
    tiles = np.flatnonzero(np.cumsum(steps))
    foremost, nearest = (
        _distances(tiles * TILE + TILE // 2, at) for at in (points[0], np.concatenate(points))
    )
    return tiles[np.lexsort([nearest, foremost > TILE])]


def wanted_tiles(comparison: Comparison, breakpoints: Positions, regions: Regions) -> Positions:
    """Rank the tiles with aligned bases in the regions: breakpoints first, then from the ends of rows."""
    target, (starts, ends), row = comparison.target, block_boxes(comparison), comparison.blocks["row"]
    # A block takes the deletion behind it along.
    ends[:-1, 0] = np.where(row[1:] == row[:-1], starts[1:, 0], ends[:-1, 0])
    inside = in_regions((starts, ends), comparison.sides, regions)
    shifts = (target.starts - target.origins)[comparison.rows["id"][row, 0]]
    bounds = on_axis(regions[0], target.starts) if regions[0] else (0, None)
    starts, ends = ((edge[:, 0] + shifts)[inside].clip(*bounds) for edge in (starts, ends))
    row_ends = [edge[:, 0] for edge in row_boxes(comparison, [side.starts for side in comparison.sides])]
    return ranked_tiles(starts, ends, [breakpoints, *row_ends])


def query_codes(saved: SavedPairs, comparison: Comparison, tiles: Tiles) -> Codes:
    """Read the bases of the queries that are aligned with the tiles, or inserted there."""
    t, q, paired, inserted, _ = _oriented_blocks(comparison).T
    held = Intervals.of(tiles.numbers * TILE, (tiles.numbers + 1) * TILE)
    first = held.stops.searchsorted(t, "right")
    counts = held.starts.searchsorted(t + paired, "right") - first
    part, block = run_rows(first, counts), np.repeat(np.arange(len(t)), counts)
    low, high = np.maximum(held.starts[part] - t[block], 0), held.stops[part] - t[block]
    low, high = q[block] + low, q[block] + np.where(high > paired[block], (paired + inserted)[block], high)
    return _read(saved, Axis(saved.on_axis), np.where(low < 0, -high, low), np.where(low < 0, -low, high))


def packed_bases(
    comparison: Comparison, tiles: Tiles, query: Codes, room: int, with_target: bool
) -> tuple[dict[str, Any], int]:
    """Pack the differences in as many of the tiles as fit. Also return the number of those tiles."""
    blocks = _oriented_blocks(comparison)
    numbers, letters, ranks = find_differences(tiles.codes, query, blocks, tiles.ranks, TILE).T

    def build(count: int) -> dict[str, Any]:
        kept, held = ranks < count, np.sort(tiles.numbers[:count])
        content = {"differences": pack(tiles=held, numbers=numbers[kept], letters=letters[kept])}
        return content | ({"targetBases": tiles.packed(comparison.target, count)} if with_target else {})

    return fit(build, len(tiles.numbers), room)


def _oriented_blocks(comparison: Comparison) -> Positions:
    """Return the blocks as `find_differences` takes them."""
    blocks, spans = comparison.blocks, comparison.spans[:, 1]
    row, offset = blocks["row"], blocks["offset"]
    starts, ends = row_boxes(comparison, [side.starts for side in comparison.sides])
    t = starts[row, 0] + offset[:, 0]
    q = np.where(comparison.rows["minus"], -ends[:, 1], starts[:, 1])[row] + offset[:, 1]
    paired, numbers = blocks["size"].min(axis=1), (spans.cumsum() - spans)[row] + offset[:, 1]
    inserted = np.concatenate([numbers[1:], [spans.sum()]]) - numbers - paired
    return np.array([t, q, paired, inserted, numbers]).T.copy()


def _read(saved: SavedPairs, axis: Axis, starts: Positions, ends: Positions) -> Codes:
    """Return a whole axis. Outside the stretches it has zeros, which take no memory."""
    codes = np.zeros(-(-axis.size // TILE) * TILE, np.uint8)
    if len(starts):
        Blocks(saved.connection, axis).fill(saved.connection, codes, 0, (starts, ends))
    return codes


def _distances(positions: Positions, points: Positions) -> np.ndarray:
    fence = np.concatenate([[-np.inf], np.sort(points), [np.inf]])
    after = np.searchsorted(fence, positions)
    return np.minimum(fence[after] - positions, positions - fence[after - 1])
