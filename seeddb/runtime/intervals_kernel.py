"""Which of some overlapping ranges comes first at each place."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def first_cover(lows: Positions, highs: Positions, size: int) -> Positions:
    """Return, for each place below `size`, the first i with lows[i] <= place < highs[i], or -1."""
    # `free` leads from a place towards the next one that no range has taken.
    firsts, free = np.full(size, -1, np.int64), np.arange(size + 1)
    for row in range(len(lows)):
        place = lows[row]
        while place < highs[row]:
            if free[place] == place:
                firsts[place] = row
            free[place], place = max(free[place], highs[row]), max(free[place], place + 1)
    return firsts
