"""Cutting seeds into rows."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def cut_rows(positions: Positions, most: int) -> NDArray[np.int32]:
    """Where each run of up to `most` consecutive positions starts, and where the last one ends."""
    edges, rows, first = np.empty(len(positions) + 1, np.int32), 0, 0
    while first < len(positions):
        edges[rows] = first
        rows += 1
        # Positions rise, so a run has no hole if its two ends are as far apart as its length says.
        last = min(first + most, len(positions)) - 1
        if positions[last] - positions[first] > last - first:
            last = first
            while positions[last + 1] == positions[last] + 1:
                last += 1
        first = last + 1
    edges[rows] = first
    return edges[: rows + 1].copy()
