"""Finding the seeds of a short pattern between two stretches of bases, with a small hash table.

A stretch is read from a position in the direction `step`, so one routine serves both strands and both ways.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.model.scoring import MATCH, TRANSITION, TRANSVERSION
from seeddb.runtime.jit import inline, kernel
from seeddb.search.evidence.gapless import forward

LONGEST = (1 << 16) - 2
# Words are kept for this many offsets before a stretch, so that a glance may look back from any seed.
LEAD = 32

_TABLE_BITS = 17
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_LONGEST_SPAN = 32

# About HOXD70, by the XOR of two bases. For the XOR of four: their sum, and the best from either end.
_BY_XOR = np.array([MATCH, TRANSVERSION, TRANSITION, TRANSVERSION])
_COLUMNS = _BY_XOR[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
_SUMS = _COLUMNS.sum(axis=1).astype(np.int16)
_BEST_AHEAD = _COLUMNS.cumsum(axis=1).max(axis=1).astype(np.int16)
_BEST_BEHIND = _COLUMNS[:, ::-1].cumsum(axis=1).max(axis=1).astype(np.int16)


class Scratch(NamedTuple):
    """`words` and `clear` have a row for each stretch. See `read_stretch` and `match_stretches`."""

    words: NDArray
    clear: NDArray
    heads: NDArray
    chains: NDArray
    hits: NDArray


@kernel
def new_scratch() -> Scratch:
    return Scratch(
        np.empty((2, LONGEST + LEAD), np.uint64),
        np.empty((2, LONGEST + LEAD), np.uint8),
        np.empty(1 << _TABLE_BITS, np.uint16),
        np.empty(LONGEST + 2, np.uint16),
        np.empty(LONGEST + 2, np.uint32),
    )


@kernel
def read_stretch(
    codes: NDArray, start: int, step: int, size: int, words: NDArray, clear: NDArray, usable: int
) -> int:
    """At LEAD + each offset: 32 bases from there on, the first lowest, and how many have the bit `usable`.

    Returns the size less any tail that lacks it.
    """
    index, stride, flip = forward(start), step if start >= 0 else -step, 3 if start < 0 else 0
    while size and not codes[np.uint64(index + stride * (size - 1))] & usable:
        size -= 1
    word, run = np.uint64(0), 0
    for at in range(size + LEAD - 1 if size else -1, -1, -1):
        code = codes[np.uint64(index + stride * (at - LEAD))]
        word = word << np.uint64(2) | np.uint64((code ^ flip) & 3)
        run = (run + 1) & -int(code >= usable)
        words[np.uint64(at)], clear[np.uint64(at)] = word, min(run, _LONGEST_SPAN)
    return size


@inline
def _slot(word: np.uint64, mask: np.uint64, shift: np.uint64) -> np.uint64:
    return ((word & mask) * _MULTIPLIER) >> shift


@kernel
def match_stretches(height: int, width: int, mask: np.uint64, span: int, scratch: Scratch) -> int:
    """Chain the second stretch's windows by key, and list the first stretch's windows that find a chain.

    Returns their number. A hit is an offset in the first stretch << 16 | a link. A link is 1 + an offset
    in the second stretch, `chains` leads from it to the next, and 0 ends. A chain may mix keys.
    """
    heads, chains, hits = scratch.heads, scratch.chains, scratch.hits
    own, other = scratch.words[0, LEAD:], scratch.words[1, LEAD:]
    own_clear, other_clear = scratch.clear[0, LEAD:], scratch.clear[1, LEAD:]
    bits = 6
    while 1 << bits < 8 * width and bits < _TABLE_BITS:
        bits += 1
    for slot in range(1 << bits):
        heads[slot] = 0
    shift = np.uint64(64 - bits)
    for at in range(width - span, -1, -1):
        if other_clear[np.uint64(at)] >= span:
            slot = _slot(other[np.uint64(at)], mask, shift)
            chains[np.uint64(at + 1)], heads[slot] = heads[slot], at + 1
    count = np.uint64(0)
    for at in range(height - span + 1):
        link = heads[_slot(own[at], mask, shift)]
        hits[count] = at << 16 | link
        count += np.uint64((link != 0) & (own_clear[at] >= span))
    return int(np.int64(count))


@inline
def glance(words: NDArray, i: int, j: int) -> int:
    """About the best score through the offsets i and j, within 32 columns either way, without a branch."""
    ahead = words[0, np.uint64(i + LEAD)] ^ words[1, np.uint64(j + LEAD)]
    behind = words[0, np.uint64(i)] ^ words[1, np.uint64(j)]
    after = before = right = left = 0
    for place in range(0, 64, 8):
        four = ahead >> np.uint64(place) & np.uint64(255)
        after, right = max(after, right + _BEST_AHEAD[four]), right + _SUMS[four]
        four = behind >> np.uint64(56 - place) & np.uint64(255)
        before, left = max(before, left + _BEST_BEHIND[four]), left + _SUMS[four]
    return before + after
