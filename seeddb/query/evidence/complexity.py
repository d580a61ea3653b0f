"""How much of a match's evidence skewed composition and simple repeats explain away.

A score times lambda is the log odds of homology against uniform random bases. If the bases are more
likely under another model of unrelated sequence, the odds against that model are lower by just that
ratio. Two such models are tried: the stretch's own composition, and a tandem repeat.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.query.evidence.vectors import PERIODS, best_self_match
from seeddb.runtime.jit import inline, kernel

# In a repeat a base copies the one a period back 85% of the time: +1.2 nats if it does, -1.6 if not.
_GAIN, _LOSS, _NATS_PER_POINT = 3, 4, 0.4
# Short enough for 16-bit scores, and for each repeat in a long match to be found.
_WINDOW = 2048
# A longer stretch is judged by _MOST_WINDOWS evenly spaced windows. HSPs cover a satellite many times.
_MOST_WINDOWS = 4
_LOGS = np.log(np.maximum(np.arange(_WINDOW + 1), 1))
# What fitting three free frequencies gains on uniform bases, on average.
_COMPOSITION_FIT = 1.5
# _SPAN bases look like a repeat if _REPEATED more of them copy an earlier base than do not. One in some
# hundred random stretches does.
_SPAN, _REPEATED = 24, 11


@kernel
def simplicity(codes: NDArray, start: int, length: int, repeat_weight: float) -> float:
    """Return how simple a forward stretch is, in nats. A repeat counts `repeat_weight` times.

    It is about 0 for most random and most real sequence.
    """
    total, step = 0.0, max(length // _MOST_WINDOWS + 1, _WINDOW)
    for first in range(start, start + length, step):
        size = min(_WINDOW, start + length - first)
        window = codes[first : first + size]
        lows = highs = both = np.int16(0)
        for at in range(size):
            low, high = np.int16(window[at] & 1), np.int16(window[at] >> 1 & 1)
            lows, highs, both = np.int16(lows + low), np.int16(highs + high), np.int16(both + (low & high))
        skew = size * (_LOGS[4] - _LOGS[size]) - _COMPOSITION_FIT
        for count in (size - lows - highs + both, lows - both, highs - both, np.int64(both)):
            skew += count * _LOGS[count]
        choices = _LOGS[PERIODS] + _LOGS[size]
        repeat = best_self_match(codes, first, size, _GAIN, _LOSS) * _NATS_PER_POINT - choices
        total += max(skew, 0.0) + repeat_weight * max(repeat, 0.0)
    return total * step / _WINDOW


@inline
def pair_simplicity(
    target: NDArray, t: int, query: NDArray, q: int, length: int, repeat_weight: float
) -> float:
    """For a gapless match at the oriented `t` and `q`: that of its simpler side."""
    t, q = max(t, -t - length), max(q, -q - length)
    return max(simplicity(target, t, length, repeat_weight), simplicity(query, q, length, repeat_weight))


@kernel
def next_plain_run(
    target: NDArray, t: int, query: NDArray, q: int, start: int, length: int
) -> tuple[int, int]:
    """The start and end of the first columns from `start` on where neither side is a tandem repeat."""
    end = start
    for at in range(start, length - _SPAN + 1, _SPAN // 2):
        i, j = max(t + at, -t - at - _SPAN), max(q + at, -q - at - _SPAN)
        repeated = max(best_self_match(target, i, _SPAN, 1, 1), best_self_match(query, j, _SPAN, 1, 1))
        if repeated < _REPEATED:
            end = length if at + 3 * _SPAN // 2 > length else at + _SPAN
        elif end > start:
            return start, end
        else:
            start = end = at + _SPAN // 2
    return (start, end) if end > start else (length, length)
