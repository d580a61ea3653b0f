"""The last form of a chain: only links that pay, and one row across each long insertion or deletion."""

import math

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
    as_array,
    as_positions,
    block_score,
    no_blocks,
    push,
)
from seeddb.search.alignments.joining import move_gaps_left
from seeddb.search.chains.gap_costs import Costs, gap_cost

# A block this short, between gaps this long together, may be a chance match inside one gap.
_ISLAND, _LONG_GAP = 30, 50
# The nats that such a block must have, beyond what the best of all places in the gap has by chance.
_ISLAND_NATS = 4.0


@kernel
def _best_split(pair: Pair, t: int, q: int, t_next: int, q_next: int, size: int) -> tuple[int, int]:
    """Some of the columns go on from one point and the rest lead into another: their score, and how many."""
    best, chosen = block_score(pair, t_next - size, q_next - size, size), 0
    for first in range(1, size + 1):
        rest = size - first
        score = block_score(pair, t, q, first) + block_score(pair, t_next - rest, q_next - rest, rest)
        best, chosen = (score, first) if score > best else (best, chosen)
    return best, chosen


@kernel
def merge_gaps(
    pair: Pair, blocks: Blocks, offsets: Positions, decay: float
) -> tuple[Blocks, Positions, Positions]:
    """Make one gap of two that a chance match parts, as affine costs let it. Also gives the score lost."""
    found, ends, losses = no_blocks(), [0], np.zeros(len(offsets) - 1, np.int64)
    for index in range(len(losses)):
        for row in range(offsets[index], offsets[index + 1]):
            t_next, q_next, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            while len(found) > ends[-1] + 1 and found[-1][LENGTH] <= _ISLAND:
                (t, q, before), (island_t, island_q, size) = found[-2], found[-1]
                t_gap, q_gap = t_next - t - before - size, q_next - q - before - size
                if min(t_gap, q_gap) > 0 or t_gap + q_gap < _LONG_GAP:
                    break
                score, first = _best_split(pair, t + before, q + before, t_next, q_next, size)
                loss = block_score(pair, island_t, island_q, size) - pair.gap_open - score
                if loss * decay > math.log(t_gap + q_gap) + _ISLAND_NATS:
                    break
                found.pop()
                found[-1], rest = (t, q, before + first), size - first
                t_next, q_next, length, losses[index] = (
                    t_next - rest,
                    q_next - rest,
                    length + rest,
                    losses[index] + loss,
                )
            found.append((t_next, q_next, length))
        ends.append(len(found))
    return as_array(found), as_positions(ends), losses


@kernel
def paying_links(scores: Positions, costs: Positions, follows: NDArray) -> NDArray:
    """Whether the link before each alignment costs no more than the best run before it and that after it."""
    pays, run = follows.copy(), 0
    for row in range(len(scores)):
        pays[row] &= run >= costs[row]
        run = scores[row] + (run - costs[row] if pays[row] else 0)
    for row in range(len(scores) - 1, -1, -1):
        run = scores[row] + (run - costs[row + 1] if row + 1 < len(scores) and pays[row + 1] else 0)
        pays[row] &= run >= costs[row]
    return pays


@kernel
def join_rows(
    pair: Pair, costs: Costs, blocks: Blocks, offsets: Positions, joins: NDArray, filled: NDArray
) -> tuple[Blocks, Positions, Positions]:
    """Put each path that `joins` onto the one before. Also gives what the joins add to each row's score.

    Where both sequences have bases left between the two, they are paired up on either side of one gap,
    unless leaving them out costs less, or the gap is `filled` by another alignment.
    """
    found, ends, added, path = no_blocks(), [0], [0 for _ in range(0)], no_blocks()
    for index in range(len(joins)):
        if joins[index]:
            t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
            t_next, q_next = blocks[offsets[index], T], blocks[offsets[index], Q]
            left, best = min(t_next - t, q_next - q), -gap_cost(costs, t_next - t, q_next - q)
            score, first = _best_split(pair, t, q, t_next, q_next, left)
            score -= gap_cost(costs, t_next - t - left, q_next - q - left)
            if score > best and not filled[index]:
                best = score
                push(path, t, q, first)
                push(path, t_next - left + first, q_next - left + first, left - first)
            added[-1] += best
        else:
            added.append(0)
        for row in range(offsets[index], offsets[index + 1]):
            push(path, blocks[row, T], blocks[row, Q], blocks[row, LENGTH])
            if row == offsets[index] and joins[index] and not filled[index] and len(path) > 1:
                last = path[-2:]
                move_gaps_left(pair, last)
                path[-2], path[-1] = last[0], last[1]
        if index + 1 == len(joins) or not joins[index + 1]:
            found.extend(path)
            ends.append(len(found))
            path.clear()
    return as_array(found), as_positions(ends), as_positions(added)
