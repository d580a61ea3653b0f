"""The best path through some gapless runs of the table of two profiles, whose cells each have a weight."""

import numpy as np

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T
from seeddb.aligner.chaining import Q_END, T_END, best_predecessors
from seeddb.aligner.gap_costs import FRACTIONS, UNLIMITED, GapCosts
from seeddb.runtime.jit import kernel

# The chainer counts in integers.
_POINTS = 1024


@kernel
def best_cells(
    runs: Blocks, weights: np.ndarray, costs: np.ndarray, gap_cost: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the cells on the best chain of runs. Both rise strictly.

    `runs` are sorted by row, and `weights` has their cells end to end. Each run has one of `costs`.
    Each run of the chain starts and ends after the one before it. Where two overlap, the path changes from
    one to the other where it loses least.
    """
    boxes, scores = np.empty((len(runs), 4), np.int64), np.empty(len(runs), np.int64)
    firsts, edges, first = np.empty(len(runs), np.int64), np.zeros(2, np.int64), 0
    for run in range(len(runs)):
        length, total, box = runs[run, LENGTH], -costs[run], edges[1]
        for cell in range(first, first + length):
            total += weights[cell]
        boxes[box, T], boxes[box, T_END] = runs[run, T], runs[run, T] + length
        boxes[box, Q], boxes[box, Q_END] = runs[run, Q], runs[run, Q] + length
        scores[box], firsts[box] = int(total * _POINTS) + 1, first
        edges[1] += total > 0
        first += length
    table = np.full((3, 2), int(gap_cost * _POINTS) * FRACTIONS)
    table[0, 0], table[0, 1] = 1, 2
    gaps = GapCosts(table, 0, UNLIMITED, UNLIMITED)
    totals, parents = best_predecessors(boxes[: edges[1]], scores, edges, gaps, 0)
    run = -1
    for other in range(len(totals)):
        run = other if run < 0 or totals[other] > totals[run] else run
    # The path is filled in from its end. `stop` counts the cells of a run that lie before the next run's.
    rows, columns, at = np.empty(first, np.int64), np.empty(first, np.int64), first
    stop = boxes[run, T_END] - boxes[run, T] if run >= 0 else 0
    while run >= 0:
        before, start, before_stop = parents[run], 0, 0
        if before >= 0:
            length = boxes[before, T_END] - boxes[before, T]
            overlap = max(boxes[before, T_END] - boxes[run, T], boxes[before, Q_END] - boxes[run, Q], 0)
            gain = best = 0.0
            for step in range(min(overlap, stop)):
                gain += weights[firsts[before] + length - overlap + step] - weights[firsts[run] + step]
                best, start = (gain, step + 1) if gain > best else (best, start)
            before_stop = length - overlap + start
        for step in range(stop - 1, start - 1, -1):
            at -= 1
            rows[at], columns[at] = boxes[run, T] + step, boxes[run, Q] + step
        run, stop = before, before_stop
    return rows[at:], columns[at:]
