"""The second step: walking away from known anchors, from one gapless match to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import inline, kernel
from seeddb.search.anchors.matches import Match, Search, Window, best_match
from seeddb.search.anchors.windows import LONGEST, Scratch, new_scratch

# How far a walk may get from its anchor. Anchors that near to a slice are all that it needs to know.
LONGEST_WALK = 200_000

_FIRST_SIDE, _GROWTH = 96, 5
_NEAR = _FIRST_SIDE * _GROWTH
_FAR = _NEAR * _GROWTH
_NARROWEST = 8
# A match with this margin, in nats, ends the search in a gap, and in a probe.
_CERTAIN = 6.0
# A gap up to this wide counts as the inside of an alignment. There a match needs up to so many more nats.
WIDE_GAP, _WIDE_GAP_NATS = 1024, 0.8
# Each match of a chain pays this much, so that chains of all lengths share the chance of a false one.
# It is ln 2: chains of one, two, three matches get a half, a quarter, an eighth of it.
_TOLL = 0.7
# One match adds so many nats at most to the support of its walk, or a repeat would carry it to the next.
_MOST_GAIN = 30


@kernel
def _next_match(
    search: Search, window: Window, reach: int, least: float, enough: float, scratch: Scratch, seen: NDArray
) -> Match:
    """Look in ever larger squares at the corner, so that the cost follows the distance to the next match.

    A match needs the margin `least`, and one with `enough` ends the search.
    """
    best, side, extent = Match(least, 0, 0, 0), _FIRST_SIDE, min(max(window.height, window.width), reach)
    while min(window.height, window.width) >= _NARROWEST:
        # A square that would leave only a rim takes it in.
        side = extent if extent < 2 * side else side
        found = best_match(search, window, side, best.margin, scratch, seen)
        best = found if found.length else best
        if side == extent or best.margin >= enough:
            break
        side *= _GROWTH
    return best


@inline
def _beyond(window: Window, match: Match) -> Window:
    i, j = match.i + match.length, match.j + match.length
    t, q, step = window.t, window.q, window.step
    return Window(t + step * i, q + step * j, step, window.height - i, window.width - j, window.closed)


@inline
def _before(window: Window, match: Match) -> Window:
    return Window(window.t, window.q, window.step, match.i, match.j, True)


@inline
def _anchor(window: Window, match: Match, row: int) -> tuple[int, int, int, int]:
    back = 0 if window.step > 0 else match.length
    return window.t + window.step * match.i - back, window.q + window.step * match.j - back, match.length, row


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


class Limits(NamedTuple):
    """`flank_nats` and `gap_nats` are the margins that matches need. See `presets.Effort` for the reaches.

    A gap below `least_gap` on either side is not filled.
    """

    flank_nats: float
    gap_nats: float
    reach_per_nat: float
    least_reach: int
    longest_reach: int
    least_gap: int


@kernel
def walk_windows(
    search: Search, windows: NDArray, guides: NDArray, limits: Limits
) -> tuple[NDArray, NDArray]:
    """The rows t, q, length and window of the anchors in the windows, each a Window and then its support.

    An open flank is walked for as long as it gives new anchors, and looks the farther ahead the more nats
    support it. Its matches count once their margins add up to `flank_nats`. Every gap between anchors,
    given or found, is then filled with matches whose margin is `gap_nats`. The wider a gap, the less sure is
    it that its inside is related at all, so that bar rises, and past WIDE_GAP it is that of a flank.

    Also gives for each window the least margin that passed the bar of a flank, or infinity.
    """
    scratch, seen = new_scratch(), np.empty(2 * LONGEST, np.int32)
    found, gaps = [(0, 0, 0, 0)][:0], [Window(0, 0, 0, 0, 0, True)][:0]
    margins, flank_nats = np.full(len(windows), np.inf), limits.flank_nats
    for row in range(len(windows)):
        t, q, step, height, width, closed, support = windows[row]
        window = Window(t, q, step, min(height, LONGEST_WALK), min(width, LONGEST_WALK), closed != 0)
        if window.closed:
            gaps.append(window)
        sure, pending, support = len(found), 0.0, max(support, int(limits.least_reach / limits.reach_per_nat))
        while not window.closed:
            reach = max(int(support * limits.reach_per_nat), _FIRST_SIDE)
            reach = min(reach, _NEAR if pending else limits.longest_reach)
            match = _next_match(search, window, reach, _TOLL, flank_nats + _TOLL - pending, scratch, seen)
            pending += match.margin - _TOLL
            if match.length == 0:
                del gaps[len(gaps) - (len(found) - sure) :]
                del found[sure:]
                break
            found.append(_anchor(window, match, row))
            gaps.append(_before(window, match))
            if _is_known(guides, found[-1][0], found[-1][1], match.length):
                break
            # Unmasked repeats offer a match every few thousand bases, and must not carry a walk on for ever.
            if max(match.i, match.j) > _NEAR:
                support //= 2
            window = _beyond(window, match)
            if pending >= flank_nats:
                margins[row] = min(margins[row], pending)
                sure, pending, support = len(found), 0.0, support + min(int(pending), _MOST_GAIN)
        while gaps:
            window = gaps.pop()
            width = min(window.height, window.width)
            if width < limits.least_gap:
                continue
            least = limits.gap_nats + _WIDE_GAP_NATS * max(width - _FIRST_SIDE, 0) / WIDE_GAP
            least = flank_nats if width > WIDE_GAP else least
            match = _next_match(search, window, _FAR, least, max(_CERTAIN, least + _TOLL), scratch, seen)
            if match.length == 0 and width >= 2 * _FIRST_SIDE:
                # The light patterns have not yet seen the far corner.
                t, q, step, height, across, _ = window
                window = Window(t + step * height, q + step * across, -step, height, across, True)
                reach = _FAR if max(height, across) > _FAR else _FIRST_SIDE
                match = _next_match(search, window, reach, least, max(_CERTAIN, least + _TOLL), scratch, seen)
            if match.length:
                margins[row] = min(margins[row], match.margin if width > WIDE_GAP else np.inf)
                found.append(_anchor(window, match, row))
                gaps.append(_before(window, match))
                gaps.append(_beyond(window, match))
    out = np.empty((4, len(found)), np.int64)
    for at, anchor in enumerate(found):
        out[0, at], out[1, at], out[2, at], out[3, at] = anchor
    return out, margins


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
            window = Window(t, q, 1 - 2 * way, min(height, LONGEST_WALK), min(width, LONGEST_WALK), False)
            while gained[row] < needed[row]:
                match = _next_match(search, window, reach, _TOLL, _CERTAIN, scratch, seen)
                if match.length == 0:
                    break
                gained[row] += match.margin - _TOLL
                window = _beyond(window, match)
    return gained
