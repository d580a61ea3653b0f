"""Markers: the canonical 21-mers whose hash lies in the lowest 32nd of its range (as in FracMinHash).

Whether a k-mer is a marker depends on its bases alone, not on masks, its neighbours or the index.
So markers join across any genomes. The length, the hash and the keys are part of the index format.

A key has two bits a base (A=0, C=1, G=2, T=3) with the first base highest. Of a k-mer and its reverse
complement it is the smaller, which is the first in alphabetical order. The length is odd, so they differ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.arrays import frozen

MARKER_LENGTH = 21
MARKER_SPACING = 32
"""The mean distance between markers."""

_BATCH_BASES = 1 << 20


@dataclass(frozen=True)
class Markers:
    keys: NDArray[np.uint64]
    positions: Positions
    """Of the k-mer's leftmost base, on either strand."""
    minus: NDArray[np.bool_]
    """Whether the key is that of the reverse complement of the bases there."""

    def __len__(self) -> int:
        return len(self.keys)


def find_markers(codes: Codes) -> Markers:
    """The markers of some codes, in order of position. Positions are indices into `codes`."""
    batches = list(marker_batches(codes))
    return Markers(
        np.concatenate([batch.keys for batch in batches]),
        np.concatenate([batch.positions for batch in batches]),
        np.concatenate([batch.minus for batch in batches]),
    )


def marker_batches(codes: Codes) -> Iterator[Markers]:
    """Yield the markers of an axis, a megabase at a time. There is at least one batch."""
    from seeddb.seeds.markers_kernel import sample_kmers

    room = min(len(codes), _BATCH_BASES) + 1
    keys, positions, minus = np.empty(room, np.uint64), np.empty(room, np.int64), np.empty(room, np.bool_)
    for start in range(0, max(len(codes), 1), _BATCH_BASES):
        window = frozen(codes[start : start + _BATCH_BASES + MARKER_LENGTH - 1])
        found = sample_kmers(window, keys, positions, minus)
        yield Markers(keys[:found].copy(), positions[:found] + start, minus[:found].copy())
