"""The gapless blocks of a one-to-one alignment, and the gaps between those of one chain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.intervals import Intervals
from seeddb.io.formats.batch import HitBatch
from seeddb.model.genome import Layout, Positions

# The field's usual size for a structural variant. A gap this long in both genomes is unrelated sequence.
LARGE = 50
# Below this mapping quality, the chance that another copy is the right one is more than 1 in 100.
LEAST_MAPQ = 20


def forward(q: Positions, length: Positions) -> tuple[Positions, Positions]:
    """The forward intervals of oriented ones."""
    start = np.where(q < 0, -q - length, q)
    return start, start + length


@dataclass(frozen=True)
class Blocks:
    """On the genomes' axes, chain by chain and along each. `row` is the alignment that a block is part of."""

    t: Positions
    q: Positions
    length: Positions
    row: Positions
    chain: Positions
    quality: Positions

    @classmethod
    def of(cls, hits: pa.RecordBatch, target: Layout, query: Layout) -> "Blocks":
        """From alignments with the columns of `io.formats.hits`."""
        rows = HitBatch(hits, target, query)
        bounds, sizes, letters = rows.operations.bounds, rows.operations.sizes, rows.operations.letters
        paired = np.flatnonzero(letters == ord("M"))
        row = np.searchsorted(bounds, paired, side="right") - 1
        places = []
        for side, gap in ((rows.target, "I"), (rows.query, "D")):
            passed = np.append(0, np.cumsum(sizes * (letters != ord(gap))))
            places.append(side.oriented_start[row] + passed[paired] - passed[bounds[row]])
        columns = *places, sizes[paired], row, rows["chain"][row], rows["quality"][row]
        order = np.lexsort([places[0], rows["chain"][row]])
        return cls(*(column[order].astype(np.int64) for column in columns))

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
    """Each lies before the block `after`. Other chains align so many of its bases, on either side."""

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


def within_deletions(blocks: Blocks, starts: Positions, stops: Positions) -> NDArray[np.bool_]:
    """Which of these target intervals lie within a deletion.

    A genome that lost a stretch with a repeat in it, and has another copy of that repeat elsewhere, gets the
    two aligned one to one. The flanks of the deletion show that they are not the same locus.
    """
    gaps = blocks.gaps
    deletions = Intervals.of(gaps.t[gaps.are_indels], (gaps.t + gaps.deleted)[gaps.are_indels])
    return deletions.overlap(starts, stops) == stops - starts
