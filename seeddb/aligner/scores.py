"""Scoring the columns of two sequences.

The codes are bases or residues. Or they are bases that are read as codons, each block in its own frame: a
base then has a third of its codon's score.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, first_past
from seeddb.aligner.columns import KINDS, column_kinds, equal_bases
from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.model.proteins import BLOSUM62, RANKS, RESIDUES, ProteinScoring
from seeddb.model.scoring import DECAY, Scoring
from seeddb.runtime.arrays import frozen
from seeddb.runtime.jit import inline, kernel

# The letters are the four bases, UNKNOWN, and the residues.
UNKNOWN = 4
LETTERS = UNKNOWN + 1 + len(RESIDUES)
NO_CODON = 64
# Log odds are integers, in these fractions of a nat.
NAT = 1 << 20
# The widest band of the dynamic programming, and so the longest gap within an alignment.
LONGEST_GAP = 1000


def _letters() -> Codes:
    """Return the score matrix's letter for each code: a row for the plus strand, and one for the minus."""
    letters = np.tile(np.where(len(RESIDUES) > RANKS, UNKNOWN + 1 + RANKS, UNKNOWN), (2, 1))
    bases = np.flatnonzero(np.arange(16) & KNOWN)
    letters[:, bases] = bases & 3, ~bases & 3
    return letters.ravel().astype(np.uint8)


_LETTERS = _letters()


class Pair(NamedTuple):
    """Two sequences, or whole genomes, and their scores.

    `matrix` is by letter, or with `frames` by codon. `point` is the log odds of one point of score. `same`
    tells that a genome is compared with itself. `frames` has the diagonal, the start and the frame of every
    block that is read as codons, sorted in that order.
    """

    target: Codes
    query: Codes
    matrix: NDArray[np.int16]
    gap_open: int
    gap_extend: int
    x_drop: int
    point: int
    same: bool
    frames: Blocks = np.empty((0, 3), np.int64)


def scored_pair(target: Codes, query: Codes, scoring: Scoring, same: bool = False) -> Pair:
    if isinstance(scoring, ProteinScoring):
        ranks = np.append(np.full(UNKNOWN + 1, len(RESIDUES)), np.arange(LETTERS - UNKNOWN - 1))
        matrix = BLOSUM62[np.ix_(ranks, ranks)]
    else:
        matrix = np.pad(scoring.matrix, (0, 1), constant_values=-scoring.unknown_cost)
    gap_open, gap_extend = int(scoring.open_cost), int(scoring.extend_cost)
    x_drop = min(int(scoring.y_drop), gap_open + LONGEST_GAP * gap_extend)
    point = round(NAT * DECAY / scoring.scale)
    return Pair(
        frozen(target), frozen(query), matrix.astype(np.int16), gap_open, gap_extend, x_drop, point, same
    )


@inline
def has_bases(pair: Pair) -> bool:
    """Whether columns are scored as bases, and not as residues or codons."""
    return len(pair.matrix) == UNKNOWN + 1


@inline
def base_at(codes: Codes, position: int) -> int:
    """The letter at an oriented position."""
    sign = position >> 63
    return np.int64(_LETTERS[np.uint64(codes[np.uint64(position ^ sign)] | sign & 256)])  # type: ignore[return-value]


@inline
def frame_at(frames: Blocks, t: int, q: int) -> int:
    """The frame in which a column is read, or -1 if it is read as it is."""
    low, high = 0, len(frames)
    while low < high:
        middle = (low + high) // 2
        if frames[middle, 0] < t - q or (frames[middle, 0] == t - q and frames[middle, 1] <= t):
            low = middle + 1
        else:
            high = middle
    return frames[low - 1, 2] if low else -1


@inline
def _codon_at(codes: Codes, position: int) -> int:
    first, second, third = (
        base_at(codes, position),
        base_at(codes, position + 1),
        base_at(codes, position + 2),
    )
    return NO_CODON if (first | second | third) & UNKNOWN else 16 * first + 4 * second + third


@inline
def _codon_share(target: Codes, t: int, query: Codes, q: int, matrix: NDArray, frame: int) -> int:
    place = (t - frame) % 3
    t, q = (t - place, q - place) if frame < 3 else (place - t - 3, place - q - 3)
    return (matrix[_codon_at(target, t), _codon_at(query, q)] + place) // 3


