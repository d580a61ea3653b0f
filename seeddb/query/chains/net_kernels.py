"""Giving each base of one genome to one of the alignments that span it.

The best choice of all is found by the Viterbi recurrence: each base adds its column's score to its alignment,
and each change of alignment has a cost. So an alignment loses just the stretch where another is better.
"""

import math

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import (
    LENGTH,
    Blocks,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    first_past,
    no_blocks,
)
from seeddb.aligner.ends import related_intervals
from seeddb.aligner.scores import Pair, frame_at, score_at
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import trailing_zeros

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
def path_weight(rival: Positions, leader: Positions) -> int:
    """How much a path's scores count beside those of the path with most synteny. Both are rows of `spans`.

    Where the leader's synteny is far greater, a copy gains nothing by being closer than the leader's
    neighbours are: it is a young repeat, and they are the orthologs.
    """
    if rival[2] == leader[2]:
        return _FRACTIONS
    lead = leader[2] / rival[2]
    surplus = max(rival[3] / max(leader[4], 1), 1.0) ** min(math.log(lead) / math.log(_CLEAR_LEAD), 1.0)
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
    change_cost: int,
) -> Blocks:
    """Rows of a path and a forward interval that it gets, on the axis T or Q.

    Paths come best first. A row of `spans` is a path's forward interval, its synteny, and what it and its
    neighbours score for each base. `order` sorts them by start.
    """
    count = len(spans)
    # For each path: the best total that ends in it, where that came in, from which node, and its own node.
    totals, entries = np.empty(count, np.int64), np.empty(count, np.int64)
    sources, own_nodes = np.empty(count, np.int64), np.empty(count, np.int64)
    scores, active = np.empty((1, _BASES_AT_ONCE), np.int32), np.empty(count, np.int64)
    found, nodes = no_blocks(), no_blocks()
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
            weight = path_weight(spans[path], spans[leader])
            _base_scores(
                pair, blocks[offsets[path] : offsets[path + 1]], axis, at, at + steps, weight, scores[rank]
            )
        for step in range(steps):
            if best >= 0 and own_nodes[best] < 0:
                own_nodes[best] = len(nodes)
                nodes.append((best, entries[best], sources[best]))
            floor, source, top = top - change_cost * _FRACTIONS, own_nodes[best] if best >= 0 else -1, _NEVER
            for rank in range(size):
                path = active[rank]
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


@inline
def take_span(bits: Positions, start: int, end: int) -> None:
    for word in range(start & -64, end, 64):
        bits[word >> 6] |= (-1 << max(start - word, 0)) & ~(-2 << min(end - word - 1, 63))


@kernel
def take_spans(bits: Positions, starts: Positions, ends: Positions) -> None:
    """`bits` has one bit for each base of a genome, which is set once a row has taken it."""
    for row in range(len(starts)):
        take_span(bits, starts[row], ends[row])


@inline
def free_run(bits: Positions, start: int, end: int) -> tuple[int, int]:
    """The first run of free bases within [start, end). It is empty, and at `end`, if there is none."""
    edge = at = start
    for flip in (-1, 0):
        while at < end and not (bits[at >> 6] ^ flip) & (-1 << (at & 63)):
            at = (at | 63) + 1
        if at < end:
            at = (at & -64) + np.int64(trailing_zeros((bits[at >> 6] ^ flip) & (-1 << (at & 63))))  # type: ignore[assignment]
        start, edge = edge, min(at, end)
    return start, edge


@kernel
def take_free_parts(
    pair: Pair,
    blocks: Blocks,
    offsets: Positions,
    least_scores: Positions,
    target: Positions,
    query: Positions,
) -> tuple[Blocks, Positions]:
    """Each path in turn takes its significant parts whose bases are free in both genomes (see `take_spans`).

    Gives rows of a path and an oriented query interval, and their scores.
    """
    found, scores, part = no_blocks(), [0 for _ in range(0)], no_blocks()
    for index in range(len(least_scores)):
        path = blocks[offsets[index] : offsets[index + 1]]
        t, minus = path[0, T], path[0, Q] < 0
        while t < path[-1, T] + path[-1, LENGTH]:
            t_start, t = free_run(target, t, path[-1, T] + path[-1, LENGTH])
            part.clear()
            append_within(part, path, T, t_start, t)
            low, high = (part[0][Q], part[-1][Q] + part[-1][LENGTH]) if len(part) else (0, 0)
            q, q_end = (-high, -low) if minus else (low, high)
            while q < q_end:
                q_start, q = free_run(query, q, q_end)
                low, high = (-q, -q_start) if minus else (q_start, q)
                for start, end, score in related_intervals(pair, path, low, high, least_scores[index]):
                    part.clear()
                    append_within(part, path, Q, start, end)
                    take_span(target, part[0][T], part[-1][T] + part[-1][LENGTH])
                    take_span(query, -end if minus else start, -start if minus else end)
                    found.append((index, start, end))
                    scores.append(score)
    return as_array(found), as_positions(scores)
