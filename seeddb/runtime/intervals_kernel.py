"""Covering, counting and copying stretches of an axis."""

import numpy as np
from numba import uint16

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.runtime.jit import kernel

_COUNTED_BASES = 1 << 12


@kernel
def first_cover(lows: Positions, highs: Positions, size: int) -> Positions:
    """Return, for each place below `size`, the first i with lows[i] <= place < highs[i], or -1."""
    # `free` leads from a place towards the next one that no range has taken.
    firsts, free = np.full(size, -1, np.int64), np.arange(size + 1)
    for row in range(len(lows)):
        place = lows[row]
        while place < highs[row]:
            if free[place] == place:
                firsts[place] = row
            free[place], place = max(free[place], highs[row]), max(free[place], place + 1)
    return firsts


@kernel
def count_bases(codes: Codes, starts: Positions, stops: Positions) -> tuple[Positions, Positions]:
    """Return the known bases of each interval, and those of them that are not masked."""
    known, seedable = np.zeros(len(starts), np.int64), np.zeros(len(starts), np.int64)
    for row in range(len(starts)):
        # Narrow counts vectorise well.
        for start in range(starts[row], stops[row], _COUNTED_BASES):
            stretch, bases, unmasked = (
                codes[start : min(start + _COUNTED_BASES, stops[row])],
                uint16(0),
                uint16(0),
            )
            for at in range(len(stretch)):
                bases, unmasked = (
                    uint16(bases + (stretch[at] & KNOWN)),
                    uint16(unmasked + (stretch[at] & SEEDABLE)),
                )
            known[row] += bases // KNOWN
            seedable[row] += unmasked // SEEDABLE
    return known, seedable


@kernel
def copy_stretches(codes: Codes, starts: Positions, stops: Positions, out: Codes, places: Positions) -> None:
    for row in range(len(starts)):
        source, copy = codes[starts[row] : stops[row]], out[places[row] :]
        for at in range(len(source)):
            copy[at] = source[at]