@inline
def score_at(target: Codes, t: int, query: Codes, q: int, matrix: NDArray, frame: int) -> int:
    """Return the score of one column. `frame` is what `frame_at` gives for it."""
    if frame >= 0:
        return _codon_share(target, t, query, q, matrix, frame)
    return np.int64(matrix[base_at(target, t), base_at(query, q)])  # type: ignore[return-value]


@inline
def column_score(pair: Pair, t: int, q: int) -> int:
    return score_at(pair.target, t, pair.query, q, pair.matrix, frame_at(pair.frames, t, q))


@inline
def block_score(pair: Pair, t: int, q: int, length: int) -> int:
    target, query, matrix, score = pair.target, pair.query, pair.matrix, 0
    if has_bases(pair):
        counts = column_kinds(target, t, query, q, length)
        for kind, (base, other) in enumerate(KINDS):
            score += counts[kind] * matrix[base, other]
        return score + counts[-1] * matrix[UNKNOWN, UNKNOWN]
    frame = frame_at(pair.frames, t, q)
    for step in range(length):
        score += score_at(target, t + step, query, q + step, matrix, frame)
    return score


@inline
def gap_score(pair: Pair, t_gap: int, q_gap: int) -> int:
    """What the way from one block to the next costs."""
    size = (t_gap + q_gap) // 3 if len(pair.frames) else t_gap + q_gap
    return ((t_gap > 0) + (q_gap > 0)) * pair.gap_open + size * pair.gap_extend


@inline
def match_run(target: Codes, t: int, query: Codes, q: int, matrix: NDArray, limit: int) -> tuple[int, int]:
    """The length and the score of the run of equal bases from (t, q) on, of at most `limit` columns."""
    length, strong = equal_bases(target, t, query, q, limit)
    return length, strong * matrix[1, 1] + (length - strong) * matrix[0, 0]


@kernel
def path_score(pair: Pair, path: Blocks) -> int:
    score = 0
    for row in range(len(path)):
        t, q = path[row, T], path[row, Q]
        score += block_score(pair, t, q, path[row, LENGTH])
        if row:
            before = path[row - 1, LENGTH]
            score -= gap_score(pair, t - path[row - 1, T] - before, q - path[row - 1, Q] - before)
    return score


@kernel
def path_scores(pair: Pair, blocks: Blocks, offsets: Positions) -> Positions:
    scores = np.empty(len(offsets) - 1, np.int64)
    for index in range(len(scores)):
        scores[index] = path_score(pair, blocks[offsets[index] : offsets[index + 1]])
    return scores


@kernel
def best_stretch(pair: Pair, path: Blocks, low: int, high: int) -> tuple[int, int, int]:
    """The score and query interval of the best part of a path within the query interval [low, high)."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    best, best_start, best_end = 0, low, low
    score, start, t_end, q_end = 0, low, 0, 0
    for index in range(first_past(path, Q, low), len(path)):
        t, q, length = path[index, T], path[index, Q], path[index, LENGTH]
        if q >= high:
            break
        score -= gap_score(pair, max(t - t_end, 0), max(q - q_end, 0))
        frame = frame_at(pair.frames, t, q)
        for step in range(max(low - q, 0), min(high - q, length)):
            if score <= 0:
                score, start = 0, q + step
            score += score_at(target, t + step, query, q + step, matrix, frame)
            if score > best:
                best, best_start, best_end = score, start, q + step + 1
        t_end, q_end = t + length, q + length
    return best, best_start, best_end


@kernel
def count_columns(pair: Pair, blocks: Blocks, offsets: Positions) -> Positions:
    """For each path its matches, and then for each the columns that hold an N."""
    target, query = pair.target, pair.query
    counts = np.empty((2, len(offsets) - 1), np.int64)
    for index in range(len(offsets) - 1):
        matches = unknown = 0
        for block in range(offsets[index], offsets[index + 1]):
            t, q = blocks[block, T], blocks[block, Q]
            if len(pair.matrix) != LETTERS:
                kinds = column_kinds(target, t, query, q, blocks[block, LENGTH])
                matches, unknown = matches + kinds[0] + kinds[1], unknown + kinds[-1]
                continue
            for step in range(blocks[block, LENGTH]):
                base, other = base_at(target, t + step), base_at(query, q + step)
                matches += (base == other) & (base != UNKNOWN)
                unknown += (base == UNKNOWN) | (other == UNKNOWN)
        counts[0, index], counts[1, index] = matches, unknown
    return counts
