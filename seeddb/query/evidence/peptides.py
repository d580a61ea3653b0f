"""Gapless extension along a diagonal of residues (see `model.proteins`).

`scores` is indexed by target code << 8 | query code. What is unknown scores below the X-drop, and so ends an
extension.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.proteins import X_DROP
from seeddb.query.evidence.gapless import LOOK_AHEAD
from seeddb.query.evidence.residue_vectors import CENTRAL_COLUMNS, central_similarity, mark_repeats
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import prefetch

# The screen looks at most REACH columns to either side of a seed's middle.
REACH = 48
# The columns in which it looks for a repeat.
_REPEAT_COLUMNS = 16
# A match in another frame reaches so far past the one that led to it. Its own seeds carry it on.
_BEYOND = 256


@inline
def _column(target: NDArray, t: int, query: NDArray, q: int, scores: NDArray) -> int:
    return int(np.int64(scores[np.uint64(np.int64(target[np.uint64(t)]) << 8 | query[np.uint64(q)])]))


@inline
def _extend(
    target: NDArray, t: int, query: NDArray, q: int, step: int, limit: int, scores: NDArray
) -> tuple[int, int]:
    """The best score and its length, over at most `limit` columns from (t, q) in the direction `step`."""
    best = running = length = 0
    for taken in range(limit):
        running += _column(target, t + step * taken, query, q + step * taken, scores)
        best, length = max(best, running), taken + 1 if running > best else length
        if running < best - X_DROP:
            break
    return best, length


@kernel
def screen_peptides(
    target: NDArray,
    t: NDArray,
    query: NDArray,
    q: NDArray,
    central: int,
    floor: int,
    scores: NDArray,
    corrects_bias: bool,
) -> NDArray:
    """Whether a gapless match scores `floor` within REACH of each seed's middle.

    Most chance seeds are turned away early: their `central_similarity` is below `central`.
    With `corrects_bias`, no seed passes that lies in a tandem repeat.
    """
    passed, marks = np.zeros(len(t), np.bool_), np.empty(_REPEAT_COLUMNS, np.uint8)
    for row in range(len(t)):
        ahead = min(row + LOOK_AHEAD, len(t) - 1)
        for offset in (-CENTRAL_COLUMNS // 2, CENTRAL_COLUMNS // 2 - 1):
            prefetch(target, t[ahead] + offset)
            prefetch(query, q[ahead] + offset)
        i, j = t[row], q[row]
        if central_similarity(target, i, query, j) >= central:
            for at in range(_REPEAT_COLUMNS):
                marks[at] = 0
            if corrects_bias:
                mark_repeats(target, i - _REPEAT_COLUMNS // 2, _REPEAT_COLUMNS, 1, marks)
                mark_repeats(query, j - _REPEAT_COLUMNS // 2, _REPEAT_COLUMNS, 1, marks)
            if marks[_REPEAT_COLUMNS // 2] | marks[_REPEAT_COLUMNS - 1]:
                continue
            right, _ = _extend(target, i, query, j, 1, REACH, scores)
            left, _ = _extend(target, i - 1, query, j - 1, -1, REACH, scores)
            passed[row] = left + right >= floor
    return passed


@kernel
def extend_peptides(target: NDArray, t: NDArray, query: NDArray, q: NDArray, scores: NDArray) -> NDArray:
    """Extend seeds into disjoint HSPs (t, q, length). Seeds are their middles, sorted by diagonal and t."""
    out = np.empty((3, len(t)), np.int64)
    found = diagonal = reached = 0
    for row in range(len(t)):
        i, j = t[row], q[row]
        reached, diagonal = reached * (i - j == diagonal), i - j
        if i >= reached:
            _, before = _extend(target, i - 1, query, j - 1, -1, i - reached, scores)
            _, after = _extend(target, i, query, j, 1, len(target), scores)
            out[0, found], out[1, found], out[2, found] = i - before, j - before, before + after
            found, reached = found + (before + after > 0), i + after
    return out[:, :found]


@kernel
def best_parts(target: NDArray, query: NDArray, runs: NDArray, scores: NDArray) -> NDArray:
    """Move each row (t, q, length) to its best part, extended, and give what that scores within the row."""
    totals = np.empty(len(runs), np.int64)
    for row in range(len(runs)):
        t, q = runs[row, 0], runs[row, 1]
        best = running = start = best_start = best_end = 0
        for step in range(runs[row, 2]):
            running += _column(target, t + step, query, q + step, scores)
            if running > best:
                best, best_start, best_end = running, start, step + 1
            running, start = max(running, 0), start if running > 0 else step + 1
        if best:
            _, before = _extend(target, t + best_start - 1, query, q + best_start - 1, -1, _BEYOND, scores)
            _, after = _extend(target, t + best_end, query, q + best_end, 1, _BEYOND, scores)
            best_start, best_end = best_start - before, best_end + after
        runs[row, 0], runs[row, 1], runs[row, 2] = t + best_start, q + best_start, best_end - best_start
        totals[row] = best
    return totals
