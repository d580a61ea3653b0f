"""Sums over the pairs of two groups of genomes. The rows of genome i start at `bounds[i]`."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import bit_count

# The words of each genome that are compared at once, so that those of both groups stay in the cache.
_WORDS = 64
_HAS_BASE = 2


@kernel
def site_planes(
    sites: Positions,
    site_bounds: Positions,
    changed: Positions,
    changes: NDArray[np.uint8],
    gap_bounds: Positions,
    gap_starts: Positions,
    gap_stops: Positions,
) -> NDArray[np.int64]:
    """Return three planes of bits by site for each genome: two for its change, and whether it has a base."""
    planes = np.zeros((len(site_bounds) - 1, 3, (len(sites) + 63) // 64), np.int64)
    for genome in range(len(planes)):
        for word in range(planes.shape[2]):
            planes[genome, _HAS_BASE, word] = -1
        for row in range(site_bounds[genome], site_bounds[genome + 1]):
            if sites[0] <= changed[row] <= sites[-1]:
                site = np.searchsorted(sites, changed[row])
                planes[genome, 0, site >> 6] |= np.int64(changes[row] & 1) << (site & 63)
                planes[genome, 1, site >> 6] |= np.int64(changes[row] >> 1) << (site & 63)
        for row in range(gap_bounds[genome], gap_bounds[genome + 1]):
            for site in range(
                np.searchsorted(sites, gap_starts[row]), np.searchsorted(sites, gap_stops[row])
            ):
                planes[genome, _HAS_BASE, site >> 6] &= ~(1 << (site & 63))
    return planes


@kernel
def add_differences(
    first: NDArray[np.int64], second: NDArray[np.int64], differences: NDArray[np.int64]
) -> None:
    """Add the sites at which two genomes have different bases, from the planes of `site_planes`."""
    for start in range(0, first.shape[2], _WORDS):
        ones, others = first[:, :, start : start + _WORDS].copy(), second[:, :, start : start + _WORDS].copy()
        for a in range(len(ones)):
            for b in range(len(others)):
                count = 0
                for word in range(ones.shape[2]):
                    unequal = (ones[a, 0, word] ^ others[b, 0, word]) | (
                        ones[a, 1, word] ^ others[b, 1, word]
                    )
                    count += bit_count(unequal & ones[a, _HAS_BASE, word] & others[b, _HAS_BASE, word])
                differences[a, b] += count


@kernel
def union_lengths(first: tuple[Positions, ...], second: tuple[Positions, ...]) -> NDArray[np.int64]:
    """Return the size of the union of each two genomes' intervals, given as bounds, starts and stops."""
    (bounds, starts, stops), (other_bounds, other_starts, other_stops) = first, second
    lengths = np.zeros((len(bounds) - 1, len(other_bounds) - 1), np.int64)
    for a in range(len(bounds) - 1):
        for b in range(len(other_bounds) - 1):
            i, j, total, reached = bounds[a], other_bounds[b], 0, 0
            while i < bounds[a + 1] or j < other_bounds[b + 1]:
                if j == other_bounds[b + 1] or (i < bounds[a + 1] and starts[i] < other_starts[j]):
                    start, stop, i = starts[i], stops[i], i + 1
                else:
                    start, stop, j = other_starts[j], other_stops[j], j + 1
                total, reached = total + max(stop - max(start, reached), 0), max(stop, reached)
            lengths[a, b] = total
    return lengths


@kernel
def link(roots: Positions, pairs: Positions) -> None:
    """Join the clusters of each pair. `roots` has, and keeps, the first genome of each genome's cluster."""
    for row in range(len(pairs)):
        one, other = pairs[row, 0], pairs[row, 1]
        while roots[one] != one or roots[other] != other:
            roots[one], roots[other] = roots[roots[one]], roots[roots[other]]
            one, other = roots[one], roots[other]
        roots[max(one, other)] = min(one, other)
    for genome in range(len(roots)):
        roots[genome] = roots[roots[genome]]
