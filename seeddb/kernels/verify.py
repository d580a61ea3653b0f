"""Check pattern matches against the bases."""

import numpy as np
from numpy.typing import NDArray

from seeddb.kernels.jit import kernel
from seeddb.sequences.genome import KNOWN, Codes, Positions


@kernel
def verify_matches(
    masks: Codes, target: Codes, query: Codes, t: Positions, q: Positions, matches: NDArray[np.bool_]
) -> None:
    """`masks` holds the bits of a base that must agree, for each position of the pattern."""
    span = len(masks)
    for pair in range(len(t)):
        minus = q[pair] < 0
        forward = -q[pair] - span if minus else q[pair]
        if not (0 <= t[pair] <= len(target) - span and 0 <= forward <= len(query) - span):
            matches[pair] = False
            continue
        left, right = target[t[pair] :], query[forward:]
        source, step, flip = (span - 1, -1, 3) if minus else (0, 1, 0)
        differing, known = 0, KNOWN
        for at in range(span):
            code = right[np.uint64(source + step * at)]
            differing |= (left[at] ^ code ^ flip) & masks[at]
            known &= left[at] & code
        matches[pair] = differing == 0 and known != 0
