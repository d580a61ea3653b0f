"""The gapless blocks of a one-to-one alignment, and the gaps between those of one chain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, integers
from seeddb.model.genome import Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals

# The field's usual size for a structural variant. A gap this long in both genomes is unrelated sequence.
LARGE = 50
# Below this mapping quality, the chance that another copy is the right one is more than 1 in 100.
LEAST_MAPQ = 20


def forward(q: Positions, length: Positions) -> tuple[Positions, Positions]:
    """The forward intervals of oriented ones."""
    start = np.where(q < 0, -q - length, q)
    return start, start + length


@dataclass(frozen=True)
class ChainBlocks:
    """Gapless blocks on the genomes' axes, chain by chain. `row` is the alignment that holds a block."""

    t: Positions
    q: Positions
    length: Positions
    row: Positions
    chain: Positions
    quality: Positions

    @classmethod
    def of(cls, rows: pa.Table) -> "ChainBlocks":
        """Take the blocks of alignments that have the columns t, blocks, chain and quality."""
        rows = rows.take(np.lexsort(integers(rows, "t", "chain")))
        paths, (chain, quality) = Paths.of(rows["blocks"]), integers(rows, "chain", "quality")
        row = np.repeat(np.arange(len(rows)), np.diff(paths.offsets))
        t, q, length = paths.blocks.T.copy()
        return cls(t, q, length, row, chain[row], quality[row])

    @cached_property
    def paths(self) -> Paths:
        """The alignments, each cut at the gaps that other alignments lie in."""
        firsts = np.diff(self.row, prepend=-1) > 0
        firsts[self.gaps.after[self.gaps.aligned_in_target > 0]] = True
        blocks = np.column_stack([self.t, self.q, self.length])
        return Paths(blocks, np.append(np.flatnonzero(firsts), len(blocks)))

    def on_target(self, in_query: Intervals) -> Intervals:
        """Return the target's positions that are aligned with these forward positions of the query."""
        starts, stops = forward(self.q, self.length)
        first = in_query.stops.searchsorted(starts, "right")
        counts = in_query.starts.searchsorted(stops) - first
        block, interval = np.repeat(np.arange(len(starts)), counts), run_rows(first, counts)
        low, high = (
            np.maximum(in_query.starts[interval], starts[block]),
            np.minimum(in_query.stops[interval], stops[block]),
        )
        t = (self.t - self.q)[block] + np.where(self.q[block] < 0, -high, low)
        return Intervals.of(t, t + high - low)

    @cached_property
    def in_target(self) -> Intervals:
        return Intervals.of(self.t, self.t + self.length)

    @cached_property
    def in_query(self) -> Intervals:
        return Intervals.of(*forward(self.q, self.length))

    @cached_property
    def gaps(self) -> "Gaps":
        after = np.flatnonzero(self.chain[1:] == self.chain[:-1]) + 1
        t, q = self.t[after - 1] + self.length[after - 1], self.q[after - 1] + self.length[after - 1]
        deleted, inserted = self.t[after] - t, self.q[after] - q
        filled = self.in_target.overlap(t, t + deleted), self.in_query.overlap(*forward(q, inserted))
        return Gaps(after, t, q, deleted, inserted, *filled)


@dataclass(frozen=True)
class Gaps:
    """Each lies before the block `after`. `aligned_in_...` count its bases that other chains align."""

    after: Positions
    t: Positions
    q: Positions
    deleted: Positions
    inserted: Positions
    aligned_in_target: Positions
    aligned_in_query: Positions

    @property
    def are_indels(self) -> NDArray[np.bool_]:
        """What is mostly aligned elsewhere has moved, and was neither deleted nor inserted."""
        moved = (2 * self.aligned_in_target > self.deleted) | (2 * self.aligned_in_query > self.inserted)
        return (np.minimum(self.deleted, self.inserted) < LARGE) & ~moved


def within_deletions(blocks: ChainBlocks, starts: Positions, stops: Positions) -> NDArray[np.bool_]:
    """Which of these target intervals lie within a deletion.

    A genome that lost a stretch with a repeat in it, and has another copy of that repeat elsewhere, gets the
    two aligned one to one. The flanks of the deletion show that they are not the same locus.
    """
    gaps = blocks.gaps
    deletions = Intervals.of(gaps.t[gaps.are_indels], (gaps.t + gaps.deleted)[gaps.are_indels])
    return deletions.overlap(starts, stops) == stops - starts
