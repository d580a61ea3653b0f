"""A set of columns: those that alignments have taken, so that no other alignment repeats them.

It is a hash table with open addressing. A key holds a diagonal above 28 bits of t // 64, and its value has
one bit for each of those 64 columns. Keys are unique within any 2^34 bases of the target. The last row counts
the keys.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, as_array, as_positions, no_blocks
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import bit_count

Claims = NDArray[np.int64]


@inline
def _key(t: int, diagonal: int) -> int:
    return (diagonal << 28) | ((t >> 6) & 0xFFFFFFF)


@inline
def _bits(word: int, start: int, end: int) -> int:
    """The bits of the columns [start, end) in the word of the 64 columns from `word` on."""
    return (-1 << max(start - word, 0)) & ~(-2 << min(end - word - 1, 63))


@inline
def _slot(claims: Claims, key: int) -> int:
    """The row of a key, or the empty row where it belongs."""
    mask = len(claims) - 2
    slot = ((key >> 28) * 0x1E3779B97F4A7C15 + key * 0x2545F491 >> 24) & mask
    while claims[slot, 1] and claims[slot, 0] != key:
        slot = slot + 1 & mask
    return slot


@kernel
def no_claims() -> Claims:
    return np.zeros((64 + 1, 2), np.int64)


@kernel
def claim(claims: Claims, t: int, q: int, length: int) -> Claims:
    """Add the columns of a block. Gives the table, which is a new one if it had to grow."""
    for word in range(t & -64, t + length, 64):
        if 2 * claims[-1, 0] > len(claims):
            old, claims = claims, np.zeros((2 * len(claims) - 1, 2), np.int64)
            claims[-1, 0] = old[-1, 0]
            for row in range(len(old) - 1):
                if old[row, 1]:
                    slot = _slot(claims, old[row, 0])
                    claims[slot, 0], claims[slot, 1] = old[row, 0], old[row, 1]
        key = _key(word, t - q)
        slot = _slot(claims, key)
        claims[-1, 0] += claims[slot, 1] == 0
        claims[slot, 0], claims[slot, 1] = key, claims[slot, 1] | _bits(word, t, t + length)
    return claims


@inline
def claimed(claims: Claims, t: int, q: int, length: int) -> int:
    """How many columns of a block are taken. The block may be mirrored."""
    if t < 0:
        t, q = -t - length, -q - length
    count = 0
    for word in range(t & -64, t + length if claims[-1, 0] else 0, 64):
        count += bit_count(claims[_slot(claims, _key(word, t - q)), 1] & _bits(word, t, t + length))
    return count


@kernel
def unshared(blocks: Blocks, offsets: Positions, groups: Positions) -> tuple[Blocks, Positions, Positions]:
    """Cut from each path the columns that an earlier path of its group has. Paths are sorted by group.

    Gives the parts that are left, and the path that each came from.
    """
    found, ends, origins, claims = no_blocks(), [0], [0 for _ in range(0)], no_claims()
    for index in range(len(groups)):
        last = index + 1 == len(groups) or groups[index + 1] != groups[index]
        for row in range(offsets[index], offsets[index + 1]):
            t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            start = 0
            for step in range(length if claimed(claims, t, q, length) else 0):
                if claimed(claims, t + step, q + step, 1):
                    if step > start:
                        found.append((t + start, q + start, step - start))
                    if len(found) > ends[-1]:
                        ends.append(len(found))
                        origins.append(index)
                    start = step + 1
            if length > start:
                found.append((t + start, q + start, length - start))
            if not last:
                claims = claim(claims, t, q, length)
        if len(found) > ends[-1]:
            ends.append(len(found))
            origins.append(index)
        if last and claims[-1, 0]:
            claims = no_claims()
    return as_array(found), as_positions(ends), as_positions(origins)
