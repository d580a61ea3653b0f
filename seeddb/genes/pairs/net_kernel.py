"""Giving each base of the target to the first block that claims it."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def unclaimed_pieces(edges: Positions, starts: Positions, stops: Positions, claims: Positions) -> Positions:
    """Return the block, start and stop of each piece in turn. The blocks are indices into `edges`."""
    claimed, pieces = np.zeros(len(edges), np.bool_), [0 for _ in range(0)]
    for block in range(len(starts)):
        for cell in range(starts[block], stops[block]):
            if claimed[cell]:
                continue
            if cell == starts[block] or claimed[cell - 1]:
                pieces.append(block)
                pieces.append(edges[cell])
                pieces.append(0)
            pieces[-1] = edges[cell + 1]
        claimed[starts[block] : claims[block]] = True
    return np.array(pieces)
