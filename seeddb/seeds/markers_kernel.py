"""Choosing the markers among all k-mers."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes
from seeddb.runtime.jit import inline, kernel
from seeddb.seeds.markers import MARKER_LENGTH, MARKER_SPACING

_MASK = np.uint64((1 << 2 * MARKER_LENGTH) - 1)
_TOP = np.uint64(2 * MARKER_LENGTH - 2)
_THRESHOLD = np.uint64((1 << 64) // MARKER_SPACING)
# Chosen so that no repeat of one to four bases is a marker, which would give a row for every few bases.
_SALT = np.uint64(0x36996C8DA19)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@inline
def marker_hash(key: int) -> int:
    return (key ^ _SALT) * _MULTIPLIER  # type: ignore[return-value]


@kernel
def sample_kmers(codes: Codes, keys: NDArray, positions: NDArray, minus: NDArray) -> int:
    """Fill the three arrays, which have room for a marker at every position, and count the markers."""
    forward, reverse, found = uint64(0), uint64(0), 0
    for end in range(len(codes)):
        base = uint64(codes[end]) & uint64(3)
        forward = (forward << uint64(2) | base) & _MASK
        reverse = reverse >> uint64(2) | (base ^ uint64(3)) << _TOP
        key = min(forward, reverse)
        if marker_hash(key) < _THRESHOLD and end >= MARKER_LENGTH - 1:
            # An N counts as A above. Looking for one only here keeps the loop short.
            start, known = end - MARKER_LENGTH + 1, KNOWN
            for offset in range(MARKER_LENGTH):
                known &= codes[uint64(start + offset)]
            keys[found], positions[found], minus[found] = key, start, reverse < forward
            found += known != 0
    return found
