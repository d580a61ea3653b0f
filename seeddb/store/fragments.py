"""Cutting sequences into fragments, at places that the nearby bases alone decide.

A sequence is cut at each N, and in the middle of each marker whose hash is the least within REACH bases on
either side, as a restriction enzyme would cut it. So two genomes that share a stretch, on either strand and
at any place, are cut alike within it. A fragment's *context* is its bases with FLANK more on each side, N
past an end or an N. Two fragments are the same if their contexts are, case included, on either strand. A
window of up to 2 * FLANK bases belongs to the fragment that holds its middle, and lies within that context.
These rules are part of the index format.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.arrays import frozen
from seeddb.seeds.markers import MARKER_LENGTH, Markers, find_markers

# Fragments have about twice this length. Shorter ones would share more, and cost more rows.
REACH = 224
# It holds the default patterns, of bases and of amino acids.
FLANK = 32
# A tandem array has no least marker. It is cut at this length, wherever that falls.
LONGEST = 4096
# The bases on each side of a cut that decide it.
_DECIDING = REACH + MARKER_LENGTH + FLANK
_BASES_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Contexts:
    """The contexts of some fragments, end to end. Lower case is never SEEDABLE."""

    codes: Codes
    edges: Positions

    @property
    def lengths(self) -> Positions:
        """The fragments' own bases."""
        return np.diff(self.edges) - 2 * FLANK

    def hashes(self) -> NDArray[np.uint32]:
        """Return a hash of each that is the same on both strands.

        Equal hashes only say where to compare bases.
        """
        from seeddb.store.fragments_kernel import hash_contexts

        return hash_contexts(frozen(self.codes), self.edges)


@dataclass(frozen=True)
class Fragments:
    """Some fragments of one genome in order, and its markers in and around them, on its axis."""

    starts: Positions
    contexts: Contexts
    hashes: NDArray[np.uint32]
    markers: Markers


def cut_fragments(axis: Iterable[Codes]) -> Iterator[Fragments]:
    """Yield the fragments of an axis, which may come in batches of any size."""
    waiting, origin, first = list[Codes](), 0, 0
    for batch in axis:
        waiting.append(batch)
        if sum(map(len, waiting)) >= _BASES_AT_ONCE:
            codes = np.concatenate(waiting)
            fragments, first = _cut(codes, origin, first, len(codes) - _DECIDING)
            yield fragments
            dropped = max(first - _DECIDING, 0)
            waiting, origin, first = [codes[dropped:]], origin + dropped, first - dropped
    codes = np.concatenate(waiting)
    yield _cut(codes, origin, first, len(codes))[0]


def joined(parts: Sequence[Contexts]) -> Contexts:
    sizes = np.concatenate([np.diff(part.edges) for part in parts])
    return Contexts(np.concatenate([part.codes for part in parts]), np.append(0, np.cumsum(sizes)))


def _cut(codes: Codes, origin: int, first: int, limit: int) -> tuple[Fragments, int]:
    """Return the fragments from `first` on that end by `limit`, and where the next one may start."""
    from seeddb.store.fragments_kernel import copy_contexts, find_fragments

    markers = find_markers(codes if codes.any() else codes[:0])
    starts, stops, following = find_fragments(
        frozen(codes), markers.positions, markers.keys, markers.minus, first, limit
    )
    contexts = Contexts(*copy_contexts(frozen(codes), starts, stops))
    markers = replace(markers, positions=origin + markers.positions)
    return Fragments(origin + starts, contexts, contexts.hashes(), markers), following
