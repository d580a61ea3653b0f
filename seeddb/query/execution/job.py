"""What one search compares, and how. A job is small enough to send to another machine.

The query may be a *batch* of genomes, laid end to end on one axis. The target's axis then holds a copy of the
target for each of them. So rows of two genomes never share a position on either axis, and every stage that
sorts, groups or nets by position keeps them apart. The genomes of a batch agree in all that the statistics
take from a genome (`genome_class`). What a stage counts, it counts for each genome. So a genome's rows are
the same in any batch.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.query.options import Options
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.store.catalog import StoredGenome
from seeddb.store.regions import Axis

# A genome's axis begins at a multiple of this, so that every grid of bins lies on it as it would alone.
ALIGNMENT = 1024
# The query's size counts with five significant bits, rounded up, which raises an E-value by 6% at most.
# Its composition counts in these steps.
_SIZE_BITS, _SHARE_STEP = 5, 0.002


@dataclass(frozen=True)
class Member:
    """A genome in a comparison. `index` holds it, or is what `decoded.decode` made of a sequence file."""

    index: Path
    genome: StoredGenome
    decoded: bool = False


@dataclass(frozen=True)
class Job:
    """`members` holds the target first.

    `further` are the batch's genomes after `members[1]`, in its index.
    """

    members: tuple[Member, ...]
    keyspaces: tuple[Keyspace, ...]
    options: Options
    further: tuple[StoredGenome, ...] = ()
    pattern_counts: tuple[int, ...] = ()
    """How many of the patterns each genome of the batch is searched with, if not with all."""
    like_target: bool = False
    """Whether the statistics take each query to be like the target, so that any genomes can share a batch."""

    @property
    def target(self) -> StoredGenome:
        return self.members[0].genome

    @property
    def query(self) -> StoredGenome:
        """The first of the batch."""
        return self.members[1].genome

    @property
    def batch(self) -> tuple[StoredGenome, ...]:
        return (self.query, *self.further)

    @cached_property
    def axes(self) -> list[Axis]:
        """The axis of each member."""
        others = ([member.genome] for member in self.members[2:])
        return [
            Axis(genomes, ALIGNMENT) for genomes in ([self.target] * len(self.batch), self.batch, *others)
        ]

    @property
    def stride(self) -> int:
        """The distance between the target's copies."""
        return -(-self.target.size // ALIGNMENT) * ALIGNMENT

    def owners(self, positions: Positions, side: int = 0) -> Positions:
        """Return the rank in the batch of the genome at each position, which may be oriented."""
        return self.axes[side].origins.searchsorted(np.abs(positions), "right") - 1

    def known_bases(self, side: int) -> Positions:
        """Return the known bases of the target or of the query, for each genome of the batch."""
        return np.array([sum(genome.composition) for genome in self.axes[side].genomes])

    def totals(self, t: Positions, weights: NDArray | None = None) -> Positions:
        """Return the number of rows of each genome of the batch, or the sum of their weights."""
        return np.bincount(self.owners(t), weights, len(self.batch)).astype(np.int64)

    def on_own_copy(self, t: Positions, q: Positions) -> Positions:
        """Move positions of the target's first copy to the copy of the genome that holds each `q`."""
        return t + self.axes[0].origins[self.owners(q, 1)] if self.further else t

    @property
    def patterns(self) -> list[Pattern]:
        return [keyspace.pattern for keyspace in self.keyspaces]

    @property
    def same(self) -> bool:
        """Whether a genome is compared with itself, so that the trivial diagonal is left out."""
        return self.members[0] == self.members[1]

    @cached_property
    def query_class(self) -> tuple[int, tuple[float, ...]]:
        """The query's seedable bases, and its counts of A, C, G and T, as the statistics take them."""
        return genome_class(self.target if self.like_target else self.query, self.options)

    @property
    def seedable(self) -> tuple[int, int]:
        return self.target.seedable, self.query_class[0]

    @property
    def area(self) -> float:
        """The number of position pairs that are searched for one genome."""
        return float(max(1, self.seedable[0]) * max(1, self.seedable[1]) * len(self.options.strands))


def genome_class(genome: StoredGenome, options: Options) -> tuple[int, tuple[float, ...]]:
    """Return a query's seedable bases and composition, rounded so that similar genomes can share a batch."""
    if not options.takes_batches:
        return genome.seedable, tuple(genome.composition)
    counts, known = genome.composition, sum(genome.composition)
    if options.strand == "both":
        counts = [count + complement for count, complement in zip(counts, counts[::-1])]
    steps = [round(count / max(sum(counts), 1) / _SHARE_STEP) for count in counts]
    return _rounded_up(genome.seedable), tuple(
        _rounded_up(known) * step / max(sum(steps), 1) for step in steps
    )


def _rounded_up(size: int) -> int:
    shift = max(size.bit_length() - _SIZE_BITS, 0)
    return -(-size >> shift) << shift
