"""Keys by shift-and-mask from a rolling window of two bits a base: the path for any processor.

The caller sees to it that every window in [start, stop) lies inside `codes`.
"""

import numpy as np
from numba import uint64

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.seeds.hashing.keys import CHUNK, Words, append_keys, fold_limb, read_strand


@kernel
def hash_shifting(
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    span: int,
    runs: Words,
    scales: Words,
    prime: int,
    keys: Words,
    positions: Positions,
) -> int:
    """`runs[word, group]` holds four (shift, mask) pairs. A pass over a group vectorises on any CPU."""
    bases = np.zeros(CHUNK + 128, np.uint8)
    windows = np.empty(CHUNK + 128, np.uint64)
    limbs = np.empty((2, CHUNK), np.uint64)
    count = 0
    for first in range(start, stop, CHUNK):
        size = min(CHUNK, stop - first)
        read_strand(codes, first, size + span - 1, minus, bases)
        window = uint64(0)
        for at in range(size + span - 2, -1, -1):
            window = window * uint64(4) + bases[uint64(at)]
            windows[uint64(at)] = window
        for word in range(len(runs)):
            limb, source = limbs[word, :size], windows[32 * word :]
            for group in range(runs.shape[1]):
                if runs[word, group, 0, 1]:
                    _gather_runs(source, runs[word, group], limb, group == 0)
            fold_limb(limbs[0, :size], limb, scales[word], prime, word == 0)
        count = append_keys(codes, first, span, minus, limbs[0, :size], keys, positions, count)
    return count


@inline
def _gather_runs(windows: Words, runs: Words, limb: Words, first: bool) -> None:
    shifts = runs[0, 0], runs[1, 0], runs[2, 0], runs[3, 0]
    masks = runs[0, 1], runs[1, 1], runs[2, 1], runs[3, 1]
    for at in range(len(limb)):
        key = uint64(0) if first else limb[at]
        for run in range(4):
            key |= windows[at] >> shifts[run] & masks[run]
        limb[at] = key
