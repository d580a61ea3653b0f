"""Gapped alignment through the pins of a series, and X-drop extension past its ends."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.alignments.blocks import (
    LENGTH,
    Block,
    Blocks,
    Pair,
    Q,
    T,
    as_array,
    as_positions,
    no_blocks,
    push,
)
from seeddb.search.alignments.claims import Claims, claim, is_claimed, no_claims, run_length
from seeddb.search.alignments.gotoh import LARGEST_DROP, Table, fill, sweep, trace

# A sweep starts this many rows before the end of the last one's path, which later bases might still change.
_UNSETTLED_ROWS = 128
_WIDE_ROWS = 3 * _UNSETTLED_ROWS
_NARROW_ROWS = 4096
_NARROWING = 3
_NARROW_GAP = 64
# Between two pins, a drop that lets a gap of this length pass is tried first.
_FIRST_GAP = 24
# How far past its series an extension knows the pins of other series.
MARGIN = 1 << 16


@kernel
def lowered(pair: Pair, drop: int, wanted: int) -> int:
    """A smaller drop, but one that still lets ordinary gaps pass."""
    return min(drop, max(wanted, 2 * pair.gap_open + _NARROW_GAP * pair.gap_extend))


@kernel
def extend_path(
    pair: Pair, table: Table, claims: Claims, t: int, q: int, t_end: int, q_end: int, drop: int, fade: int
) -> tuple[list[Block], bool]:
    """The best path rightwards from (t, q), and whether it was cut short by a claimed column.

    The cost of a row grows with the drop. So a smaller drop serves while the score keeps rising, and
    the whole drop only at the start and from a little before each place where the smaller one fails.
    """
    narrow_drop = lowered(pair, drop, drop // _NARROWING)
    path, wide = no_blocks(), True
    while True:
        allowed, enough = (drop, _WIDE_ROWS) if wide else (narrow_drop, _NARROW_ROWS)
        i, j, _, more = sweep(pair, table, claims, t, q, t_end - t, q_end - q, allowed, fade, enough)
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
                push(path, t, q, run_length(claims, t, q, length, np.bool_(False)))
                return path, True
            push(path, t, q, length)
            t, q = t + length, q + length
            if t >= settled:
                break
        if not resume:
            return path, False


@kernel
def _extend_freely(
    pair: Pair,
    table: Table,
    pins: Claims,
    nothing: Claims,
    t: int,
    q: int,
    t_end: int,
    q_end: int,
    drop: int,
    fade: int,
) -> list[Block]:
    """Up to the first pin of another series. Pins are known only within MARGIN, so beyond it none counts."""
    path, met = extend_path(pair, table, pins, t, q, min(t_end, t + MARGIN), q_end, drop, fade)
    if not met and len(path) and t + MARGIN < t_end and path[-1][T] + path[-1][LENGTH] > t + MARGIN // 2:
        t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
        for block in extend_path(pair, table, nothing, t, q, t_end, q_end, drop, fade)[0]:
            push(path, block[T], block[Q], block[LENGTH])
    return path


@kernel
def _fill(
    pair: Pair, table: Table, nothing: Claims, path: list[Block], t_end: int, q_end: int, drop: int
) -> bool:
    """Lead the path on to a point, unless every way there loses more than `drop` besides one gap."""
    t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
    rows, columns = t_end - t, q_end - q
    shift = abs(rows - columns) * pair.gap_extend
    first = min(drop, 2 * pair.gap_open + _FIRST_GAP * pair.gap_extend)
    if not (
        fill(pair, table, nothing, t, q, rows, columns, min(first + shift, LARGEST_DROP))
        or (drop > first and fill(pair, table, nothing, t, q, rows, columns, min(drop + shift, LARGEST_DROP)))
    ):
        return False
    blocks = trace(pair, table, t, q, rows, columns)
    while len(blocks):
        t, q, length = blocks.pop()
        push(path, t, q, length)
    return True


@kernel
def claim_pins(pins: Blocks, ends: Positions) -> Claims:
    """The columns of the pins within MARGIN of the sorted target positions `ends`, and perhaps more."""
    claims = no_claims()
    for row in range(len(pins)):
        t, q, length = pins[row, T], pins[row, Q], pins[row, LENGTH]
        for start in range(t, t + length, MARGIN):
            size, nearest = min(t + length - start, MARGIN), np.searchsorted(ends, start - MARGIN)
            if nearest < len(ends) and ends[nearest] <= start + size + MARGIN:
                claim(claims, start, q + start - t, size)
    return claims


@kernel
def align_series(
    pair: Pair, table: Table, claims: Claims, pins: Blocks, offsets: Positions, limits: Blocks
) -> tuple[Blocks, Positions]:
    """The pieces of the series: each leads through its pins, and on past the first and the last.

    A row of `limits` is the start and end of the target sequence and of the oriented query sequence, then the
    drop and its fade. Between two pins that no path joins, one piece ends and another begins.
    """
    found, ends, nothing = no_blocks(), [0], no_claims()
    for series in range(len(limits)):
        t_start, t_end, q_start, q_end, drop, fade = limits[series]
        narrow_drop, path = lowered(pair, drop, drop // _NARROWING), no_blocks()
        first, last = offsets[series], offsets[series + 1]
        for pin in range(first, last + 1):
            t_next, q_next = (pins[pin, T], pins[pin, Q]) if pin < last else (t_end, q_end)
            if not (first < pin < last and _fill(pair, table, nothing, path, t_next, q_next, narrow_drop)):
                others = nothing if first < pin < last else claims
                if pin > first:
                    t_start, q_start = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
                    onward = _extend_freely(
                        pair, table, others, nothing, t_start, q_start, t_next, q_next, drop, fade
                    )
                    for t, q, length in onward:
                        push(path, t, q, length)
                    found.extend(path)
                    ends.append(len(found))
                    path.clear()
                if pin == last:
                    break
                mirrored = _extend_freely(
                    pair, table, others, nothing, -t_next, -q_next, -t_start, -q_start, drop, fade
                )
                while len(mirrored):
                    t, q, length = mirrored.pop()
                    path.append((-t - length, -q - length, length))
            push(path, t_next, q_next, pins[pin, LENGTH])
    return as_array(found), as_positions(ends)
