"""Randomized fingerprints: keys modulo a random prime, and their error bound."""

import hashlib
import math
from itertools import count

from seeddb.errors import UsageError
from seeddb.seeds.patterns.pattern import Pattern

MIN_BITS = 8
MAX_BITS = 62
# With these witnesses the Miller-Rabin test makes no mistake below 2^64.
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def random_prime(bits: int, seed: int) -> int:
    """A prime of exactly `bits` bits, each as likely as any other. A seed gives the same one everywhere."""
    if not MIN_BITS <= bits <= MAX_BITS:
        raise UsageError(f"--fingerprint {bits} is out of range. Use {MIN_BITS} to {MAX_BITS} bits.")
    # Drawing afresh keeps it uniform. Stepping on to the next prime would favour those after long gaps.
    digests = (hashlib.sha256(f"{seed} {attempt}".encode()).digest() for attempt in count())
    draws = (int.from_bytes(digest, "big") >> 256 - bits | 1 << bits - 1 | 1 for digest in digests)
    return next(filter(_is_prime, draws))


def _is_prime(number: int) -> bool:
    """For odd numbers above the largest witness."""
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    odd = (number - 1) >> twos
    return all(
        pow(witness, odd, number) == 1
        or any(pow(witness, odd << step, number) == number - 1 for step in range(twos))
        for witness in _WITNESSES
    )


def false_match_bound(pattern: Pattern, prime: int, pairs: float) -> float:
    """Bound the expected number of pairs, among `pairs`, that share a fingerprint but not a key.

    The expectation is over the draw of the prime, so it holds for any genomes. Two keys collide if
    the prime divides their difference. That is below 2^pattern.bits, which limits how many prime
    factors of this width it has. Between x and 2x lie more than 3x / (5 ln x) primes to draw from
    (Rosser and Schoenfeld 1962).
    """
    exponent = prime.bit_length() - 1
    divisors = (pattern.bits - 1) // exponent
    primes = 3 * 2**exponent / (5 * exponent * math.log(2))
    return pairs * min(1.0, divisors / primes)
