"""Of neighbouring seeds on one diagonal only the first is worth a row, since it extends over the others."""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel

# The seeds of 2^7 target bases on one diagonal count as one, as in order_diagonals.sql. A second match so
# near to the first is found from its next seeds, or by the second step.
BOX_BITS = 7


@inline
def _one_sequence(starts: NDArray, one: int, other: int) -> bool:
    low, high = min(abs(one), abs(other)), max(abs(one), abs(other))
    first, last = 0, len(starts)
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if starts[middle] <= low else (first, middle)
    return first == len(starts) or starts[first] > high


@kernel
def hold_first_seeds(t: NDArray, q: NDArray, starts: tuple[NDArray, NDArray], held: NDArray) -> NDArray:
    """Put the seeds into the slots of `held`, rows of t and q, and give those that they push out.

    A seed that meets an earlier one of its box is dropped. Which do meet depends on the slicing, but the
    first of each box always comes out, here or at the end from `held`. An empty slot has t = 0.
    `starts` are those of the target's sequences and of the query's.
    """
    out, count = np.empty((2, len(t)), np.int64), 0
    for row in range(len(t)):
        diagonal, box = t[row] - q[row], t[row] >> BOX_BITS
        slot = np.uint64((box + (diagonal >> 12) * 0x9E3779B1 + (diagonal & 7)) & (len(held) - 1))
        old_t, old_q = held[slot, 0], held[slot, 1]
        same = old_t - old_q == diagonal and old_t >> BOX_BITS == box
        same = same and _one_sequence(starts[0], old_t, t[row]) and _one_sequence(starts[1], old_q, q[row])
        if not same:
            out[0, count], out[1, count] = old_t, old_q
            count += old_t != 0
        if not same or t[row] < old_t:
            held[slot, 0], held[slot, 1] = t[row], q[row]
    return out[:, :count]
