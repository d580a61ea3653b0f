"""The amino acids of some queries, and their words, in which the genomes' frames are looked up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.frames import Frames
from seeddb.model.genome import MARGIN, Codes, Genome, Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.seeds.hashing.translation import six_frames

_MATCHES_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Stretch:
    """Part of an axis, as an axis of its own. Its sequences start with the id `first`, and may be cut."""

    genome: Genome
    first: int

    @classmethod
    def of(cls, codes: Codes, layout: Layout, start: int, end: int) -> "Stretch":
        """`codes` are those of [start, end), with MARGIN more on either side, which are cleared."""
        codes[:MARGIN] = codes[-MARGIN:] = 0
        first, last = np.maximum(layout.locate(np.array([start, end - 1])), 0)
        starts, lengths = layout.starts[first : last + 1], layout.lengths[first : last + 1]
        starts, ends = (np.clip(edges, start, end) - start + MARGIN for edges in (starts, starts + lengths))
        return cls(Genome("", Layout(pa.nulls(len(starts)), starts, ends - starts), codes), first)

    @property
    def frames(self) -> Frames:
        return Frames(len(self.genome.codes))

    def translated(self, code: int) -> Genome:
        return Genome("", self.frames.layout(self.genome.layout), frozen(six_frames(self.genome.codes, code)))


@dataclass(frozen=True)
class PeptideWords:
    """The queries' seeds of one pattern, as `pair_words` takes them."""

    keyspace: Keyspace
    edges: NDArray[np.uint32]
    words: NDArray[np.uint64]

    @classmethod
    def of(cls, residues: Genome, repeats: NDArray[np.bool_], keyspace: Keyspace) -> "PeptideWords":
        """Index the words. In a tandem repeat, only a word's first copy is kept, and needs equal flanks."""
        from seeddb.search.translated_kernel import describe_words

        codes, span = frozen(residues.codes), keyspace.pattern.span
        seeder = Seeder(codes, keyspace, False, "auto")
        seeds = seeder.sorted(seeder.count(1), 0, keyspace.bins)
        keys, starts, sums = seeds.keys, seeds.positions, np.append(0, repeats.cumsum())
        repeated = sums[starts + span] > sums[starts]
        words, rows = describe_words(codes, starts, span, repeated), np.flatnonzero(repeated)
        rows = rows[np.argsort(starts[rows])]
        kinds = np.column_stack(
            [keys[rows], words[rows, 0], residues.layout.locate(starts[rows]).astype(np.uint64)]
        )
        kept = ~repeated
        kept[rows[np.unique(kinds, axis=0, return_index=True)[1]]] = True
        edges = np.append(0, np.bincount(keys[kept], minlength=1 << keyspace.bits).cumsum())
        return cls(keyspace, 2 * edges.astype(np.uint32), words[kept].ravel())

    def matches(self, target: Codes) -> Iterator[NDArray[np.int64]]:
        """The middles of equal seeds in the target and in the queries, some at a time."""
        from seeddb.search.translated_kernel import pair_words

        found = np.empty((2, _MATCHES_AT_ONCE), np.int64)
        for keys, starts in Seeder(target, self.keyspace, False, "auto").blocks():
            done, span = 0, self.keyspace.pattern.span
            while done < len(keys):
                reached, count = pair_words(target, keys, starts, span, self.edges, self.words, done, found)
                yield found[:, :count]
                done, found = reached, np.hstack([found, found]) if reached == done else found


@dataclass(frozen=True)
class PeptideBatch:
    """The queries `ids` as amino acids, with their words. `repeats` marks the residues in tandem repeats."""

    ids: range
    stretch: Stretch
    residues: Genome
    repeats: NDArray[np.bool_]
    words: list[PeptideWords]

    @classmethod
    def of(
        cls, queries: QuerySet, ids: range, keyspaces: list[Keyspace], options: SearchOptions
    ) -> "PeptideBatch":
        from seeddb.search.translated_kernel import repeat_marks

        layout = queries.layout
        start, end = int(layout.starts[ids[0]]), int(layout.starts[ids[-1]] + layout.lengths[ids[-1]]) + 1
        codes = queries.codes_with_n(start - MARGIN, end + MARGIN)
        stretch = Stretch.of(codes, layout, start, end)
        residues = stretch.genome if queries.proteins else stretch.translated(options.code)
        repeats = (repeat_marks(frozen(residues.codes)) > 0) & (not options.keep_low_complexity)
        return cls(
            ids,
            stretch,
            residues,
            repeats,
            [PeptideWords.of(residues, repeats, keyspace) for keyspace in keyspaces],
        )

    @cached_property
    def owners(self) -> Positions:
        """The query of each sequence of `residues`, counted from the first of the batch."""
        owners = np.tile(np.arange(len(self.ids)), len(self.residues.layout.starts) // len(self.ids))
        # The frames of the minus strand have the queries in reverse order.
        if len(owners) > len(self.ids):
            owners[len(owners) // 2 :] = owners[: len(owners) // 2][::-1]
        return owners

    def repeat_shares(self) -> NDArray[np.float64]:
        """For each query, the share of its residues that lie in tandem repeats."""
        layout, sums, owners = self.residues.layout, np.append(0, self.repeats.cumsum()), self.owners
        inside = np.bincount(owners, sums[layout.starts + layout.lengths] - sums[layout.starts])
        return inside / np.maximum(np.bincount(owners, layout.lengths), 1)
