"""Time the hashers side by side, on one core, and print a Markdown table.

python -m benchmarks.seeds.hashers [MEGABASES]
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial

import numba
import numpy as np

from seeddb.errors import UsageError
from seeddb.model.genome import KNOWN, MARGIN, SEEDABLE, Codes, Positions
from seeddb.seeds.hashing.fingerprints import random_prime
from seeddb.seeds.hashing.hasher import Hasher, Keys, hash_together
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.pattern import Pattern

BLOCK = 1 << 15
CASES = {
    "15 in a row": ["1" * 15],
    "weight 15, span 23": ["ebel-15"],
    "weight 15, span 33": ["111100011001000100001000101001111"],
    "four of weight 15": ["ebel-15x4"],
    "weight 10 with `@`": ["#@#_#_@#_@#__@###"],
    "weight 22, span 31": ["1111011101110010111001011011111"],
    "weight 29, span 92": ["1100001000010" * 7 + "1"],
    "weight 48, span 63, fingerprint": ["1110" * 15 + "111"],
}
COLUMNS = ("position by position", "pext", "shift", "fsh", "fsh together")

Block = Callable[[int, int], list[int]]


@numba.njit(nogil=True)
def hash_by_position(
    codes: Codes, start: int, stop: int, fields: Keys, prime: int, keys: Keys, positions: Positions
) -> int:
    """The baseline: read each match position of each window. `fields` has offset, mask and place value."""
    span = np.int64(fields[-1, 0]) + 1
    count = run = 0
    for end in range(start, stop + span - 1):
        run = run + 1 if codes[end] & SEEDABLE else 0
        if run >= span:
            at, key = np.uint64(end - span + 1), np.uint64(0)
            for field in range(len(fields)):
                key += (codes[at + fields[field, 0]] & fields[field, 1]) * fields[field, 2]
            keys[count], positions[count] = key % prime if prime else key, at
            count += 1
    return count


def fields_of(pattern: Pattern, prime: int | None) -> Keys:
    rows, place = [], 1
    for at in range(pattern.span):
        if mask := pattern.window_mask >> 2 * at & 3:
            rows.append((at, mask, place % prime if prime else place))
            place *= mask + 1
    return np.array(rows, np.uint64)


def block_hasher(
    column: str, patterns: Sequence[Pattern], codes: Codes, keys: Keys, positions: Positions
) -> Block:
    primes = [random_prime(48, 0) if pattern.bits > 64 else None for pattern in patterns]
    if column == "fsh together":
        return lambda start, stop: hash_together(patterns, codes, start, stop, False, keys, positions, primes)
    if column == "position by position":
        calls = [
            partial(hash_by_position, fields=fields_of(pattern, prime), prime=np.uint64(prime or 0))
            for pattern, prime in zip(patterns, primes)
        ]
    else:
        calls = [
            partial(Hasher(pattern, column, prime).hash, minus=False)
            for pattern, prime in zip(patterns, primes)
        ]
    return lambda start, stop: [
        call(codes, start, stop, keys=keys[row], positions=positions[row]) for row, call in enumerate(calls)
    ]


def best_seconds(block: Block, size: int) -> float:
    times = []
    for _ in range(5):
        began = time.thread_time()
        for start in range(0, size, BLOCK):
            block(start, start + BLOCK)
        times.append(time.thread_time() - began)
    return min(times)


def measure(patterns: Sequence[Pattern], codes: Codes, size: int) -> list[str]:
    keys = np.zeros((len(patterns), BLOCK + 1), np.uint64)
    positions = np.zeros(keys.shape, np.int64)
    cells: list[str] = []
    for column in COLUMNS:
        try:
            block = block_hasher(column, patterns, codes, keys, positions)
        except UsageError:
            cells.append("")
            continue
        nanoseconds = best_seconds(block, size) * 1e9 / size / len(patterns)
        if not cells:
            baseline, expected = nanoseconds, keys[:, :BLOCK].copy()
        if not np.array_equal(keys[:, :BLOCK], expected):
            sys.exit(f"{column} gives other keys than the baseline")
        cells.append(f"{nanoseconds:.2f} ({baseline / nanoseconds:.1f}x)")
    return cells


def main(megabases: float = 4) -> None:
    size = max(1, round(megabases * 1e6 / BLOCK)) * BLOCK
    codes = np.random.default_rng(0).integers(0, 4, size + MARGIN, np.uint8) | np.uint8(KNOWN | SEEDABLE)
    print("Nanoseconds for a position and a pattern, and the gain over hashing position by position.\n")
    print(f"| patterns | {' | '.join(COLUMNS)} |\n|{' --- |' * (len(COLUMNS) + 1)}")
    for name, written in CASES.items():
        print(f"| {name} | {' | '.join(measure(resolve(written), codes, size))} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
