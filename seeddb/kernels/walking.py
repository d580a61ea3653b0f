"""The second step: walking away from known anchors, and accepting the gapless matches that lie near.

A match is weighed against the area in which one as near would have been accepted. So the threshold
falls as the gap between anchors narrows, and the weight of the patterns falls with it.

Positions are on the genomes' axes, the query's oriented. A *corner* lies between bases: going forward
its first base is at (t, q), and going backward at (t - 1, q - 1).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.kernels.complexity import pair_simplicity
from seeddb.kernels.gapless import extend
from seeddb.kernels.jit import inline, kernel
from seeddb.kernels.vectors import quick_score
from seeddb.kernels.windows import LONGEST, match_stretches, new_scratch, read_stretch

# How far a walk may get from its anchor. Anchors that near to a slice are all that it needs to know.
LONGEST_WALK = 200_000

_FIRST_SIDE, _GROWTH = 96, 5
_NARROWEST = 8
# Beyond this many windows with one key, a stretch is a repeat.
_CHAIN_LIMIT = 12
# The nats that make the chances of all distances and diagonal shifts from a corner add up to 1.
_SPREAD = 3.0
# A chance match between two anchors lies within the homology. One beyond the last anchor does not.
_OPEN_PENALTY = 2.3

_OPEN, _BETWEEN, _SECOND_CORNER = 0, 1, 2


class Search(NamedTuple):
    """`masks` and `spans` list the patterns of each weight, ending at a span of 0."""

    target: NDArray
    query: NDArray
    scores: NDArray
    decay: float
    log_k: float
    masks: NDArray
    spans: NDArray
    hits_per_base: float
    correct: bool
    skip_trivial: bool


@inline
def _link_cost(along: int, across: int) -> float:
    return math.log((min(along, across) + 16) * (2 * abs(along - across) + 1)) + _SPREAD


@kernel
def _best_match(
    search: Search,
    t: int,
    q: int,
    step: int,
    height: int,
    width: int,
    closed: bool,
    least: float,
    scratch: tuple,
    seen: NDArray,
) -> tuple[float, int, int, int]:
    """The most surprising match in a rectangle: its margin in nats, its two offsets and its length.

    The length is 0 if no margin reaches `least`. `closed` says that an anchor stands at the far corner.
    """
    target, query, scores = search.target, search.query, search.scores
    words, clear, _, links = scratch
    if step < 0:
        t, q = t - 1, q - 1
    read_stretch(target, t, step, height, words[0], clear[0])
    read_stretch(query, q, step, width, words[1], clear[1])
    seen[: height + width] = 0
    chance = height * width / (height + width) / search.hits_per_base
    weight = min(max(math.ceil(math.log2(chance) / 2), 0), len(search.masks) - 1)
    whole = math.log(height * width)
    best = least, 0, 0, 0
    for number in range(search.spans.shape[1]):
        mask, span = search.masks[weight, number], search.spans[weight, number]
        if span == 0:
            break
        for hit in range(match_stretches(height, width, mask, span, scratch)):
            i, link = np.int64(links[1, hit]), np.int64(links[2, hit])
            for _ in range(_CHAIN_LIMIT):
                if link == 0:
                    break
                j, link = link - 1, np.int64(links[0, link])
                if (words[0, i] ^ words[1, j]) & mask:
                    continue
                lane, middle = i - j + width, span // 2
                here_t, here_q = t + step * (i + middle), q + step * (j + middle)
                if (
                    seen[lane]
                    and seen[lane] - 64 < i < seen[lane]
                    or search.skip_trivial
                    and here_t == here_q
                ):
                    continue
                if weight >= 5 and min(i, j) > 24 and min(height - i, width - j) > 40:
                    if quick_score(target, here_t - 16, query, here_q - 16) < (weight - 5) * 150:
                        continue
                room = min(height - i, width - j) - middle
                ahead, after = extend(target, here_t, query, here_q, step, room, scores)
                behind, before = extend(
                    target, here_t - step, query, here_q - step, -step, min(i, j) + middle, scores
                )
                seen[lane] = i + middle + after
                nats = (ahead + behind) * search.decay - search.log_k
                if nats < best[0] + 5:
                    continue
                i0, j0, length = i + middle - before, j + middle - before, before + after
                cost = _link_cost(i0, j0)
                if closed:
                    cost = min(cost, _link_cost(height - i0 - length, width - j0 - length), whole) + 1
                if nats - cost > best[0] and search.correct:
                    lowest = i0 if step > 0 else -(i0 + length - 1)
                    nats -= pair_simplicity(target, t + lowest, query, q + lowest + step * (j0 - i0), length)
                if nats - cost > best[0]:
                    best = nats - cost, i0, j0, length
    return best


@kernel
def _next_match(
    search: Search,
    t: int,
    q: int,
    step: int,
    height: int,
    width: int,
    kind: int,
    reach: int,
    least: float,
    scratch: tuple,
    seen: NDArray,
) -> tuple[float, int, int, int]:
    """Look in ever larger squares at the corner, so that the cost follows the distance to the next match."""
    side = _FIRST_SIDE
    while min(height, width) >= _NARROWEST:
        # A square that would leave only a rim takes it in.
        side = min(side, reach) if max(height, width) > min(2 * side, reach) else reach
        closed = kind != _OPEN and side >= max(height, width)
        if closed and kind == _SECOND_CORNER:
            break
        best = _best_match(
            search, t, q, step, min(side, height), min(side, width), closed, least, scratch, seen
        )
        if best[3] or side >= min(reach, max(height, width)):
            return best
        side *= _GROWTH
    return least, 0, 0, 0


@inline
def _is_known(guides: NDArray, t: int, q: int, length: int) -> bool:
    """`guides` has the rows diagonal, start and end, sorted by the first two."""
    low, high = 0, guides.shape[1]
    while low < high:
        middle = (low + high) // 2
        if (guides[0, middle], guides[1, middle]) < (t - q, t + length):
            low = middle + 1
        else:
            high = middle
    return low > 0 and guides[0, low - 1] == t - q and guides[2, low - 1] > t


@kernel
def walk_windows(
    search: Search, windows: NDArray, guides: NDArray, least: float, reach_per_nat: float, longest_reach: int
) -> NDArray:
    """Rows (t, q, length, margin) of the anchors in the windows. Margins are in millinats.

    A window is (t, q, step, height, width, between, support). If it is not between two anchors it is an
    open flank. There the walk goes on for as long as it finds new anchors, and looks the farther ahead
    the more nats support it.
    """
    scratch, seen = new_scratch(), np.empty(2 * LONGEST, np.int32)
    found = [(0, 0, 0, 0)][:0]
    for row in range(len(windows)):
        t, q, step, height, width, between, support = windows[row]
        stack = [
            (t, q, step, min(height, LONGEST_WALK), min(width, LONGEST_WALK), _BETWEEN if between else _OPEN)
        ]
        while stack:
            t, q, step, height, width, kind = stack.pop()
            reach, penalty = longest_reach, 0.0
            if kind == _OPEN:
                reach, penalty = min(int(support * reach_per_nat), longest_reach), _OPEN_PENALTY
            margin, i, j, length = _next_match(
                search,
                t,
                q,
                step,
                height,
                width,
                kind,
                max(reach, _FIRST_SIDE),
                least + penalty,
                scratch,
                seen,
            )
            if length == 0:
                if kind == _BETWEEN:
                    stack.append((t + step * height, q + step * width, -step, height, width, _SECOND_CORNER))
                continue
            far_t, far_q = t + step * (i + length), q + step * (j + length)
            start_t, start_q = min(far_t, t + step * i), min(far_q, q + step * j)
            found.append((start_t, start_q, length, int(1000 * (margin - penalty))))
            stack.append((t, q, step, i, j, _BETWEEN))
            if kind != _OPEN or not _is_known(guides, start_t, start_q, length):
                stack.append((far_t, far_q, step, height - i - length, width - j - length, kind))
                support += int(margin)
    out = np.empty((4, len(found)), np.int64)
    for row, anchor in enumerate(found):
        out[0, row], out[1, row], out[2, row], out[3, row] = anchor
    return out


@kernel
def probe_flanks(search: Search, corners: NDArray, needed: NDArray, reach: int) -> NDArray:
    """For matches too weak to stand alone, the nats that their neighbours add. Stops at what is `needed`.

    `corners[row]` holds (t, q, height, width) for the way forward and for the way back.
    """
    scratch, seen = new_scratch(), np.empty(2 * LONGEST, np.int32)
    gained = np.zeros(len(needed))
    for row in range(len(needed)):
        for way in range(2):
            t, q, height, width = corners[row, way]
            step = 1 - 2 * way
            while gained[row] < needed[row]:
                margin, i, j, length = _next_match(
                    search, t, q, step, height, width, _OPEN, reach, 1.0, scratch, seen
                )
                if length == 0:
                    break
                gained[row] += margin - 1.0
                t, q = t + step * (i + length), q + step * (j + length)
                height, width = height - i - length, width - j - length
    return gained
