"""The plan of fast spaced seed hashing (FSH; Girotto, Comin and Pizzi 2018): what each key can reuse.

A key wider than 64 bits is cut into *limbs*: copies of the pattern that each keep a part of its
positions. The limbs of all patterns are then hashed together, each as if it were a pattern.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from seeddb.seeds.patterns.pattern import Pattern

_BITS = {"1": 2, "@": 1, "0": 0}


@dataclass(frozen=True)
class Plan:
    first_limbs: NDArray[np.int64]  # pattern p owns the limbs from first_limbs[p] to first_limbs[p + 1]
    places: tuple[int, ...]  # for each limb, the bit of its pattern's key where it starts
    reused: NDArray[np.uint64]  # for each limb: source limb, lag, right shift, mask
    fresh: NDArray[np.uint64]  # for each base still to read: limb, offset, mask, left shift


@lru_cache(maxsize=256)
def _bits_before(text: str) -> tuple[int, ...]:
    return (0, *accumulate(_BITS[symbol] for symbol in text))


def reusable(wanted: str, earlier: str, lag: int) -> set[int]:
    """The paper's C_j: the positions of `wanted` that one shift brings over from the key `lag` bases back.

    Counting bits instead of positions makes it hold for `@`, which can take the low bit of a match too.
    """
    here, there = _bits_before(wanted), _bits_before(earlier)
    return {
        at
        for at, (symbol, source) in enumerate(zip(wanted, earlier[lag:]))
        if 0 < _BITS[symbol] <= _BITS[source] and here[at] == there[at + lag] - there[lag]
    }


def _limbs(pattern: Pattern) -> Iterator[tuple[int, str]]:
    before = _bits_before(pattern.text)
    begin = 0
    for end in range(1, pattern.span + 1):
        if end == pattern.span or before[end + 1] - before[begin] > 64:
            yield before[begin], "0" * begin + pattern.text[begin:end]
            begin = end


def _best_source(limb: int, limbs: Sequence[str]) -> tuple[set[int], int, int]:
    """Limbs are filled in order, so the limbs before this one can serve at the same position too."""
    options = (
        (reusable(limbs[limb], earlier, lag), source, lag)
        for source, earlier in enumerate(limbs)
        for lag in range(0 if source < limb else 1, len(earlier))
    )
    return max(options, key=lambda option: len(option[0]), default=(set(), 0, 1))


@lru_cache(maxsize=64)
def plan_reuse(patterns: tuple[Pattern, ...]) -> Plan:
    cut = [list(_limbs(pattern)) for pattern in patterns]
    places, limbs = zip(*(limb for pattern_limbs in cut for limb in pattern_limbs))
    reused, fresh = [], []
    for limb, text in enumerate(limbs):
        kept, source, lag = _best_source(limb, limbs)
        before = _bits_before(text)
        masks = {at: (1 << _BITS[symbol]) - 1 for at, symbol in enumerate(text) if symbol != "0"}
        kept_bits = sum(masks[at] << before[at] for at in kept)
        reused.append((source, lag, _bits_before(limbs[source])[lag], kept_bits))
        fresh += [(limb, at, mask, before[at]) for at, mask in masks.items() if at not in kept]
    first_limbs = np.array([0, *accumulate(map(len, cut))], np.int64)
    return Plan(first_limbs, places, np.array(reused, np.uint64), np.array(fresh, np.uint64))
