"""Where gaps lie: a long indel in one piece, and each gap as far left on the target as it can."""

import math

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, as_array, no_blocks
from seeddb.aligner.scores import NAT, Pair, base_at, block_score, column_score
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# Affine costs split a long gap wherever a few bases inside it match by chance. So the block between two gaps
# of _LONG_GAP in all must have _SPLIT_NATS more than chance gives the best of all places in the gap.
_LONG_GAP, _SPLIT_NATS = 50, 4.0


@kernel
def left_align(pair: Pair, path: list[Block], index: int) -> None:
    """Move the gap before a block to the first of its equivalent places, as variant callers expect."""
    (t, q, length), (next_t, next_q, next_length) = path[index - 1], path[index]
    if next_t > t + length and next_q > q + length:
        return
    codes, start, end = (
        (pair.target, t + length, next_t) if next_t > t + length else (pair.query, q + length, next_q)
    )
    shift = 0
    while shift < length - 1 and base_at(codes, start - shift - 1) == base_at(codes, end - shift - 1):
        shift += 1
    path[index - 1] = (t, q, length - shift)
    path[index] = (next_t - shift, next_q - shift, next_length + shift)


@kernel
def best_gap_place(pair: Pair, t: int, q: int, t_next: int, q_next: int, size: int) -> tuple[int, int]:
    """For one gap and `size` columns between two points: their best score, and the columns before the gap."""
    score = best = block_score(pair, t_next - size, q_next - size, size)
    before = 0
    for step in range(size):
        score += column_score(pair, t + step, q + step)
        score -= column_score(pair, t_next - size + step, q_next - size + step)
        best, before = (score, step + 1) if score > best else (best, before)
    return best, before


@kernel
def merge_last_gaps(pair: Pair, path: list[Block]) -> int:
    """Merge the gaps around the last block but one, while it is a chance match. Returns the score lost."""
    lost = 0
    while len(path) > 2:
        (t, q, length), (middle_t, middle_q, size), (t_next, q_next, last) = path[-3], path[-2], path[-1]
        t_gap, q_gap = t_next - t - length - size, q_next - q - length - size
        if min(t_gap, q_gap) > 0 or t_gap + q_gap < _LONG_GAP:
            break
        score, before = best_gap_place(pair, t + length, q + length, t_next, q_next, size)
        loss = block_score(pair, middle_t, middle_q, size) - pair.gap_open - score
        if loss * pair.point > NAT * (math.log(t_gap + q_gap) + _SPLIT_NATS):
            break
        path.pop()
        after, lost = size - before, lost + loss
        path[-2], path[-1] = (t, q, length + before), (t_next - after, q_next - after, last + after)
        left_align(pair, path, len(path) - 1)
    return lost


@kernel
def left_aligned(pair: Pair, blocks: Blocks, offsets: Positions) -> Blocks:
    """The blocks of paths, with every gap left-aligned."""
    found = no_blocks()
    for index in range(len(offsets) - 1):
        for row in range(offsets[index], offsets[index + 1]):
            found.append((blocks[row, T], blocks[row, Q], blocks[row, LENGTH]))
            if row > offsets[index]:
                left_align(pair, found, len(found) - 1)
    return as_array(found)
