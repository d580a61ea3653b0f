"""From rows of `_bases` to codes."""

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.runtime.jit import kernel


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
def first_above(values: NDArray, value: int) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if values[uint64(middle)] > value else (middle + 1, high)
    return low


@kernel
def unpack_blocks(
    block_starts: Positions,
    block_ends: Positions,
    lower_flags: Positions,
    packed_edges: Positions,
    packed: NDArray,
    run_edges: Positions,
    runs: NDArray,
    starts: Positions,
    ends: Positions,
    codes: Codes,
    origins: Positions,
) -> None:
    """Unpack what the blocks hold of some sorted stretches. `lower_flags` is what lower case gets in each."""
    for block in range(len(block_starts)):
        offset, own = block_starts[block], runs[run_edges[block] : run_edges[block + 1]]
        for stretch in range(first_above(ends, offset), len(starts)):
            at, end = max(starts[stretch], offset) - offset, min(ends[stretch], block_ends[block]) - offset
            if starts[stretch] >= block_ends[block]:
                break
            for run in range(max(first_above(own, 4 * at + 3) - 1, 0), len(own)):
                if at >= end:
                    break
                stop = max(at, min(np.int64(own[run + 1]) >> 2, end)) if run + 1 < len(own) else end
                if own[run] & 3:
                    flags = KNOWN | SEEDABLE if own[run] & 2 else lower_flags[block]
                    into = codes[offset - origins[stretch] + at : offset - origins[stretch] + stop]
                    _unpack_run(packed[packed_edges[block] :], at, flags, into)
                at = stop
