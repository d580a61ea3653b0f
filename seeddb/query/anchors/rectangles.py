"""Seeds and HSPs of a small rectangle of two sequences, by a light pattern and a small hash table.

A rectangle runs forward from its corner (t, q). Both positions are oriented (see `model.genome`), so the
rectangle that runs back from a corner is the one that runs forward from (-t, -q).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes
from seeddb.model.scoring import DECAY
from seeddb.query.evidence.gapless import CENTRAL_SHARE, central_score, extend, forward
from seeddb.query.evidence.weighing import repeat_weight
from seeddb.query.execution.worker import Worker
from seeddb.runtime.jit import inline, kernel
from seeddb.seeds.patterns.defaults import SECOND_STEP
from seeddb.seeds.patterns.pattern import Pattern

# By weight. The rectangles that call for the lightest are so narrow that one short word does.
_PATTERNS = [
    Pattern.parse(text) for text in ["111"] * 4 + ["11011", *(choices[0] for choices in SECOND_STEP.values())]
]
_MASKS = np.array([pattern.window_mask for pattern in _PATTERNS], np.uint64)
_SPANS = np.array([pattern.span for pattern in _PATTERNS])
# A word with more copies than this in a rectangle is a repeat, and is paired with the nearest only.
_MOST_PARTNERS = 12
# About what the columns around an HSP of a dozen bases take off its `central_score`.
_MISMATCHES = 1200


class Seeding(NamedTuple):
    """The weight gives at most `seeds_per_base` by chance. `usable` is the bit that bases need."""

    target: Codes
    query: Codes
    seeds_per_base: float
    usable: int
    skip_trivial: bool
    repeat_weight: float


class Rectangle(NamedTuple):
    """`anchors` is 1 if a known HSP ends at the corner, 2 if another starts at the far corner, or else 0."""

    t: int
    q: int
    height: int
    width: int
    anchors: int


def new_seeding(
    worker: Worker, seeds_per_base: float, masked: bool = False, genome_wide: bool = False
) -> Seeding:
    """Set up the seeding of rectangles. With `masked`, lower-case bases are seeded too."""
    codes, usable = (worker.genomes.target.codes, worker.genomes.query.codes), KNOWN if masked else SEEDABLE
    return Seeding(
        *codes, float(seeds_per_base), usable, worker.job.same, repeat_weight(worker.job, genome_wide)
    )


@inline
def _places(along: int, across: int) -> float:
    """About how many position pairs are as near to a corner, and as close to its diagonal."""
    return (max(min(along, across), 0) + 16.0) * (2 * abs(along - across) + 1)


@inline
def _link_places(box: Rectangle, i: int, j: int, length: int) -> float:
    """The places as good as this one. An HSP must outscore chance among them, so near HSPs need less.

    Between two anchors, the HSP replaces one link by two.
    """
    places = _places(i, j) if box.anchors else 1.0
    if box.anchors == 2:
        places *= _places(box.height - i - length, box.width - j - length) / _places(box.height, box.width)
    return places


@inline
def _rough_log(value: float) -> float:
    """Read off the bits of the float. It is never too high, and at most 0.06 too low."""
    return (np.float32(value).view(np.int32) - (127 << 23)) * (math.log(2) / (1 << 23))


@inline
def _least_central(score: float) -> float:
    """The `central_score` that an HSP of this score needs. A short one shares its columns with mismatches."""
    return min(CENTRAL_SHARE * score, score - _MISMATCHES)


@kernel
def _words(codes: Codes, start: int, size: int, mask: np.uint64, span: int, usable: int) -> NDArray:
    """For each window within `size` bases from `start`, a hash of its key. 0 if a base is not usable."""
    index, step, flip = forward(start), 1 if start >= 0 else -1, 3 if start < 0 else 0
    words, window, run = np.empty(size, np.uint64), np.uint64(0), 0
    for at in range(size - 1, -1, -1):
        code = codes[np.uint64(index + step * at)]
        window, run = window << np.uint64(2) | np.uint64((code ^ flip) & 3), (run + 1) & -int(code >= usable)
        words[np.uint64(at)] = (window | ~mask) * np.uint64(0x9E3779B97F4A7C15) * np.uint64(run >= span)
    return words


@kernel
def find_seeds(
    seeding: Seeding,
    box: Rectangle,
    mask: np.uint64,
    span: int,
    lowest: int,
    highest: int,
    most: int,
    seeds: NDArray,
) -> int:
    """Fill `seeds` with offsets (i, j), in order, where i - j is from `lowest` to `highest`.

    At most `most` share an i. Gives their number. Unless that is below len(seeds), some are missing.
    """
    others = _words(seeding.query, box.q, box.width, mask, span, seeding.usable)
    usable = 0
    for word in others:
        usable += word != 0
    if usable == 0:
        return 0
    words = _words(seeding.target, box.t, box.height, mask, span, seeding.usable)
    bits = int(math.log2(usable + 16)) + 3
    # Links count from 1, and 0 ends a list.
    heads, links = np.zeros(1 << bits, np.uint32), np.empty(box.width + 1, np.uint32)
    shift = np.uint64(64 - bits)
    for j in range(box.width - 1, -1, -1):
        if others[np.uint64(j)] != 0:
            slot = others[np.uint64(j)] >> shift
            links[np.uint64(j + 1)], heads[slot] = heads[slot], j + 1
    # Most words find no list. Picking out the others without a branch is faster.
    starts, listed = np.empty(box.height + 1, np.uint32), np.uint64(0)
    for at in range(box.height):
        starts[listed] = at
        listed += np.uint64((heads[words[at] >> shift] != 0) & (words[at] != 0))
    count, last = 0, len(seeds) - 1
    for row in range(np.int64(listed)):
        i, word, full = np.int64(starts[row]), words[starts[row]], count + most
        link = np.int64(heads[word >> shift])
        while link and count < full:
            seeds[min(count, last), 0], seeds[min(count, last), 1] = i, link - 1
            count += int((others[link - 1] == word) & (lowest <= i - link + 1) & (i - link + 1 <= highest))
            link = np.int64(links[link])
    return count


@kernel
def find_hsps(seeding: Seeding, box: Rectangle, side: int, least: int) -> NDArray:
    """The HSPs with a seed within `side` bases of the corner whose score, less their link cost, is `least`.

    A row is t, q, length, the score, and the score less the link cost. Low complexity is not taken off.
    """
    target, query, height, width = seeding.target, seeding.query, min(side, box.height), min(side, box.width)
    keys = max(height * width / (height + width + 1) / seeding.seeds_per_base, 1.0)
    weight = min(math.ceil(math.log2(keys) / 2), len(_MASKS) - 1)
    square, half = Rectangle(box.t, box.q, height, width, box.anchors), _SPANS[weight] // 2
    seeds = np.empty((height * _MOST_PARTNERS + 1, 2), np.int32)
    total = find_seeds(seeding, square, _MASKS[weight], _SPANS[weight], -width, height, _MOST_PARTNERS, seeds)
    # For each diagonal, the offset up to which it has been extended.
    reached, hsps, count = np.zeros(height + width, np.int32), np.empty((total, 5), np.int64), 0
    for row in range(total):
        i, j = seeds[row, 0] + half, seeds[row, 1] + half
        t, q, diagonal = box.t + i, box.q + j, np.uint64(i - j + width)
        if i < reached[diagonal] or (seeding.skip_trivial and t == q):
            continue
        cost = _rough_log(_link_places(box, i - 16, j - 16, 32)) * (1 / DECAY)
        if central_score(target, t, query, q) < _least_central(least + cost):
            continue
        ahead, after = extend(target, t, query, q, 1, min(box.height - i, box.width - j))
        behind, before = extend(target, t - 1, query, q - 1, -1, min(i - reached[diagonal], j))
        length, score, reached[diagonal] = before + after, ahead + behind, i + after
        net = score - int(math.log(_link_places(box, i - before, j - before, length)) / DECAY)
        hsps[count, 0], hsps[count, 1], hsps[count, 2] = t - before, q - before, length
        hsps[count, 3], hsps[count, 4] = score, net
        count += (net >= least) & (length > 0)
    return hsps[:count]
