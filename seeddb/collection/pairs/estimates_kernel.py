"""Coverage and identity from which of a genome's markers other genomes have."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import trailing_zeros
from seeddb.seeds.markers import MARKER_LENGTH

# What lies between two shared markers is covered if it has at most this many markers, or about 1,500 bases.
# At 90% identity one gap in two hundred is longer. Identity is estimated for each window of this many covered
# markers, since longer ones hide how differences cluster. Chosen on `chlamydia`.
_LONGEST_GAP, _WINDOW = 48, 16


@kernel
def estimate_identities(masks: Positions, edges: Positions, found: NDArray) -> None:
    """`masks` has, for the markers of some genomes in order, a bit for each other genome that shares it.

    Adds to found[genome, bit] the covered markers, and the sum of their windows' identities. A k-mer is
    shared with the k-th power of the identity as its chance.
    """
    last, covered, shared = np.empty(64, np.int64), np.zeros(64, np.int64), np.zeros(64, np.int64)
    identities = np.empty((_WINDOW + _LONGEST_GAP, _WINDOW + 1))
    for total in range(1, len(identities)):
        for count in range(min(total, _WINDOW) + 1):
            identities[total, count] = total * (count / total) ** (1 / MARKER_LENGTH)
    for genome in range(len(edges) - 1):
        for bit in range(64):
            last[bit] = -_LONGEST_GAP - 1
        for row in range(edges[genome], edges[genome + 1]):
            mask = masks[row]
            while mask:
                bit, mask = np.int64(trailing_zeros(mask)), mask & mask - 1  # type: ignore[assignment]
                gap, last[bit] = row - last[bit], row
                if gap <= _LONGEST_GAP:
                    covered[bit] += gap
                    shared[bit] += 1
                    if covered[bit] >= _WINDOW:
                        _close_window(found[genome], identities, covered, shared, bit)
        for bit in range(64):
            if covered[bit]:
                _close_window(found[genome], identities, covered, shared, bit)


@inline
def _close_window(
    found: NDArray, identities: NDArray, covered: Positions, shared: Positions, bit: int
) -> None:
    found[bit, 0] += covered[bit]
    found[bit, 1] += identities[covered[bit], shared[bit]]
    covered[bit] = shared[bit] = 0
