"""Aligning two nearly equal stretches of bases end to end, in a time that follows their differences.

This is the gap-affine wavefront algorithm (Marco-Sola and others 2021). For each penalty and diagonal it
keeps the furthest target base that a path of that penalty reaches. A diagonal is the target bases that a path
has passed less the query bases. An N differs from every base.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, swap_bytes, trailing_zeros

# A mismatch costs 1, and a gap of n bases GAP_OPEN + n.
GAP_OPEN = 2
MOST_PENALTY = 250
# A path stays within BAND diagonals of its start. The time to give up grows with the square of this.
BAND = 32
# The X-drop: a path gains one point for BASES_PER_POINT bases, and may fall by X_DROP besides the gap that it
# must have. So it goes on at up to 12% divergence, and gives up after some 30 unrelated bases.
BASES_PER_POINT, X_DROP = 7, 18

_PAIRED, _DELETED, _INSERTED = range(3)
# A front is read from up to GAP_OPEN + 1 penalties later, by when the diagonals have spread as far.
_EDGE = GAP_OPEN + 2
_MIDDLE = BAND + _EDGE
_UNREACHED = -(1 << 30)
_BASE_BITS, _KNOWN_BITS = np.uint64(0x0303030303030303), np.uint64(0x0101010101010101 * KNOWN)


def new_fronts() -> NDArray[np.int32]:
    """Working memory, by penalty, last operation and diagonal."""
    return np.empty((_EDGE + MOST_PENALTY + 1, 3, 2 * _MIDDLE + 1), np.int32)


@inline
def equal_run(target: Codes, t: int, query: Codes, q: int, limit: int) -> int:
    """How many bases are equal from (t, q) on, up to `limit`. `q` is oriented."""
    done = 0
    while done < limit:
        word = load_word(target, t + done)
        other = (
            load_word(query, q + done) if q >= 0 else swap_bytes(load_word(query, -q - done - 8)) ^ _BASE_BITS
        )
        differing = (word ^ other) & _BASE_BITS | ~(word & other) & _KNOWN_BITS
        if differing:
            return min(done + np.int64(trailing_zeros(differing) >> uint64(3)), limit)  # type: ignore[return-value]
        done += 8
    return limit


@inline
def _clear(fronts: NDArray, row: int, first: int, last: int) -> None:
    for column in range(first, last + 1):
        for operation in range(3):
            fronts[uint64(row), operation, uint64(column)] = _UNREACHED


@kernel
def align_ends(
    target: Codes, t: int, t_end: int, query: Codes, q: int, q_end: int, fronts: NDArray, blocks: NDArray
) -> int:
    """Write the gapless blocks (t, q, length) of the best path in the band, last first, and count them.

    Gives -1 if the stretches differ too much. `blocks` needs MOST_PENALTY rows.
    """
    rows, columns = t_end - t, q_end - q
    goal = _MIDDLE + rows - columns
    drop = X_DROP + abs(rows - columns)
    if abs(rows - columns) > BAND:
        return -1
    for row in range(_EDGE):
        _clear(fronts, row, _MIDDLE - _EDGE, _MIDDLE + _EDGE)
    best = 0
    for penalty in range(MOST_PENALTY + 1):
        row, width, furthest = _EDGE + penalty, min(max(penalty - GAP_OPEN, 0), BAND), 0
        _clear(fronts, row, _MIDDLE - width - _EDGE, _MIDDLE - width - 1)
        _clear(fronts, row, _MIDDLE + width + 1, _MIDDLE + width + _EDGE)
        now, last, opened = uint64(row), uint64(row - 1), uint64(row - GAP_OPEN - 1)
        for column in range(_MIDDLE - width, _MIDDLE + width + 1):
            below, here, above = uint64(column - 1), uint64(column), uint64(column + 1)
            diagonal = column - _MIDDLE
            end = min(rows, columns + diagonal)
            deleted = max(fronts[opened, _PAIRED, below], fronts[last, _DELETED, below]) + 1
            inserted = max(fronts[opened, _PAIRED, above], fronts[last, _INSERTED, above])
            deleted, inserted = (
                deleted if deleted <= end else _UNREACHED,
                inserted if inserted <= end else _UNREACHED,
            )
            reach = max(min(fronts[last, _PAIRED, here] + 1, end), deleted, inserted) if penalty else 0
            if reach >= 0:
                reach += equal_run(target, t + reach, query, q + reach - diagonal, end - reach)
                furthest = max(furthest, min(reach, reach - diagonal))
            fronts[now, _PAIRED, here] = reach if reach >= max(diagonal, 0) else _UNREACHED
            fronts[now, _DELETED, here], fronts[now, _INSERTED, here] = deleted, inserted
        if abs(goal - _MIDDLE) <= width and fronts[row, _PAIRED, goal] == rows:
            return _trace_back(fronts, row, goal, t, q, blocks)
        best = max(best, furthest // BASES_PER_POINT - penalty)
        if furthest // BASES_PER_POINT - penalty < best - drop:
            break
    return -1


@inline
def _trace_back(fronts: NDArray, row: int, column: int, t: int, q: int, blocks: NDArray) -> int:
    """No operations are stored. Each step is found again from the fronts, a mismatch before a gap."""
    count, end = 0, np.int64(fronts[row, _PAIRED, column])
    while True:
        deleted, inserted = fronts[row, _DELETED, column], fronts[row, _INSERTED, column]
        start = np.int64(max(deleted, inserted, 0))
        if fronts[row - 1, _PAIRED, column] + 1 >= start:
            row -= 1
            continue
        if end > start:
            blocks[count, 0], blocks[count, 1] = t + start, q + start - column + _MIDDLE
            blocks[count, 2], count = end - start, count + 1
        if row == _EDGE:
            return count
        step = -1 if deleted >= inserted else 1
        end = start
        while True:
            column, end = column + step, end + min(step, 0)
            if fronts[row - GAP_OPEN - 1, _PAIRED, column] == end:
                row -= GAP_OPEN + 1
                break
            row -= 1
