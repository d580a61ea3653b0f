"""Fewer seeds where they say the same."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.model.scoring import MATCH
from seeddb.runtime.jit import kernel
from seeddb.search.evidence.gapless import forward
from seeddb.search.evidence.vectors import quick_score
from seeddb.store.regions_kernel import first_above

_ONE_IN = 64


@kernel
def is_needed(
    target: Codes, t: Positions, query: Codes, q: Positions, starts: Positions
) -> NDArray[np.bool_]:
    """Of the seeds amid 32 equal bases, one in 64 is enough. Those at the ends of such a run all stay.

    They are counted from the start of their query, so that its place in the file changes nothing.
    """
    needed = np.ones(len(t), np.bool_)
    for row in range(len(t)):
        if quick_score(target, t[row] - 16, query, q[row] - 16) == 32 * MATCH:
            place = forward(q[row])
            needed[row] = (place - starts[first_above(starts, place) - 1]) % _ONE_IN == 0
    return needed
