"""Gapped alignments as the kernels see them.

A *block* is a gapless run (t, q, length). A *path* is an array of blocks, one a row, that rise in
both positions. Many paths share one array, and `offsets` tells where each begins.

Negating both positions reverse-complements both sequences, which changes no score. So whatever works
rightwards works leftwards on the mirror image, and target positions may be oriented too.

The codes may be residues, which the mirror only reverses. Or they are bases, and each block is read as codons
in its own frame: each of its bases then has a third of its codon's score.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.model.proteins import RANKS, RESIDUES
from seeddb.runtime.jit import inline, kernel
from seeddb.search.evidence.column_kinds import KINDS, column_kinds

# The letters are the four bases, UNKNOWN, and the residues.
UNKNOWN = 4
LETTERS = UNKNOWN + 1 + len(RESIDUES)
NO_CODON = 64
T, Q, LENGTH = range(3)

Block = tuple[int, int, int]
Blocks = NDArray[np.int64]


def _letters() -> Codes:
    """By code, and then by code on the minus strand."""
    letters = np.tile(np.where(len(RESIDUES) > RANKS, UNKNOWN + 1 + RANKS, UNKNOWN), (2, 1))
    bases = np.flatnonzero(np.arange(16) & KNOWN)
    letters[:, bases] = bases & 3, ~bases & 3
    return letters.ravel().astype(np.uint8)


_LETTERS = _letters()


class Pair(NamedTuple):
    """Two genomes and their scores. `matrix` is by letter, or with `frames` by codon.

    `frames` has the diagonal, the start and the frame of every block that is read as codons, in that order.
    """

    target: Codes
    query: Codes
    matrix: NDArray[np.int16]
    gap_open: int
    gap_extend: int
    same: bool
    frames: Blocks = np.empty((0, 3), np.int64)


@kernel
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


@kernel
def _codon_at(codes: Codes, position: int) -> int:
    first, second, third = (
        base_at(codes, position),
        base_at(codes, position + 1),
        base_at(codes, position + 2),
    )
    return NO_CODON if (first | second | third) & UNKNOWN else 16 * first + 4 * second + third


@kernel
def _codon_share(target: Codes, t: int, query: Codes, q: int, matrix: NDArray, frame: int) -> int:
    place = (t - frame) % 3
    t, q = (t - place, q - place) if frame < 3 else (place - t - 3, place - q - 3)
    return (matrix[_codon_at(target, t), _codon_at(query, q)] + place) // 3


@inline
def score_at(target: Codes, t: int, query: Codes, q: int, matrix: NDArray, frame: int) -> int:
    """Of one column, whose frame is that of `frame_at`."""
    if frame >= 0:
        return _codon_share(target, t, query, q, matrix, frame)
    return np.int64(matrix[base_at(target, t), base_at(query, q)])  # type: ignore[return-value]


@kernel
def no_blocks() -> list[Block]:
    return [(0, 0, 0) for _ in range(0)]


@kernel
def push(path: list[Block], t: int, q: int, length: int) -> None:
    """Add a block, as part of the last one if no gap lies between them."""
    if len(path) and path[-1][T] + path[-1][LENGTH] == t and path[-1][Q] + path[-1][LENGTH] == q:
        last_t, last_q, last_length = path[-1]
        path[-1] = (last_t, last_q, last_length + length)
    elif length > 0:
        path.append((t, q, length))


@kernel
def as_array(path: list[Block]) -> Blocks:
    blocks = np.empty((len(path), 3), np.int64)
    for index, (t, q, length) in enumerate(path):
        blocks[index, T], blocks[index, Q], blocks[index, LENGTH] = t, q, length
    return blocks


@kernel
def as_positions(values: list[int]) -> Positions:
    """Numba takes far longer to compile `np.array`."""
    positions = np.empty(len(values), np.int64)
    for index, value in enumerate(values):
        positions[index] = value
    return positions


@kernel
def first_past(path: Blocks, axis: int, position: int) -> int:
    """The first block that ends after `position` on the axis T or Q."""
    low, high = 0, len(path)
    while low < high:
        middle = (low + high) // 2
        if path[middle, axis] + path[middle, LENGTH] > position:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def append_within(found: list[Block], path: Blocks, axis: int, low: int, high: int) -> None:
    """Append the columns of `path` that lie in [low, high) on the axis T or Q."""
    for index in range(first_past(path, axis, low), len(path)):
        start = path[index, axis]
        skipped, end = max(low - start, 0), min(high - start, path[index, LENGTH])
        if end <= skipped:
            break
        found.append((path[index, T] + skipped, path[index, Q] + skipped, end - skipped))


@kernel
def best_stretch(pair: Pair, path: Blocks, low: int, high: int) -> tuple[int, int, int]:
    """The score and query interval of the best part of a path within the query interval [low, high)."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    best, best_start, best_end = 0, low, low
    score, start, t_end, q_end = 0, low, 0, 0
    for index in range(first_past(path, np.int64(Q), low), len(path)):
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


@inline
def column_score(pair: Pair, t: int, q: int) -> int:
    return score_at(pair.target, t, pair.query, q, pair.matrix, frame_at(pair.frames, t, q))


@kernel
def block_score(pair: Pair, t: int, q: int, length: int) -> int:
    target, query, matrix, score = pair.target, pair.query, pair.matrix, 0
    if len(matrix) == UNKNOWN + 1:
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


@kernel
def clip_paths(blocks: Blocks, offsets: Positions, windows: Blocks, axis: int) -> tuple[Blocks, Positions]:
    """A path, which may be empty, for each row of `windows`: a path and an interval on the axis T or Q."""
    found, ends = no_blocks(), [0]
    for row in range(len(windows)):
        path = blocks[offsets[windows[row, 0]] : offsets[windows[row, 0] + 1]]
        append_within(found, path, axis, windows[row, 1], windows[row, 2])
        ends.append(len(found))
    return as_array(found), as_positions(ends)
