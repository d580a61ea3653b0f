"""Series of anchors: the collinear runs that will each become one alignment, and the pins that hold them."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import chosen
from seeddb.search.alignments.blocks import (
    LENGTH,
    UNKNOWN,
    Block,
    Blocks,
    Pair,
    Q,
    T,
    as_array,
    as_positions,
    base_at,
    gap_score,
    no_blocks,
)

# Anchors, and later pieces, this near to each other may lie in one alignment. A power of two.
REACH = 1024

# A seed says too little of its surroundings, so each anchor is scored with this much on either side.
_FLANK = 48
# Of the anchors before one, so many in each stripe of diagonals are tried. Only tandem repeats have more.
_MOST_TRIED = 48
# Where a window of so many columns has so few mismatches, and its middle third at most one, no gap can gain
# anything in its very middle.
_WINDOW, _CALM = 48, 5
_PIN = 8
# An extension crosses so many unrelated bases.
_NEAR = 64


@kernel
def best_gapless(pair: Pair, anchors: Blocks) -> Positions:
    """Move each anchor to the best stretch of its own columns and their flanks, and give their scores."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    scores = np.empty(len(anchors), np.int64)
    for row in range(len(anchors)):
        t, q, length = anchors[row, T], anchors[row, Q], anchors[row, LENGTH]
        first = 0
        while first > -_FLANK and base_at(target, t + first - 1) != UNKNOWN != base_at(query, q + first - 1):
            first -= 1
        score = best = best_start = best_end = 0
        start = first
        for step in range(first, length + _FLANK):
            target_base, query_base = base_at(target, t + step), base_at(query, q + step)
            if step >= length and (target_base == UNKNOWN or query_base == UNKNOWN):
                break
            score += matrix[target_base, query_base]
            best_start, best_end = (
                chosen(score > best, start, best_start),
                chosen(score > best, step + 1, best_end),
            )
            best, score, start = max(score, best), max(score, 0), chosen(score <= 0, step + 1, start)
        anchors[row, T], anchors[row, Q] = t + best_start, q + best_start
        anchors[row, LENGTH], scores[row] = best_end - best_start, best
    return scores


