"""The HSPs in the gaps of chains, and how much of an alignment's score its own composition explains."""

import math

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import Blocks, as_array, as_positions, no_blocks
from seeddb.aligner.chaining import Boxes
from seeddb.aligner.scores import UNKNOWN, Pair, base_at
from seeddb.model.genome import Positions
from seeddb.model.scoring import DECAY
from seeddb.query.anchors.rectangles import Rectangle, Seeding, find_hsps
from seeddb.query.chains.gap_search import NARROWEST
from seeddb.query.evidence.complexity import simplicity
from seeddb.query.evidence.gapless import explained
from seeddb.query.evidence.weighing import statistics
from seeddb.runtime.jit import kernel

_LONGEST_SIDE = 1 << 16
_LOG_K = statistics()[1]
# Skewed composition lowers the gapped lambda about as this power of the gapless one.
_SKEW_POWER = 3


@kernel
def gap_hsps(seeding: Seeding, gaps: Boxes, chance_rate: float) -> tuple[Blocks, Positions, Positions]:
    """HSPs, their scores and their gaps. Chance gives `chance_rate` of them for each base of a gap's sides.

    A gap with a longer side than _LONGEST_SIDE is searched in squares that overlap by half, from corner to
    corner.
    """
    found, scores, owners = no_blocks(), [0 for _ in range(0)], [0 for _ in range(0)]
    for row in range(len(gaps)):
        t, q, t_end, q_end = gaps[row]
        height, width = min(t_end - t, _LONGEST_SIDE), min(q_end - q, _LONGEST_SIDE)
        if min(height, width) < NARROWEST:
            continue
        least = int((math.log(height * width / (1 + chance_rate * (height + width))) + _LOG_K) / DECAY)
        t_rest, q_rest = t_end - t - height, q_end - q - width
        steps = -(-2 * max(t_rest, q_rest) // _LONGEST_SIDE)
        for step in range(steps + 1):
            corner = t + t_rest * step // max(steps, 1), q + q_rest * step // max(steps, 1)
            hsps = find_hsps(seeding, Rectangle(*corner, height, width, 0), _LONGEST_SIDE, least)
            for hsp in range(len(hsps)):
                i, j, length, score, _ = hsps[hsp]
                if seeding.repeat_weight:
                    nats = explained(
                        seeding.target, i, seeding.query, j, length, score, seeding.repeat_weight
                    )
                    score -= int(nats / DECAY)
                if score >= least:
                    found.append((i, j, length))
                    scores.append(score)
                    owners.append(row)
    return as_array(found), as_positions(scores), as_positions(owners)


@kernel
def biased_nats(pair: Pair, gapless_decay: float, decay: float, boxes: Boxes, scores: Positions) -> NDArray:
    """The nats of each alignment that tandem repeats and its own composition explain."""
    nats = np.empty(len(scores))
    for row in range(len(scores)):
        counts, repeat = np.ones((2, UNKNOWN + 1)), 0.0
        for side, codes in enumerate((pair.target, pair.query)):
            start, end = boxes[row, side], boxes[row, side + 2]
            for position in range(start, end):
                counts[side, base_at(codes, position)] += 1
            forward, size = np.int64(-end if start < 0 else start), end - start
            repeat = max(
                repeat, simplicity(codes, forward, size, 1.0) - simplicity(codes, forward, size, 0.0)
            )
        # The gapless lambda of this composition, by bisection.
        low, high = 0.0, gapless_decay
        for _ in range(10):
            middle, excess = (low + high) / 2, 0.0
            for base in range(4):
                for other in range(4):
                    excess += (
                        counts[0, base] * counts[1, other] * math.expm1(middle * pair.matrix[base, other])
                    )
            low, high = (low, middle) if excess > 0 else (middle, high)
        nats[row] = repeat + scores[row] * decay * (1 - (high / gapless_decay) ** _SKEW_POWER)
    return nats
