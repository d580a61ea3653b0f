"""The patterns and key widths that seeddb picks when the user does not."""

import math

from seeddb.errors import UsageError
from seeddb.seeds.hashing.fingerprints import random_prime
from seeddb.seeds.patterns.defaults import FIRST_STEP
from seeddb.seeds.patterns.pattern import Pattern

MAX_PATTERNS = 64

# Two mammals share some tens of thousands of these by chance, which the check against the bases removes.
_WIDE_KEY_FINGERPRINT = 48


def first_step_weight(bases: int) -> int:
    """The lowest weight with sixteen keys for each base, so that chance candidates grow linearly with size.

    Two genomes of that size then share at most one chance seed for every eight bases, both strands counted.
    """
    weight = math.ceil(math.log(16 * max(bases, 1), 4))
    return min(max(weight, min(FIRST_STEP)), max(FIRST_STEP))


def first_step_pattern(bases: int) -> Pattern:
    return Pattern.parse(FIRST_STEP[first_step_weight(bases)])


def choose_prime(pattern: Pattern, fingerprint: int | None, seed: int) -> int | None:
    """A prime if the user asks for fingerprints, or if the pattern's keys pass 64 bits."""
    bits = fingerprint or (_WIDE_KEY_FINGERPRINT if pattern.bits > 64 else None)
    return random_prime(bits, seed) if bits else None


def check_pattern_count(count: int) -> None:
    if count > MAX_PATTERNS:
        raise UsageError(f"{count} patterns are too many. Give --pattern at most {MAX_PATTERNS}.")
