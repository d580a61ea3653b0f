"""Left-aligning gaps, and finding the columns that differ.

A block is a row (t, q, length, ...) on the genomes' axes, with q oriented as in `model.genome`.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel

# LINKED is 1 if the gap between the block before and this one is a variant.
T, Q, LENGTH, LINKED, QUALITY = range(5)
_BASE = KNOWN | 3


@inline
def _base(codes: Codes, position: int) -> int:
    """Return the code at an oriented position, without its mask bit. N is 0."""
    code = codes[position] if position >= 0 else codes[-position - 1] ^ 3
    return code & _BASE if code & KNOWN else 0


@inline
def _same(first: int, second: int) -> bool:
    return first == second and first != 0


@kernel
def left_align(target: Codes, query: Codes, blocks: NDArray) -> NDArray:
    """Shift each linked gap as far left as the reference allows, as `bcftools norm` would.

    A gap passes substitutions, which then lie on its right. It merges with a linked gap that it meets, and
    a gap in both genomes loses the bases that its two sides share at either end. A gap that reaches an
    unlinked block's start is no variant: the alignment merely starts after it.
    """
    shifted, count = np.empty_like(blocks), 0
    for row in range(len(blocks)):
        t, q, length, linked, quality = blocks[row]
        while linked:
            before = shifted[count - 1]
            t_end, q_end = before[T] + before[LENGTH], before[Q] + before[LENGTH]
            if t > t_end and q > q_end:
                if _same(_base(target, t - 1), _base(query, q - 1)):
                    t, q, length = t - 1, q - 1, length + 1
                elif _same(_base(target, t_end), _base(query, q_end)):
                    before[LENGTH] += 1
                else:
                    break
                continue
            last = _base(target, t - 1) if t > t_end else _base(query, q - 1)
            if (t == t_end and q == q_end) or not _same(_base(target, t_end - 1), last):
                break
            t, q, length = t - 1, q - 1, length + 1
            before[LENGTH] -= 1
            if before[LENGTH] == 0:
                linked, count = before[LINKED], count - 1
        shifted[count] = t, q, length, linked, quality
        count += 1
    return shifted[:count]


@kernel
def differing_columns(target: Codes, query: Codes, blocks: NDArray) -> tuple[Positions, Positions]:
    """The target positions of the substitutions, and the starts and stops in turn of the runs with an N."""
    substitutions, unknown = [np.int64(0) for _ in range(0)], [np.int64(0) for _ in range(0)]
    for row in range(len(blocks)):
        start, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
        first, step, complement = (q, 1, 0) if q >= 0 else (-q - 1, -1, 3)
        for chunk in range(0, length, 64):
            size, differences = min(64, length - chunk), 0
            # Close genomes agree in nearly every chunk, and these loops vectorise.
            stretch = target[start + chunk : start + chunk + size]
            if q >= 0:
                other = query[first + chunk : first + chunk + size]
                for i in range(size):
                    differences |= (stretch[i] ^ other[i]) & 3 | ~(stretch[i] & other[i]) & KNOWN
            else:
                other = query[first - chunk - size + 1 : first - chunk + 1]
                for i in range(size):
                    code = other[np.uint64(size - 1 - i)]
                    differences |= (stretch[i] ^ code ^ 3) & 3 | ~(stretch[i] & code) & KNOWN
            for offset in range(chunk, chunk + size if differences else chunk):
                t, code = start + offset, query[first + step * offset]
                if target[t] & code & KNOWN:
                    if (target[t] ^ code ^ complement) & 3:
                        substitutions.append(t)
                elif unknown and unknown[-1] == t:
                    unknown[-1] += 1
                else:
                    unknown.append(t)
                    unknown.append(t + 1)
    return np.array(substitutions), np.array(unknown)


@kernel
def count_unknown(codes: Codes, starts: Positions, stops: Positions) -> Positions:
    """The N in each forward interval."""
    counts = np.zeros(len(starts), np.int64)
    for row in range(len(starts)):
        for position in range(starts[row], stops[row]):
            counts[row] += not codes[position] & KNOWN
    return counts


@kernel
def tandem_sources(target: Codes, query: Codes, insertions: NDArray) -> tuple[Positions, Positions]:
    """For each insertion (t, q, length), the start of the nearby stretch it repeats best, and the matches.

    The gap may lie anywhere in a tandem duplication. So the inserted bases first repeat those after it, and
    then those before it.
    """
    starts, matches = np.empty(len(insertions), np.int64), np.empty(len(insertions), np.int64)
    for row in range(len(insertions)):
        t, q, length = insertions[row]
        earlier = gain = best = 0
        starts[row] = t - length
        for i in range(length):
            base = _base(query, q + i)
            before = t - length + i >= 0 and _same(_base(target, t - length + i), base)
            after = t + i < len(target) and _same(_base(target, t + i), base)
            earlier, gain = earlier + before, gain + int(after) - int(before)
            if gain > best:
                best, starts[row] = gain, t - length + i + 1
        matches[row] = earlier + best
    return starts, matches
