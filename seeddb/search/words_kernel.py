"""Building the table of words, and looking seeds up in it."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.aligner.columns import base_bits
from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.query.evidence.complexity import simplicity
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import prefetch, trailing_zeros
from seeddb.search.words import SEED_REACH
from seeddb.search.words_vectors import LANES, matching_words

# A pure repeat of this length has 70 nats, and a stretch of 90% A and T has 24.
_WINDOW, _STEP, _SIMPLE_NATS = 64, 16, 35.0
_LOOK_AHEAD = 8
_MIX = np.uint64(0x9E3779B97F4A7C15)


@kernel
def hide_simple_repeats(
    codes: Codes,
    starts: Positions,
    lengths: Positions,
) -> None:
    """Mask the middle of each simple window, or up to its end where that is the query's."""
    for row in range(len(starts)):
        start, end = starts[row], starts[row] + lengths[row]
        for at in range(start, end - _WINDOW + _STEP, _STEP):
            first = min(at, end - _WINDOW)
            if simplicity(codes, first, _WINDOW, 1.0) > _SIMPLE_NATS:
                low = start if first == start else first + (_WINDOW - _STEP) // 2
                high = end if first == end - _WINDOW else first + (_WINDOW + _STEP) // 2
                for place in range(low, high):
                    codes[place] &= ~SEEDABLE


@inline
def _context(codes: Codes, middle: int) -> tuple[int, ...]:
    """Return the bases within SEED_REACH of an oriented position, as bits."""
    return base_bits(codes, middle - SEED_REACH) + base_bits(codes, middle)


@kernel
def first_twins(codes: Codes, middles: Positions, mismatches: NDArray) -> NDArray[np.int32]:
    """Return, for each word, the first that has the same bases around its middle and may differ as much."""
    firsts, slots, other = np.empty(len(middles), np.int32), np.full(2 * len(middles), -1, np.int32), -1
    for row in range(len(middles)):
        context = _context(codes, middles[row])
        # The word after a twin is mostly a twin too, which spares the table.
        other += 1
        if other >= row or mismatches[other] != mismatches[row] or _context(codes, middles[other]) != context:
            mixed = uint64(0)
            for bits in context:
                mixed = (mixed ^ mixed >> uint64(32) ^ uint64(bits)) * _MIX
            slot = int(np.int64((mixed >> uint64(32)) * uint64(len(slots)) >> uint64(32)))
            while slots[slot] >= 0 and (
                mismatches[slots[slot]] != mismatches[row] or _context(codes, middles[slots[slot]]) != context
            ):
                slot = slot + 1 if slot + 1 < len(slots) else 0
            if slots[slot] < 0:
                slots[slot] = firsts[row] = row
            other = slots[slot]
        firsts[row] = firsts[other]
    return firsts


@kernel
def group_words(
    keys: NDArray, starts: Positions, mismatches: NDArray, shift: np.uint64, cores: int
) -> tuple[NDArray, NDArray, NDArray, Positions]:
    """The fields of `WordTable`, by a counting sort."""
    present, edges = np.zeros(cores // 8, np.uint8), np.zeros(cores + 1, np.uint32)
    for key in keys:
        core = np.int64(key >> shift)
        edges[core] += 1
        present[core >> 3] |= 1 << (core & 7)
    for number in range(cores):
        edges[number + 1] += edges[number]
    middles, own_starts = np.zeros(len(keys) + LANES, np.uint32), np.empty(len(keys), np.int64)
    for at in range(len(keys)):
        edges[keys[at] >> shift] -= 1
        row = edges[keys[at] >> shift]
        middles[row], own_starts[row] = _middle(keys[at], shift) << uint64(2) | mismatches[at], starts[at]
    return present, edges, middles, own_starts


@inline
def _middle(key: int, shift: int) -> int:
    return key & (uint64(1) << shift) - uint64(1)


@kernel
def match_words(
    keys: NDArray,
    positions: Positions,
    present: NDArray,
    edges: NDArray,
    middles: NDArray,
    starts: Positions,
    shift: np.uint64,
    highs: np.uint64,
    first: int,
    found: NDArray,
) -> tuple[int, int]:
    """Fill `found` from the seed `first` on. Gives the seed at which room ran out, and the matches so far.

    `highs` marks the upper bit of each position that has two, in a middle shifted left by two.
    """
    one, lanes, size, count = uint64(1), uint64(LANES), uint64(0), 0
    seeds = np.empty(len(keys) - first + 1, np.uint32)
    for at in range(first, len(keys)):
        core = keys[uint64(at)] >> shift
        seeds[size] = at
        size += present[core >> uint64(3)] >> (core & uint64(7)) & one
    reached, last = len(keys), int(np.int64(size)) - 1
    for number in range(last + 1):
        prefetch(edges, np.int64(keys[seeds[min(number + 2 * _LOOK_AHEAD, last)]] >> shift))
        ahead = np.int64(edges[keys[seeds[min(number + _LOOK_AHEAD, last)]] >> shift])
        prefetch(middles, ahead)
        prefetch(middles, ahead + LANES - 1)
        at = int(np.int64(seeds[number]))
        core, middle = keys[at] >> shift, _middle(keys[at], shift) << uint64(2)
        if count + np.int64(edges[core + one] - edges[core]) > found.shape[1]:
            reached = at
            break
        low, high = uint64(edges[core]), uint64(edges[core + one])
        while low < high:
            matching = matching_words(middles, low, middle, highs) & (one << min(high - low, lanes)) - one
            while matching:
                found[0, uint64(count)], found[1, uint64(count)] = at, low + trailing_zeros(matching)
                prefetch(starts, found[1, uint64(count)])
                count, matching = count + 1, matching & matching - one
            low += lanes
    for match in range(count):
        found[0, match], found[1, match] = positions[found[0, match]], starts[found[1, match]]
    return reached, count
