"""Turn a block of a genome into keys. Every method gives the same keys.

A key holds two bits for each match position and the low bit of the base for each `@`, the first
position lowest. With a prime, it is that number modulo the prime. Numba is imported on first use.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import UsageError
from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.runtime.arrays import frozen
from seeddb.seeds.hashing.reuse import plan_reuse
from seeddb.seeds.hashing.translation import hash_translated
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import TranslatedPattern

METHODS = ("auto", "pext", "shift", "fsh")
ROLLING_SPAN = 64
_WORD = (1 << 64) - 1

Keys = NDArray[np.uint64]


class Hasher:
    """Hashes one pattern. It does not change once made, so threads may share it."""

    def __init__(self, pattern: Pattern, method: str = "auto", prime: int | None = None) -> None:
        _check_width(pattern, prime)
        self.pattern = pattern
        self.prime = prime
        self.method = _choose_method(pattern, method)
        self.bits = prime.bit_length() if prime else pattern.bits

    def hash(
        self,
        codes: Codes,
        start: int,
        stop: int,
        minus: bool,
        keys: Keys,
        positions: Positions,
    ) -> int:
        """Write the key and forward start of the seeds that start in [start, stop), and return their count.

        Only windows that are seedable throughout are written, in rising position. With `minus` the pattern
        is laid on the window's reverse complement. The buffers hold at least `stop - start + 1` entries.
        """
        pattern, prime, minus = self.pattern, self.prime, bool(minus)
        if self.method == "fsh" and not isinstance(pattern, TranslatedPattern):
            return hash_together([pattern], codes, start, stop, minus, keys[None], positions[None], [prime])[
                0
            ]
        start, stop = max(int(start), 0), min(int(stop), len(codes) - pattern.span + 1)
        if start >= stop:
            return 0
        _check_room(min(len(keys), len(positions)), stop - start)
        if isinstance(pattern, TranslatedPattern):
            return hash_translated(pattern, codes, start, stop, keys, positions)
        block = frozen(codes), start, stop, minus, pattern.span
        output = np.uint64(prime or 0), keys, positions
        if self.method == "shift":
            from seeddb.seeds.hashing.shift import hash_shifting

            return hash_shifting(*block, *_shift_layout(pattern, prime), *output)
        from seeddb.seeds.hashing.pext import pext_kernel

        words, table = _pext_layout(pattern, prime, minus)
        return pext_kernel(words, prime is not None)(*block, table, *output)

    @property
    def can_prefilter(self) -> bool:
        return self.method == "pext" and not self.prime and not isinstance(self.pattern, TranslatedPattern)

    def hash_prefiltered(
        self,
        codes: Codes,
        start: int,
        stop: int,
        minus: bool,
        bits: int,
        low: int,
        high: int,
        keys: Keys,
        positions: Positions,
    ) -> int:
        """Hash only the windows whose keys' lowest `bits` lie from `low` to `high`.

        `codes` is an axis, with its margins.
        """
        from seeddb.seeds.hashing.prefilter import WINDOWS, hash_passing

        span = self.pattern.span
        start, stop = max(int(start), WINDOWS), min(int(stop), len(codes) - span - WINDOWS)
        _check_room(min(len(keys), len(positions)), stop - start)
        tested, limbs = _prefilter_layout(self.pattern, bits, bool(minus))
        return hash_passing(
            frozen(codes), start, stop, bool(minus), span, tested, limbs, low, high, keys, positions
        )


def hash_together(
    patterns: Sequence[Pattern],
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    keys: Keys,
    positions: Positions,
    primes: Sequence[int | None] | None = None,
) -> list[int]:
    """`Hasher.hash` for several patterns by FSH, each reusing the keys of the others.

    The buffers have a row for each pattern, and so has the result.
    """
    from seeddb.seeds.hashing.fsh import hash_reusing

    patterns, moduli = tuple(patterns), tuple(primes or [None] * len(patterns))
    scales = _limb_scales(patterns, moduli)
    plan = plan_reuse(patterns)
    start, stop = max(int(start), 0), min(int(stop), len(codes))
    _check_room(min(len(keys), len(positions)), len(patterns))
    _check_room(min(keys.shape[1], positions.shape[1]), stop - start)
    counts = np.zeros(len(patterns), np.int64)
    hash_reusing(
        frozen(codes),
        start,
        stop,
        bool(minus),
        np.array([pattern.span for pattern in patterns], np.int64),
        plan.first_limbs,
        plan.reused,
        plan.fresh,
        scales,
        np.array([prime or 0 for prime in moduli], np.uint64),
        keys,
        positions,
        counts,
    )
    return counts.tolist()


def _choose_method(pattern: Pattern, method: str) -> str:
    if method not in METHODS:
        raise UsageError(f"--hasher {method} is unknown. Choose from {', '.join(METHODS)}.")
    if method == "fsh" or (method == "auto" and pattern.span > ROLLING_SPAN):
        return "fsh"
    if pattern.span > ROLLING_SPAN:
        raise UsageError(
            f"--hasher {method} holds {ROLLING_SPAN} bases, and the pattern {pattern} spans {pattern.span}. "
            "Use --hasher auto or fsh."
        )
    from seeddb.runtime.simd.instructions import has_fast_pext, has_pext

    if method == "auto":
        return "pext" if has_fast_pext() else "shift"
    if method == "pext" and not has_pext():
        raise UsageError("--hasher pext needs an x86 processor with BMI2. Use --hasher auto or shift.")
    return method


def _check_width(pattern: Pattern, prime: int | None) -> None:
    if prime is None and pattern.bits > 64:
        raise UsageError(
            f"The keys of the pattern {pattern} have {pattern.bits} bits, and only 64 fit. Use --fingerprint."
        )
    if prime is not None and not 2 <= prime < 1 << 63:
        raise UsageError(f"The prime {prime} is out of range. Use one below 2^63.")


def _check_room(present: int, needed: int) -> None:
    """Kernels do not check their indices."""
    if present < needed:
        raise ValueError(f"A buffer holds {present} entries where {needed} are needed.")


def _scales(places: Iterable[int], prime: int | None) -> list[tuple[int, int, int]]:
    """The rows of `scales` (see seeddb/seeds/hashing/keys.py) for limbs that start at these bits."""
    if prime is None:
        return [(place, 0, 0) for place in places]
    return [(place, pow(2, place, prime), (pow(2, place, prime) << 64) // prime) for place in places]


@lru_cache(maxsize=256)
def _limb_scales(patterns: tuple[Pattern, ...], primes: tuple[int | None, ...]) -> Keys:
    plan, rows = plan_reuse(patterns), []
    for number, (pattern, prime) in enumerate(zip(patterns, primes, strict=True)):
        _check_width(pattern, prime)
        rows += _scales(plan.places[plan.first_limbs[number] : plan.first_limbs[number + 1]], prime)
    return np.array(rows, np.uint64)


@lru_cache(maxsize=256)
def _pext_layout(pattern: Pattern, prime: int | None, minus: bool) -> tuple[int, Keys]:
    """How many words hold eight windows in a row, and the `table` of seeddb/seeds/hashing/pext.py."""
    words = -(-(pattern.span + 7) // 32)
    rows = []
    for phase in range(8):
        first_base = 7 - phase if minus else 32 * words - pattern.span - 7 + phase
        masks = [pattern.window_mask << 2 * first_base >> 64 * word & _WORD for word in range(3)]
        places = accumulate((mask.bit_count() for mask in masks), initial=0)
        rows += [(mask, *scale) for mask, scale in zip(masks, _scales(places, prime))]
    return words, np.array(rows, np.uint64).ravel()


@lru_cache(maxsize=256)
def _prefilter_layout(pattern: Pattern, bits: int, minus: bool) -> tuple[Positions, Keys]:
    """`tested` and `limbs` of seeddb/seeds/hashing/prefilter.py."""
    masks = pattern.base_masks
    shifts = list(accumulate((mask.bit_count() for mask in masks), initial=0))
    tested = [
        (pattern.span - 1 - place if minus else place, mask & (1 << bits - shift) - 1, 1 << shift)
        for place, (mask, shift) in enumerate(zip(masks, shifts))
        if mask and shift < bits
    ]
    eights = [masks[first : first + 8] for first in range(0, len(masks), 8)]
    limbs = [
        (int.from_bytes(eight, "little"), int.from_bytes(bytes([SEEDABLE] * len(eight)), "little"), shift)
        for eight, shift in zip(eights, shifts[::8])
    ]
    return np.array(tested, np.int64), np.array(limbs, np.uint64)


@lru_cache(maxsize=256)
def _shift_layout(pattern: Pattern, prime: int | None) -> tuple[Keys, Keys]:
    """For each word of the window, the (shift, mask) of each run of key bits, in groups of four."""
    words = [word for word in (pattern.window_mask & _WORD, pattern.window_mask >> 64) if word]
    runs = np.zeros((len(words), 32, 2), np.uint64)
    for number, word in enumerate(words):
        filled = 0
        for slot, run in enumerate(re.finditer("1+", f"{word:b}"[::-1])):
            runs[number, slot] = run.start() - filled, (1 << len(run[0])) - 1 << filled
            filled += len(run[0])
    return runs.reshape(len(words), 8, 4, 2), np.array(_scales([0, words[0].bit_count()], prime), np.uint64)
