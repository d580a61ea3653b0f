"""What meets at the two ends of each rearrangement. assets/junctions.js reads it.

An end has three sides: the last aligned base of the stretch, its neighbour in the target, and the base that
the query joins to it, which is the mate of the view `rearrangements`. Only confident blocks count.

A side is three numbers: its base on the target's axis, that on the query's, and the direction (1 or -1) along
the target in which its block leads away from the junction. A side that does not exist has the direction 0.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.calling.rearrangements import MINOR_BASES
from seeddb.model.genome import Positions
from seeddb.runtime.intervals import Intervals
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.page.blocks import Boxes, Columns, block_boxes

_STRETCH, _NEIGHBOUR, _MATE = range(3)


def junction_sides(comparison: Comparison, confident: Positions, events: Columns, boxes: Boxes) -> Positions:
    """Return an array by rearrangement, end, side and number. `boxes` places the `events` on the axes."""
    starts, ends = (edge[confident] for edge in block_boxes(comparison))
    minus = comparison.rows["minus"][comparison.blocks["row"][confident]]
    minor = (boxes[1] - boxes[0])[:, 0] < MINOR_BASES
    moved = minor & ((events["kind"] == "move") | (events["kind"] == "translocation"))
    # The neighbours of a long stretch pass over the short ones that have moved, as its mates do.
    stayed = ~Intervals.of(boxes[0][moved, 0], boxes[1][moved, 0]).contains((starts + ends)[:, 0] // 2)
    sides = np.zeros((len(minor), 2, 3, 3), np.int64)
    for chosen, kept in ((minor, np.ones_like(stayed)), (~minor, stayed)):
        if chosen.any() and kept.any():
            blocks = _ConfidentBlocks(comparison, starts[kept], ends[kept], minus[kept])
            some = {name: column[chosen] for name, column in events.items()}
            for end, (name, inwards) in enumerate((("start", 1), ("end", -1))):
                sides[chosen, end] = _sides(blocks, some, (boxes[0][chosen], boxes[1][chosen]), name, inwards)
    return sides


class _ConfidentBlocks:
    def __init__(self, comparison: Comparison, starts: Positions, ends: Positions, minus: NDArray) -> None:
        self.genomes, self.starts, self.ends, self.minus = comparison.sides, starts, ends, minus
        middles = ((starts + ends - 1) / 2).T
        self._by_middle = [_sorted(along) for along in middles]
        self._by_edge = {1: _sorted(starts[:, 0]), -1: _sorted(ends[:, 0] - 1)}

    def edges(self, blocks: Positions, directions: Positions) -> Positions:
        """Return the sides from which these blocks lead in these directions."""
        return _corners((self.starts[blocks], self.ends[blocks]), self.minus[blocks], directions)

    def following(self, axis: int, positions: Positions, steps: Positions) -> tuple[Positions, NDArray]:
        """Find the next block up (1) or down (-1) an axis from each position, and whether there is one."""
        middles, order = self._by_middle[axis]
        ranks = middles.searchsorted(positions + steps / 4) - (steps < 0)
        blocks, origins = order[ranks.clip(0, len(order) - 1)], self.genomes[axis].origins
        sequences = origins.searchsorted([positions, self.starts[blocks, axis]], "right")
        return blocks, (ranks >= 0) & (ranks < len(order)) & (sequences[0] == sequences[1])

    def mates(self, positions: Positions, directions: Positions) -> Positions:
        """Return the sides at these bases of the target, from the nearest edges that lead the right way."""
        sides = np.zeros((len(positions), 3), np.int64)
        for direction, (edges, order) in self._by_edge.items():
            chosen = directions == direction
            ranks = ((edges[1:] + edges[:-1]) / 2).searchsorted(positions[chosen])
            blocks, shifts = order[ranks], positions[chosen] - edges[ranks]
            sides[chosen] = self.edges(blocks, directions[chosen])
            sides[chosen, 0] += shifts
            sides[chosen, 1] += np.where(self.minus[blocks], -shifts, shifts)
        return sides


def _sorted(values: NDArray) -> tuple[NDArray, Positions]:
    order = values.argsort(kind="stable")
    return values[order], order


def _sides(blocks: _ConfidentBlocks, events: Columns, boxes: Boxes, end: str, direction: int) -> Positions:
    """Return the three sides at one end of each event. `direction` leads from there into the stretch."""
    inwards, minus = np.full(len(boxes[0]), direction), events["strand"] == "-"
    inverted, duplicated = events["kind"] == "inversion", events["kind"] == "duplication"
    sides = np.zeros((len(minus), 3, 3), np.int64)
    sides[:, _STRETCH] = _corners(boxes, minus, inwards)
    edge = sides[:, _STRETCH, 0].copy()

    neighbours, exists = blocks.following(0, edge, -inwards)
    sides[:, _NEIGHBOUR] = blocks.edges(neighbours, -inwards) * (exists & ~duplicated)[:, None]

    # An inversion has no mates, and its two ends may lie in different contigs.
    inner, exists = blocks.following(0, edge, inwards)
    aligned = inverted & exists & (blocks.starts[inner, 0] < boxes[1][:, 0])
    aligned &= blocks.ends[inner, 0] > boxes[0][:, 0]
    sides[aligned, _STRETCH], minus[aligned] = (
        blocks.edges(inner, inwards)[aligned],
        blocks.minus[inner][aligned],
    )
    outwards = np.where(minus, inwards, -inwards)
    flanks, exists = blocks.following(1, sides[:, _STRETCH, 1], outwards)
    joined = inverted & exists
    sides[joined, _MATE] = blocks.edges(flanks, np.where(blocks.minus[flanks], -outwards, outwards))[joined]

    target = blocks.genomes[0]
    ids = target.ids(events[f"{end}_mate_seq"])
    mated = ids >= 0
    positions = target.origins[ids[mated]] + events[f"{end}_mate_position"][mated].astype(np.int64)
    directions = np.where(events[f"{end}_mate_strand"][mated] == "+", -direction, direction)
    sides[mated, _MATE] = blocks.mates(positions, directions)
    return sides


def _corners(boxes: Boxes, minus: NDArray, directions: Positions) -> Positions:
    """Return the first base of each box along the target for the direction 1, and the last for -1."""
    starts, ends = boxes
    t = np.where(directions > 0, starts[:, 0], ends[:, 0] - 1)
    q = np.where((directions > 0) != minus, starts[:, 1], ends[:, 1] - 1)
    return np.column_stack([t, q, directions])
