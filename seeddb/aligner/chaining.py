"""Collinear chaining, of anchors and of alignments alike.

The best chain that ends in an item is its own score, plus the best of an earlier chain less the cost of the
gap. As in axtChain, the ends of the items lie in a k-d tree, and the search for that earlier chain skips each
node that cannot hold a better one. So the result is exact, and memory is linear, however repetitive the
input.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import Q, T, as_positions
from seeddb.aligner.gap_costs import FRACTIONS, UNLIMITED, GapCosts, gap_cost, table_cost
from seeddb.model.genome import Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.jit import inline, kernel

# A box is a row (t, q, t_end, q_end).
Boxes = NDArray[np.int64]
T_END, Q_END = 2, 3

_LEAF_ITEMS = 8
# A node of the tree: the ranges of its items' ends and diagonals, and the best of their chains so far. The
# second best counts a bonus for each base that an end lies further on, which makes bounds tight far away.
_LOW_T, _LOW_Q, _LOW_DIAGONAL, _HIGH_T, _HIGH_Q, _HIGH_DIAGONAL, _BEST, _BEST_WITH_BONUS = range(8)


class Chains(NamedTuple):
    """The members of all chains in order, where each chain begins among them, and the chains' scores."""

    members: Positions
    offsets: Positions
    scores: Positions

    @property
    def firsts(self) -> Positions:
        return self.members[self.offsets[:-1]]

    def take(self, rows: Positions) -> "Chains":
        sizes = np.diff(self.offsets)[rows]
        members = self.members[run_rows(self.offsets[rows], sizes)]
        return Chains(members, np.append(0, sizes.cumsum()), self.scores[rows])


