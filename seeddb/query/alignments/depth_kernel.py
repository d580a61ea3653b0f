"""Choosing among rows by how many better ones lie on the same bases."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

# Depth is counted for every STEP bases, and only where a row spans them all. So no count reaches across
# the end of a sequence. A count stops at _DEEPEST, and the bit above tells that its bases are paired one to
# one.
STEP, _DEEPEST, _PAIRED = 16, (1 << 30) - 1, 1 << 30
LEFT_OUT, FURTHER_COPY, FIRST_COPY = range(3)

Depths = NDArray[np.int32]


@inline
def _shares(depths: Depths, start: int, end: int) -> tuple[float, float, float]:
    """Within a forward interval: the mean depth, the share without any, and the share that is paired."""
    total = empty = paired = 0
    steps = range(-(-start // STEP), end // STEP)
    for step in steps:
        total += depths[step] & _DEEPEST
        empty, paired = empty + (depths[step] == 0), paired + (depths[step] >= _PAIRED)
    return (total / len(steps), empty / len(steps), paired / len(steps)) if len(steps) else (0.0, 1.0, 0.0)


@inline
def _deepen(depths: Depths, start: int, end: int, paired: bool) -> None:
    for step in range(-(-start // STEP), end // STEP):
        depths[step] = depths[step] + (depths[step] & _DEEPEST < _DEEPEST) | paired * _PAIRED


@kernel
def choose_by_depth(
    spans: NDArray[np.int64], target: Depths, query: Depths, new_share: float, depth: int
) -> Positions:
    """The verdict on each row, best first. A row is its forward intervals on the target and on the query.

    The FIRST_COPY rows are a greedy one-to-one pairing, so every copy of a repeat can get a partner of its
    own. A FURTHER_COPY has more than `new_share` of it under no better row in either genome, or a mean depth
    below `depth` in both, or below half of that in one. With a depth of 0 only the first of these rules
    holds.
    """
    verdicts = np.empty(len(spans), np.int64)
    for row in range(len(spans)):
        t_depth, t_new, t_paired = _shares(target, spans[row, 0], spans[row, 1])
        q_depth, q_new, q_paired = _shares(query, spans[row, 2], spans[row, 3])
        pairs = depth > 0 and max(t_paired, q_paired) < 0.5
        shallow = max(t_depth, q_depth) < depth or 2 * min(t_depth, q_depth) < depth
        further = max(t_new, q_new) > new_share or shallow
        verdicts[row] = FIRST_COPY if pairs else FURTHER_COPY if further else LEFT_OUT
        _deepen(target, spans[row, 0], spans[row, 1], pairs)
        _deepen(query, spans[row, 2], spans[row, 3], pairs)
    return verdicts
