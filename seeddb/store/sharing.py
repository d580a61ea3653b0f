"""Which parts of an axis repeat earlier ones, so that what is found in one place holds in the others.

A position is a *copy* of an earlier one, its *source*, if the bases within some reach of both are the same,
on the same strand. That follows from the runs of the pool alone. The axis is cut into *segments*: the
interior of each run, which is the part that has all bases in reach from that run, and the *joints* between
the interiors. A joint copies the first joint that has the same runs in reach. Interiors overlap each other
in the pool, so they are cut into *cells* wherever one ends, and a cell's source is the first interior that
has it. A distinct joint is a cell too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.store.fragments import FLANK
from seeddb.store.regions import Runs


def distinct_stretches(
    runs: Runs, starts: Positions, stops: Positions, groups: Positions
) -> tuple[NDArray[np.int32], Positions]:
    """Number the stretches, and return each one's number and the first stretch of each number.

    Those with one number are in one group and have the same bases, on the same strand.
    """
    from seeddb.store.sharing_kernel import number_stretches

    stretches = runs.stops.searchsorted(starts, "right"), starts, stops, groups
    return number_stretches(
        tuple(map(frozen, (runs.starts, runs.stops, runs.places))), tuple(map(frozen, stretches))
    )


@dataclass(frozen=True)
class Sharing:
    """The sources and copies in a part of an axis.

    Segment i starts at `starts[i]`, and has the cells from `lows[kinds[i]]` up to `highs[kinds[i]]`. Cell c
    starts at `offsets[c]` on a line of all cells. `sourced` lists the cells by the `sources` of their starts.
    """

    runs: Runs
    novel: Intervals
    """All sources."""
    starts: Positions
    kinds: NDArray[np.int32]
    lows: Positions
    highs: Positions
    offsets: Positions
    sourced: Positions
    sources: Positions

    @classmethod
    def of(cls, runs: Runs, low: int, high: int, reach: int) -> Self:
        """Compare the positions of [low, high). `runs` must go on for `reach` on either side."""
        from seeddb.runtime.intervals_kernel import first_cover

        starts, stops, places = _interiors(runs, low, high, reach)
        inner_kinds, inner = distinct_stretches(runs, starts, stops, np.zeros(len(starts), np.int64))
        joint_starts, joint_stops = np.append(low, stops), np.append(starts, high)
        joint_kinds, joints = distinct_stretches(
            runs, joint_starts - reach, joint_stops + reach, np.zeros(len(joint_starts), np.int64)
        )

        ends = np.append(places[inner], places[inner] + (stops[inner] - starts[inner]))
        edges, ranks = np.unique(ends, return_inverse=True)
        lows, highs = ranks[: len(inner)], ranks[len(inner) :]
        owners = first_cover(lows, highs, len(edges))
        cells = np.flatnonzero(owners >= 0)
        owners = inner[owners[cells]]
        joint_cells, joint_sizes = (
            len(edges) + np.arange(len(joints)),
            joint_stops[joints] - joint_starts[joints],
        )
        sources = np.append(starts[owners] + edges[cells] - places[owners], joint_starts[joints])
        sizes = np.append(edges[cells + 1] - edges[cells], joint_sizes)
        filled = np.flatnonzero(sizes)
        order = filled[np.argsort(sources[filled])]
        return cls(
            runs,
            Intervals.of(sources[order], (sources + sizes)[order]),
            _alternating(joint_starts, starts),
            _alternating(len(inner) + joint_kinds, inner_kinds),
            np.append(lows, joint_cells),
            np.append(highs, joint_cells + 1),
            np.append(edges, np.zeros(len(joints), np.int64)),
            np.append(cells, joint_cells)[order],
            sources[order],
        )

    def units(self, positions: Positions) -> Positions:
        """Number some sources. Those of one number are always copied together, and no N lies between them."""
        return self.sources.searchsorted(positions, "right") + self.runs.stops.searchsorted(
            positions, "right"
        )

    def copies(
        self, positions: Positions, stop: int, limit: int
    ) -> Iterator[tuple[Positions, Positions, int]]:
        """Yield all copies of some sources that lie before `stop`, the sources among them.

        They come about `limit` at a time, as indices into `positions`, their own positions, and a position
        that no later copy lies before. The last of those is `stop`.
        """
        ranks = self.sources.searchsorted(positions, "right") - 1
        cells = self.sourced[ranks]
        order, on_line = np.argsort(cells), self.offsets[cells] + positions - self.sources[ranks]
        before = np.append(0, np.bincount(cells, minlength=len(self.offsets)).cumsum())
        firsts, lasts = before[self.lows], before[self.highs]
        segments = np.flatnonzero((lasts > firsts)[self.kinds[: self.starts.searchsorted(stop)]])
        kinds, starts = self.kinds[segments], np.append(self.starts[segments], stop)
        counts, shifts = lasts[kinds] - firsts[kinds], starts[:-1] - self.offsets[self.lows[kinds]]
        cuts = np.flatnonzero(np.diff(counts.cumsum() // limit)) + 1
        for first, last in pairwise([0, *cuts.tolist(), len(segments)]):
            rows = order[run_rows(firsts[kinds[first:last]], counts[first:last])]
            copies = on_line[rows] + np.repeat(shifts[first:last], counts[first:last])
            yield rows[copies < stop], copies[copies < stop], int(starts[last])


def _interiors(runs: Runs, low: int, high: int, reach: int) -> tuple[Positions, Positions, Positions]:
    """Return the starts and stops of the interiors within [low, high), and their places in the pool."""
    rows = slice(runs.stops.searchsorted(low, "right"), runs.starts.searchsorted(high))
    starts, stops = runs.starts[rows], runs.stops[rows]
    # A run's fragments include a flank of the next bases, unless an N is among those.
    touching, long = stops[:-1] == starts[1:], stops - starts >= FLANK
    lows, highs, flank = starts + reach, stops - reach, min(FLANK, reach)
    lows[1:] -= flank * (touching & long[:-1])
    highs[:-1] += flank * (touching & long[1:])
    lows, highs = np.maximum(lows, low), np.minimum(highs, high)
    kept = lows < highs
    return lows[kept], highs[kept], (runs.places[rows] + lows - starts)[kept]


def _alternating(outer: NDArray, inner: NDArray) -> NDArray:
    both = np.empty(len(outer) + len(inner), outer.dtype)
    both[::2], both[1::2] = outer, inner
    return both