def best_chains(boxes: Boxes, scores: Positions, groups: Positions, costs: GapCosts) -> Chains:
    """The best chain of each group, then the best of what is left, and so on. Sorted by group and score.

    Each member starts and ends after the one before it, in both sequences. Where two overlap, the one with
    the lower score for each base loses that much of its score.
    """
    order = np.lexsort((boxes[:, T_END], boxes[:, Q], boxes[:, T], groups))
    edges = np.append(np.flatnonzero(np.diff(groups[order], prepend=-UNLIMITED)), len(order))
    least_slope = int((np.diff(costs.table[1:]) // np.diff(costs.table[0])).min())
    totals, parents = best_predecessors(boxes[order], scores[order], edges, costs, least_slope)
    members, offsets = _trace_chains(np.argsort(-totals, kind="stable"), parents)
    first, last = members[offsets[:-1]], members[offsets[1:] - 1]
    chains = Chains(order[members], offsets, totals[last] - totals[first] + scores[order[first]])
    return chains.take(np.lexsort((first, -chains.scores, groups[order[first]])))


@kernel
def best_predecessors(
    boxes: Boxes, scores: Positions, edges: Positions, costs: GapCosts, slope: int
) -> tuple[Positions, Positions]:
    """For each item, the score of the best chain that ends in it, and the item before it there or -1.

    A group is the items from one of `edges` to the next, sorted by t. Of equal predecessors the last wins.
    """
    count = len(boxes)
    totals, parents = np.empty(count, np.int64), np.empty(count, np.int64)
    items, leaves = np.empty(count, np.int64), np.empty(count, np.int64)
    nodes, stack = np.empty((4 * count // _LEAF_ITEMS + 2, 8), np.int64), np.empty((64, 3), np.int64)
    for group in range(len(edges) - 1):
        _build_tree(boxes, edges[group], edges[group + 1], items, leaves, nodes, stack)
        for box in range(edges[group], edges[group + 1]):
            gain, parent, size = 0, -1, _push(stack, 0, 1, edges[group], edges[group + 1])
            while size:
                size -= 1
                node, low, high = stack[size, 0], stack[size, 1], stack[size, 2]
                if _most_gain(nodes, node, boxes, box, costs, slope) < gain:
                    continue
                if high - low > _LEAF_ITEMS:
                    size = _push(stack, size, 2 * node, low, (low + high) // 2)
                    size = _push(stack, size, 2 * node + 1, (low + high) // 2, high)
                    continue
                for place in range(low, high):
                    other = items[place]
                    if other < box and totals[other] >= gain:
                        offer = totals[other] - _link_cost(boxes, scores, other, box, costs)
                        if offer > gain or (offer == gain and other > parent >= 0):
                            gain, parent = offer, other
            total = scores[box] + gain
            totals[box], parents[box], node = total, parent, leaves[box]
            with_bonus = total * FRACTIONS + slope * (boxes[box, T_END] + boxes[box, Q_END])
            while node:
                nodes[node, _BEST] = max(nodes[node, _BEST], total)
                nodes[node, _BEST_WITH_BONUS] = max(nodes[node, _BEST_WITH_BONUS], with_bonus)
                node //= 2
    return totals, parents


@inline
def _push(stack: NDArray, size: int, node: int, low: int, high: int) -> int:
    stack[size, 0], stack[size, 1], stack[size, 2] = node, low, high
    return size + 1


@inline
def _link_cost(boxes: Boxes, scores: Positions, before: int, after: int, costs: GapCosts) -> int:
    t_gap, q_gap = boxes[after, T] - boxes[before, T_END], boxes[after, Q] - boxes[before, Q_END]
    overlap = max(-t_gap, -q_gap, 0)
    if overlap > costs.max_overlap or max(t_gap, q_gap) + overlap > costs.max_gap:
        return UNLIMITED
    cost = gap_cost(costs, t_gap + overlap, q_gap + overlap)
    if overlap:
        for corner in range(4):
            if boxes[before, corner] >= boxes[after, corner]:
                return UNLIMITED
        density = min(
            scores[before] / (boxes[before, T_END] - boxes[before, T]),
            scores[after] / (boxes[after, T_END] - boxes[after, T]),
        )
        cost += int(overlap * max(density, 0.0))
    return cost


@inline
def _most_gain(nodes: NDArray, node: int, boxes: Boxes, box: int, costs: GapCosts, slope: int) -> int:
    """The most that an item can gain by following one of the node's. Gap costs rise by at least `slope`."""
    t, q = boxes[box, T], boxes[box, Q]
    t_gap, q_gap = max(t - nodes[node, _HIGH_T], 0), max(q - nodes[node, _HIGH_Q], 0)
    shift = max(nodes[node, _LOW_DIAGONAL] - (t - q), t - q - nodes[node, _HIGH_DIAGONAL], 0)
    if (
        nodes[node, _BEST] < 0
        or max(t_gap, q_gap, shift) > costs.max_gap
        or nodes[node, _LOW_T] >= boxes[box, T_END]
        or nodes[node, _LOW_Q] >= boxes[box, Q_END]
    ):
        return -1
    size = max(t_gap + q_gap, shift)
    best = min(nodes[node, _BEST] * FRACTIONS, nodes[node, _BEST_WITH_BONUS] - slope * (t + q - size))
    cost = table_cost(costs.table, size, t_gap > 0 and q_gap > 0) + costs.per_shift * shift
    return (best - cost) // FRACTIONS + 1


@kernel
def _build_tree(
    boxes: Boxes, first: int, last: int, items: Positions, leaves: Positions, nodes: NDArray, stack: NDArray
) -> None:
    """Node 1 has items[first:last], and the nodes 2 n and 2 n + 1 have the halves of node n's items."""
    for place in range(first, last):
        items[place] = place
    size = _push(stack, 0, 1, first, last)
    while size:
        size -= 1
        node, low, high = stack[size, 0], stack[size, 1], stack[size, 2]
        for field in range(8):
            nodes[node, field] = UNLIMITED if field < _HIGH_T else -UNLIMITED
        for place in range(low, high):
            t, q = boxes[items[place], T_END], boxes[items[place], Q_END]
            for field, value in enumerate((t, q, t - q)):
                nodes[node, _LOW_T + field] = min(nodes[node, _LOW_T + field], value)
                nodes[node, _HIGH_T + field] = max(nodes[node, _HIGH_T + field], value)
            leaves[items[place]] = node
        if high - low > _LEAF_ITEMS:
            wide = nodes[node, _HIGH_T] - nodes[node, _LOW_T] > nodes[node, _HIGH_Q] - nodes[node, _LOW_Q]
            _split_at_median(boxes, T_END if wide else Q_END, items, low, high)
            size = _push(stack, size, 2 * node, low, (low + high) // 2)
            size = _push(stack, size, 2 * node + 1, (low + high) // 2, high)


@inline
def _split_at_median(boxes: Boxes, corner: int, items: Positions, low: int, high: int) -> None:
    """Hoare's selection: the lower half by this corner comes first."""
    middle, high = (low + high) // 2, high - 1
    while low < high:
        pivot, left, right = boxes[items[middle], corner], low, high
        while left <= right:
            while boxes[items[left], corner] < pivot:
                left += 1
            while boxes[items[right], corner] > pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        low, high = left if right < middle else low, right if middle < left else high


@kernel
def _trace_chains(order: Positions, parents: Positions) -> tuple[Positions, Positions]:
    """Each item in `order` takes its predecessors, up to the first that a better chain has."""
    taken, members, ends = np.zeros(len(parents), np.bool_), np.empty(len(parents), np.int64), [0]
    for last in order:
        item, end = last, ends[-1]
        while item >= 0 and not taken[item]:
            taken[item], item, end = True, parents[item], end + 1
        item = last
        for place in range(end - 1, ends[-1] - 1, -1):
            members[place], item = item, parents[item]
        if end > ends[-1]:
            ends.append(end)
    return members, as_positions(ends)
