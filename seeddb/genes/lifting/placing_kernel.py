"""The identity of gapless pieces."""

import numpy as np

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import kernel


@kernel
def count_columns(
    target: Codes, query: Codes, t: Positions, q: Positions, length: Positions
) -> tuple[Positions, Positions]:
    """For each piece, the matches and the columns without an N."""
    matches, known = np.zeros(len(t), np.int64), np.zeros(len(t), np.int64)
    for piece in range(len(t)):
        first, step, complement = (q[piece], 1, 0) if q[piece] >= 0 else (-q[piece] - 1, -1, 3)
        equal = compared = 0
        for offset in range(length[piece]):
            base, partner = target[np.uint64(t[piece] + offset)], query[np.uint64(first + step * offset)]
            both = base & partner & KNOWN > 0
            compared += both
            equal += both & ((base ^ partner) & 3 == complement)
        matches[piece], known[piece] = equal, compared
    return matches, known
