"""Sets of positions on an axis, held as half-open intervals."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.arrays import run_rows


@dataclass(frozen=True)
class Intervals:
    """Sorted, none empty, and no two touching. `of` makes them so."""

    starts: Positions
    stops: Positions

    @classmethod
    def of(cls, starts: ArrayLike = (), stops: ArrayLike = (), depth: int = 1) -> "Intervals":
        """The positions that lie in at least `depth` of these intervals."""
        starts, stops = np.asarray(starts, np.int64), np.asarray(stops, np.int64)
        filled = starts < stops
        starts, stops = np.sort(starts[filled], kind="stable"), np.sort(stops[filled], kind="stable")
        # The depth is reached at the i-th start if the stop `depth - 1` places earlier lies past it.
        starts, stops = starts[depth - 1 :], stops[: max(len(stops) - depth + 1, 0)]
        starts, stops = starts[starts < stops], stops[starts < stops]
        apart = starts[1:] > stops[:-1]
        return cls(np.append(starts[:1], starts[1:][apart]), np.append(stops[:-1][apart], stops[-1:]))

    @classmethod
    def sequences(cls, layout: Layout) -> "Intervals":
        return cls.of(layout.starts, layout.starts + layout.lengths)

    @classmethod
    def union(cls, sets: Iterable["Intervals"]) -> "Intervals":
        starts, stops = zip(*((intervals.starts, intervals.stops) for intervals in sets))
        return cls.of(np.concatenate(starts), np.concatenate(stops))

    def __and__(self, other: "Intervals") -> "Intervals":
        return Intervals.of(np.append(self.starts, other.starts), np.append(self.stops, other.stops), 2)

    def __sub__(self, other: "Intervals") -> "Intervals":
        far = np.iinfo(np.int64).max
        return self & Intervals.of(np.append(-far, other.stops), np.append(other.starts, far))

    @property
    def size(self) -> int:
        return int(self._before[-1])

    def positions(self) -> Positions:
        return run_rows(self.starts, self.stops - self.starts)

    def rank(self, positions: Positions) -> Positions:
        """How many positions of the set lie below each of these."""
        started = np.searchsorted(self.starts, positions, side="right")
        if not len(self.starts):
            return started
        return self._before[started] - np.where(
            started, np.maximum(self.stops[started - 1] - positions, 0), 0
        )

    def nth(self, ranks: Positions) -> Positions:
        """The positions of the set that have these ranks."""
        interval = np.searchsorted(self._before, ranks, side="right") - 1
        return self.starts[interval] + ranks - self._before[interval]

    def overlap(self, starts: Positions, stops: Positions) -> Positions:
        """How many positions of the set lie in each of these intervals."""
        return self.rank(stops) - self.rank(starts)

    def contains(self, positions: Positions) -> NDArray[np.bool_]:
        return self.starts.searchsorted(positions, "right") > self.stops.searchsorted(positions, "right")

    @cached_property
    def _before(self) -> Positions:
        return np.append(0, np.cumsum(self.stops - self.starts))
