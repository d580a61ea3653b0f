"""Gapped extension of each couple's pins, strongest first."""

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
    append_within,
    as_array,
    as_positions,
    best_stretch,
    block_score,
    column_score,
    gap_score,
    no_blocks,
    push,
)
from seeddb.search.alignments.claims import Claims, claim, is_claimed, no_claims
from seeddb.search.alignments.extension import extend_path
from seeddb.search.alignments.gotoh import LARGEST_DROP, Table
from seeddb.search.alignments.joining import bridge

_WINDOW = 24


@kernel
def place_pins(pair: Pair, t: Positions, q: Positions, lengths: Positions) -> tuple[Positions, Positions]:
    """Each gapless match's best score, and the offset of its pin: the middle of its best window."""
    scores, offsets = np.zeros(len(t), np.int64), np.zeros(len(t), np.int64)
    for row in range(len(t)):
        width, running, window, surest = min(_WINDOW, lengths[row]), 0, 0, -(1 << 30)
        for step in range(lengths[row]):
            score = column_score(pair, t[row] + step, q[row] + step)
            running, window = max(running + score, 0), window + score
            scores[row] = max(scores[row], running)
            if step >= width:
                window -= column_score(pair, t[row] + step - width, q[row] + step - width)
            if step >= width - 1 and window > surest:
                surest, offsets[row] = window, step - width // 2
    return scores, offsets


@kernel
def _through(pair: Pair, table: Table, claims: Claims, pin: Positions, drop: int) -> tuple[Blocks, bool]:
    """The path through a pin, and whether both its ends ran into other alignments."""
    t, q = pin[1], pin[2]
    mirrored, start_met = extend_path(pair, table, claims, -t, -q, -pin[3], -pin[5], drop, np.int64(0))
    onward, end_met = extend_path(pair, table, claims, t, q, pin[4], pin[6], drop, np.int64(0))
    blocks = no_blocks()
    while len(mirrored):
        t, q, length = mirrored.pop()
        blocks.append((-t - length, -q - length, length))
    for t, q, length in onward:
        push(blocks, t, q, length)
    return as_array(blocks), start_met and end_met


@kernel
def _mended(pair: Pair, table: Table, claims: Claims, path: Blocks, drop: int) -> Blocks:
    """The path, with each valley of over half the drop aligned again under twice the drop.

    A gap that costs a little more than the drop is crossed in several parts, by way of chance matches.
    """
    blocks, peak, behind, deepest = no_blocks(), 0, 0, 0
    for row in range(len(path)):
        t, q, length = path[row, T], path[row, Q], path[row, LENGTH]
        if row:
            size = path[row - 1, LENGTH]
            behind += gap_score(pair, t - path[row - 1, T] - size, q - path[row - 1, Q] - size)
        deepest, behind = max(deepest, behind), behind - block_score(pair, t, q, length)
        blocks.append((t, q, length))
        if behind > max(deepest - drop // 2, 0) and row + 1 < len(path):
            continue
        if deepest > drop // 2 and 0 < peak < len(blocks) - 1:
            trial = blocks[:peak]
            free = bridge(pair, table, trial, path[row : row + 1], min(2 * drop, LARGEST_DROP))
            for t, q, length in trial:
                free = free and not is_claimed(claims, t, q, length)
            blocks = trial if free else blocks
        peak, behind, deepest = len(blocks), 0, 0
    return as_array(blocks)


@kernel
def extend_couples(
    pair: Pair, table: Table, pins: NDArray[np.int64], drop: int, promising: int, least_score: int
) -> tuple[Blocks, Positions, Positions]:
    """The blocks, offsets and scores of the alignments. No two share a column.

    A row of `pins` is the couple, t, q, the alignment's limits in the target and the query, and the gapless
    score. Time grows with the square of the drop, so a pin must first be `promising` with a third of it.
    """
    found, ends, scores, claims = no_blocks(), [0], [0 for _ in range(0)], no_claims()
    for row in range(len(pins)):
        pin = pins[row]
        if row and pin[0] != pins[row - 1, 0] and len(claims):
            claims = no_claims()
        if is_claimed(claims, pin[1], pin[2], np.int64(1)):
            continue
        if pin[7] < promising:
            path, _ = _through(pair, table, claims, pin, drop // 3)
            if best_stretch(pair, path, pin[5], pin[6])[0] < promising:
                continue
        path, returns = _through(pair, table, claims, pin, drop)
        path = _mended(pair, table, claims, path, drop)
        score, low, high = best_stretch(pair, path, pin[5], pin[6])
        blocks = no_blocks()
        append_within(blocks, path, np.int64(Q), low, high)
        for t, q, length in blocks:
            claim(claims, t, q, length)
        # What leaves an alignment and returns to it is a worse route for that alignment, not another one.
        if score >= least_score and not returns:
            append_within(found, path, np.int64(Q), low, high)
            ends.append(len(found))
            scores.append(score)
    return as_array(found), as_positions(ends), as_positions(scores)
