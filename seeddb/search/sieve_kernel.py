"""Finding the few windows of a genome that could match a word. This loop is most of a large search.

A window is 32 bases at two bits each, the first lowest. Some of its bits make its slot in the sieve.
"""

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import has_fast_pext, load_word, pext, trailing_zeros

# The sieve is a bitmap of 2^SLOT_BITS slots. A larger one misses the cache, on 1 Gb of random bases.
SLOT_BITS = 19
# One load serves four windows, so a slot's bits must lie in the first 29 bases.
SLOT_REACH = 58

_FAST_PEXT = has_fast_pext()
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ALL_SEEDABLE = np.uint64(0x0101010101010101 * SEEDABLE)
# Bytes of packed bases that are tested at a time, in the first-level cache, and those that a window adds.
_CHUNK, _OVERLAP = 1024, 16


@inline
def _slot(word: int, mask: int, offset: int) -> int:
    """The slot in the sieve of the window that starts `offset` bases into the word."""
    if _FAST_PEXT:
        return pext(word, mask << uint64(2 * offset))
    return (word >> uint64(2 * offset) & mask) * _MULTIPLIER >> uint64(64 - SLOT_BITS)


@inline
def _test(word: int, mask: int, offset: int, sieve: NDArray) -> int:
    """The lowest bit tells whether the window passes."""
    slot = _slot(word, mask, offset)
    return sieve[slot >> uint64(6)] >> (slot & uint64(63))


@kernel
def _any_of_four(packed: Codes, size: int, mask: np.uint64, sieve: NDArray, passed: Positions) -> int:
    """List the bytes in which a window starts that passes, and count them."""
    count = uint64(0)
    for at in range(size):
        word, tests = load_word(packed, at), uint64(0)
        for offset in range(4):
            tests |= _test(word, mask, offset, sieve)
        # Written anyway, since a branch could not be predicted.
        passed[count] = at
        count += tests & uint64(1)
    return int(np.int64(count))


@kernel
def fill_sieve(windows: NDArray, mask: np.uint64, sieve: NDArray) -> None:
    for window in windows:
        slot = _slot(window, mask, 0)
        sieve[slot >> uint64(6)] |= uint64(1) << (slot & uint64(63))


@kernel
def sift_windows(
    codes: Codes,
    quads: NDArray[np.uint32],
    start: int,
    stop: int,
    span: int,
    mask: np.uint64,
    sieve: NDArray,
    fields: NDArray,
    keys: NDArray,
    positions: Positions,
) -> tuple[int, int]:
    """The keys and starts of the seedable windows in [start, stop) that pass the sieve.

    `quads` is `codes` as words, and `start` a multiple of four. `span` is from 8 to 32. `fields` makes a
    key, as in `WordTable`. Gives the start at which room ran out, and the number of keys.
    """
    packed, passed, count = np.empty(_CHUNK + _OVERLAP, np.uint8), np.empty(_CHUNK + 1, np.int64), 0
    while start < stop and len(keys) - count >= 4:
        size, source, seen = (
            min(_CHUNK, (stop - start + 3) >> 2, (len(keys) - count) >> 2),
            quads[start >> 2 :],
            0,
        )
        for at in range(size + _OVERLAP):
            # The product gathers the four bases in the top byte.
            packed[at] = uint32((source[at] & uint32(0x03030303)) * uint32(0x01041040)) >> uint32(24)
            seen = uint32(seen | source[at])
        for entry in range(_any_of_four(packed, size if seen & _ALL_SEEDABLE else 0, mask, sieve, passed)):
            at, four = passed[entry], uint64(0)
            for offset in range(4):
                four |= (_test(load_word(packed, at), mask, offset, sieve) & uint64(1)) << uint64(offset)
            while four:
                shift = uint64(2) * trailing_zeros(four)
                position, four = start + 4 * at + np.int64(shift >> uint64(1)), four & four - uint64(1)
                window = load_word(packed, at) >> shift | load_word(packed, at + 1) << uint64(8) - shift
                key, flags = uint64(0), _ALL_SEEDABLE
                for field in range(len(fields)):
                    key |= (window >> fields[field, 0] & fields[field, 2]) << fields[field, 1]
                for offset in range(0, 32, 8):
                    flags &= load_word(codes, position + min(offset, span - 8))
                keys[count], positions[count] = key, position
                count += (flags == _ALL_SEEDABLE) & (position < stop)
        start += 4 * size
    return start, count
