"""The hashers and fingerprints, against a window-by-window twin in plain Python."""

import os
import subprocess
import sys
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from seeddb.errors import UsageError
from seeddb.model.genome import KNOWN, MARGIN, SEEDABLE
from seeddb.runtime.simd.instructions import has_pext
from seeddb.seeds.hashing.fingerprints import false_match_bound, random_prime
from seeddb.seeds.hashing.hasher import Hasher, hash_together
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.reuse import plan_reuse, reusable
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.pattern import Pattern

METHODS = ["shift", "fsh", *(["pext"] if has_pext() else [])]


def encode(text):
    upper = {base: code | KNOWN | SEEDABLE for code, base in enumerate("ACGT")}
    lower = {base: code | KNOWN for code, base in enumerate("acgt")}
    return np.array([(upper | lower).get(base, 0) for base in text], np.uint8)


def random_text(seed, length, letters="ACGT"):
    return "".join(np.random.default_rng(seed).choice(list(letters), length))


def random_pattern(span, letters="110@0"):
    return Pattern("1" + random_text(span, span - 2, letters) + "@")


def slow_key(pattern, window, minus):
    bases = ["ACGT".index(base) for base in window]
    key = used = 0
    for symbol, base in zip(pattern.text, [3 - base for base in reversed(bases)] if minus else bases):
        bits = {"1": 2, "@": 1, "0": 0}[symbol]
        key += base % 2**bits * 2**used
        used += bits
    return key


@cache
def slow_seeds(pattern, text, minus, prime=None):
    windows = ((at, text[at : at + pattern.span]) for at in range(len(text) - pattern.span + 1))
    seeds = ((slow_key(pattern, window, minus), at) for at, window in windows if set(window) <= set("ACGT"))
    return [(key % prime if prime else key, at) for key, at in seeds]


def seeds(hasher, text, minus=False, start=0, stop=None):
    stop = len(text) if stop is None else stop
    keys, positions = np.empty(stop - start + 1, np.uint64), np.empty(stop - start + 1, np.int64)
    count = hasher.hash(encode(text), start, stop, minus, keys, positions)
    return list(zip(keys[:count].tolist(), positions[:count].tolist()))


MIXED = f"{random_text(1, 1300)}N{random_text(2, 40)}acgt{random_text(3, 200)}NNN{random_text(4, 700)}"
TEXTS = ["", "ACG", "N" * 200, "T" * 200, MIXED]
NARROW = [
    *map(
        Pattern, ["1", "@", "1" * 32, "@" * 64, "1" + "0" * 62 + "1", "1" + "0" * 126 + "1", "10" * 31 + "1"]
    ),
    *resolve(["ebel-15x4"]),
    *map(random_pattern, [5, 25, 26, 32, 33, 50]),
    *(random_pattern(span, "1@000000") for span in [57, 58, 64, 65, 128]),
]
WIDE = [Pattern("1" * 33), Pattern("1" * 64), Pattern("1" * 128), *map(random_pattern, [12, 64, 100, 128])]


def methods_for(pattern):
    return ["auto", *METHODS] if pattern.span <= 64 else ["auto", "fsh"]


@pytest.mark.parametrize("minus", [False, True])
@pytest.mark.parametrize("pattern", NARROW, ids=str)
def test_keys_equal_the_twin(pattern, minus):
    for method in methods_for(pattern):
        for text in TEXTS:
            assert seeds(Hasher(pattern, method), text, minus) == slow_seeds(pattern, text, minus), method


@pytest.mark.parametrize("prime", [251, random_prime(33, 1), random_prime(62, 1)])
@pytest.mark.parametrize("pattern", WIDE, ids=str)
def test_fingerprints_are_the_whole_key_modulo_the_prime(pattern, prime):
    for method in methods_for(pattern):
        hasher = Hasher(pattern, method, prime)
        assert hasher.bits == prime.bit_length()
        for text in ("T" * 200, MIXED[1000:1700]):
            for minus in (False, True):
                assert seeds(hasher, text, minus) == slow_seeds(pattern, text, minus, prime), method


