"""Building the table of words, and looking seeds up in it."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.jit import kernel
from seeddb.search.evidence.complexity import simplicity

# A pure repeat of this length has 70 nats, and a stretch of 90% A and T has 24.
_WINDOW, _STEP, _SIMPLE_NATS = 64, 16, 35.0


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


@kernel
def group_words(
    keys: NDArray, starts: Positions, mismatches: NDArray, shift: np.uint64, cores: int
) -> tuple[NDArray, NDArray, NDArray, Positions, NDArray]:
    """The fields of `Words`, by a counting sort."""
    present, edges = np.zeros(cores // 8, np.uint8), np.zeros(cores + 1, np.uint32)
    for key in keys:
        core = np.int64(key >> shift)
        edges[core] += 1
        present[core >> 3] |= 1 << (core & 7)
    for number in range(cores):
        edges[number + 1] += edges[number]
    own_keys, own_starts, allowed = np.empty_like(keys), np.empty_like(starts), np.empty_like(mismatches)
    for at in range(len(keys)):
        edges[keys[at] >> shift] -= 1
        row = edges[keys[at] >> shift]
        own_keys[row], own_starts[row], allowed[row] = keys[at], starts[at], mismatches[at]
    return present, edges, own_keys, own_starts, allowed


@kernel
def match_words(
    keys: NDArray,
    positions: NDArray,
    present: NDArray,
    edges: NDArray,
    words: NDArray,
    starts: Positions,
    mismatches: NDArray,
    shift: np.uint64,
    rotation: np.uint64,
    highs: np.uint64,
    first: int,
    found: NDArray,
) -> tuple[int, int]:
    """Fill `found` from the seed `first` on. Gives the seed at which room ran out, and the matches so far."""
    one, count = uint64(1), 0
    for at in range(first, len(keys)):
        key = uint64(keys[uint64(at)])
        core = key >> shift
        if not present[core >> uint64(3)] >> (core & uint64(7)) & one:
            continue
        if count + np.int64(edges[core + one] - edges[core]) > found.shape[1]:
            return at, count
        for row in range(edges[core], edges[core + one]):
            # One bit for each position that differs, less as many as may.
            differing = (key ^ words[row]) << rotation
            differing = (differing | (differing & highs) >> one) & ~highs
            differing &= differing - uint64(mismatches[row] > 0)
            differing &= differing - uint64(mismatches[row] > 1)
            found[0, uint64(count)], found[1, uint64(count)] = positions[uint64(at)], starts[row]
            count += differing == 0
    return len(keys), count
