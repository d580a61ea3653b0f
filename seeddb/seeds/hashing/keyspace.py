"""A pattern's keys, their order, and the bins that cut them into ranges.

Seeds are sorted by their *rotated* key, whose lowest bits have moved to the top. Neighbours in that order
agree at both ends of the window, so their keys lie close together on the minus strand as well.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import genetic_code

# A bin is the seeds that agree in this many top bits of the rotated key.
BIN_BITS = 12
# Part of the index format. SQL finds a key in 2^10 pages on the plus strand, and 1/2^10 of all on the minus.
_ROTATION = 10

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Keyspace:
    """With a prime, the keys are fingerprints."""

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

    def rotated(self, keys: NDArray) -> NDArray[np.uint64]:
        return self._turned(keys, self.rotation)

    def unrotated(self, keys: NDArray) -> NDArray[np.uint64]:
        return self._turned(keys, self.bits - self.rotation)

    def mirrored(self, keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """The same windows' keys on the minus strand, under the mirrored pattern; 0 unless they are bases."""
        mirrored, place = np.zeros_like(keys), 0
        for mask in b"" if self.prime or genetic_code(self.pattern) else self.pattern.base_masks:
            base = ~keys >> np.uint64(place) & np.uint64(mask)
            place += mask.bit_count()
            mirrored |= base << np.uint64(self.bits - place)
        return mirrored

    def _turned(self, keys: NDArray, bits: int) -> NDArray[np.uint64]:
        wide = keys.astype(np.uint64)
        return wide >> np.uint64(bits) | (wide & np.uint64((1 << bits) - 1)) << np.uint64(self.bits - bits)


def position_dtype(size: int) -> type[np.integer]:
    """Narrow rows are stored and scanned twice as fast. They widen where an axis needs it."""
    return np.uint32 if size <= 1 << 32 else np.int64


def bin_ranges(counts: Counts, rows: int, first: int = 0, last: int | None = None) -> list[tuple[int, int]]:
    """Cut the bins [first, last) into even ranges of at most about `rows` rows. A bin is never split."""
    last = len(counts) if last is None else last
    totals = np.cumsum(counts[first:last])
    count = max(1, -(-int(totals[-1]) // rows))
    cuts = first + 1 + np.searchsorted(totals, np.arange(1, count) * (int(totals[-1]) / count))
    edges = sorted({first, last, *cuts.tolist()})
    return list(pairwise(edges))
