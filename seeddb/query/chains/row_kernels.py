"""The last form of a chain: only links that are worth their cost, and one row across each long indel."""

from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, as_array, as_positions, no_blocks, push
from seeddb.aligner.gap_costs import GapCosts, gap_cost
from seeddb.aligner.gaps import best_gap_place, left_align, merge_last_gaps
from seeddb.aligner.scores import Pair, has_bases
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def worthwhile_links(scores: Positions, costs: Positions, follows: NDArray) -> NDArray:
    """Whether the link before each alignment costs no more than the best run before it and that after it."""
    kept, run = follows.copy(), 0
    for row in range(len(scores)):
        kept[row] &= run >= costs[row]
        run = scores[row] + (run - costs[row] if kept[row] else 0)
    for row in range(len(scores) - 1, -1, -1):
        run = scores[row] + (run - costs[row + 1] if row + 1 < len(scores) and kept[row + 1] else 0)
        kept[row] &= run >= costs[row]
    return kept


@kernel
def join_rows(
    pair: Pair, costs: GapCosts, blocks: Blocks, offsets: Positions, joins: NDArray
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
            left, best = min(t_next - t, q_next - q), -gap_cost(costs, t_next - t, q_next - q)
            score, first = best_gap_place(pair, t, q, t_next, q_next, left)
            score -= gap_cost(costs, t_next - t - left, q_next - q - left)
            if score > best:
                best = score
                push(path, t, q, first)
                push(path, t_next - left + first, q_next - left + first, left - first)
            added[-1] += best
        else:
            added.append(0)
        for row in range(offsets[index], offsets[index + 1]):
            push(path, blocks[row, T], blocks[row, Q], blocks[row, LENGTH])
            if row == offsets[index] and joins[index] and len(path) > 1:
                left_align(pair, path, len(path) - 1)
            if has_bases(pair):
                added[-1] -= merge_last_gaps(pair, path)
        if index + 1 == len(joins) or not joins[index + 1]:
            found.extend(path)
            ends.append(len(found))
            path.clear()
    return as_array(found), as_positions(ends), as_positions(added)
