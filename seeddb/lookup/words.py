"""The words of some queries on both strands, as a table in which the genomes' seeds are looked up.

A seed matches a word if their *cores* are equal and few positions between differ. The core is the top of the
rotated key, so both ends of the window. All that can match a word thus lies in one page of the index.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seeddb.lookup.methods import Method
from seeddb.model.genome import MARGIN, Genome, Positions
from seeddb.runtime.arrays import frozen
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder

CORE_BITS = 20

_MATCHES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Words:
    """Those of core c are the rows from `edges[c]`, and `present` has a bit for each core that has any."""

    keyspace: Keyspace
    counts: Positions
    """How many each query has."""
    present: NDArray[np.uint8]
    edges: NDArray[np.uint32]
    middles: NDArray[np.uint32]
    """The rest of each key, above two bits for the mismatches that it may have."""
    starts: Positions

    @classmethod
    def of(cls, queries: Genome, ids: Positions, method: Method) -> "Words":
        from seeddb.lookup.words_kernel import group_words, hide_simple_repeats

        layout, keyspace = queries.layout, method.keyspace
        origin, span = int(layout.starts[ids[0]]) - MARGIN, keyspace.pattern.span
        starts, lengths = layout.starts[ids] - origin, layout.lengths[ids]
        codes = queries.codes[origin : origin + starts[-1] + lengths[-1] + MARGIN].copy()
        steps = np.zeros(len(codes), np.int8)
        steps[starts] += 1
        steps[starts + lengths] -= 1
        codes *= steps.cumsum(dtype=np.int8).view(np.uint8)
        if not (method.probes or method.options.keep_low_complexity):
            hide_simple_repeats(codes, starts, lengths)
        keys, places = [], []
        for minus in (False, True):
            for seeds in Seeder(codes, [keyspace], minus, "auto").unsorted(0, (1 << keyspace.bits) - 1):
                forward = seeds.positions.astype(np.int64) + origin
                keys.append(seeds.keys.astype(np.uint64))
                places.append(-forward - span if minus else forward)
        oriented = np.concatenate(places)
        owners = layout.locate(oriented)
        rows = np.concatenate(keys), oriented, method.word_mismatches(layout.lengths)[owners]
        counts = np.bincount(owners, minlength=len(layout.starts))
        return cls(
            keyspace, counts, *group_words(*rows, np.uint64(keyspace.bits - CORE_BITS), 1 << CORE_BITS)
        )

    def pages(self, rest_bits: int) -> NDArray[np.int64]:
        """The pages of a set that hold these words' cores."""
        middle = self.keyspace.bits - CORE_BITS
        cores = np.flatnonzero(np.unpackbits(self.present, bitorder="little").view(bool))
        firsts = cores << middle >> rest_bits
        firsts = firsts[np.diff(firsts, prepend=-1) > 0]
        return (firsts[:, None] + np.arange(1 << max(middle - rest_bits, 0))).ravel()

    def matches(self, keys: NDArray, positions: NDArray) -> Iterator[tuple[Positions, Positions]]:
        """The starts of the seeds that match, and the oriented ones of their words, some at a time."""
        from seeddb.lookup.words_kernel import match_words

        table = self.present, self.edges, self.middles, self.starts
        shape = map(np.uint64, (self.keyspace.bits - CORE_BITS, self._highs))
        arguments, done, room = (frozen(keys), frozen(positions), *table, *shape), 0, _MATCHES_AT_ONCE
        while done < len(keys):
            found = np.empty((2, room), np.int64)
            reached, count = match_words(*arguments, done, found)
            done, room = reached, room * 2 if reached == done else room
            if count:
                yield found[0, :count].copy(), found[1, :count].copy()

    @cached_property
    def _highs(self) -> int:
        bits = self.keyspace.pattern.text.replace("0", "").replace("1", "01").replace("@", "0")
        return int(bits[::-1], 2) >> self.keyspace.rotation << 2
