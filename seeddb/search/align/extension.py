"""Gapped extension of the pins of one section, strongest first."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.align.blocks import (
    LENGTH,
    Block,
    Blocks,
    Pair,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    best_stretch,
    no_blocks,
    push,
)
from seeddb.search.align.claims import Claims, claim, is_claimed, no_claims
from seeddb.search.align.gotoh import Table, sweep, trace

# A sweep starts this many rows before the end of the last one's path, which later bases might still change.
_UNSETTLED_ROWS = 128
_WIDE_ROWS = 3 * _UNSETTLED_ROWS
_NARROW_ROWS = 4096
_NARROWING = 3
_NARROW_GAP = 64
_DEPTH_BITS = 4
_QUERY_BITS = 6


@kernel
def _lowered(pair: Pair, drop: int, wanted: int) -> int:
    """A smaller drop, but one that still lets ordinary gaps pass."""
    return min(drop, max(wanted, 2 * pair.gap_open + _NARROW_GAP * pair.gap_extend))


@kernel
def _extend(
    pair: Pair, table: Table, claims: Claims, t: int, q: int, t_end: int, q_end: int, drop: int
) -> tuple[list[Block], bool]:
    """The best path rightwards from (t, q), and whether it was cut short by a claimed column.

    The cost of a row grows with the drop. So a smaller drop serves while the score keeps rising, and
    the whole drop only at the start and from a little before each place where the smaller one fails.
    """
    narrow_drop = _lowered(pair, drop, drop // _NARROWING)
    path, wide = no_blocks(), True
    while True:
        allowed, enough = (drop, _WIDE_ROWS) if wide else (narrow_drop, _NARROW_ROWS)
        i, j, _, more = sweep(pair, table, claims, t, q, t_end - t, q_end - q, allowed, enough)
        rising = more and i > _UNSETTLED_ROWS
        resume, wide = rising or not wide, not rising
        if resume and i <= _UNSETTLED_ROWS:
            continue
        settled = t + i - _UNSETTLED_ROWS if resume else t_end
        blocks = trace(pair, table, t, q, i, j)
        while len(blocks):
            t, q, length = blocks.pop()
            length = min(length, max(settled - t, 1))
            if is_claimed(claims, t, q, length):
                free = 0
                while not is_claimed(claims, t + free, q + free, np.int64(1)):
                    free += 1
                push(path, t, q, np.int64(free))
                return path, True
            push(path, t, q, length)
            t, q = t + length, q + length
            if t >= settled:
                break
        if not resume:
            return path, False


@kernel
def extend_pins(
    pair: Pair,
    table: Table,
    pins: NDArray[np.int64],
    section: tuple[int, int],
    margin: int,
    drop: int,
    most_depth: int,
) -> tuple[Blocks, Positions]:
    """Extend each pin that no alignment has taken yet, at most `margin` past the section, and clip to it.

    A row of `pins` is t, q, whether it leads its stretch of the query, and the start and end of its
    target sequence and of its oriented query sequence. Where the target lies under `most_depth`
    alignments, a pin is extended only if it leads and its stretch of the query is still bare.

    Returns blocks, and for each piece: its pin, its end among the blocks, its score and query span before
    clipping, and whether its start and its end ran into another piece.
    """
    low, high = section[0] - margin, section[1] + margin
    claims, covered = no_claims(), no_claims()
    depths = np.zeros(((high - low) >> _DEPTH_BITS) + 1, np.int32)
    found, pieces = no_blocks(), [0 for _ in range(0)]
    for pin in range(len(pins)):
        t, q, leads = pins[pin, 0], pins[pin, 1], pins[pin, 2]
        t_start, t_end = max(pins[pin, 3], low), min(pins[pin, 4], high)
        q_start, q_end = pins[pin, 5], pins[pin, 6]
        depth = depths[(t - low) >> _DEPTH_BITS]
        if depth >= most_depth and (not leads or q >> _QUERY_BITS in covered):
            continue
        if is_claimed(claims, t, q, np.int64(1)):
            continue
        # Most time goes into the ends, by the square of the drop. Lesser copies of a repeat get half.
        allowed = drop if leads or depth == 0 else _lowered(pair, drop, drop // 2)
        mirrored, start_met = _extend(pair, table, claims, -t, -q, -t_start, -q_start, allowed)
        onward, end_met = _extend(pair, table, claims, t, q, t_end, q_end, allowed)
        blocks = no_blocks()
        while len(mirrored):
            t, q, length = mirrored.pop()
            blocks.append((-t - length, -q - length, length))
        for t, q, length in onward:
            push(blocks, t, q, length)
        path = as_array(blocks)
        score, q_start, q_end = best_stretch(pair, path, q_start, q_end)
        blocks.clear()
        append_within(blocks, path, np.int64(Q), q_start, q_end)
        path = as_array(blocks)
        if score == 0:
            continue

        for t, q, length in blocks:
            claim(claims, t, q, length)
        for place in range(
            path[0, T] - low >> _DEPTH_BITS, (path[-1, T] + path[-1, LENGTH] - low >> _DEPTH_BITS) + 1
        ):
            depths[place] += 1
        for place in range(q_start >> _QUERY_BITS, (q_end >> _QUERY_BITS) + 1):
            covered[place] = 1

        # What leaves an alignment and returns to it is a worse route for that alignment, not another one.
        if not (start_met and end_met):
            before = len(found)
            append_within(found, path, np.int64(T), section[0], section[1])
            if len(found) > before:
                for value in (pin, len(found), score, q_end - q_start, 1 * start_met, 1 * end_met):
                    pieces.append(value)
    return as_array(found), as_positions(pieces)
