"""Of neighbouring seeds on one diagonal only the first is worth a row, since it extends over the others."""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import prefetch
from seeddb.search.evidence.gapless import forward

# The seeds of 2^7 target bases on one diagonal count as one, as in order_diagonals.sql. A second match so
# near to the first is found from its next seeds, or by the second step.
BOX_BITS = 7
# Far enough ahead for a slot to arrive from main memory before its turn.
_AHEAD = 16


@inline
def _room(starts: NDArray, position: int) -> int:
    """The bases from an oriented position to the end of its sequence, or more in the last one."""
    at, first, last = forward(position), 0, len(starts)
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if starts[middle] <= at else (first, middle)
    if position < 0:
        return at - starts[first - 1] + 1
    return starts[first] - at if first < len(starts) else 1 << BOX_BITS


@inline
def _slot(t: int, q: int, slots: int) -> np.uint64:
    return np.uint64(((t >> BOX_BITS) + (t - q >> 12) * 0x9E3779B1 + (t - q & 7)) & (slots - 1))


@inline
def _covers(t: int, q: int, room: int, other_t: int, other_q: int) -> bool:
    return (t - q == other_t - other_q) & (np.uint64(other_t - t) < np.uint64(room))  # type: ignore[return-value]


@kernel
def hold_first_seeds(t: NDArray, q: NDArray, starts: tuple[NDArray, NDArray], held: NDArray) -> NDArray:
    """Put the seeds into the slots of `held`, and give those that they push out.

    A slot has t, q, and the bases up to the end of the box or of a sequence. An empty one has zeros. A seed
    that meets an earlier one of its box is dropped. Which do meet depends on the slicing, but the first of
    each box always comes out, here or at the end from `held`. `starts` are those of each genome's sequences.
    """
    out, count = np.empty((2, len(t)), np.int64), 0
    for row in range(len(t)):
        ahead = min(row + _AHEAD, len(t) - 1)
        prefetch(held, 3 * np.int64(_slot(t[ahead], q[ahead], len(held))))
        slot = _slot(t[row], q[row], len(held))
        old_t, old_q = held[slot, 0], held[slot, 1]
        if _covers(old_t, old_q, held[slot, 2], t[row], q[row]):
            continue
        room = min(
            (t[row] | (1 << BOX_BITS) - 1) + 1 - t[row], _room(starts[0], t[row]), _room(starts[1], q[row])
        )
        out[0, count], out[1, count] = old_t, old_q
        count += old_t != 0 and not _covers(t[row], q[row], room, old_t, old_q)
        held[slot, 0], held[slot, 1], held[slot, 2] = t[row], q[row], room
    return out[:, :count]


@kernel
def unheld_runs(
    runs: NDArray, left: NDArray, right: NDArray, minus: bool, span: int, held: NDArray
) -> NDArray:
    """The `shared_runs` less those of a single pair that would be dropped. In close genomes that is most."""
    middles, count = np.empty((len(runs), 2), np.int64), 0
    for run in range(len(runs)):
        t, q = np.int64(left[runs[run, 0]]), np.int64(right[runs[run, 2]])
        middles[run, 0], middles[run, 1] = t + span // 2, (-q - span if minus else q) + span // 2
    for run in range(len(runs)):
        ahead = min(run + _AHEAD, len(runs) - 1)
        prefetch(held, 3 * np.int64(_slot(middles[ahead, 0], middles[ahead, 1], len(held))))
        t, q = middles[run, 0], middles[run, 1]
        slot, single = _slot(t, q, len(held)), runs[run, 1] * runs[run, 3] == 1
        for column in range(4):
            runs[count, column] = runs[run, column]
        count += not (single & _covers(held[slot, 0], held[slot, 1], held[slot, 2], t, q))
    return runs[:count]
