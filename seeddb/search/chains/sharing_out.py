"""Giving each base of one genome to one of the alignments that span it.

The best choice of all is found by the Viterbi recurrence: each base adds its column's score to its alignment,
and each change of alignment has a price. So an alignment loses just the stretch where another is better.
"""

import math

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.alignments.blocks import (
    LENGTH,
    Blocks,
    Pair,
    Q,
    T,
    as_array,
    first_past,
    frame_at,
    no_blocks,
    score_at,
)

_BASES_AT_ONCE = 1024
# Scores count in these fractions of a point. The densest path gets one more at each base, which settles ties.
_FRACTIONS = 1024
# A path with even slightly less synteny counts this much at most, so that equal copies do not take turns.
_RUNNER_UP = 0.98
# Ten times the synteny makes up for about 15 points of identity, and is a clear lead. Chosen on the benchmark
# sets `plants`, `yeast` and `simulated`.
_SYNTENY_POWER, _CLEAR_LEAD = 0.2, 8.0
_NEVER = -(1 << 60)


@kernel
def path_weight(own: Positions, leader: Positions) -> int:
    """How much a path's scores count beside those of the path with most synteny. Both are rows of `spans`.

    Where the leader's synteny is far greater, a copy gains nothing by being closer than the leader's
    neighbours are: it is a young repeat, and they are the orthologs.
    """
    if own[2] == leader[2]:
        return _FRACTIONS
    lead = leader[2] / own[2]
    surplus = max(own[3] / max(leader[4], 1), 1.0) ** min(math.log(lead) / math.log(_CLEAR_LEAD), 1.0)
    return int(_RUNNER_UP * _FRACTIONS / lead**_SYNTENY_POWER / surplus)


@kernel
def _base_scores(pair: Pair, path: Blocks, axis: int, low: int, high: int, weight: int, out: NDArray) -> None:
    """For the forward interval [low, high). Unaligned bases score 0, and any gap costs as a short one."""
    target, query, matrix, minus = pair.target, pair.query, pair.matrix, path[0, axis] < 0
    for at in range(high - low):
        out[at] = 0
    low, high = (-high, -low) if minus else (low, high)
    for row in range(first_past(path, axis, low), len(path)):
        t, q, start = path[row, T], path[row, Q], path[row, axis]
        if start >= high:
            break
        frame = frame_at(pair.frames, t, q)
        for step in range(max(low - start, 0), min(high - start, path[row, LENGTH])):
            score = score_at(target, t + step, query, q + step, matrix, frame)
            if step == 0 and row > 0:
                score -= pair.gap_open + pair.gap_extend
            out[np.uint64(high - 1 - start - step if minus else start + step - low)] = score * weight


@kernel
def share_out(
    pair: Pair,
    blocks: Blocks,
    offsets: Positions,
    axis: int,
    spans: Blocks,
    order: Positions,
    price: int,
    close: int,
) -> Blocks:
    """Rows of a path and a forward interval that it gets, on the axis T or Q.

    Paths come best first. A row of `spans` is a path's forward interval, its synteny, and what it and its
    neighbours score for each base. `order` sorts them by start.

    An inversion has little synteny, and so a low weight. Its price is as much lower, if the leader scores
    `close` or more: a faint one would be cut to bits.
    """
    count = len(spans)
    # For each path: the best total that ends in it, where that came in, from which node, and its own node.
    totals, entries = np.empty(count, np.int64), np.empty(count, np.int64)
    sources, own_nodes = np.empty(count, np.int64), np.empty(count, np.int64)
    scores, active = np.empty((1, _BASES_AT_ONCE), np.int32), np.empty(count, np.int64)
    found, nodes, weights = no_blocks(), no_blocks(), np.empty(count, np.int64)
    minus = np.empty(count, np.bool_)
    for path in range(count):
        minus[path] = blocks[offsets[path], Q] < 0
    waiting = size = at = top = 0
    best = -1
    while size or waiting < count:
        if size == 0:
            at, top, best = spans[order[waiting], 0], 0, -1
        while waiting < count and spans[order[waiting], 0] == at:
            path, place = order[waiting], size
            while place and active[place - 1] > path:
                active[place], place = active[place - 1], place - 1
            active[place], totals[path], size, waiting = path, _NEVER, size + 1, waiting + 1
        stop = spans[order[waiting], 0] if waiting < count else -_NEVER
        densest = leader = active[0]
        for rank in range(size):
            stop = min(stop, spans[active[rank], 1])
            leader = active[rank] if spans[active[rank], 2] > spans[leader, 2] else leader
            densest = active[rank] if spans[active[rank], 3] > spans[densest, 3] else densest
        if size > len(scores):
            scores = np.empty((2 * size, _BASES_AT_ONCE), np.int32)
        # A path that is alone wins its bases whatever they score, so one step stands for them all.
        stop = min(stop, at + _BASES_AT_ONCE) if size > 1 else stop
        steps = stop - at if size > 1 else 1
        for rank in range(size):
            path = active[rank]
            weight = weights[path] = path_weight(spans[path], spans[leader])
            _base_scores(
                pair, blocks[offsets[path] : offsets[path + 1]], axis, at, at + steps, weight, scores[rank]
            )
        for step in range(steps):
            if best >= 0 and own_nodes[best] < 0:
                own_nodes[best] = len(nodes)
                nodes.append((best, entries[best], sources[best]))
            total, source, top = top, own_nodes[best] if best >= 0 else -1, _NEVER
            left = best
            for rank in range(size):
                path = active[rank]
                inverts = left >= 0 and minus[left] != minus[path] and spans[leader, 3] >= close
                floor = total - price * (min(weights[path], weights[left]) if inverts else _FRACTIONS)
                if totals[path] < floor:
                    totals[path], entries[path], sources[path], own_nodes[path] = floor, at + step, source, -1
                totals[path] += scores[rank, step] + (path == densest)
                if totals[path] > top:
                    top, best = totals[path], path
        at, before, size = stop, size, 0
        for rank in range(before):
            if spans[active[rank], 1] > at:
                active[size], size = active[rank], size + 1
        if size == 0:
            path, start, source = best, entries[best], sources[best]
            found.append((path, start, stop))
            while source >= 0:
                stop = start
                path, start, source = nodes[source]
                found.append((path, start, stop))
            nodes.clear()
    return as_array(found)


@kernel
def disjoint_rows(spans: Blocks) -> NDArray[np.bool_]:
    """Take each row that overlaps none taken before. A row is two intervals, given as ranks of ends."""
    chosen, taken = np.zeros(len(spans), np.bool_), np.zeros((2, 4 * len(spans)), np.bool_)
    for row in range(len(spans)):
        free = True
        for side in range(2):
            at = spans[row, 2 * side]
            while free and at < spans[row, 2 * side + 1]:
                free, at = not taken[side, at], at + 1
        for side in range(2 * free):
            for at in range(spans[row, 2 * side], spans[row, 2 * side + 1]):
                taken[side, at] = True
        chosen[row] = free
    return chosen
