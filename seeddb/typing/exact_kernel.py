"""Finding exact copies of alleles, by the k-mer at an allele's start and the hash of all its bases.

A k-mer has two bits a base, the first base highest.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, multiply_high, swap_bytes

# Chance hardly ever gives a bacterium one of the k-mers of a large scheme. No allele may be shorter.
K = 24

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_BASES, _COMPLEMENT = np.uint64(0x0707070707070707), np.uint64(0x0303030303030303)


@inline
def _mixed(state: np.uint64, word: np.uint64) -> np.uint64:
    return (state ^ word) * _MIXER ^ multiply_high(state ^ word, _MIXER)


@kernel
def hash_stretches(
    codes: Codes, starts: Positions, lengths: Positions, minus: NDArray[np.bool_]
) -> NDArray[np.uint64]:
    """Return a hash of the bases of each stretch, or of their reverse complement. Case does not count."""
    hashes = np.empty(len(starts), np.uint64)
    for row in range(len(starts)):
        start, last, state = starts[row], lengths[row] - 8, uint64(lengths[row])
        for step in range(0, lengths[row], 8):
            if minus[row]:
                word = swap_bytes(load_word(codes, start + last - min(step, last))) ^ _COMPLEMENT
            else:
                word = load_word(codes, start + min(step, last))
            state = _mixed(state, word & _BASES)
        hashes[row] = _mixed(state, uint64(0))
    return hashes


@kernel
def kmers_at(codes: Codes, starts: Positions) -> Positions:
    """Return the k-mers at these starts in a first row, and their reverse complements in a second."""
    kmers = np.zeros((2, len(starts)), np.int64)
    for row, start in enumerate(starts):
        for step in range(K):
            base = np.int64(codes[start + step] & 3)
            kmers[0, row] = kmers[0, row] << 2 | base
            kmers[1, row] |= (base ^ 3) << 2 * step
    return kmers


@kernel
def fill_filter(kmers: Positions, shift: np.uint64, bitmap: Codes) -> None:
    for kmer in kmers:
        slot = uint64(kmer) * _MIXER >> shift
        bitmap[slot >> uint64(3)] |= uint64(1) << (slot & uint64(7))


@kernel
def filter_kmers(codes: Codes, shift: np.uint64, bitmap: Codes, starts: Positions) -> int:
    """Fill `starts` with those of the k-mers that `fill_filter` may have been given. Returns their number."""
    kmer, count, last_unknown = uint64(0), 0, -1
    for at in range(len(codes)):
        kmer = kmer << uint64(2) | uint64(codes[at] & 3)
        last_unknown = last_unknown if codes[at] & KNOWN else at
        slot = (kmer & uint64((1 << 2 * K) - 1)) * _MIXER >> shift
        if bitmap[slot >> uint64(3)] >> (slot & uint64(7)) & uint64(1) and at - last_unknown >= K:
            starts[count] = at - K + 1
            count += 1
    return count
