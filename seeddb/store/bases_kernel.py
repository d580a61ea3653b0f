"""From codes to a row of `_bases`."""

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from seeddb.model.genome import Codes
from seeddb.runtime.jit import kernel

# Runs are looked for only in the stretches of so many codes that have a change.
_STRETCH = 64


@kernel
def pack_block(block: Codes, quads: NDArray[np.uint32], packed: Codes, runs: NDArray[np.uint32]) -> int:
    """Fill `packed`, which is zeros, and the start of `runs`. Gives the number of runs.

    `quads` is the block as whole words.
    """
    for at in range(len(quads)):
        # The product gathers the four bases in the top byte.
        packed[at] = uint32((quads[at] & uint32(0x03030303)) * uint32(0x01041040)) >> uint32(24)
    for at in range(len(block) & -4, len(block)):
        packed[at >> 2] |= (block[at] & 3) << 2 * (at & 3)
    count, state = 0, 4
    for start in range(0, len(block), _STRETCH):
        stretch, lowest, highest = block[start : start + _STRETCH], np.uint8(255), np.uint8(0)
        for at in range(len(stretch)):
            lowest, highest = min(lowest, stretch[uint64(at)]), max(highest, stretch[uint64(at)])
        if lowest >> 2 == state == highest >> 2:
            continue
        for at in range(len(stretch)):
            if stretch[at] >> 2 != state:
                state = stretch[at] >> 2
                runs[count] = (start + at) << 2 | state
                count += 1
    return count
