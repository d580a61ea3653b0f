"""What the hashing kernels share: reading a strand, reducing wide keys, and keeping the keys in range.

A key is built in *limbs* of at most 64 bits. Each has a row of `scales`: the shift that puts the limb
in its place, that place value modulo the prime, and floor(2^64 * place value / prime). A prime of 0
asks for the key itself. A key range is `low` and `width`, so that one unsigned comparison tests it.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.kernels.instructions import multiply_high
from seeddb.kernels.jit import inline, kernel
from seeddb.sequences.genome import SEEDABLE, Codes, Positions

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
def usable_run(codes: Codes, start: int, stop: int) -> int:
    """How many seedable bases end at `stop`, looking back as far as `start`."""
    run = 0
    for at in range(start, stop):
        run = run + 1 if codes[uint64(at)] & SEEDABLE else 0
    return run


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
    low: int,
    width: int,
    keys: Words,
    positions: Positions,
    count: int,
) -> int:
    """Append the usable keys of the windows from `start` on. `found` holds them in the strand's order."""
    run = usable_run(codes, start, start + span - 1)
    source, step = (len(found) - 1, -1) if minus else (0, 1)
    for at in range(start, start + len(found)):
        run = run + 1 if codes[uint64(at + span - 1)] & SEEDABLE else 0
        key = found[uint64(source)]
        source += step
        keys[uint64(count)] = key
        positions[uint64(count)] = at
        count += (run >= span) & (key - low <= width)
    return count
