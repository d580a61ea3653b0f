"""A pattern's keys, their order, and the bins that cut them into ranges.

Seeds are sorted by their *rotated* key, whose lowest bits have moved to the top. A range of those is told by
the first bases of a window, which lets a pass for one range skip most windows.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.seeds.patterns.pattern import Pattern

# A bin is the seeds that agree in this many top bits of the rotated key.
BIN_BITS = 12
_ROTATION = 10

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Keyspace:
    """The keys of a pattern. With a prime, they are fingerprints."""

    pattern: Pattern
    prime: int | None = None

    @property
    def bits(self) -> int:
        return self.prime.bit_length() if self.prime else self.pattern.bits

    @property
    def rotation(self) -> int:
        return min(_ROTATION, self.bits // 2)

    @property
    def shift(self) -> int:
        return max(0, self.bits - BIN_BITS)

    @property
    def bins(self) -> int:
        return 1 << (self.bits - self.shift)

    @property
    def dtype(self) -> type[np.unsignedinteger]:
        return np.uint32 if self.bits <= 32 else np.uint64

    def key_range(self, first: int, last: int) -> tuple[int, int]:
        """The lowest and highest rotated key in the bins [first, last)."""
        return first << self.shift, (last << self.shift) - 1


def position_dtype(size: int) -> type[np.integer]:
    """Narrow rows are sorted and scanned twice as fast. They widen where an axis needs it."""
    return np.uint32 if size <= 1 << 32 else np.int64


def bin_ranges(counts: Counts, rows: int, first: int = 0, last: int | None = None) -> list[tuple[int, int]]:
    """Cut the bins [first, last) into even ranges of at most about `rows` rows. A bin is never split."""
    last = len(counts) if last is None else last
    totals = np.cumsum(counts[first:last])
    count = max(1, -(-int(totals[-1]) // rows))
    cuts = first + 1 + np.searchsorted(totals, np.arange(1, count) * (int(totals[-1]) / count))
    edges = sorted({first, last, *cuts.tolist()})
    return list(pairwise(edges))
