"""Comparing stretches of an axis by their runs of the pool, without reading a base (see `sharing.py`)."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

_MIX = np.uint64(0x9E3779B97F4A7C15)


@inline
def _piece(runs: tuple[Positions, ...], run: int, start: int, stop: int) -> tuple[int, int, int]:
    """Return the part of a run in [start, stop): its offset there, its length, and its place in the pool.

    All are 0 if the run lies past the stretch.
    """
    starts, stops, places = runs
    if run >= len(starts) or starts[run] >= stop:
        return 0, 0, 0
    low = max(starts[run], start)
    return low - start, min(stops[run], stop) - low, places[run] + low - starts[run]


@kernel
def number_stretches(
    runs: tuple[Positions, ...], first_runs: Positions, starts: Positions, stops: Positions, groups: Positions
) -> tuple[NDArray[np.int32], Positions]:
    """Number the distinct stretches by first appearance. Returns each one's number, and each number's first.

    Two are the same if their groups, their lengths and their pieces of runs are. `runs` are the starts, stops
    and oriented places in the pool, and `first_runs` has the first that stops after each stretch's start.
    """
    slots = np.zeros(len(starts) * 3 // 2 + 1, np.int32)
    numbers, firsts, count = np.empty(len(starts), np.int32), np.empty(len(starts), np.int64), 0
    for row in range(len(starts)):
        start, stop = starts[row], stops[row]
        mixed, run, length = uint64(stop - start) * _MIX + uint64(groups[row]), first_runs[row], 1
        while length:
            offset, length, place = _piece(runs, run, start, stop)
            mixed, run = (mixed ^ mixed >> uint64(32) ^ uint64(place + (offset << 40))) * _MIX, run + 1
        slot = np.int64((mixed >> uint64(32)) * uint64(len(slots)) >> uint64(32))
        while slots[slot]:
            other, step, length = firsts[slots[slot] - 1], 0, 1
            same = groups[other] == groups[row] and stops[other] - starts[other] == stop - start
            while same and length:
                piece = _piece(runs, first_runs[row] + step, start, stop)
                same = piece == _piece(runs, first_runs[other] + step, starts[other], stops[other])
                step, length = step + 1, piece[1]
            if same:
                break
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if not slots[slot]:
            firsts[count], slots[slot], count = row, count + 1, count + 1
        numbers[row] = slots[slot] - 1
    return numbers, firsts[:count].copy()


@kernel
def first_cover(lows: Positions, highs: Positions, cells: int) -> Positions:
    """Return, for each cell, the first i with lows[i] <= cell < highs[i], or -1."""
    owners = np.full(cells, -1)
    for row in range(len(lows) - 1, -1, -1):
        for cell in range(lows[row], highs[row]):
            owners[cell] = row
    return owners
