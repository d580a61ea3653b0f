"""A set of columns: those that alignments have taken, so that no other repeats them.

A key holds a diagonal above 28 bits of t // 64, and its value has one bit for each of those 64 columns.
Keys are unique within any 2^34 bases of the target.
"""

import numpy as np
from numba import types
from numba.typed import Dict

from seeddb.runtime.jit import inline, kernel

Claims = dict[int, int]


@inline
def _key(t: int, diagonal: int) -> int:
    return (diagonal << 28) | ((t >> 6) & 0xFFFFFFF)


@inline
def _bits(word: int, start: int, end: int) -> int:
    """The bits of the columns [start, end) in the word of the 64 columns from `word` on."""
    return (-1 << max(start - word, 0)) & ~(-2 << min(end - word - 1, 63))


@kernel
def no_claims() -> Claims:
    return Dict.empty(types.int64, types.int64)


@kernel
def claim(claims: Claims, t: int, q: int, length: int) -> None:
    for word in range(t & -64, t + length, 64):
        key = _key(word, t - q)
        claims[key] = claims.get(key, 0) | _bits(word, t, t + length)


@kernel
def is_claimed(claims: Claims, t: int, q: int, length: int) -> bool:
    """Whether any column of a block is taken. The block may be mirrored."""
    if t < 0:
        t, q = -t - length, -q - length
    taken = 0
    for word in range(t & -64, t + length, 64):
        taken |= claims.get(_key(word, t - q), 0) & _bits(word, t, t + length)
    return taken != 0


@kernel
def run_length(claims: Claims, t: int, q: int, length: int, taken: bool) -> int:
    """How many columns from the start of a block are all taken, or all free. The block may be mirrored."""
    size = 0
    while size < length and is_claimed(claims, t + size, q + size, np.int64(1)) == taken:
        size += 1
        while not taken and size + 64 <= length and not is_claimed(claims, t + size, q + size, np.int64(64)):
            size += 64
    return size
