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


@inline
def _hash(runs: tuple[Positions, ...], run: int, start: int, stop: int, group: int) -> np.uint64:
    mixed, length = uint64(stop - start) * _MIX + uint64(group), 1
    while length:
        offset, length, place = _piece(runs, run, start, stop)
        mixed, run = (mixed ^ mixed >> uint64(32) ^ uint64(place + (offset << 40))) * _MIX, run + 1
    return mixed >> uint64(32)


@inline
def _are_same(runs: tuple[Positions, ...], stretches: tuple[Positions, ...], row: int, other: int) -> bool:
    first_runs, starts, stops, groups = stretches
    same = groups[other] == groups[row] and stops[other] - starts[other] == stops[row] - starts[row]
    step, length = 0, 1
    while same and length:
        piece = _piece(runs, first_runs[row] + step, starts[row], stops[row])
        same = piece == _piece(runs, first_runs[other] + step, starts[other], stops[other])
        step, length = step + 1, piece[1]
    return same


@kernel
def number_stretches(
    runs: tuple[Positions, ...], stretches: tuple[Positions, ...]
) -> tuple[NDArray[np.int32], Positions]:
    """Number the distinct stretches by first appearance. Returns each one's number, and each number's first.

    Two are the same if their groups, their lengths and their pieces of runs are. `runs` are the starts, stops
    and oriented places in the pool. `stretches` are the first run that stops after each one's start, and
    their starts, stops and groups.
    """
    first_runs, starts, stops, groups = stretches
    # A slot is a hash above the row that was last seen of its stretch, counted from 1.
    slots, row_bits = np.zeros(len(starts) * 5 // 4 + 1, np.uint64), uint64(0xFFFFFFFF)
    numbers, firsts, count, other = np.empty(len(starts), np.int32), np.empty(len(starts), np.int64), 0, 0
    for row in range(len(starts)):
        # Related genomes have their stretches in the same order, so the next one mostly spares the table.
        other += 1
        if other >= row or not _are_same(runs, stretches, row, other):
            key = _hash(runs, first_runs[row], starts[row], stops[row], groups[row])
            slot = int(np.int64(key * uint64(len(slots)) >> uint64(32)))
            while slots[slot]:
                other = int(np.int64(slots[slot] & row_bits)) - 1
                if slots[slot] >> uint64(32) == key and _are_same(runs, stretches, row, other):
                    break
                slot = slot + 1 if slot + 1 < len(slots) else 0
            if not slots[slot]:
                other, numbers[row], firsts[count], count = row, count, row, count + 1
            slots[slot] = key << uint64(32) | uint64(row + 1)
        numbers[row] = numbers[other]
    return numbers, firsts[:count].copy()
