"""Gapless extension and scoring along a diagonal, under HOXD70.

Query positions are oriented (see `model.genome`). An N ends an extension.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.columns import KINDS, column_kinds
from seeddb.model.scoring import DECAY, HOXD70, X_DROP
from seeddb.query.evidence.complexity import next_plain_run, pair_simplicity
from seeddb.query.evidence.vectors import PERIODS, quick_score, x_drop_step
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import chosen, prefetch

# Far enough ahead for a base to arrive from main memory before its turn.
LOOK_AHEAD = 12
# An HSP that reaches a score within 64 bases of a seed nearly always has this share of it as the seed's
# `central_score`. A chance seed seldom has more than its own matches.
CENTRAL_SHARE = 0.45


@inline
def forward(q: int) -> int:
    """The index of the base at an oriented position."""
    return q ^ (q >> 63)


@inline
def extend(target: NDArray, t: int, query: NDArray, q: int, step: int, limit: int) -> tuple[int, int]:
    """The best score and its length, over at most `limit` columns from (t, q) in the direction `step`."""
    # The way back is the way forward on the other strand.
    t, q = (t, q) if step > 0 else (~t, ~q)
    best = length = behind = done = 0
    while done < limit and behind < X_DROP:
        gain, columns, behind = x_drop_step(
            target, t + done, query, q + done, min(limit - done, PERIODS), behind
        )
        best, length, done = best + gain, chosen(gain > 0, done + columns, length), done + PERIODS
    return best, length


@inline
def central_score(target: NDArray, t: int, query: NDArray, q: int) -> int:
    """About the best score of the 32 columns before, around or after (t, q), or of all 64."""
    before, after = quick_score(target, t - 32, query, q - 32), quick_score(target, t, query, q)
    return max(before + after, before, after, quick_score(target, t - 16, query, q - 16))


@inline
def _sum_columns(target: NDArray, t: int, query: NDArray, q: int, length: int) -> tuple[int, int]:
    """The score and the number of matches, where no base is N."""
    counts, total = column_kinds(target, t, query, q, length), 0
    for kind, (base, other) in enumerate(KINDS):
        total += counts[kind] * HOXD70[base, other]
    return total, counts[0] + counts[1]


@kernel
def explained(
    target: NDArray, t: int, query: NDArray, q: int, length: int, score: int, repeat_weight: float
) -> float:
    """The nats that low complexity takes off a match of this score.

    A repeat can cost more than its own columns gave. So a match that loses over a third of its nats is worth
    at least its best run of columns without a repeat.
    """
    taken, start = pair_simplicity(target, t, query, q, length, repeat_weight), 0
    if 3 * taken <= score * DECAY:
        return taken
    while start < length:
        start, end = next_plain_run(target, t, query, q, start, length)
        rest = (score - _sum_columns(target, t + start, query, q + start, end - start)[0]) * DECAY
        if end > start and rest < taken:
            taken = min(
                taken, rest + pair_simplicity(target, t + start, query, q + start, end - start, repeat_weight)
            )
        start = end
    return max(taken, 0.0)


@kernel
def screen_seeds(
    target: NDArray, t: NDArray, query: NDArray, q: NDArray, central: int, floor: int
) -> NDArray:
    """Whether a gapless match scores `floor` within 64 bases of each seed's middle.

    Most chance seeds are turned away early: their `central_score` is below `central`.
    """
    passed = np.zeros(len(t), np.bool_)
    for row in range(len(t)):
        ahead = min(row + LOOK_AHEAD, len(t) - 1)
        for offset in (-32, 31):
            prefetch(target, t[ahead] + offset)
            prefetch(query, forward(q[ahead] + offset))
        i, j = t[row], q[row]
        seen = central_score(target, i, query, j)
        if seen >= floor:
            passed[row] = True
        elif seen >= central:
            right, _ = extend(target, i, query, j, 1, 64)
            left, _ = extend(target, i - 1, query, j - 1, -1, 64)
            passed[row] = left + right >= floor
    return passed


@kernel
def extend_seeds(target: NDArray, t: NDArray, query: NDArray, q: NDArray) -> NDArray:
    """Extend seeds into disjoint HSPs (t, q, length). Seeds are their middles, sorted by diagonal and t."""
    out = np.empty((3, len(t)), np.int64)
    found, diagonal, reached = 0, 0, 0
    for row in range(len(t)):
        ahead = min(row + LOOK_AHEAD // 3, len(t) - 1)
        prefetch(target, t[ahead])
        prefetch(query, forward(q[ahead]))
        if t[row] - q[row] != diagonal:
            diagonal, reached = t[row] - q[row], 0
        if t[row] < reached:
            continue
        _, before = extend(target, t[row] - 1, query, q[row] - 1, -1, t[row] - reached)
        _, after = extend(target, t[row], query, q[row], 1, len(target))
        start, end = t[row] - before, t[row] + after
        if found and start == reached:
            out[2, found - 1] += end - start
        elif end > start:
            out[0, found], out[1, found], out[2, found] = start, start - diagonal, end - start
            found += 1
        else:
            continue
        reached = end
    return out[:, :found]


@kernel
def score_anchors(
    target: NDArray, t: NDArray, query: NDArray, q: NDArray, length: NDArray, repeat_weight: float
) -> tuple[NDArray, NDArray, NDArray]:
    """Each anchor's score, its matches, and the nats that low complexity explains, if that has a weight."""
    totals, matches, simple = np.empty(len(t), np.int64), np.empty(len(t), np.int64), np.zeros(len(t))
    for row in range(len(t)):
        ahead = min(row + LOOK_AHEAD // 3, len(t) - 1)
        prefetch(target, t[ahead])
        prefetch(query, forward(q[ahead]))
        totals[row], matches[row] = _sum_columns(target, t[row], query, q[row], length[row])
        if repeat_weight:
            simple[row] = explained(target, t[row], query, q[row], length[row], totals[row], repeat_weight)
    return totals, matches, simple