@kernel
def link_anchors(
    pair: Pair, anchors: Blocks, scores: Positions, groups: Positions, unrelated_cost: float, most_cost: int
) -> tuple[Positions, Positions]:
    """For each anchor, the score of the best series that ends in it, and the anchor before it there or -1.

    Anchors are sorted by t, and link only within their group. One that lies within another has the score 0.
    The anchors of a stripe of diagonals form a list, and `horizons` has the farthest end in the rest of it.
    """
    count, slots = len(anchors), 64
    while slots < count:
        slots *= 2
    heads, earlier, horizons = (
        np.full(slots, -1, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    totals, parents = np.empty(count, np.int64), np.empty(count, np.int64)
    for own in range(count):
        t, q, length = anchors[own, T], anchors[own, Q], anchors[own, LENGTH]
        gain, parent, inside, salt = 0, -1, length == 0, groups[own] * 0x9E3779B1
        for stripe in range((t - q) // REACH - 1, (t - q) // REACH + 2):
            other, tried = heads[(stripe + salt) & (slots - 1)], 0
            while other >= 0 and horizons[other] >= t - REACH and tried < _MOST_TRIED:
                before_t, before_q, size = anchors[other, T], anchors[other, Q], anchors[other, LENGTH]
                if groups[other] == groups[own] and (before_t - before_q) // REACH == stripe:
                    tried += 1
                    t_gap, q_gap = t - before_t - size, q - before_q - size
                    shared = min(t_gap, q_gap)
                    inside |= t_gap == q_gap and shared + length <= 0
                    if before_t < t and before_q < q and shared + length > 0 and max(t_gap, q_gap) <= REACH:
                        rate = unrelated_cost if shared > 0 else -scores[own] / length
                        cost = gap_score(pair, t_gap - shared, q_gap - shared)
                        if cost + max(shared, 0) * unrelated_cost <= most_cost:
                            cost += int(shared * rate)
                            if totals[other] - cost > gain:
                                gain, parent = totals[other] - cost, other
                other = earlier[other]
        totals[own], parents[own] = (0, -1) if inside else (scores[own] + gain, parent)
        if not inside:
            slot = ((t - q) // REACH + salt) & (slots - 1)
            earlier[own], heads[slot] = heads[slot], own
            horizons[own] = t + length if earlier[own] < 0 else max(t + length, horizons[earlier[own]])
    return totals, parents


@kernel
def take_routes(
    order: Positions, totals: Positions, parents: Positions
) -> tuple[Positions, Positions, Positions]:
    """Let the nodes in `order` each take what is left of the best route to them.

    Gives the nodes of all routes, each from its start, where each route begins among them, and their
    scores. A route that branches off another is credited with what it gained after the branch.
    """
    taken, nodes = np.zeros(len(parents), np.bool_), np.empty(len(parents), np.int64)
    ends, scores, count = [0], [0 for _ in range(0)], 0
    for last in order:
        node, size = last, 0
        while node >= 0 and not taken[node]:
            taken[node], node, size = True, parents[node], size + 1
        if size:
            scores.append(totals[last] - (totals[node] if node >= 0 else 0))
            node, count = last, count + size
            for place in range(count - 1, count - size - 1, -1):
                nodes[place], node = node, parents[node]
            ends.append(count)
    return nodes[:count], as_positions(ends), as_positions(scores)


@kernel
def _pin_anchor(pair: Pair, pins: list[Block], t: int, q: int, length: int, needed: bool) -> None:
    """Add the calm runs of a block. If it has none and a pin is `needed`, add its calmest place."""
    target, query, before = pair.target, pair.query, len(pins)
    history = wrong = central = 0
    fewest, calmest, start, end = 2 * _WINDOW, length // 2, 0, -1
    for step in range(length):
        base = base_at(target, t + step)
        history = history << 1 & (2 << _WINDOW) - 1 | (base != base_at(query, q + step) or base == UNKNOWN)
        wrong += (history & 1) - (history >> _WINDOW)
        central += (history >> _WINDOW // 3 & 1) - (history >> 2 * _WINDOW // 3 & 1)
        middle = step + 1 - _WINDOW // 2
        if step + 1 >= _WINDOW and wrong + 2 * central < fewest:
            fewest, calmest = wrong + 2 * central, middle
        if step + 1 >= _WINDOW and wrong <= _CALM and central <= 1:
            if middle - _PIN // 2 > end:
                if end > 0:
                    pins.append((t + start, q + start, end - start))
                start = middle - _PIN // 2
            end = middle + _PIN // 2
    if end > 0:
        pins.append((t + start, q + start, end - start))
    if len(pins) == before and needed:
        pins.append((t + calmest, q + calmest, 1))


@kernel
def pin_series(
    pair: Pair, anchors: Blocks, offsets: Positions, scores: NDArray, sure_score: int
) -> tuple[Blocks, Positions]:
    """For each series the path of its pins, of which it has at least one.

    Anchors below `sure_score` may lie on a wrong diagonal, and so may the ends by which two anchors overlap.
    """
    pins, ends = no_blocks(), [0]
    for series in range(len(offsets) - 1):
        first, last = offsets[series], offsets[series + 1]
        strongest = first
        for row in range(first, last):
            t, q, start, end = anchors[row, T], anchors[row, Q], 0, anchors[row, LENGTH]
            if row > first:
                size = anchors[row - 1, LENGTH]
                start = max(anchors[row - 1, T] + size - t, anchors[row - 1, Q] + size - q, 0)
            if row + 1 < last:
                end = min(anchors[row + 1, T] - t, anchors[row + 1, Q] - q, end)
            if scores[row] >= sure_score and end - start >= _WINDOW:
                # An anchor with no calm run is pinned only where a path might not reach it otherwise.
                last_pin = pins[-1][T] if len(pins) > ends[-1] else -REACH
                apart = (
                    t + end - last_pin > REACH // 2
                    or row + 1 == last
                    or anchors[row + 1, T] - t - end > _NEAR
                )
                whole = 2 * (end - start) > anchors[row, LENGTH] + _WINDOW // 2
                _pin_anchor(pair, pins, t + start, q + start, end - start, apart and whole)
            strongest = row if scores[row] > scores[strongest] else strongest
        if len(pins) == ends[-1]:
            t, q, length = anchors[strongest, T], anchors[strongest, Q], anchors[strongest, LENGTH]
            _pin_anchor(pair, pins, t, q, length, np.bool_(True))
        ends.append(len(pins))
    return as_array(pins), as_positions(ends)
