"""What an alignment of residues would score without its tandem repeats and its biased composition.

A column in a repeat may lose but not gain (Frith 2011). The other scores are scaled down until chance
reaches them as seldom among these residues as among ordinary ones (Schäffer and others 2001).
"""

import math

import numpy as np
from numpy.typing import NDArray

from seeddb.model.proteins import BLOSUM62, GAPLESS_DECAY, RANKS
from seeddb.query.evidence.residue_vectors import mark_repeats
from seeddb.runtime.jit import kernel

# Composition and repeats are read so far to either side, where the sequence goes on.
_FLANK = 16
_AMINO_ACIDS = 20
_LOWEST, _HIGHEST = int(BLOSUM62.min()), int(BLOSUM62.max())
_MOST_STEPS, _CLOSE_ENOUGH, _LEAST_DECAY = 30, 1e-3, 0.02


@kernel
def _read_stretch(codes: NDArray, start: int, end: int, counts: NDArray, marks: NDArray) -> int:
    """Mark the repeats of a stretch and its flanks, and count the rest. Gives the first mark's position."""
    for _ in range(_FLANK):
        start, end = start - (codes[start - 1] != 0), end + (codes[end] != 0)
    for rank in range(len(counts)):
        counts[rank] = 0
    for at in range(start, end):
        marks[np.uint64(at - start)] = 0
    mark_repeats(codes, start, end - start, 1, marks)
    mark_repeats(codes, end - 1, end - start, -1, marks)
    for at in range(start, end):
        counts[RANKS[codes[np.uint64(at)]]] += marks[np.uint64(at - start)] == 0
    return start


@kernel
def _scale(pairs: NDArray) -> float:
    """Lambda over its usual value, at most 1, where `pairs` counts each score from the lowest on."""
    decay = GAPLESS_DECAY
    for _ in range(_MOST_STEPS):
        growth, weight, excess, slope = math.exp(decay), math.exp(decay * _LOWEST), 0.0, 0.0
        for score in range(_LOWEST, _HIGHEST + 1):
            count = pairs[score - _LOWEST]
            excess, slope, weight = (
                excess + count * (weight - 1),
                slope + count * score * weight,
                weight * growth,
            )
        if excess <= _CLOSE_ENOUGH * slope:
            break
        # Newton's steps come down on the root from above. If 0 is the only root, they end there.
        decay -= excess / slope
        if decay < _LEAST_DECAY:
            return 0.0
    return decay / GAPLESS_DECAY


@kernel
def weigh_paths(
    target: NDArray, query: NDArray, blocks: NDArray, offsets: NDArray, gap_open: int, gap_extend: int
) -> tuple[NDArray, NDArray]:
    """The score of each path, and that of its best part without bias.

    The composition is that of all pairs of a target and a query residue but the aligned ones, so that
    the similarity itself does not pass for bias. Repeats gain nothing anyway, and are left out of it.
    """
    plain, corrected = np.zeros(len(offsets) - 1, np.int64), np.zeros(len(offsets) - 1)
    counts, pairs = np.empty((2, len(BLOSUM62)), np.int64), np.empty(_HIGHEST - _LOWEST + 1, np.int64)
    marks = np.empty((2, 0), np.uint8)
    for index in range(len(plain)):
        first, last = offsets[index], offsets[index + 1] - 1
        t_end, q_end = blocks[last, 0] + blocks[last, 2], blocks[last, 1] + blocks[last, 2]
        needed = max(t_end - blocks[first, 0], q_end - blocks[first, 1]) + 2 * _FLANK
        if needed > marks.shape[1]:
            marks = np.empty((2, 2 * needed), np.uint8)
        t_origin = _read_stretch(target, blocks[first, 0], t_end, counts[0], marks[0])
        q_origin = _read_stretch(query, blocks[first, 1], q_end, counts[1], marks[1])
        for slot in range(len(pairs)):
            pairs[slot] = 0
        for residue in range(_AMINO_ACIDS):
            for other in range(_AMINO_ACIDS):
                pairs[np.uint64(BLOSUM62[residue, other] - _LOWEST)] += counts[0, residue] * counts[1, other]
        for row in range(first, last + 1):
            for step in range(blocks[row, 2]):
                t, q = blocks[row, 0] + step, blocks[row, 1] + step
                residue, other = RANKS[target[t]], RANKS[query[q]]
                counted = marks[0, t - t_origin] | marks[1, q - q_origin] == 0
                pairs[np.uint64(BLOSUM62[residue, other] - _LOWEST)] -= (
                    counted and max(residue, other) < _AMINO_ACIDS
                )
        scale, total, running, best = _scale(pairs), 0, 0.0, 0.0
        for row in range(first, last + 1):
            t, q, length = blocks[row, 0], blocks[row, 1], blocks[row, 2]
            for gap in (t - t_end, q - q_end):
                cost = gap_open + gap * gap_extend if gap > 0 else 0
                total, running = total - cost, max(running - cost, 0.0)
            for step in range(length):
                score = BLOSUM62[RANKS[target[np.uint64(t + step)]], RANKS[query[np.uint64(q + step)]]]
                repeated = marks[0, np.uint64(t + step - t_origin)] | marks[1, np.uint64(q + step - q_origin)]
                running = max(running + scale * (min(score, 0) if repeated else score), 0.0)
                total, best = total + score, max(best, running)
            t_end, q_end = t + length, q + length
        plain[index], corrected[index] = total, best
    return plain, corrected
