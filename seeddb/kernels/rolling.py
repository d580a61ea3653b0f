"""Keys from a rolling window of two bits a base, the strand's first base lowest.

The caller sees to it that every window in [start, stop) lies inside `codes`. Each key is written, and
the count moves on only if it is wanted: a narrow key range would defeat the branch predictor.
"""

from collections.abc import Callable

import numpy as np
from numba import uint64

from seeddb.kernels.instructions import pext
from seeddb.kernels.jit import inline, kernel
from seeddb.kernels.keys import (
    CHUNK,
    Words,
    add_modulo,
    append_keys,
    fold_limb,
    next_stretch,
    read_strand,
    scaled,
)
from seeddb.sequences.genome import Codes, Positions


@inline
def _roll(lower: int, upper: int, code: int, minus: bool, double: bool) -> tuple[int, int]:
    """A base enters at the top on the plus strand, and at the bottom on the minus strand.

    The minus window is left uncomplemented: flipping the whole word afterwards is cheaper.
    """
    if minus:
        return lower << uint64(2) | uint64(code & 3), upper << uint64(2) | lower >> uint64(62)
    entering = upper if double else uint64(code)
    return lower >> uint64(2) | entering << uint64(62), upper >> uint64(2) | uint64(code) << uint64(62)


def _pext_kernel(double: bool, reduced: bool) -> Callable[..., int]:
    """A kernel for each case, so that the common one is lean and only the one in use is compiled."""

    def hash_pext(
        codes: Codes,
        start: int,
        stop: int,
        minus: bool,
        span: int,
        masks: Words,
        scales: Words,
        prime: int,
        low: int,
        width: int,
        keys: Words,
        positions: Positions,
    ) -> int:
        lower_mask, upper_mask = masks[0], masks[1]
        shift, place, quotient, unit_quotient = scales[1, 0], scales[1, 1], scales[1, 2], scales[0, 2]
        lower = upper = uint64(0)
        last = codes[span - 1 :]
        count, end = 0, start
        while end < stop:
            begin, end = next_stretch(codes, end, stop, span)
            for at in range(begin, begin + span - 1):
                lower, upper = _roll(lower, upper, codes[uint64(at)], minus, double)
            for at in range(begin, end):
                lower, upper = _roll(lower, upper, last[uint64(at)], minus, double)
                key = pext(~lower if minus else lower, lower_mask)
                if double:
                    rest = pext(~upper if minus else upper, upper_mask)
                    if reduced:
                        key = scaled(key, uint64(1), unit_quotient, prime)
                        key = add_modulo(key, scaled(rest, place, quotient, prime), prime)
                    else:
                        key |= rest << (shift & uint64(63))
                keys[uint64(count)] = key
                positions[uint64(count)] = at
                count += key - low <= width
        return count

    hash_pext.__qualname__ = f"hash_pext_{double:d}{reduced:d}"
    return kernel(hash_pext)


hash_one_word = _pext_kernel(double=False, reduced=False)
hash_two_words = _pext_kernel(double=True, reduced=False)
hash_two_words_reduced = _pext_kernel(double=True, reduced=True)


@kernel
def hash_shifting(
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    span: int,
    runs: Words,
    scales: Words,
    prime: int,
    low: int,
    width: int,
    keys: Words,
    positions: Positions,
) -> int:
    """`runs[word, group]` holds four (shift, mask) pairs. A pass over a group vectorises on any CPU."""
    bases = np.zeros(CHUNK + 128, np.uint8)
    windows = np.empty(CHUNK + 128, np.uint64)
    limbs = np.empty((2, CHUNK), np.uint64)
    count = 0
    for first in range(start, stop, CHUNK):
        size = min(CHUNK, stop - first)
        read_strand(codes, first, size + span - 1, minus, bases)
        window = uint64(0)
        for at in range(size + span - 2, -1, -1):
            window = window * uint64(4) + bases[uint64(at)]
            windows[uint64(at)] = window
        for word in range(len(runs)):
            limb, source = limbs[word, :size], windows[32 * word :]
            for group in range(runs.shape[1]):
                if runs[word, group, 0, 1]:
                    _gather_runs(source, runs[word, group], limb, group == 0)
            fold_limb(limbs[0, :size], limb, scales[word], prime, word == 0)
        count = append_keys(codes, first, span, minus, limbs[0, :size], low, width, keys, positions, count)
    return count


@inline
def _gather_runs(windows: Words, runs: Words, limb: Words, first: bool) -> None:
    shifts = runs[0, 0], runs[1, 0], runs[2, 0], runs[3, 0]
    masks = runs[0, 1], runs[1, 1], runs[2, 1], runs[3, 1]
    for at in range(len(limb)):
        key = uint64(0) if first else limb[at]
        for run in range(4):
            key |= windows[at] >> shifts[run] & masks[run]
        limb[at] = key
