"""The most surprising gapless match near a corner of the comparison.

A match is weighed against the area in which one as near would have been accepted. So the threshold
falls as the gap between anchors narrows, and the weight of the patterns falls with it.

Positions are on the genomes' axes, the query's oriented. A *corner* lies between bases: going forward
its first base is at (t, q), and going backward at (t - 1, q - 1).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE
from seeddb.runtime.jit import inline, kernel
from seeddb.search.anchors.windows import LEAD, Scratch, glance, match_stretches, read_stretch
from seeddb.search.evidence.gapless import explained, extend

# Beyond this many windows with one key, a stretch is a repeat.
MOST_PARTNERS = 12
# The nats that make the chances of all distances and diagonal shifts from a corner add up to 1.
_SPREAD = 3.0
# A glance must show this share of the score that a match needs.
_GLANCE_SHARE = 0.75


class Search(NamedTuple):
    """`masks` and `spans` list the patterns of each weight, ending at a span of 0.

    `caution` is that of `complexity.simplicity`, or 0 to make no correction.
    """

    target: NDArray
    query: NDArray
    decay: float
    log_k: float
    masks: NDArray
    spans: NDArray
    hits_per_base: float
    caution: float
    skip_trivial: bool
    most_partners: int = MOST_PARTNERS


class Window(NamedTuple):
    """A rectangle from a corner. If it is `closed`, an anchor stands at its far corner too."""

    t: int
    q: int
    step: int
    height: int
    width: int
    closed: bool


class Match(NamedTuple):
    """Offsets from the corner, and the nats by which it beats its link cost. Length 0 means none."""

    margin: float
    i: int
    j: int
    length: int


@inline
def _cells(along: int, across: int) -> float:
    """About how many positions are as near to a corner, and as close to its diagonal."""
    return (max(min(along, across), 0) + 16.0) * (2 * abs(along - across) + 1)


@inline
def _link_cells(window: Window, i: int, j: int, length: int) -> float:
    """In a closed window the match replaces the link between the two anchors by two links."""
    cells = _cells(i, j)
    if window.closed:
        cells *= _cells(window.height - i - length, window.width - j - length) / _cells(
            window.height, window.width
        )
    return cells


@inline
def _rough_log(value: float) -> float:
    """Read off the bits of the float. It is never too high, and at most 0.06 too low."""
    return (np.float32(value).view(np.int32) - (127 << 23)) * (math.log(2) / (1 << 23))


@kernel
def best_match(
    search: Search, window: Window, side: int, least: float, scratch: Scratch, seen: NDArray
) -> Match:
    """Within `side` bases of the corner. Its margin must pass `least`."""
    target, query, words, step = (
        search.target,
        search.query,
        scratch.words,
        window.step,
    )
    t, q = (window.t, window.q) if step > 0 else (window.t - 1, window.q - 1)
    best = Match(least, 0, 0, 0)
    width = read_stretch(
        query, q, step, min(side, window.width), words[1], scratch.clear[1], np.int64(SEEDABLE)
    )
    height = read_stretch(
        target,
        t,
        step,
        min(side, window.height) if width else 0,
        words[0],
        scratch.clear[0],
        np.int64(SEEDABLE),
    )
    if height == 0:
        return best
    # For each diagonal, the offset up to which it has been extended.
    for unseen in range(height + width):
        seen[unseen] = 0
    keys = height * width / (height + width) / search.hits_per_base
    weight = min(max(math.ceil(math.log2(keys) / 2), 0), len(search.masks) - 1)
    fixed_cost, share = _SPREAD + search.log_k, _GLANCE_SHARE / search.decay
    for number in range(search.spans.shape[1]):
        mask, span = search.masks[weight, number], search.spans[weight, number]
        if span == 0:
            break
        for hit in range(match_stretches(height, width, mask, span, scratch)):
            first, link = np.int64(scratch.hits[hit] >> 16), np.int64(scratch.hits[hit] & 0xFFFF)
            for _ in range(search.most_partners):
                if link == 0:
                    break
                partner, link = link - 1, np.int64(scratch.chains[np.uint64(link)])
                if (words[0, np.uint64(first + LEAD)] ^ words[1, np.uint64(partner + LEAD)]) & mask:
                    continue
                i, j, diagonal = first + span // 2, partner + span // 2, np.uint64(first - partner + width)
                needed = best.margin + fixed_cost + _rough_log(_link_cells(window, i - 16, j - 16, 32))
                if glance(words, i, j) < needed * share or seen[diagonal] - 64 < i < seen[diagonal]:
                    continue
                here_t, here_q = t + step * i, q + step * j
                if search.skip_trivial and here_t == here_q:
                    continue
                room = min(window.height - i, window.width - j)
                ahead, after = extend(target, here_t, query, here_q, step, room)
                behind, before = extend(target, here_t - step, query, here_q - step, -step, min(i, j))
                seen[diagonal] = i + after
                i, j, length = i - before, j - before, before + after
                margin = (
                    (ahead + behind) * search.decay - fixed_cost - math.log(_link_cells(window, i, j, length))
                )
                if margin > best.margin and search.caution:
                    back = 0 if step > 0 else length - 1
                    start_t, start_q = t + step * i - back, q + step * j - back
                    margin -= explained(
                        target, start_t, query, start_q, length, ahead + behind, search.caution
                    )
                if margin > best.margin and length:
                    best = Match(margin, i, j, length)
    return best
