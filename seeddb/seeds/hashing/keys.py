"""What the hashing kernels share: reading a strand, reducing wide keys, and skipping masked windows.

A key is built in *limbs* of at most 64 bits. Each has a row of `scales`: the shift that puts the limb
in its place, that place value modulo the prime, and floor(2^64 * place value / prime). A prime of 0
asks for the key itself.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, multiply_high

Words = NDArray[np.uint64]

# Positions hashed at a time, so that the scratch rows stay in the first-level cache.
CHUNK = 1024


@inline
def scaled(limb: int, place: int, quotient: int, prime: int) -> int:
    """limb * place modulo the prime, by Shoup's method: no division, and at most one prime too large."""
    rest = limb * place - multiply_high(limb, quotient) * prime
    return min(rest, rest - prime)


@inline
def add_modulo(left: int, right: int, prime: int) -> int:
    return min(left + right, left + right - prime)


@inline
def _skip(codes: Codes, at: int, end: int, state: int) -> int:
    """The first position from `at` whose SEEDABLE bit is not `state`, or `end`."""
    bytewise = uint64(0x0101010101010101)
    while at + 8 <= end and load_word(codes, at) & bytewise * uint64(SEEDABLE) == bytewise * uint64(state):
        at += 8
    while at < end and codes[uint64(at)] & SEEDABLE == state:
        at += 1
    return at


@kernel
def next_stretch(codes: Codes, start: int, stop: int, span: int) -> tuple[int, int]:
    """The first range of window starts in [start, stop) that are seedable throughout, or an empty one.

    Finding these beforehand halves the work for a window, and passes quickly over repeats and gaps.
    """
    end = stop + span - 1
    while start < stop:
        begin = _skip(codes, start, end, 0)
        start = _skip(codes, begin, end, SEEDABLE)
        if start - begin >= span:
            return begin, start - span + 1
    return stop, stop


@kernel
def read_strand(codes: Codes, start: int, count: int, minus: bool, bases: Codes) -> None:
    """Fill `bases` with [start, start + count) or its reverse complement. Bases past the end are junk."""
    present = min(count, len(codes) - start)
    if minus:
        for at in range(present):
            bases[uint64(count - 1 - at)] = ~codes[uint64(start + at)] & 3
    else:
        for at in range(present):
            bases[uint64(at)] = codes[uint64(start + at)] & 3


@kernel
def fold_limb(whole: Words, limb: Words, scale: Words, prime: int, first: bool) -> None:
    """Add a limb of each key to `whole`. The first limb is given as `whole` itself."""
    shift, place, quotient = scale[0], scale[1], scale[2]
    if prime:
        for at in range(len(whole)):
            part = scaled(limb[at], place, quotient, prime)
            whole[at] = part if first else add_modulo(whole[at], part, prime)
    elif not first:
        for at in range(len(whole)):
            whole[at] |= limb[at] << shift


@kernel
def append_keys(
    codes: Codes,
    start: int,
    span: int,
    minus: bool,
    found: Words,
    keys: Words,
    positions: Positions,
    count: int,
) -> int:
    """Append the usable keys of the windows from `start` on. `found` holds them in the strand's order."""
    stop = start + len(found)
    origin, step = (stop - 1, -1) if minus else (-start, 1)
    end = start
    while end < stop:
        begin, end = next_stretch(codes, end, stop, span)
        for at in range(begin, end):
            keys[uint64(count)], positions[uint64(count)] = found[uint64(origin + step * at)], at
            count += 1
    return count
