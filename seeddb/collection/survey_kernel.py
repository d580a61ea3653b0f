"""The table of one genome's seeds, and the walk of another along it.

`seeds` has rows of key and oriented position, those of bucket b from `edges[b]`. `present` is a bit for each
value of a key's top bits. It stays in the cache, and turns most keys away.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.model.scoring import DECAY
from seeddb.runtime.jit import kernel
from seeddb.search.evidence.gapless import explained, extend
from seeddb.search.evidence.vectors import quick_score

# The copies of a repeat that are tried at one seed. Later seeds try others.
_MOST_COPIES = 16
# As in the first step: a chance seed seldom has this share of a significant score in its central columns.
_GLANCE = 0.45
# Low complexity explains no match as long as this, and is taken off twice from a shorter one, as in a search.
_LONG, _CAUTION = 2000, 2.0
_LONGEST = 1 << 23


@kernel
def count_keys(
    keys: NDArray, shift: np.uint64, fine_shift: np.uint64, edges: NDArray, present: NDArray
) -> None:
    for key in keys:
        edges[key >> shift] += 1
        present[key >> fine_shift >> uint64(3)] |= uint64(1) << (key >> fine_shift & uint64(7))


@kernel
def place_seeds(
    keys: NDArray, positions: Positions, shift: np.uint64, edges: NDArray, seeds: NDArray
) -> None:
    """`edges` moves from the end of each bucket to its start."""
    for at in range(len(keys)):
        edges[keys[at] >> shift] -= 1
        row = edges[keys[at] >> shift]
        seeds[row, 0], seeds[row, 1] = keys[at], positions[at]


@kernel
def walk_seeds(
    codes: Codes,
    other: Codes,
    keys: NDArray,
    positions: Positions,
    shift: np.uint64,
    fine_shift: np.uint64,
    edges: NDArray,
    present: NDArray,
    seeds: NDArray,
    half_span: int,
    least: int,
    state: Positions,
) -> None:
    """`state` holds the end of the last match, the bases covered and the equal ones, and moves on."""
    reached = state[0]
    for at in range(len(keys)):
        key, t = keys[at], positions[at] + half_span
        if t < reached or not present[key >> fine_shift >> uint64(3)] >> (
            key >> fine_shift & uint64(7)
        ) & uint64(1):
            continue
        best, best_t, best_q, length, tried = least - 1, t, 0, 0, 0
        for row in range(edges[key >> shift], edges[(key >> shift) + uint64(1)]):
            if seeds[row, 0] != np.int64(key):
                continue
            q, tried = seeds[row, 1] + half_span, tried + 1
            if tried > _MOST_COPIES:
                break
            left, right = quick_score(codes, t - 32, other, q - 32), quick_score(codes, t, other, q)
            if max(left + right, left, right, quick_score(codes, t - 16, other, q - 16)) < _GLANCE * least:
                continue
            left, before = extend(codes, t - 1, other, q - 1, -1, t - reached)
            right, after = extend(codes, t, other, q, 1, _LONGEST)
            if left + right > best:
                best, best_t, best_q, length = left + right, t - before, q - before, before + after
        if length < _LONG and length:
            best -= int(explained(codes, best_t, other, best_q, length, best, _CAUTION) / DECAY)
        if length and best >= least:
            reached, equal = best_t + length, 0
            for step in range(length):
                equal += (
                    codes[uint64(best_t + step)]
                    ^ other[uint64((best_q + step) ^ best_q >> 63)]
                    ^ best_q >> 63
                ) & 3 == 0
            state[0], state[1], state[2] = reached, state[1] + length, state[2] + equal
