"""Keys by PEXT from a rolling window of two bits a base, the strand's first base lowest.

The window has one to three words and moves on by eight bases at a time. Each of the eight positions
has its own masks, so nothing is shifted between them. `table` is flat: for each position and each of
three words it holds the mask, then that limb's row of `scales` (see keys.py).

The caller sees to it that every window in [start, stop) lies inside `codes`.
"""

from collections.abc import Callable
from functools import cache

from numba import uint64

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, pext, swap_bytes
from seeddb.seeds.hashing.keys import Words, add_modulo, next_stretch, scaled

Window = tuple[int, int, int]


@kernel
def _load_at_edge(codes: Codes, at: int) -> int:
    """`load_word` where some of the eight bytes may lie outside the array."""
    eight = uint64(0)
    for byte in range(7, -1, -1):
        eight = eight << uint64(8) | uint64(codes[at + byte] if 0 <= at + byte < len(codes) else 0)
    return eight


@inline
def _roll(window: Window, eight: int, minus: bool, words: int) -> Window:
    """Eight bases enter: at the top on the plus strand, and complemented at the bottom on the minus."""
    bases = pext(~swap_bytes(eight) if minus else eight, uint64(0x0303030303030303))
    first, second, third = window
    step, rest = uint64(16), uint64(48)
    if minus:
        return first << step | bases, second << step | first >> rest, third << step | second >> rest
    return (
        first >> step | (second if words > 1 else bases) << rest,
        second >> step | (third if words > 2 else bases) << rest,
        third >> step | bases << rest,
    )


@inline
def _key(window: Window, table: Words, phase: int, prime: int, words: int, reduced: bool) -> int:
    key = uint64(0)
    for word in range(words):
        row = uint64(12 * phase + 4 * word)
        limb = pext(window[word], table[row])
        if reduced:
            key = add_modulo(key, scaled(limb, table[row + uint64(2)], table[row + uint64(3)], prime), prime)
        else:
            key |= limb << (table[row + uint64(1)] & uint64(63)) if word else limb
    return key


@cache
def pext_kernel(words: int, reduced: bool) -> Callable[..., int]:
    """A kernel for each case, so that the common one is lean and only the one in use is compiled."""

    def hash_pext(
        codes: Codes,
        start: int,
        stop: int,
        minus: bool,
        span: int,
        table: Words,
        prime: int,
        keys: Words,
        positions: Positions,
    ) -> int:
        window = uint64(0), uint64(0), uint64(0)
        count, end = 0, start
        while end < stop:
            begin, end = next_stretch(codes, end, stop, span)
            at = begin - (span + 6) // 8 * 8  # the first rounds only fill the window
            while at < end:
                last = at + span - 1
                eight = load_word(codes, last) if 0 <= last <= len(codes) - 8 else _load_at_edge(codes, last)
                window = _roll(window, eight, minus, words)
                # A fixed trip count lets the compiler unroll.
                if begin <= at <= end - 8:
                    for phase in range(8):
                        keys[uint64(count + phase)] = _key(window, table, phase, prime, words, reduced)
                    for phase in range(8):
                        positions[uint64(count + phase)] = at + phase
                    count += 8
                elif begin <= at:
                    for phase in range(end - at):
                        keys[uint64(count)] = _key(window, table, phase, prime, words, reduced)
                        positions[uint64(count)] = at + phase
                        count += 1
                at += 8
        return count

    hash_pext.__qualname__ = f"hash_pext_{words}_{reduced}"
    return kernel(hash_pext)
