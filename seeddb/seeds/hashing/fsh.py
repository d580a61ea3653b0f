"""Fast spaced seed hashing: each key takes what it can from an earlier key, and reads only the rest.

The plan is made in reuse.py, which describes its arrays.
"""

import numpy as np
from numba import uint64

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.seeds.hashing.keys import CHUNK, Words, append_keys, fold_limb, read_strand


@inline
def _read_fresh(bases: Codes, fresh: Words, limbs: Words, begin: int, end: int) -> None:
    for number in range(len(limbs)):
        for at in range(begin, end):
            limbs[number, uint64(at)] = 0
    for row in range(len(fresh)):
        limb, source = limbs[fresh[row, 0], begin:end], bases[begin + np.int64(fresh[row, 1]) :]
        mask, shift = fresh[row, 2], fresh[row, 3]
        for at in range(len(limb)):
            limb[at] |= (uint64(source[at]) & mask) << shift


@inline
def _reuse(reused: Words, limbs: Words, begin: int, end: int) -> None:
    for at in range(uint64(begin), uint64(end)):
        for limb in range(len(reused)):
            earlier = limbs[reused[limb, 0], at - reused[limb, 1]]
            limbs[limb, at] |= earlier >> (reused[limb, 2] & uint64(63)) & reused[limb, 3]


@kernel
def hash_reusing(
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    spans: Positions,
    first_limbs: Positions,
    reused: Words,
    fresh: Words,
    scales: Words,
    primes: Words,
    keys: Words,
    positions: Positions,
    counts: Positions,
) -> None:
    """Hash every pattern over [start, stop), into its own row of `keys` and `positions`."""
    shortest = longest = spans[0]
    for span in spans:
        shortest, longest = min(shortest, span), max(longest, span)
    # A reused base was read at most `longest` windows ago, so hashing starts that far before the chunk.
    # Those windows look back as far again. What they take from there never reaches a key of the chunk.
    lead = 2 * longest
    bases = np.zeros(lead + CHUNK + 2 * longest, np.uint8)
    limbs = np.zeros((len(reused), lead + CHUNK + longest), np.uint64)
    for first in range(start, stop, CHUNK):
        size = min(CHUNK, stop - first)
        read_strand(codes, first, size + longest - 1, minus, bases[lead:])
        end = lead + size + longest - shortest
        _read_fresh(bases, fresh, limbs, longest, end)
        _reuse(reused, limbs, longest, end)
        for pattern in range(len(spans)):
            span, first_limb = spans[pattern], first_limbs[pattern]
            inside = min(size, len(codes) - span + 1 - first)
            if inside <= 0:
                continue
            begin = lead + (size + longest - span - inside if minus else 0)
            whole = limbs[first_limb, begin : begin + inside]
            for limb in range(first_limb, first_limbs[pattern + 1]):
                fold_limb(whole, limbs[limb, begin:], scales[limb], primes[pattern], limb == first_limb)
            counts[pattern] = append_keys(
                codes,
                first,
                span,
                minus,
                whole,
                keys[pattern],
                positions[pattern],
                counts[pattern],
            )
