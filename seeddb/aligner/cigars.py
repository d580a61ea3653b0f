"""Paths as CIGAR strings."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

_MATCH, _INSERTION, _DELETION, _ZERO = b"MID0"


@kernel
def write_cigars(blocks: Blocks, offsets: Positions) -> tuple[NDArray[np.uint8], Positions]:
    """The text of all CIGARs, and where each begins. The first pass only measures the text."""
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
