"""Finding the seeds of a short pattern between two stretches of bases, with a small hash table.

A stretch is read from a position in the direction `step`, so one routine serves both strands and both ways.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.kernels.gapless import forward
from seeddb.kernels.jit import inline, kernel

SPAN = 24
LONGEST = 1 << 16

_TABLE_BITS = 17
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@kernel
def new_scratch() -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The words and clear lengths of two stretches, the heads of the table, and its chains and hits."""
    return (
        np.empty((2, LONGEST), np.uint64),
        np.empty((2, LONGEST), np.uint8),
        np.empty(1 << _TABLE_BITS, np.uint16),
        np.empty((3, LONGEST + 1), np.uint16),
    )


@kernel
def read_stretch(codes: NDArray, start: int, step: int, size: int, words: NDArray, clear: NDArray) -> None:
    """At each offset, the bases from there on (the first lowest), and how many of them are seedable."""
    word, run = np.uint64(0), 0
    flip = 3 if start < 0 else 0
    for at in range(size - 1, -1, -1):
        code = codes[np.uint64(forward(start + step * at))]
        word = word << np.uint64(2) | np.uint64((code ^ flip) & 3)
        run = min(run + 1, SPAN) * (code >> 3)
        words[np.uint64(at)], clear[np.uint64(at)] = word, run


@inline
def _slot(word: np.uint64, mask: np.uint64, shift: np.uint64) -> np.uint64:
    return ((word & mask) * _MULTIPLIER) >> shift


@kernel
def match_stretches(height: int, width: int, mask: np.uint64, span: int, scratch: tuple) -> int:
    """Chain the second stretch's windows by key, and list the first stretch's windows that find a chain.

    Returns their number. For hit h, `links[1, h]` is the offset in the first stretch and `links[2, h]` is
    1 + an offset in the second. `links[0]` leads from there to the next, and 0 ends a chain. A chain may
    mix keys, so compare the words.
    """
    words, clear, heads, links = scratch
    bits = 6
    while 1 << bits < 16 * width and bits < _TABLE_BITS:
        bits += 1
    heads[: 1 << bits] = 0
    shift = np.uint64(64 - bits)
    own, own_clear, other, other_clear = words[0], clear[0], words[1], clear[1]
    chains, offsets, firsts = links[0], links[1], links[2]
    for at in range(width - span, -1, -1):
        if other_clear[np.uint64(at)] >= span:
            slot = _slot(other[np.uint64(at)], mask, shift)
            chains[np.uint64(at + 1)], heads[slot] = heads[slot], at + 1
    hits = np.uint64(0)
    for at in range(height - span + 1):
        first = heads[_slot(own[at], mask, shift)]
        offsets[hits], firsts[hits] = at, first
        hits += np.uint64((first != 0) & (own_clear[at] >= span))
    return np.int64(hits)