@pytest.mark.parametrize("minus", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_blocks_select_seeds(method, minus):
    pattern = Pattern("1" * 16 + "0" + "1" * 16)
    every, hasher = slow_seeds(pattern, MIXED, minus), Hasher(pattern, method)
    for start, stop in [(0, 0), (7, 8), (100, 1310), (1290, 1400), (2000, 2300), (2400, 2500)]:
        assert seeds(hasher, MIXED, minus, start, stop) == [
            (key, at) for key, at in every if start <= at < stop
        ]


@pytest.mark.parametrize("method", METHODS)
def test_the_worked_example_of_the_fsh_paper(method):
    found = seeds(Hasher(Pattern("10111011"), method), "ACTGACTGGA")
    assert [f"{key:012b}" for key, _ in found] == ["101100101100", "101001001001", "001011010011"]


def test_the_reuse_sets_of_the_fsh_paper():
    sets = [reusable("10111011", "10111011", lag) for lag in range(1, 8)]
    assert sets == [{2, 3, 6}, {0, 4}, {0, 3, 4}, {0, 2, 3}, {2}, {0}, {0}]
    assert len(plan_reuse((Pattern("10111011"),)).fresh) == 3
    assert len(plan_reuse((Pattern("10101010101"),)).fresh) == 1


def test_patterns_hashed_together_read_fewer_bases():
    patterns = resolve(["110100110111", "1101001101011"])
    assert len(plan_reuse(patterns).fresh) < sum(len(plan_reuse((one,)).fresh) for one in patterns)


@pytest.mark.parametrize("minus", [False, True])
@pytest.mark.parametrize("patterns", [NARROW[7:11], NARROW[10:] + WIDE[:1], WIDE[3:]], ids=len)
def test_patterns_hashed_together_equal_the_twin(patterns, minus):
    primes = [random_prime(40, 2) if pattern.bits > 64 else None for pattern in patterns]
    keys = np.empty((len(patterns), len(MIXED) + 1), np.uint64)
    positions = np.empty(keys.shape, np.int64)
    counts = hash_together(patterns, encode(MIXED), 3, len(MIXED), minus, keys, positions, primes)
    for row, count in enumerate(counts):
        every = slow_seeds(patterns[row], MIXED, minus, primes[row])
        found = list(zip(keys[row, :count].tolist(), positions[row, :count].tolist()))
        assert found == [(key, at) for key, at in every if at >= 3]


@pytest.mark.parametrize(
    ("text", "method", "message"),
    [
        ("11", "quick", "Choose from auto, pext, shift, fsh"),
        ("1" + "0" * 63 + "1", "shift", "spans 65. Use --hasher auto or fsh"),
        ("1" * 33, "auto", "66 bits.*--fingerprint"),
    ],
)
def test_impossible_requests_are_refused(text, method, message):
    with pytest.raises(UsageError, match=message):
        Hasher(Pattern(text), method)


@pytest.mark.parametrize("method", METHODS)
def test_short_buffers_are_refused(method):
    buffers = np.empty(5, np.uint64), np.empty(5, np.int64)
    with pytest.raises(ValueError, match="holds 5 entries"):
        Hasher(Pattern("11"), method).hash(encode(MIXED), 0, 100, False, *buffers)


@pytest.mark.slow
def test_a_processor_without_pext_gives_the_same_keys():
    script = """
import pytest, test_hashing as t
pattern = t.resolve(["ebel-15x4"])[3]
assert t.Hasher(pattern).method == "shift"
assert t.seeds(t.Hasher(pattern), t.MIXED, True) == t.slow_seeds(pattern, t.MIXED, True)
with pytest.raises(t.UsageError, match="BMI2"):
    t.Hasher(pattern, "pext")
"""
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def primes_of(bits):
    return [n for n in range(2 ** (bits - 1), 2**bits) if all(n % d for d in range(2, int(n**0.5) + 1))]


def test_random_primes_are_uniform_and_repeatable():
    drawn = Counter(random_prime(8, seed) for seed in range(4600))
    assert sorted(drawn) == primes_of(8)
    assert all(140 < times < 260 for times in drawn.values())
    assert {random_prime(14, seed) for seed in range(500)} <= set(primes_of(14))
    assert random_prime(62, 5) == random_prime(62, 5) != random_prime(62, 6)
    with pytest.raises(UsageError, match="--fingerprint 63 is out of range"):
        random_prime(63, 0)


@pytest.mark.parametrize("bits", [8, 10, 13])
def test_the_bound_covers_the_worst_pair_of_keys(bits):
    pattern, primes = Pattern("1" * 20), primes_of(bits)
    worst = sum(np.cumprod(np.array(primes[:8], object)) < 2**pattern.bits) / len(primes)
    assert worst <= false_match_bound(pattern, primes[0], 1000) / 1000 < 3 * worst


def test_a_prime_wider_than_the_key_makes_no_false_match():
    assert false_match_bound(Pattern("1" * 12), random_prime(25, 0), 1e12) == 0


@pytest.mark.parametrize("text", ["1101@0111", "@1@11@101" + "0" * 30 + "1111011", "111", "1" * 20])
@pytest.mark.parametrize("minus", [False, True])
def test_a_narrow_range_has_the_seeds_that_the_whole_has_there(text, minus):
    random, keyspace = np.random.default_rng(1), Keyspace(Pattern.parse(text))
    marks = random.choice([KNOWN | SEEDABLE, KNOWN, 0], 20_001, p=[0.99, 0.005, 0.005])
    codes = np.pad((random.integers(0, 4, 20_001) | marks) * (marks > 0), MARGIN).astype(np.uint8)
    seeder = Seeder(codes, keyspace, minus, "auto")
    counts = seeder.count(2)
    whole = seeder.sorted(counts, 0, keyspace.bins)
    edges = [*range(0, keyspace.bins, keyspace.bins // 13 + 1), keyspace.bins]
    parts = Seeds.joined([seeder.sorted(counts, *bounds) for bounds in pairwise(edges)])
    assert (parts.keys.tolist(), parts.positions.tolist()) == (whole.keys.tolist(), whole.positions.tolist())
