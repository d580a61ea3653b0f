"""Gapped alignment along a chain: from one fixed block to the next, and with an X-drop past its ends."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, as_array, as_positions, no_blocks, push
from seeddb.aligner.chaining import Boxes
from seeddb.aligner.claims import Claims, claim, claimed, no_claims
from seeddb.aligner.gotoh import LARGEST_DROP, Table, cell_score, extent, reaches, sweep, trace
from seeddb.aligner.memo import Memo, Question, new_memo, recall, remember
from seeddb.aligner.scores import NAT, Pair, block_score, has_bases
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

# A sweep starts this many rows before the end of the last one's path, which later bases might still change.
_UNSETTLED_ROWS = 128
# The rows over which a sweep must gain before it hands over: with the whole X-drop, and with the narrow one.
_WIDE_ROWS, _NARROW_ROWS = 384, 4096
# The narrow X-drop lets a gap of the first length pass. Between fixed blocks, the second is tried first.
_NARROW_GAP, _FIRST_GAP = 78, 24
# About 200 rows for the narrow X-drop and 2,000 for the whole. Chosen on `plants` and the `far` sets.
_ROWS_PER_SQUARE_NAT = 0.2
# The kinds of question in the memo, below the X-drop.
_EXTENSION, _FILL, _TRIAL = range(3)


@inline
def _narrow_drop(pair: Pair) -> int:
    return min(pair.x_drop, 2 * pair.gap_open + _NARROW_GAP * pair.gap_extend)


@inline
def _patience(pair: Pair, drop: int) -> int:
    """The rows that a sweep may go on without a better score.

    Through unrelated bases the best path loses so little that the X-drop alone ends it late, and in skewed
    composition never. The rows grow as those of a random walk, with the square of the drop.
    """
    return int((drop * pair.point / NAT) ** 2 * _ROWS_PER_SQUARE_NAT) if has_bases(pair) else 1 << 30


@kernel
def extend_path(
    pair: Pair, table: Table, memo: Memo, claims: Claims, t: int, q: int, t_end: int, q_end: int, drop: int
) -> list[Block]:
    """The best path rightwards from (t, q), up to the first block with a claimed column."""
    question, path = Question(t, q, t_end - t, q_end - q, drop << 2 | _EXTENSION), no_blocks()
    if claims[-1, 0] or recall(pair, memo, question, path) < 0:
        read = _extend(pair, table, claims, path, t, q, t_end, q_end, drop)
        if not claims[-1, 0]:
            remember(pair, memo, question, (read[0] - t, read[1] - q), 0, path)
    return path


@kernel
def _extend(
    pair: Pair,
    table: Table,
    claims: Claims,
    path: list[Block],
    t: int,
    q: int,
    t_end: int,
    q_end: int,
    drop: int,
) -> tuple[int, int]:
    """Fill `path`. Returns a target and a query position past all that were looked at.

    The cost of a row grows with the X-drop. So the narrow one serves while the score keeps rising, and `drop`
    only at the start and from a little before each place where the narrow one fails.
    """
    narrow = min(drop, _narrow_drop(pair))
    wide, read = drop > narrow, (t, q)
    while True:
        allowed, enough = (drop, _WIDE_ROWS) if wide else (narrow, _NARROW_ROWS)
        i, j, last, more = sweep(
            pair, table, claims, t, q, t_end - t, q_end - q, allowed, _patience(pair, allowed), enough
        )
        rows, columns = extent(pair, table, last, allowed)
        read = max(read[0], t + rows), max(read[1], q + columns)
        rising = more and i > _UNSETTLED_ROWS
        resume, wide = rising or allowed < drop, not rising
        if resume and i <= _UNSETTLED_ROWS:
            continue
        settled = t + i - _UNSETTLED_ROWS if resume else t_end
        blocks = trace(pair, table, t, q, i, j)
        while len(blocks):
            t, q, length = blocks.pop()
            length = min(length, max(settled - t, 1))
            push(path, t, q, length)
            if claimed(claims, t, q, length):
                return read
            t, q = t + length, q + length
            if t >= settled:
                break
        if not resume:
            return read


@kernel
def _fill(
    pair: Pair,
    table: Table,
    memo: Memo,
    nothing: Claims,
    path: list[Block],
    t_end: int,
    q_end: int,
    drop: int,
) -> bool:
    """Lead the path on to a point, unless every way there loses more than `drop` besides one gap."""
    t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
    rows, columns = t_end - t, q_end - q
    if rows == columns and has_bases(pair):
        # Any other way has two gaps, which cost more than these few mismatches.
        perfect = rows * max(pair.matrix[0, 0], pair.matrix[1, 1])
        if perfect - block_score(pair, t, q, rows) <= 2 * (pair.gap_open + pair.gap_extend):
            push(path, t, q, rows)
            return True
    question = Question(t, q, rows, columns, drop << 2 | _FILL)
    known = recall(pair, memo, question, path)
    if known >= 0:
        return known > 0
    shift, first = abs(rows - columns) * pair.gap_extend, 2 * pair.gap_open + _FIRST_GAP * pair.gap_extend
    blocks, reached = no_blocks(), False
    for allowed in (min(first, drop), drop):
        reached = reaches(pair, table, nothing, t, q, rows, columns, min(allowed + shift, LARGEST_DROP))
        if reached:
            blocks = trace(pair, table, t, q, rows, columns)
            blocks.reverse()
            break
    remember(pair, memo, question, (rows + 1, columns + 1), int(reached), blocks)
    for t, q, length in blocks:
        push(path, t, q, length)
    return reached


@kernel
def _trial_score(
    pair: Pair, table: Table, memo: Memo, nothing: Claims, t: int, q: int, t_end: int, q_end: int
) -> int:
    """What a short extension with the narrow X-drop gains."""
    drop, no_path = _narrow_drop(pair), no_blocks()
    question = Question(t, q, t_end - t, q_end - q, drop << 2 | _TRIAL)
    score = recall(pair, memo, question, no_path)
    if score < 0:
        i, j, last, _ = sweep(
            pair, table, nothing, t, q, t_end - t, q_end - q, drop, _patience(pair, drop), _WIDE_ROWS
        )
        score = cell_score(table, i, j)
        remember(pair, memo, question, extent(pair, table, last, drop), score, no_path)
    return score


@kernel
def align_chains(
    pair: Pair,
    table: Table,
    fixed: Blocks,
    offsets: Positions,
    rectangles: Boxes,
    owners: Positions,
    narrow: NDArray[np.bool_],
    trial_scores: Positions,
) -> tuple[Blocks, Positions, Positions]:
    """The paths of chains of fixed blocks, and their rectangles. Chains come by rectangle, the best first.

    What an earlier path has aligned is skipped, and ends an extension. Between two blocks that no path joins,
    one path ends and another begins. A chain with a trial score is dropped unless a narrow extension reaches
    that.
    """
    found, ends, origins = no_blocks(), [0], [0 for _ in range(0)]
    claims, nothing, memo = no_claims(), no_claims(), new_memo()
    for chain in range(len(owners)):
        if chain and owners[chain] != owners[chain - 1] and claims[-1, 0]:
            claims = no_claims()
        t_start, q_start, t_end, q_end = rectangles[owners[chain]]
        row, last = offsets[chain], offsets[chain + 1]
        drop = _narrow_drop(pair) if narrow[chain] else pair.x_drop
        while row < last:
            t, q, length = fixed[row, T], fixed[row, Q], fixed[row, LENGTH]
            row += 1
            if claimed(claims, t, q, length) == length:
                continue
            if trial_scores[chain]:
                score = _trial_score(pair, table, memo, nothing, t, q, t_end, q_end)
                if (
                    score + _trial_score(pair, table, memo, nothing, -t, -q, -t_start, -q_start)
                    < trial_scores[chain]
                ):
                    continue
            path, mirrored = (
                no_blocks(),
                extend_path(pair, table, memo, claims, -t, -q, -t_start, -q_start, drop),
            )
            while len(mirrored):
                block = mirrored.pop()
                path.append((-block[T] - block[LENGTH], -block[Q] - block[LENGTH], block[LENGTH]))
            push(path, t, q, length)
            while row < last:
                t, q, length = fixed[row, T], fixed[row, Q], fixed[row, LENGTH]
                if claimed(claims, t, q, length) == length or not _fill(
                    pair, table, memo, nothing, path, t, q, pair.x_drop
                ):
                    break
                push(path, t, q, length)
                row += 1
            t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
            for block in extend_path(pair, table, memo, claims, t, q, t_end, q_end, drop):
                push(path, block[T], block[Q], block[LENGTH])
            more = row < last or (chain + 1 < len(owners) and owners[chain + 1] == owners[chain])
            for block in path:
                found.append(block)
                claims = claim(claims, block[T], block[Q], block[LENGTH]) if more else claims
            ends.append(len(found))
            origins.append(owners[chain])
    return as_array(found), as_positions(ends), as_positions(origins)
