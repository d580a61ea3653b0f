"""What a chain pays for the gap between two of its members."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T
from seeddb.aligner.scores import LETTERS, LONGEST_GAP, Pair, block_score
from seeddb.model.genome import Positions
from seeddb.model.scoring import Scoring
from seeddb.runtime.jit import inline, kernel

# Costs are kept in these fractions of a point, for scores much smaller than HOXD70.
FRACTIONS = 1024
UNLIMITED = 1 << 60

# The tables of UCSC's axtChain (kent, gapCalc.c): sizes, and the costs of a gap in one sequence and in both.
_AXT_SIZES = [1, 2, 3, 11, 111, 2111, 12111, 32111, 72111, 152111, 252111]
_AXT_COSTS = {
    "loose": [
        [325, 360, 400, 450, 600, 1100, 3600, 7600, 15600, 31600, 56600],
        [625, 660, 700, 750, 900, 1400, 4000, 8000, 16000, 32000, 57000],
    ],
    "medium": [
        [350, 425, 450, 600, 900, 2900, 22900, 57900, 117900, 217900, 317900],
        [750, 825, 850, 1000, 1300, 3300, 23300, 58300, 118300, 218300, 318300],
    ],
}


class GapCosts(NamedTuple):
    """`table` has three rows: sizes, and the costs of a gap of that size in one sequence and in both.

    The size of a gap is the sum of its two lengths. Each base by which those differ costs `per_shift` more.
    No length may pass `max_gap`, and two members may overlap by `max_overlap`.
    """

    table: NDArray[np.int64]
    per_shift: int
    max_gap: int
    max_overlap: int


def chain_costs(name: str, scoring: Scoring) -> GapCosts:
    """Between alignments: the costs of axtChain, at any distance."""
    scaled = np.rint(np.array(_AXT_COSTS[name]) * scoring.scale * FRACTIONS)
    return GapCosts(np.vstack([_AXT_SIZES, scaled]).astype(np.int64), 0, UNLIMITED, UNLIMITED)


def anchor_costs(pair: Pair) -> GapCosts:
    """Between the anchors of one alignment: an affine gap, and half an extension for each other column.

    That is about what a path loses in unrelated sequence. Among residues, a gap that costs more than the
    X-drop is an intron.
    """
    per_base = pair.gap_extend * FRACTIONS // 4
    costs = pair.gap_open * FRACTIONS + per_base * np.array([1, 2])
    residues = len(pair.matrix) == LETTERS
    max_gap = (pair.x_drop - pair.gap_open) // pair.gap_extend if residues else LONGEST_GAP
    return GapCosts(np.array([[1, 2], costs, costs]), 3 * per_base, max_gap, UNLIMITED)


@inline
def table_cost(table: NDArray, size: int, in_both: bool) -> int:
    """Interpolate a gap's cost, in FRACTIONS. Past the table, the last slope goes on."""
    kind, at = 1 + in_both, 1
    while at + 1 < table.shape[1] and table[0, at] < size:
        at += 1
    rise = (table[kind, at] - table[kind, at - 1]) * (size - table[0, at - 1])
    return table[kind, at - 1] + rise // (table[0, at] - table[0, at - 1]) if size else 0


@inline
def gap_cost(costs: GapCosts, t_gap: int, q_gap: int) -> int:
    cost = table_cost(costs.table, t_gap + q_gap, t_gap > 0 and q_gap > 0)
    return (cost + costs.per_shift * abs(t_gap - q_gap)) // FRACTIONS


@kernel
def gap_costs(costs: GapCosts, t_gaps: Positions, q_gaps: Positions) -> Positions:
    found = np.empty(len(t_gaps), np.int64)
    for row in range(len(found)):
        found[row] = gap_cost(costs, t_gaps[row], q_gaps[row])
    return found


@kernel
def chain_scores(pair: Pair, costs: GapCosts, blocks: Blocks, offsets: Positions) -> Positions:
    """The score of each path under these gap costs."""
    scores = np.zeros(len(offsets) - 1, np.int64)
    for index in range(len(scores)):
        t_end, q_end = blocks[offsets[index], T], blocks[offsets[index], Q]
        for row in range(offsets[index], offsets[index + 1]):
            t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            scores[index] += block_score(pair, t, q, length) - gap_cost(costs, t - t_end, q - q_end)
            t_end, q_end = t + length, q + length
    return scores
