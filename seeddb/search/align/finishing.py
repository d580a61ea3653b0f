"""From paths to reported alignments: their best parts, their match counts and their CIGARs."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.align.blocks import (
    LENGTH,
    UNKNOWN,
    Blocks,
    Pair,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    base_at,
    best_stretch,
    no_blocks,
)

_MATCH, _INSERTION, _DELETION, _ZERO = b"MID0"


@kernel
def best_parts(
    pair: Pair, blocks: Blocks, offsets: Positions, windows: NDArray[np.int64], least_score: int
) -> tuple[Blocks, Positions, Positions]:
    """The blocks, offsets and scores of the maximal parts that reach `least_score`.

    A row of `windows` is a path and a query interval of it. Its best part is taken, and then the best
    parts of what lies on either side.
    """
    found, ends, scores = no_blocks(), [0], [0 for _ in range(0)]
    waiting = [(windows[row, 0], windows[row, 1], windows[row, 2]) for row in range(len(windows))]
    while len(waiting):
        index, low, high = waiting.pop()
        path = blocks[offsets[index] : offsets[index + 1]]
        score, start, end = best_stretch(pair, path, low, high)
        if score >= least_score:
            append_within(found, path, np.int64(Q), start, end)
            ends.append(len(found))
            scores.append(score)
            waiting.append((index, low, start))
            waiting.append((index, end, high))
    return as_array(found), as_positions(ends), as_positions(scores)


@kernel
def count_matches(pair: Pair, blocks: Blocks, offsets: Positions) -> Positions:
    target, query = pair.target, pair.query
    counts = np.empty(len(offsets) - 1, np.int64)
    for index in range(len(counts)):
        count = 0
        for block in range(offsets[index], offsets[index + 1]):
            t, q = blocks[block, T], blocks[block, Q]
            for step in range(blocks[block, LENGTH]):
                base = base_at(target, t + step)
                count += (base == base_at(query, q + step)) & (base != UNKNOWN)
        counts[index] = count
    return counts


@kernel
def write_cigars(blocks: Blocks, offsets: Positions) -> tuple[NDArray[np.uint8], Positions]:
    """The text of all CIGARs, and where each begins. The first round only measures it."""
    text, starts = np.empty(0, np.uint8), np.zeros(len(offsets), np.int64)
    for writing in (False, True):
        size = 0
        for index in range(len(offsets) - 1):
            t_end, q_end = blocks[offsets[index], T], blocks[offsets[index], Q]
            for block in range(offsets[index], offsets[index + 1]):
                t, q, length = blocks[block, T], blocks[block, Q], blocks[block, LENGTH]
                for count, letter in ((t - t_end, _DELETION), (q - q_end, _INSERTION), (length, _MATCH)):
                    rest = count
                    while rest:
                        rest, size = rest // 10, size + 1
                    if writing and count:
                        text[size], rest, place = letter, count, size - 1
                        while rest:
                            text[place] = _ZERO + rest % 10
                            rest, place = rest // 10, place - 1
                    size += count > 0
                t_end, q_end = t + length, q + length
            starts[index + 1] = size
        if not writing:
            text = np.empty(size, np.uint8)
    return text, starts
