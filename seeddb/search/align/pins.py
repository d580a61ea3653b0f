"""The one column of an anchor that its gapped alignment must pass through."""

import numpy as np

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.search.align.blocks import UNKNOWN, Pair, base_at

_FLANK = 48
_WINDOW = 32


@kernel
def place_pins(pair: Pair, ts: Positions, qs: Positions, lengths: Positions) -> tuple[Positions, Positions]:
    """Each anchor's best gapless score, flanks included, and the offset of its pin from its start.

    The pin is the middle of the best window of the best stretch, where a wrong column is least likely.
    """
    target, query, matrix = pair.target, pair.query, pair.matrix
    scores, offsets = np.empty(len(ts), np.int64), np.empty(len(ts), np.int64)
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    sums = np.zeros(longest + 2 * _FLANK + 1, np.int64)
    for anchor in range(len(ts)):
        t, q, length = ts[anchor], qs[anchor], lengths[anchor]
        before = 0
        while (
            before < _FLANK and max(base_at(target, t - before - 1), base_at(query, q - before - 1)) < UNKNOWN
        ):
            before += 1
        total = lowest = lowest_at = best = start = end = 0
        for step in range(before + length + _FLANK):
            target_base, query_base = base_at(target, t - before + step), base_at(query, q - before + step)
            if step >= before + length and max(target_base, query_base) == UNKNOWN:
                break
            total += matrix[target_base, query_base]
            sums[step + 1] = total
            if total - lowest > best:
                best, start, end = total - lowest, lowest_at, step + 1
            if total <= lowest:
                lowest, lowest_at = total, step + 1
        width, chosen, surest = min(_WINDOW, end - start), start, 0
        for window in range(start, end - width + 1):
            if sums[window + width] - sums[window] > surest:
                chosen, surest = window, sums[window + width] - sums[window]
        scores[anchor], offsets[anchor] = best, chosen + width // 2 - before
    return scores, offsets
