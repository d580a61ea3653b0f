"""Choosing among rows by how many better ones lie on the same bases."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# Depth is counted for every so many bases, and only where a row spans them all. So no count reaches across
# the end of a sequence.
STEP = 16
LEFT_OUT, FURTHER_COPY, NEW = range(3)


@kernel
def choose_by_depth(
    spans: NDArray[np.int64],
    target: NDArray[np.int32],
    query: NDArray[np.int32],
    new_share: float,
    depth: int,
) -> Positions:
    """The verdict on each row, best first. A row is its forward intervals on the target and on the query.

    It is NEW if, in either genome, more than `new_share` of it lies under no better row. It is a FURTHER_COPY
    if its mean depth is below `depth` in both genomes, or below half of that in one.
    """
    verdicts = np.empty(len(spans), np.int64)
    for row in range(len(spans)):
        sides = (
            target[-(-spans[row, 0] // STEP) : spans[row, 1] // STEP],
            query[-(-spans[row, 2] // STEP) : spans[row, 3] // STEP],
        )
        new, lower, higher = False, np.inf, 0.0
        for steps in sides:
            total = empty = 0
            for count in steps:
                total, empty = total + count, empty + (count == 0)
            mean = total / max(len(steps), 1)
            new, lower, higher = (
                new or empty > new_share * len(steps) or not len(steps),
                min(lower, mean),
                max(higher, mean),
            )
        verdicts[row] = NEW if new else FURTHER_COPY if higher < depth or 2 * lower < depth else LEFT_OUT
        for steps in sides:
            for step in range(len(steps)):
                steps[step] += 1
    return verdicts
