"""Walking through a rectangle from its corner, from one HSP to the next collinear one.

An HSP's *margin* is its evidence in nats, less that which chance gives among the places as near to the last
HSP. Margins add up along a walk, and the HSPs count once the sum reaches a threshold.
"""

from typing import NamedTuple

from numpy.typing import NDArray

from seeddb.model.scoring import DECAY
from seeddb.query.anchors.presets import LONGEST_WALK, SHORTEST_REACH
from seeddb.query.anchors.rectangles import Rectangle, Seeding, find_hsps
from seeddb.query.evidence.gapless import explained
from seeddb.query.evidence.weighing import statistics
from seeddb.runtime.jit import inline, kernel

# The squares that are searched grow fivefold, so that the cost follows the distance to the next HSP.
_FIRST_SIDE, _GROWTH = 96, 5
# Log K, and the nats that make the chances of all distances and diagonal shifts from a corner add up to 1.
_FIXED_NATS = statistics()[1] + 3.0


class Rules(NamedTuple):
    """`anchors` is that of each rectangle. Each HSP costs `step_nats`. `once` stops at the threshold."""

    anchors: int
    step_nats: float
    once: bool


@inline
def _is_known(known: NDArray, t: int, q: int, length: int) -> bool:
    """`known` has the rows diagonal, start and end, sorted by the first two."""
    low, high = 0, known.shape[1]
    while low < high:
        middle = (low + high) // 2
        if known[0, middle] < t - q or (known[0, middle] == t - q and known[1, middle] < t + length):
            low = middle + 1
        else:
            high = middle
    return low > 0 and known[0, low - 1] == t - q and known[2, low - 1] > t


@kernel
def walk(
    seeding: Seeding,
    rules: Rules,
    boxes: NDArray,
    needed: NDArray,
    known: NDArray,
    found: NDArray,
    sums: NDArray,
) -> tuple[int, int]:
    """Walk the rows (t, q, height, width, reach) of `boxes`. A walk also ends at a `known` HSP.

    The next HSP may lie anywhere up to `reach` from the corner, or near the last one. Rows of `found` become
    (box, t, q, length, height and width of the gap before, the least sum so far in points). `sums` gets each
    walk's last sum. Gives the boxes done and the rows filled, and returns early if `found` may overflow.
    """
    count = 0
    for row in range(len(boxes)):
        if count + LONGEST_WALK > len(found):
            return row, count
        height, width = min(boxes[row, 2], LONGEST_WALK), min(boxes[row, 3], LONGEST_WALK)
        box = Rectangle(boxes[row, 0], boxes[row, 1], height, width, rules.anchors)
        counted, pending, weakest, side, margin = count, 0.0, 1e6, _FIRST_SIDE, rules.step_nats
        t = q = length = 0
        while min(box.height, box.width) > 0:
            ahead = 0 if pending else boxes[row, 4] - (height - box.height)
            reach = min(max(ahead, min(SHORTEST_REACH, boxes[row, 4])), max(box.height, box.width))
            # A square that would leave only a rim takes it in.
            side = reach if reach < 2 * side else side
            hsps = find_hsps(seeding, box, side, int((margin + _FIXED_NATS) / DECAY))
            for at in range(len(hsps)):
                hsp_nats, i, j, size = (
                    hsps[at, 4] * DECAY - _FIXED_NATS,
                    hsps[at, 0],
                    hsps[at, 1],
                    hsps[at, 2],
                )
                if hsp_nats > margin and seeding.repeat_weight:
                    hsp_nats -= explained(
                        seeding.target, i, seeding.query, j, size, hsps[at, 3], seeding.repeat_weight
                    )
                if hsp_nats > margin:
                    margin, t, q, length = hsp_nats, i, j, size
            if side < reach and (length == 0 or pending + margin - rules.step_nats < needed[row]):
                side *= _GROWTH
                continue
            if length == 0:
                break
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = row, t, q, length
            found[count, 4], found[count, 5] = t - box.t, q - box.q
            count, pending = count + 1, pending + margin - rules.step_nats
            ended = _is_known(known, t if t > 0 else -t - length, q if t > 0 else -q - length, length)
            if pending >= needed[row] or ended:
                if rules.once:
                    break
                weakest = min(weakest, pending) if needed[row] and not ended else weakest
                for at in range(counted, count):
                    found[at, 6] = int(weakest / DECAY) + 1
                counted, pending = count, 0.0
            if ended:
                break
            t, q = t + length, q + length
            box = Rectangle(t, q, box.height - t + box.t, box.width - q + box.q, rules.anchors)
            side, margin, length = _FIRST_SIDE, rules.step_nats, 0
        count, sums[row] = counted, pending
    return len(boxes), count
