"""What a chain pays for its gaps. The tables are those of UCSC's axtChain (kent, gapCalc.c)."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.alignments.blocks import LENGTH, Blocks, Pair, Q, T, block_score
from seeddb.search.options import Options

# Sizes, and the costs of a gap in one sequence and in both.
Costs = NDArray[np.int64]

_SIZES = [1, 2, 3, 11, 111, 2111, 12111, 32111, 72111, 152111, 252111]
_TABLES = {
    "loose": [
        [325, 360, 400, 450, 600, 1100, 3600, 7600, 15600, 31600, 56600],
        [625, 660, 700, 750, 900, 1400, 4000, 8000, 16000, 32000, 57000],
    ],
    "medium": [
        [350, 425, 450, 600, 900, 2900, 22900, 57900, 117900, 217900, 317900],
        [750, 825, 850, 1000, 1300, 3300, 23300, 58300, 118300, 218300, 318300],
    ],
}
# Costs are kept in these fractions of a point, for scores much smaller than HOXD70.
_FRACTIONS = 1024


def costs_of(options: Options) -> Costs:
    scaled = np.rint(np.array(_TABLES[options.gap_costs]) * options.scoring.scale * _FRACTIONS)
    return np.vstack([_SIZES, scaled]).astype(np.int64)


@kernel
def gap_cost(costs: Costs, t_gap: int, q_gap: int) -> int:
    """Interpolated and rounded down. Past the table it goes on with the last slope."""
    size, kind, at = t_gap + q_gap, 2 if t_gap > 0 and q_gap > 0 else 1, 1
    if size == 0:
        return 0
    while at + 1 < costs.shape[1] and costs[0, at] < size:
        at += 1
    rise = (costs[kind, at] - costs[kind, at - 1]) * (size - costs[0, at - 1])
    return (costs[kind, at - 1] + rise // (costs[0, at] - costs[0, at - 1])) // _FRACTIONS


@kernel
def gap_costs(costs: Costs, t_gaps: Positions, q_gaps: Positions) -> Positions:
    found = np.empty(len(t_gaps), np.int64)
    for row in range(len(found)):
        found[row] = gap_cost(costs, t_gaps[row], q_gaps[row])
    return found


@kernel
def chain_scores(pair: Pair, costs: Costs, blocks: Blocks, offsets: Positions) -> Positions:
    """The score of each path as a chain."""
    scores = np.zeros(len(offsets) - 1, np.int64)
    for index in range(len(scores)):
        t_end, q_end = blocks[offsets[index], T], blocks[offsets[index], Q]
        for row in range(offsets[index], offsets[index + 1]):
            t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            scores[index] += block_score(pair, t, q, length) - gap_cost(costs, t - t_end, q - q_end)
            t_end, q_end = t + length, q + length
    return scores
