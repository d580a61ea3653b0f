"""Of neighbouring seeds on one diagonal only the first is worth a row, since it extends over the others.

Seeds arrive in the order of their keys. A hash table holds the first seed so far of each *bin*, 2^BIN_BITS
target bases of one diagonal. A slot has t, q, and the bases from there to the end of the bin or of a
sequence. Which seeds meet in the table depends on the slicing, but the first of each bin always comes out,
and order_diagonals.sql drops the rest.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.query.evidence.gapless import LOOK_AHEAD
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import prefetch

# A second HSP so near to the first is found from its next seeds, or by the second step.
BIN_BITS = 7
# 12 MB.
_MOST_SLOTS = 1 << 19


def new_tables(count: int, target_size: int) -> NDArray[np.int64]:
    return np.zeros((count, min(2 << (target_size >> BIN_BITS).bit_length(), _MOST_SLOTS), 3), np.int64)


@inline
def _slot(t: int, q: int, slots: int) -> int:
    return ((t >> BIN_BITS) + (t - q) * 0x9E3779B1) & (slots - 1)


@inline
def _covers(t: int, q: int, room: int, other_t: int, other_q: int) -> bool:
    return (t - q == other_t - other_q) & (other_t - t >= 0) & (other_t - t < room)


@kernel
def keep_first_seeds(t: NDArray, q: NDArray, rooms: NDArray, table: NDArray) -> int:
    """Put seeds into the table. Those that they push out move to the front of `t` and `q`, and are counted.

    `rooms` are the bases from each seed to the nearer end of its two sequences.
    """
    count = 0
    for row in range(len(t)):
        ahead = min(row + LOOK_AHEAD, len(t) - 1)
        prefetch(table, 3 * _slot(t[ahead], q[ahead], len(table)))
        i, j, slot = t[row], q[row], _slot(t[row], q[row], len(table))
        if not _covers(table[slot, 0], table[slot, 1], table[slot, 2], i, j):
            room = min((i | (1 << BIN_BITS) - 1) + 1 - i, rooms[row])
            t[count], q[count] = table[slot, 0], table[slot, 1]
            count += t[count] != 0 and not _covers(i, j, room, t[count], q[count])
            table[slot, 0], table[slot, 1], table[slot, 2] = i, j, room
    return count


@kernel
def uncovered_runs(runs: NDArray, t: NDArray, q: NDArray, table: NDArray) -> int:
    """Move to the front, and count, the `shared_runs` other than single pairs that the table covers.

    (t, q) is the middle of each run's first pair. In close genomes few runs stay.
    """
    count = 0
    for run in range(len(runs)):
        ahead = min(run + LOOK_AHEAD, len(runs) - 1)
        prefetch(table, 3 * _slot(t[ahead], q[ahead], len(table)))
        slot, single = _slot(t[run], q[run], len(table)), runs[run, 1] * runs[run, 3] == 1
        for column in range(4):
            runs[count, column] = runs[run, column]
        count += not (single & _covers(table[slot, 0], table[slot, 1], table[slot, 2], t[run], q[run]))
    return count


@kernel
def masked_copy(codes: Codes, starts: Positions, stops: Positions) -> Codes:
    """Return a copy of the codes in which these intervals give no seeds."""
    masked = codes.copy()
    for row in range(len(starts)):
        stretch = masked[starts[row] : stops[row]]
        for at in range(len(stretch)):
            stretch[at] &= 255 - SEEDABLE
    return masked
