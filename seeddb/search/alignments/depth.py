"""How many better series lie on the same stretch of a genome."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# Depth is counted for every so many bases, and only where a series spans them all. So no count reaches
# across the end of a sequence.
STEP = 16


@kernel
def rank_intervals(starts: Positions, ends: Positions, low: int, high: int) -> Positions:
    """For intervals in order, best first: the least and the sum of the depths under each, and their number.

    Only the steps [low, high) are looked at.
    """
    depths, found = np.zeros(high - low, np.int32), np.zeros((3, len(starts)), np.int64)
    for row in range(len(starts)):
        first, last = max(-(-starts[row] // STEP), low) - low, min(ends[row] // STEP, high) - low
        least = len(starts)
        for place in range(first, last):
            least, found[1, row] = min(least, depths[place]), found[1, row] + depths[place]
            depths[place] += 1
        found[0, row], found[2, row] = least, max(last - first, 0)
    return found
