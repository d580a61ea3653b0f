"""From paths to reported alignments: their best parts, their match counts and their CIGARs."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import chosen
from seeddb.search.alignments.blocks import (
    LENGTH,
    LETTERS,
    UNKNOWN,
    Blocks,
    Pair,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    base_at,
    block_score,
    column_score,
    first_past,
    frame_at,
    gap_score,
    no_blocks,
    score_at,
)
from seeddb.search.evidence.column_kinds import column_kinds

_MATCH, _INSERTION, _DELETION, _ZERO = b"MID0"
_ORDINARY_GAP = 20
FULL_CREDIT = 16


@kernel
def path_scores(pair: Pair, blocks: Blocks, offsets: Positions) -> Positions:
    scores = np.zeros(len(offsets) - 1, np.int64)
    for index in range(len(scores)):
        t_end, q_end = blocks[offsets[index], T], blocks[offsets[index], Q]
        for row in range(offsets[index], offsets[index + 1]):
            t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            scores[index] += block_score(pair, t, q, length) - gap_score(pair, t - t_end, q - q_end)
            t_end, q_end = t + length, q + length
    return scores


@kernel
def sound_parts(
    pair: Pair,
    blocks: Blocks,
    offsets: Positions,
    dips: Positions,
    credits: Positions,
    least_scores: Positions,
) -> tuple[Blocks, Positions, Positions, Positions]:
    """The blocks, offsets, scores and paths of the best parts of each path that reach its least score.

    A part ends where its score is spent, or where it dips by more than the path's limit. A long gap is one
    event and not unrelated sequence, so in a dip it counts as an ordinary one. A sag is a dip in which gains
    count only the path's credit, in parts of FULL_CREDIT. It ends a part if its columns lose on the whole.
    """
    target, query, matrix = pair.target, pair.query, pair.matrix
    found, ends, scores, origins = no_blocks(), [0], [0 for _ in range(0)], [0 for _ in range(0)]
    for index in range(len(dips)):
        path = blocks[offsets[index] : offsets[index + 1]]
        start, limit, credit = path[0, Q] if len(path) else 0, dips[index], credits[index]
        while len(path) and start < path[-1, Q] + path[-1, LENGTH]:
            score = best = dip = sag = lost = 0
            best_end, stop, first, ended = start, start, first_past(path, np.int64(Q), start), False
            for row in range(first, len(path)):
                t, q, length = path[row, T], path[row, Q], path[row, LENGTH]
                if row > first:
                    size = path[row - 1, LENGTH]
                    cost = gap_score(pair, t - path[row - 1, T] - size, q - path[row - 1, Q] - size)
                    score, cost = score - cost, min(cost, pair.gap_open + _ORDINARY_GAP * pair.gap_extend)
                    dip, sag, lost = dip + cost, sag + FULL_CREDIT * cost, lost + cost
                    if score <= 0 or dip > limit:
                        break
                frame = frame_at(pair.frames, t, q)
                for step in range(max(start - q, 0), length):
                    gain = score_at(target, t + step, query, q + step, matrix, frame)
                    score, dip, stop = score + gain, max(dip - gain, 0), q + step + 1
                    sag = max(sag - min(credit * gain, FULL_CREDIT * gain), 0)
                    lost = chosen(sag > 0, lost - gain, 0)
                    best, best_end = max(score, best), chosen(score > best, stop, best_end)
                    ended = score <= 0 or dip > limit or (sag > FULL_CREDIT * limit and lost > 0)
                    if ended:
                        break
                if ended:
                    break
            if best >= least_scores[index]:
                append_within(found, path, np.int64(Q), start, best_end)
                ends.append(len(found))
                scores.append(best)
                origins.append(index)
            start = best_end if best else stop
    return as_array(found), as_positions(ends), as_positions(scores), as_positions(origins)


@kernel
def count_columns(pair: Pair, blocks: Blocks, offsets: Positions) -> Positions:
    """For each path its matches, and then for each the columns that hold an N."""
    target, query = pair.target, pair.query
    counts = np.empty((2, len(offsets) - 1), np.int64)
    for index in range(len(offsets) - 1):
        matches = unknown = 0
        for block in range(offsets[index], offsets[index + 1]):
            t, q = blocks[block, T], blocks[block, Q]
            if len(pair.matrix) != LETTERS:
                kinds = column_kinds(target, t, query, q, blocks[block, LENGTH])
                matches, unknown = matches + kinds[0] + kinds[1], unknown + kinds[-1]
                continue
            for step in range(blocks[block, LENGTH]):
                base, other = base_at(target, t + step), base_at(query, q + step)
                matches += (base == other) & (base != UNKNOWN)
                unknown += (base == UNKNOWN) | (other == UNKNOWN)
        counts[0, index], counts[1, index] = matches, unknown
    return counts


@kernel
def write_cigars(blocks: Blocks, offsets: Positions) -> tuple[NDArray[np.uint8], Positions]:
    """The text of all CIGARs, and where each begins. The first round only measures it."""
    text, starts = np.empty(0, np.uint8), np.zeros(len(offsets), np.int64)
    for writing in (False, True):
        size = 0
        for index in range(len(offsets) - 1):
            t_end, q_end = blocks[offsets[index], T], blocks[offsets[index], Q]
            for block in range(offsets[index], offsets[index + 1]):
                t, q, length = blocks[block, T], blocks[block, Q], blocks[block, LENGTH]
                for count, letter in ((t - t_end, _DELETION), (q - q_end, _INSERTION), (length, _MATCH)):
                    rest = count
                    while rest:
                        rest, size = rest // 10, size + 1
                    if writing and count:
                        text[size], rest, place = letter, count, size - 1
                        while rest:
                            text[place] = _ZERO + rest % 10
                            rest, place = rest // 10, place - 1
                    size += count > 0
                t_end, q_end = t + length, q + length
            starts[index + 1] = size
        if not writing:
            text = np.empty(size, np.uint8)
    return text, starts


@kernel
def firm_ends(pair: Pair, blocks: Blocks, offsets: Positions, tolls: Positions, most: int) -> Blocks:
    """Rows of a path and the query interval that is best if each column pays the path's toll.

    No end moves by more than `most` columns.
    """
    windows = np.empty((len(tolls), 3), np.int64)
    for index in range(len(tolls)):
        path = blocks[offsets[index] : offsets[index + 1]]
        windows[index, 0], windows[index, 1], windows[index, 2] = (
            index,
            path[0, Q],
            path[-1, Q] + path[-1, LENGTH],
        )
        reach = min(most, (windows[index, 2] - windows[index, 1]) // 4) if tolls[index] else 0
        for back in range(2):
            score = lowest = columns = 0
            for number in range(len(path)):
                row = len(path) - 1 - number if back else number
                t, q, length = path[row, T], path[row, Q], path[row, LENGTH]
                if number:
                    before = path[row if back else row - 1]
                    after = path[row + 1 if back else row]
                    score -= gap_score(
                        pair, after[T] - before[T] - before[LENGTH], after[Q] - before[Q] - before[LENGTH]
                    )
                for passed in range(min(length, reach - columns)):
                    step = length - 1 - passed if back else passed
                    if score < lowest:
                        lowest, windows[index, 1 + back] = score, q + step + back
                    score += column_score(pair, t + step, q + step) - tolls[index]
                columns += length
                if columns >= reach:
                    break
    return windows
