"""Cutting, hashing and comparing fragments (see `fragments.py`)."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, swap_bytes
from seeddb.seeds.markers import MARKER_LENGTH
from seeddb.seeds.markers_kernel import marker_hash
from seeddb.store.fragments import FLANK, LONGEST, REACH

_KNOWN_BITS = np.uint64(0x0101010101010101 * KNOWN)
_MIX = np.uint64(0x9E3779B97F4A7C15)


@inline
def _run_end(codes: Codes, at: int, known: bool) -> int:
    """Return the end of the run of known bases, or of N, that goes on from `at`."""
    while at + 8 <= len(codes) and load_word(codes, at) & _KNOWN_BITS == (
        _KNOWN_BITS if known else uint64(0)
    ):
        at += 8
    while at < len(codes) and (codes[at] > 0) == known:
        at += 1
    return at


@inline
def _is_least(positions: Positions, keys: NDArray, marker: int, low: int, high: int) -> bool:
    """Return whether a marker's hash is below those of all others within REACH that start in [low, high)."""
    least = marker_hash(keys[marker])
    low, high = max(low, positions[marker] - REACH), min(high, positions[marker] + REACH + 1)
    for step in (-1, 1):
        other = marker + step
        while 0 <= other < len(positions) and low <= positions[other] < high:
            if marker_hash(keys[other]) <= least:
                return False
            other += step
    return True


@kernel
def find_fragments(
    codes: Codes, positions: Positions, keys: NDArray, minus: NDArray, first: int, limit: int
) -> tuple[Positions, Positions, int]:
    """Return the bounds of the fragments from `first` on that end by `limit`, and where to go on."""
    bounds, count = np.empty((2, len(codes) // 2 + 1), np.int64), 0
    at, marker = first, 0
    while True:
        at = min(_run_end(codes, at, False), max(limit, at))
        low, high = at, _run_end(codes, at, True)
        while low > 0 and codes[low - 1]:
            low -= 1
        while at < min(high, limit):
            cut = high
            while marker < len(positions) and positions[marker] < high and cut == high:
                # The middle base lies after the cut on the marker's own strand.
                middle = positions[marker] + MARKER_LENGTH // 2 + minus[marker]
                if middle > at and _is_least(positions, keys, marker, low, high):
                    cut = middle
                marker += 1
            while at < cut and min(cut, at + LONGEST) <= limit:
                bounds[0, count], bounds[1, count], count = at, min(cut, at + LONGEST), count + 1
                at = min(cut, at + LONGEST)
            if at < cut:
                break
        if at < high or at >= limit:
            return bounds[0, :count].copy(), bounds[1, :count].copy(), at


@kernel
def copy_contexts(codes: Codes, starts: Positions, stops: Positions) -> tuple[Codes, Positions]:
    edges = np.zeros(len(starts) + 1, np.int64)
    for row in range(len(starts)):
        edges[row + 1] = edges[row] + stops[row] - starts[row] + 2 * FLANK
    contexts = np.zeros(edges[-1], np.uint8)
    for row in range(len(starts)):
        low, high = starts[row], stops[row]
        while low > starts[row] - FLANK and codes[low - 1]:
            low -= 1
        while high < stops[row] + FLANK and codes[high]:
            high += 1
        source, copy = codes[low:high], contexts[edges[row] + FLANK + low - starts[row] :]
        for at in range(len(source)):
            copy[at] = source[at]
    return contexts, edges


@inline
def _word(codes: Codes, start: int, end: int, at: int, minus: bool) -> int:
    """Return eight codes of a context from its place `at` on, on either strand. The last word overlaps."""
    at = min(at, end - start - 8)
    if not minus:
        return load_word(codes, start + at)
    word = swap_bytes(load_word(codes, end - at - 8))
    return word ^ ((word & _KNOWN_BITS) >> uint64(2)) * uint64(3)


@kernel
def hash_contexts(codes: Codes, edges: Positions) -> NDArray[np.uint32]:
    """Each is hashed on the strand whose words come first."""
    hashes = np.empty(len(edges) - 1, np.uint32)
    for row in range(len(hashes)):
        start, end, at = edges[row], edges[row + 1], 0
        while at < end - start and _word(codes, start, end, at, False) == _word(codes, start, end, at, True):
            at += 8
        minus, mixed = (
            _word(codes, start, end, at, True) < _word(codes, start, end, at, False),
            uint64(end - start),
        )
        for at in range(0, end - start, 8):
            mixed = (mixed ^ mixed >> uint64(29) ^ _word(codes, start, end, at, minus)) * _MIX
        hashes[row] = (mixed ^ mixed >> uint64(29)) * _MIX >> uint64(32)
    return hashes


@inline
def _are_equal(codes: Codes, edges: Positions, one: int, other: int, minus: bool) -> bool:
    size = edges[one + 1] - edges[one]
    if size != edges[other + 1] - edges[other]:
        return False
    for at in range(0, size, 8):
        word = _word(codes, edges[other], edges[other + 1], at, minus)
        if word != _word(codes, edges[one], edges[one + 1], at, False):
            return False
    return True


@kernel
def first_equals(
    codes: Codes, edges: Positions, hashes: NDArray, order: Positions
) -> tuple[Positions, NDArray]:
    """Return the first context that equals each one, and whether it does so on the other strand.

    `order` sorts them by hash, and those of one hash by number.
    """
    firsts, turned = np.empty(len(order), np.int64), np.zeros(len(order), np.bool_)
    distinct, count = np.empty(len(order), np.int64), 0
    for rank in range(len(order)):
        row = order[rank]
        count *= rank > 0 and hashes[row] == hashes[order[rank - 1]]
        firsts[row] = row
        for other in distinct[:count]:
            forward = _are_equal(codes, edges, other, row, False)
            if forward or _are_equal(codes, edges, other, row, True):
                firsts[row], turned[row] = other, not forward
                break
        if firsts[row] == row:
            distinct[count], count = row, count + 1
    return firsts, turned
