"""The last form of a chain: only links that pay, and one row across each long insertion or deletion."""

from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.align.blocks import (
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
from seeddb.search.align.joining import move_gaps_left
from seeddb.search.chain.gap_costs import Costs, gap_cost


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
    pair: Pair, costs: Costs, blocks: Blocks, offsets: Positions, joins: NDArray
) -> tuple[Blocks, Positions, Positions]:
    """Put each path that `joins` onto the one before. Also gives what the joins add to each row's score.

    Where both sequences have bases left between the two, they are paired up on either side of one gap,
    unless leaving them out costs less.
    """
    found, ends, added, path = no_blocks(), [0], [0 for _ in range(0)], no_blocks()
    for index in range(len(joins)):
        if joins[index]:
            t, q = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
            t_next, q_next = blocks[offsets[index], T], blocks[offsets[index], Q]
            left, best, chosen = min(t_next - t, q_next - q), -gap_cost(costs, t_next - t, q_next - q), -1
            for size in range(left + 1):
                rest = left - size
                score = block_score(pair, t, q, size) + block_score(pair, t_next - rest, q_next - rest, rest)
                score -= gap_cost(costs, t_next - t - left, q_next - q - left)
                if score > best:
                    best, chosen = score, size
            if chosen >= 0:
                push(path, t, q, chosen)
                push(path, t_next - left + chosen, q_next - left + chosen, left - chosen)
            added[-1] += best
        else:
            added.append(0)
        for row in range(offsets[index], offsets[index + 1]):
            push(path, blocks[row, T], blocks[row, Q], blocks[row, LENGTH])
        if index + 1 == len(joins) or not joins[index + 1]:
            if joins[index]:
                move_gaps_left(pair, path)
            found.extend(path)
            ends.append(len(found))
            path.clear()
    return as_array(found), as_positions(ends), as_positions(added)
