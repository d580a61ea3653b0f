"""Taking bases that are matched already out of the seeding."""

import numpy as np

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.jit import kernel


@kernel
def mask_spans(codes: Codes, starts: Positions, ends: Positions, margin: int) -> None:
    """With so many more bases on either side, but none past an N or the end of a sequence."""
    for row in range(len(starts)):
        start, end = starts[row], ends[row]
        while start > starts[row] - margin and codes[np.uint64(start - 1)]:
            start -= 1
        while end < ends[row] + margin and codes[np.uint64(end)]:
            end += 1
        own = codes[start:end]
        for at in range(len(own)):
            own[at] &= ~SEEDABLE
