"""Sums over all pairs of genomes."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import bit_count

# So many words of each genome are compared at once, so that all genomes' fit in the cache.
_WORDS = 64


@kernel
def add_differences(planes: NDArray[np.uint64], differences: NDArray[np.int64]) -> None:
    """A genome has three planes with a bit for each site: two for its base, and whether it has one."""
    counts = np.zeros_like(differences)
    for first in range(0, planes.shape[2], _WORDS):
        part = planes[:, :, first : first + _WORDS].copy()
        for a in range(len(part)):
            for b in range(a):
                count = 0
                for word in range(part.shape[2]):
                    unequal = (part[a, 0, word] ^ part[b, 0, word]) | (part[a, 1, word] ^ part[b, 1, word])
                    count += bit_count(unequal & part[a, 2, word] & part[b, 2, word])
                counts[a, b] += count
    for a in range(len(planes)):
        for b in range(a):
            differences[a, b] += counts[a, b]
            differences[b, a] += counts[a, b]


@kernel
def shared_lengths(bounds: Positions, starts: Positions, stops: Positions) -> NDArray[np.int64]:
    """The overlap of each two sets of intervals. Set i is the sorted, disjoint rows from `bounds[i]`."""
    shared = np.zeros((len(bounds) - 1, len(bounds) - 1), np.int64)
    for a in range(len(shared)):
        for b in range(a + 1):
            i, j, total = bounds[a], bounds[b], 0
            while i < bounds[a + 1] and j < bounds[b + 1]:
                total += max(0, min(stops[i], stops[j]) - max(starts[i], starts[j]))
                earlier = stops[i] < stops[j]
                i, j = i + earlier, j + 1 - earlier
            shared[a, b] = shared[b, a] = total
    return shared
