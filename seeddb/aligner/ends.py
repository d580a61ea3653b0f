"""Where an alignment ends or is cut: one Viterbi pass over the columns of its path.

Each column is in one of three states, and scores its log odds against unrelated sequence:

- diverged: the scores of the search, which for HOXD70 fit about 70% identity;
- close: the rates of CLOSE_IDENTITY and _CLOSE_GAP_RATE, for bases only;
- unrelated: nothing.

A change of state has a cost, and the path may start and stop anywhere. What the best labelling leaves
unrelated is cut out. So a diverged alignment is its best local part, cut where it falls by more than the
X-drop, while a close one is cut by about a hundred unrelated bases, and takes on no tail that chance could
give. An N and the length of a long gap tell nothing about the state, and cost all three the same.
"""

import math

from seeddb.aligner.blocks import (
    LENGTH,
    Block,
    Blocks,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    first_past,
    no_blocks,
)
from seeddb.aligner.scores import (
    NAT,
    UNKNOWN,
    Pair,
    base_at,
    frame_at,
    gap_score,
    has_bases,
    match_run,
    path_score,
    score_at,
)
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

CLOSE_IDENTITY, _CLOSE_GAP_RATE = 0.94, 0.004
_MATCH = round(NAT * math.log(4 * CLOSE_IDENTITY))
_MISMATCH = round(NAT * math.log(4 * (1 - CLOSE_IDENTITY) / 3))
_GAP_OPEN = round(NAT * -math.log(_CLOSE_GAP_RATE))
# The costs of a change between the close state and each of: the outside of the path, the diverged state, and
# the unrelated state. That between diverged and unrelated is half the X-drop. They are high, so that one
# conserved exon does not make an alignment close. Chosen on `fungi` and the `far` sets.
_CLOSE_END, _CLOSE_DIVERGED, _CLOSE_UNRELATED = 34 * NAT, 46 * NAT, 32 * NAT
_LONG_GAP = 20
_NEVER = -(1 << 61)


@kernel
def _best_labelling(pair: Pair, path: Blocks, low: int, high: int, parts: list[Block]) -> tuple[int, int]:
    """For the columns in the query interval [low, high): the best log odds, and its last related part.

    Related parts are added to `parts` as a query interval and the part before it, or -1. Each state carries
    its score, the start of its last related part and the part before that, so no traceback is stored.
    """
    target, query, matrix, bases = pair.target, pair.query, pair.matrix, has_bases(pair)
    cut = pair.x_drop * pair.point // 2
    close = diverged = (_NEVER, low, -1)
    unrelated, best, left, best_part, left_row = _NEVER, 0, (low, low, -1), (low, low, -1), -1
    first = first_past(path, Q, low)
    for row in range(first, len(path)):
        t, q, length = path[row, T], path[row, Q], min(path[row, LENGTH], high - path[row, Q])
        if length <= 0:
            break
        if row > first:
            size = path[row - 1, LENGTH]
            cost = gap_score(pair, t - path[row - 1, T] - size, q - path[row - 1, Q] - size) * pair.point
            diverged = (diverged[0] - cost, diverged[1], diverged[2])
            close = (close[0] - cost + pair.gap_open * pair.point - _GAP_OPEN, close[1], close[2])
            unrelated -= max(cost - (pair.gap_open + _LONG_GAP * pair.gap_extend) * pair.point, 0)
        frame, step = frame_at(pair.frames, t, q), max(low - q, 0)
        while step < length:
            # No state changes within a run of matches, so that is one step.
            size, score = match_run(target, t + step, query, q + step, matrix, length - step if bases else 0)
            gain = size * _MATCH
            if size == 0:
                size, score, gain = 1, score_at(target, t + step, query, q + step, matrix, frame), _MISMATCH
            score *= pair.point
            if score > 0:
                if diverged[0] <= 0:
                    diverged = (0, q + step, -1)
                if close[0] <= -_CLOSE_END and bases:
                    close = (-_CLOSE_END, q + step, -1)
                if unrelated - cut >= diverged[0] or (unrelated - _CLOSE_UNRELATED >= close[0] and bases):
                    if left_row < 0:
                        left_row = len(parts)
                        parts.append(left)
                    if unrelated - cut >= diverged[0]:
                        diverged = (unrelated - cut, q + step, left_row)
                    if unrelated - _CLOSE_UNRELATED >= close[0] and bases:
                        close = (unrelated - _CLOSE_UNRELATED, q + step, left_row)
                if diverged[0] - _CLOSE_DIVERGED > close[0] and bases:
                    close = (diverged[0] - _CLOSE_DIVERGED, diverged[1], diverged[2])
            elif bases and UNKNOWN in (base_at(target, t + step), base_at(query, q + step)):
                gain, unrelated = score, unrelated + score
            close, diverged = (
                (close[0] + gain, close[1], close[2]),
                (diverged[0] + score, diverged[1], diverged[2]),
            )
            step += size
            if score > 0:
                if close[0] - _CLOSE_DIVERGED > diverged[0]:
                    diverged = (close[0] - _CLOSE_DIVERGED, close[1], close[2])
                for state, to_outside, to_unrelated in (
                    (diverged, 0, cut),
                    (close, _CLOSE_END, _CLOSE_UNRELATED),
                ):
                    if state[0] - to_outside > best:
                        best, best_part = state[0] - to_outside, (state[1], q + step, state[2])
                    if state[0] - to_unrelated > unrelated:
                        unrelated, left, left_row = (
                            state[0] - to_unrelated,
                            (state[1], q + step, state[2]),
                            -1,
                        )
    parts.append(best_part)
    return best, len(parts) - 1


@kernel
def related_intervals(pair: Pair, path: Blocks, low: int, high: int, least_score: int) -> list[Block]:
    """The related parts of a path within the query interval [low, high), as (start, end, score).

    Only those that reach `least_score` are given. What a labelling leaves out is labelled again on its own.
    """
    found, waiting, parts = no_blocks(), [(low, high)], no_blocks()
    while len(waiting):
        low, high = waiting.pop()
        parts.clear()
        odds, part = _best_labelling(pair, path, low, high, parts)
        if odds < max(least_score, 1) * pair.point:
            continue
        while part >= 0:
            start, end, part = parts[part]
            blocks = no_blocks()
            append_within(blocks, path, Q, start, end)
            score = path_score(pair, as_array(blocks))
            if score >= least_score:
                found.append((start, end, score))
            waiting.append((end, high))
            high = start
        waiting.append((low, high))
    return found


@kernel
def related_parts(
    pair: Pair, blocks: Blocks, offsets: Positions, least_scores: Positions
) -> tuple[Blocks, Positions, Positions, Positions]:
    """The blocks, offsets and scores of the related parts of paths, and the path that each came from."""
    found, ends, scores, origins = no_blocks(), [0], [0 for _ in range(0)], [0 for _ in range(0)]
    for index in range(len(least_scores)):
        path = blocks[offsets[index] : offsets[index + 1]]
        if len(path):
            low, high = path[0, Q], path[-1, Q] + path[-1, LENGTH]
            for start, end, score in related_intervals(pair, path, low, high, least_scores[index]):
                append_within(found, path, Q, start, end)
                ends.append(len(found))
                scores.append(score)
                origins.append(index)
    return as_array(found), as_positions(ends), as_positions(scores), as_positions(origins)
