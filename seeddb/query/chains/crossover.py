"""Where a chain leaves one alignment for the next, if the two overlap."""

import numpy as np

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, first_past
from seeddb.aligner.gap_costs import GapCosts, gap_cost
from seeddb.aligner.scores import Pair, column_score
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel


@inline
def _inner_cost(costs: GapCosts, path: Blocks, row: int) -> int:
    size = path[row - 1, LENGTH]
    return gap_cost(costs, path[row, T] - path[row - 1, T] - size, path[row, Q] - path[row - 1, Q] - size)


@kernel
def best_crossover(
    pair: Pair, costs: GapCosts, before: Blocks, low: int, after: Blocks
) -> tuple[bool, int, int]:
    """Whether there is one, and the query positions at which the first path then ends and the second starts.

    The first path counts from the query position `low`. Each keeps a column. Of equal places the first wins.
    """
    row = min(first_past(before, T, after[0, T]), first_past(before, Q, after[0, Q]))
    row = max(row - 1, first_past(before, Q, low))
    step = min(after[0, T] - before[row, T], after[0, Q] - before[row, Q], before[row, LENGTH]) - 1
    step = max(step, low - before[row, Q], 0)
    found, best, end, start, score, other, skipped = False, 0, 0, 0, 0, 0, 0
    while True:
        t, q = before[row, T] + step, before[row, Q] + step
        score += column_score(pair, t, q)
        while after[other, T] + skipped <= t or after[other, Q] + skipped <= q:
            score -= column_score(pair, after[other, T] + skipped, after[other, Q] + skipped)
            skipped += 1
            if skipped == after[other, LENGTH]:
                other, skipped = other + 1, 0
                if other == len(after):
                    return found, end, start
                score += _inner_cost(costs, after, other)
        t_next, q_next = after[other, T] + skipped, after[other, Q] + skipped
        total = score - gap_cost(costs, t_next - t - 1, q_next - q - 1)
        if not found or total > best:
            found, best, end, start = True, total, q + 1, q_next
        step += 1
        if step == before[row, LENGTH]:
            row, step = row + 1, 0
            if row == len(before):
                return found, end, start
            score -= _inner_cost(costs, before, row)


@kernel
def cross_over(
    pair: Pair, costs: GapCosts, blocks: Blocks, offsets: Positions, chains: Positions
) -> Positions:
    """For paths in chain order: the query interval that each keeps, and its chain's first path."""
    kept = np.empty((3, len(chains)), np.int64)
    for index in range(len(chains)):
        path = blocks[offsets[index] : offsets[index + 1]]
        kept[0, index], kept[1, index], kept[2, index] = path[0, Q], path[-1, Q] + path[-1, LENGTH], index
        if index and chains[index] == chains[index - 1]:
            before = blocks[offsets[index - 1] : offsets[index]]
            size = before[-1, LENGTH]
            if before[-1, T] + size > path[0, T] or before[-1, Q] + size > path[0, Q]:
                found, end, start = best_crossover(pair, costs, before, kept[0, index - 1], path)
                if not found:
                    continue
                kept[1, index - 1], kept[0, index] = end, start
            kept[2, index] = kept[2, index - 1]
    return kept
