"""Taking bases that are matched already out of the seeding."""

import numpy as np

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.jit import kernel


@kernel
def mask_spans(codes: Codes, starts: Positions, ends: Positions, bridged: int) -> None:
    """`starts` rise. So many bases between two spans are masked too, but not across N or sequences."""
    reached = 0
    for row in range(len(starts)):
        start = min(reached, starts[row])
        while starts[row] - reached <= bridged and start < starts[row] and codes[np.uint64(start)]:
            start += 1
        own = codes[reached if start == starts[row] else starts[row] : ends[row]]
        for at in range(len(own)):
            own[at] &= ~SEEDABLE
        reached = max(reached, ends[row])
