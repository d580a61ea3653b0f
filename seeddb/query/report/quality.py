"""Primary and secondary alignments, and mapping qualities, for whole query sequences."""

import math

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q
from seeddb.aligner.scores import Pair, best_stretch
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

HIGHEST_QUALITY = 60
# Overlaps are measured on one base in _SAMPLING.
_SAMPLING = 4


@kernel
def mark_primary(blocks: Blocks, offsets: Positions, order: Positions, low: int, high: int) -> NDArray:
    """Mark the primary paths: those with under half of their query bases in a primary earlier in `order`.

    All lie within the forward interval [low, high).
    """
    taken, primary = np.zeros((high - low) // _SAMPLING + 2, np.bool_), np.zeros(len(order), np.bool_)
    for index in order:
        for marking in range(2):
            shared = total = 0
            for row in range(offsets[index], offsets[index + 1]):
                q, length = blocks[row, Q], blocks[row, LENGTH]
                start = (-q - length if q < 0 else q) + _SAMPLING - 1
                for place in range(
                    start // _SAMPLING - low // _SAMPLING, (start + length) // _SAMPLING - low // _SAMPLING
                ):
                    shared, total = shared + taken[place], total + 1
                    taken[place] |= marking > 0
            if marking == 0 and 2 * shared >= max(total, 1):
                break
            primary[index] = True
    return primary


@kernel
def weigh_rivals(
    pair: Pair, own: Blocks, rivals: Blocks, blocks: Blocks, offsets: Positions, decay: float
) -> tuple[Positions, NDArray]:
    """For each alignment, the best score of a rival within its span, and the odds of all rivals against it.

    Rows of `own` and `rivals` are a forward query interval, a score and a chain, sorted by start. The rivals
    have the paths. An alignment of the same chain is no rival.
    """
    best, odds = np.zeros(len(own), np.int64), np.zeros(len(own))
    open_rivals, size, waiting = np.empty(len(rivals), np.int64), 0, 0
    harmless = 2 * HIGHEST_QUALITY * math.log(10) / 10 / decay
    for row in range(len(own)):
        start, end, score, chain = own[row]
        while waiting < len(rivals) and rivals[waiting, 0] < end:
            open_rivals[size], size, waiting = waiting, size + 1, waiting + 1
        before, size = size, 0
        for other in open_rivals[:before]:
            other_start, other_end, other_score, other_chain = rivals[other]
            if other_end <= start:
                continue
            open_rivals[size], size = other, size + 1
            if other_chain == chain or other_start >= end or other_score < min(best[row], score - harmless):
                continue
            if other_start < start or other_end > end:
                path = blocks[offsets[other] : offsets[other + 1]]
                low, high = (-end, -start) if path[0, Q] < 0 else (start, end)
                other_score = best_stretch(pair, path, low, high)[0]
            best[row] = max(best[row], other_score)
            odds[row] += math.exp(min((other_score - score) * decay, 0.0))
    return best, odds
