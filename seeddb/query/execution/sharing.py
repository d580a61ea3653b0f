"""A fragment matches the same places of the target in each genome that has it, so a batch finds them once."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.seeds.markers import MARKER_LENGTH
from seeddb.store.regions import Copies

_ROWS_AT_ONCE = 1 << 20


class SharedFragments:
    """The fragments of a batch. The first copy of each is searched, and stands for the others.

    A marker belongs to the fragment that holds its middle base.
    """

    def __init__(self, copies: Copies) -> None:
        self._copies, self._by_kind = copies, np.argsort(copies.kinds, kind="stable")
        self._kinds = copies.kinds[self._by_kind]
        firsts = self._by_kind[np.flatnonzero(np.diff(self._kinds, prepend=-1))]
        self.searched = Intervals.of(copies.starts[firsts], copies.starts[firsts] + copies.lengths[firsts])

    @classmethod
    def whole(cls, size: int) -> "SharedFragments":
        """Take an axis as one fragment, as for a single genome."""
        zero = np.zeros(1, np.int64)
        return cls(Copies(zero, zero + size, zero, zero > 0))

    def holding(self, q: Positions) -> Positions:
        """Return the copy that holds the marker at each oriented position."""
        middles = q + MARKER_LENGTH // 2
        return self._copies.starts.searchsorted(np.maximum(middles, ~middles), "right") - 1

    def spread(self, q: Positions) -> Iterator[tuple[Positions, Positions]]:
        """Carry oriented positions of first copies to every copy.

        Yields rows of `q`, and their new places.
        """
        held = self.holding(q)
        low, high = (self._kinds.searchsorted(self._copies.kinds[held], side) for side in ("left", "right"))
        counts = high - low
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _ROWS_AT_ONCE)) + 1
        for first, last in pairwise([0, *cuts, len(q)]):
            rows = np.repeat(np.arange(first, last), counts[first:last])
            source, copy = held[rows], self._by_kind[run_rows(low[first:last], counts[first:last])]
            backward, turned = q[rows] < 0, self._copies.minus[source] != self._copies.minus[copy]
            yield rows, q[rows] - self._start(source, backward) + self._start(copy, backward != turned)

    def _start(self, copy: Positions, backward: NDArray[np.bool_]) -> Positions:
        """Return the oriented position at which each copy starts, on the minus strand where `backward`."""
        starts = self._copies.starts[copy]
        return np.where(backward, -starts - self._copies.lengths[copy], starts)
