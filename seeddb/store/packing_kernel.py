"""Between codes and their stored form: four bases a byte, and a *run* for each change of state.

A run is 4 * offset + state, where the state is 0 for N, 1 for lower case and 3 for upper case.
"""

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import kernel

# Runs are looked for only in the stretches of this many codes that have a change.
_STRETCH = 64


@kernel
def pack_block(block: Codes, packed: Codes, runs: NDArray[np.uint32]) -> int:
    """Fill `packed`, which is zeros, and the start of `runs`. Returns the number of runs."""
    quads = block[: len(block) & -4].view(np.uint32)

    for at in range(len(quads)):
        # The product gathers the four bases in the top byte.
        packed[at] = uint32((quads[at] & uint32(0x03030303)) * uint32(0x01041040)) >> uint32(24)
    for at in range(len(block) & -4, len(block)):
        packed[at >> 2] |= (block[at] & 3) << 2 * (at & 3)
    count, state = 0, 4
    for start in range(0, len(block), _STRETCH):
        stretch, lowest, highest = block[start : start + _STRETCH], np.uint8(255), np.uint8(0)
        for at in range(len(stretch)):
            lowest, highest = min(lowest, stretch[uint64(at)]), max(highest, stretch[uint64(at)])
        if lowest >> 2 == state == highest >> 2:
            continue
        for at in range(len(stretch)):
            if stretch[at] >> 2 != state:
                state = stretch[at] >> 2
                runs[count] = (start + at) << 2 | state
                count += 1
    return count


@kernel
def pack_rows(codes: Codes, edges: Positions, rows: Positions) -> tuple[Codes, Positions, NDArray, Positions]:
    """Pack some of the stretches between `edges`.

    Returns the bytes and their edges, and the runs and theirs.
    """
    packed_edges, run_edges = np.zeros(len(rows) + 1, np.int64), np.zeros(len(rows) + 1, np.int64)
    for rank, row in enumerate(rows):
        packed_edges[rank + 1] = packed_edges[rank] + (edges[row + 1] - edges[row] + 3) // 4
    packed, runs = np.zeros(packed_edges[-1], np.uint8), np.empty(4 * packed_edges[-1], np.uint32)
    for rank, row in enumerate(rows):
        count = pack_block(
            codes[edges[row] : edges[row + 1]], packed[packed_edges[rank] :], runs[run_edges[rank] :]
        )
        run_edges[rank + 1] = run_edges[rank] + count
    return packed, packed_edges, runs[: run_edges[-1]].copy(), run_edges


@kernel
def reverse_in_bytes(packed: NDArray) -> Codes:
    """Reverse the four bases of each byte. These kernels have the first lowest, and SQL needs it highest."""
    turned = np.empty(len(packed), np.uint8)
    for at, byte in enumerate(packed):
        turned[at] = byte << 6 | (byte & 12) << 2 | byte >> 2 & 12 | byte >> 6
    return turned


@kernel
def _unpack_run(packed: NDArray, first: int, flags: int, codes: Codes) -> None:
    """Fill `codes` from the base `first` on. Whole bytes become words of four codes, which vectorises."""
    head = min(-first & 3, len(codes))
    count = (len(codes) - head) >> 2
    source, words = packed[(first + head) >> 2 :], codes[head : head + 4 * count].view(np.uint32)
    all_flags = uint32(flags * 0x01010101)
    for at in range(count):
        halves = uint32(source[at]) | uint32(source[at]) << uint32(12)
        words[at] = (halves | halves << uint32(6)) & uint32(0x03030303) | all_flags
    for step in range(len(codes) - 4 * count):
        at = step if step < head else step + 4 * count
        codes[at] = packed[(first + at) >> 2] >> 2 * ((first + at) & 3) & 3 | flags


@kernel
def unpack_rows(
    packed: NDArray,
    packed_edges: Positions,
    runs: NDArray,
    run_edges: Positions,
    skipped: int,
    edges: Positions,
) -> Codes:
    """Unpack each row, from its base `skipped` on, into the codes between two `edges`."""
    codes, offsets = np.zeros(edges[-1], np.uint8), runs.astype(np.int64) >> 2
    for row in range(len(edges) - 1):
        end = skipped + edges[row + 1] - edges[row]
        for run in range(run_edges[row], run_edges[row + 1]):
            start = max(offsets[run], skipped)
            stop = min(offsets[run + 1], end) if run + 1 < run_edges[row + 1] else end
            if runs[run] & 3 and start < stop:
                into = codes[edges[row] + start - skipped : edges[row] + stop - skipped]
                _unpack_run(packed[packed_edges[row] :], start, (runs[run] & 3) * KNOWN, into)
    return codes


@kernel
def copy_pieces(source: Codes, pieces: Positions, codes: Codes) -> None:
    """Copy known bases.

    A piece is its start in `source`, its size, its place in `codes`, minus, and flags to set.
    """
    for row in range(len(pieces)):
        start, size, place, minus, flags = pieces[row]
        bases, copy = source[start : start + size], codes[place : place + size]
        if minus:
            for at in range(size):
                copy[at] = bases[uint64(size - 1 - at)] ^ 3 | flags
        else:
            for at in range(size):
                copy[at] = bases[at] | flags
