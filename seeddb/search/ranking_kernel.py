"""The best intervals on each segment."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def first_two(low: Positions, high: Positions, segments: int) -> tuple[Positions, Positions]:
    """For each segment, the first and the second i with low[i] <= segment < high[i], or -1."""
    best, second = np.full(segments, -1), np.full(segments, -1)
    for row in range(len(low)):
        for segment in range(low[row], high[row]):
            if best[segment] < 0:
                best[segment] = row
            elif second[segment] < 0:
                second[segment] = row
    return best, second
