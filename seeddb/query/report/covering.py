"""Which bases lie in hits, and whether the rest could have been seeded."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.runtime.jit import inline, kernel

# No two genomes share many words of this length by chance.
_WORD = 26
_FILTER_BITS = 24


@kernel
def mark_spans(starts: Positions, ends: Positions, low: int, marks: Positions) -> None:
    """`marks` has a bit for each base from `low` on."""
    for row in range(len(starts)):
        start, end = max(starts[row] - low, 0), min(ends[row] - low, 64 * len(marks))
        for word in range(start & -64, end if start < end else 0, 64):
            marks[word >> 6] |= (-1 << max(start - word, 0)) & ~(-2 << min(end - word - 1, 63))


@kernel
def count_marked(codes: Codes, marks: Positions) -> int:
    """The known bases among the marked ones."""
    count = 0
    for word in range(len(marks)):
        bits, stretch = marks[word], codes[64 * word : 64 * word + 64]
        for at in range(len(stretch) if bits else 0):
            count += bits >> at & stretch[at] // KNOWN & 1
    return count


@inline
def _roll(plus: int, minus: int, code: int) -> tuple[int, int]:
    """The word on both strands, with one more base."""
    return (plus << 2 | code & 3) & (1 << 2 * _WORD) - 1, minus >> 2 | (~code & 3) << 2 * _WORD - 2


@inline
def _slot(word: int) -> int:
    return word * 0x1E3779B97F4A7C15 >> 64 - _FILTER_BITS & (1 << _FILTER_BITS) - 1


@kernel
def sample_words(
    codes: Codes, starts: Positions, lengths: Positions, step: int
) -> tuple[Positions, Positions]:
    """One in `step` of the words, as the lower of its two strands, and the sequence of each."""
    words = np.empty((2, lengths.sum() // step + len(starts)), np.int64)
    count = 0
    for row in range(len(starts)):
        plus = minus = run = 0
        for code in codes[starts[row] : starts[row] + lengths[row]]:
            (plus, minus), run = _roll(plus, minus, np.int64(code)), run + 1 if code else 0
            if run >= _WORD and (run - _WORD) % step == 0 and count < words.shape[1]:
                words[0, count], words[1, count], count = min(plus, minus), row, count + 1
    return words[0, :count], words[1, :count]


@kernel
def find_masked(codes: Codes, words: Positions) -> NDArray:
    """Whether each of the sorted words ends in a masked base of the genome."""
    wanted, found = np.zeros(1 << _FILTER_BITS - 3, np.uint8), np.zeros(len(words), np.bool_)
    for word in words:
        wanted[_slot(word) >> 3] |= 1 << (_slot(word) & 7)
    plus = minus = 0
    for code in codes:
        plus, minus = _roll(plus, minus, np.int64(code))
        word = min(plus, minus)
        if KNOWN <= code < SEEDABLE and wanted[_slot(word) >> 3] >> (_slot(word) & 7) & 1:
            at = min(np.searchsorted(words, word), len(words) - 1)
            found[at] |= words[at] == word
    return found
