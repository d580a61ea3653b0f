"""Fast spaced seed hashing: each key takes what it can from an earlier key, and reads only the rest.

The plan is made in seeddb/hashing/reuse.py, which describes its arrays.
"""

import numpy as np
from numba import uint64

from seeddb.kernels.jit import inline, kernel
from seeddb.kernels.keys import CHUNK, Words, append_keys, fold_limb, read_strand
from seeddb.sequences.genome import Codes, Positions


@inline
def _read_fresh(bases: Codes, fresh: Words, limbs: Words, begin: int, end: int) -> None:
    limbs[:, begin:end] = 0
    for row in range(len(fresh)):
        limb, source = limbs[fresh[row, 0], begin:end], bases[begin + np.int64(fresh[row, 1]) :]
        mask, shift = fresh[row, 2], fresh[row, 3]
        for at in range(len(limb)):
            limb[at] |= (uint64(source[at]) & mask) << shift


@inline
def _reuse(reused: Words, limbs: Words, begin: int, end: int) -> None:
    for at in range(uint64(begin), uint64(end)):
        for lane in range(len(reused)):
            earlier = limbs[reused[lane, 0], at - reused[lane, 1]]
            limbs[lane, at] |= earlier >> (reused[lane, 2] & uint64(63)) & reused[lane, 3]


@kernel
def hash_reusing(
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    spans: Positions,
    first_lanes: Positions,
    reused: Words,
    fresh: Words,
    scales: Words,
    primes: Words,
    lows: Words,
    widths: Words,
    keys: Words,
    positions: Positions,
    counts: Positions,
) -> None:
    """Hash every pattern over [start, stop), into its own row of `keys` and `positions`."""
    longest = spans.max()
    # A reused base was read at most `longest` windows ago, so hashing starts that far before the chunk.
    # Those windows look back as far again. What they take from there never reaches a key of the chunk.
    lead = 2 * longest
    bases = np.zeros(lead + CHUNK + 2 * longest, np.uint8)
    limbs = np.zeros((len(reused), lead + CHUNK + longest), np.uint64)
    for first in range(start, stop, CHUNK):
        size = min(CHUNK, stop - first)
        read_strand(codes, first, size + longest - 1, minus, bases[lead:])
        end = lead + size + longest - spans.min()
        _read_fresh(bases, fresh, limbs, longest, end)
        _reuse(reused, limbs, longest, end)
        for pattern in range(len(spans)):
            span, own = spans[pattern], first_lanes[pattern]
            inside = min(size, len(codes) - span + 1 - first)
            if inside <= 0:
                continue
            begin = lead + (size + longest - span - inside if minus else 0)
            whole = limbs[own, begin : begin + inside]
            for lane in range(own, first_lanes[pattern + 1]):
                fold_limb(whole, limbs[lane, begin:], scales[lane], primes[pattern], lane == own)
            counts[pattern] = append_keys(
                codes,
                first,
                span,
                minus,
                whole,
                lows[pattern],
                widths[pattern],
                keys[pattern],
                positions[pattern],
                counts[pattern],
            )
