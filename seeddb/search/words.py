"""The words of some queries on both strands, as a table in which the genomes' seeds are looked up.

A seed matches a word if their *cores* are equal and few positions between differ. The core is the top of the
rotated key, so both ends of the window. Few windows of a genome have a word's core, and only those get a key.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import MARGIN, Codes, Genome, Positions
from seeddb.runtime.arrays import frozen, run_rows, sort_order
from seeddb.search.methods import Method
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder

CORE_BITS = 20
# The bases on either side of a seed's middle that the screen reads.
SEED_REACH = 64

_MATCHES_AT_ONCE = _WINDOWS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Twins:
    """Words with the same bases within SEED_REACH, as alleles have many. Only the first is looked up.

    The further twins of the word that starts at `firsts[i]` start at `others[edges[i] : edges[i + 1]]`.
    """

    firsts: Positions
    edges: Positions
    others: Positions

    @classmethod
    def of(cls, firsts: Positions, others: Positions) -> "Twins":
        order = sort_order(firsts)
        edges = np.flatnonzero(np.diff(firsts[order], prepend=0))
        # The last word is past all, and has no twin.
        return cls(
            np.append(firsts[order[edges]], np.iinfo(np.int64).max),
            np.append(edges, [len(order)] * 2),
            others[order],
        )

    def spread(self, t: Positions, q: Positions) -> Iterator[tuple[Positions, Positions]]:
        """Yield some matches with those of their words' twins.

        `t` rises, and no two batches share a value.
        """
        rows = self.firsts.searchsorted(q)
        counts = (self.edges[rows + 1] - self.edges[rows]) * (self.firsts[rows] == q)
        cuts = t.searchsorted(t[np.flatnonzero(np.diff(counts.cumsum() // _MATCHES_AT_ONCE, prepend=0))])
        for first, last in pairwise(np.unique([0, *cuts, len(t)])):
            more, places = counts[first:last], np.arange(first, last)
            twins = self.others[run_rows(self.edges[rows[first:last]], more)]
            yield t[places].repeat(more + 1), np.insert(twins, more.cumsum() - more, q[places])


@dataclass(frozen=True)
class WordTable:
    """The queries' words. Those with core c start at row `edges[c]`. `present` is a bitmap of the cores."""

    keyspace: Keyspace
    counts: Positions
    """The number of words of each query."""
    twins: Twins
    present: NDArray[np.uint8]
    edges: NDArray[np.uint32]
    middles: NDArray[np.uint32]
    """The rest of each key, above two bits for the mismatches that it may have."""
    starts: Positions

    @classmethod
    def of(cls, queries: Genome, ids: Positions, method: Method) -> "WordTable":
        from seeddb.search.words_kernel import first_twins, group_words, hide_simple_repeats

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
            for seeds in Seeder(codes, keyspace, minus, "auto").unsorted(0, (1 << keyspace.bits) - 1):
                forward = seeds.positions.astype(np.int64) + origin
                keys.append(seeds.keys.astype(np.uint64))
                places.append(-forward - span if minus else forward)
        oriented = np.concatenate(places)
        owners = layout.locate(oriented)
        mismatches = method.word_mismatches(layout.lengths)[owners]
        counts = np.bincount(owners, minlength=len(layout.starts))
        firsts = first_twins(frozen(queries.codes), oriented + span // 2, mismatches)
        is_first = firsts == np.arange(len(firsts))
        rows = np.concatenate(keys)[is_first], oriented[is_first], mismatches[is_first]
        table = group_words(*rows, np.uint64(keyspace.bits - CORE_BITS), 1 << CORE_BITS)
        return cls(keyspace, counts, Twins.of(oriented[firsts[~is_first]], oriented[~is_first]), *table)

    def matches(
        self, codes: Codes, start: int, stop: int, wanted: NDArray[np.bool_]
    ) -> Iterator[tuple[Positions, Positions]]:
        """The `wanted` windows of [start, stop) that match a word, and its oriented start, some at a time.

        `start` is a multiple of four, and `codes` goes on for MARGIN past `stop`.
        """
        from seeddb.search.sieve_kernel import sift_windows

        keys, positions = np.empty(_WINDOWS_AT_ONCE, np.uint64), np.empty(_WINDOWS_AT_ONCE, np.int64)
        shape = self.keyspace.pattern.span, *self._sieve, self._key_fields
        both = frozen(codes), frozen(codes[: len(codes) & -4].view(np.uint32))
        while start < stop:
            start, count = sift_windows(*both, start, stop, *shape, keys, positions)
            kept = np.flatnonzero(wanted[positions[:count]])
            yield from self._matches(keys[kept], positions[kept])

    def _matches(self, keys: NDArray, positions: NDArray) -> Iterator[tuple[Positions, Positions]]:
        from seeddb.search.words_kernel import match_words

        table = self.present, self.edges, self.middles, self.starts
        shape = map(np.uint64, (self.keyspace.bits - CORE_BITS, self._highs))
        arguments, done, room = (frozen(keys), frozen(positions), *table, *shape), 0, _MATCHES_AT_ONCE
        while done < len(keys):
            found = np.empty((2, room), np.int64)
            reached, count = match_words(*arguments, done, found)
            done, room = reached, room * 2 if reached == done else room
            if count:
                yield found[0, :count], found[1, :count]

    @cached_property
    def _key_fields(self) -> NDArray[np.uint64]:
        """For each run of bits in the rotated key: its places in the window and in the key, and its mask."""
        window_mask, bits = self.keyspace.pattern.window_mask, self.keyspace.bits
        sources = np.roll([bit for bit in range(64) if window_mask >> bit & 1], -self.keyspace.rotation)
        firsts = np.flatnonzero(np.diff(sources, prepend=-2) != 1)
        return np.stack([sources[firsts], firsts, (1 << np.diff(firsts, append=bits)) - 1], 1).astype(
            np.uint64
        )

    @cached_property
    def _sieve(self) -> tuple[np.uint64, NDArray[np.uint64]]:
        """Most bits of the core, as a mask for windows, and a table of the values that words have there."""
        from seeddb.search.sieve_kernel import SLOT_BITS, SLOT_REACH, fill_sieve

        cores = np.flatnonzero(np.unpackbits(self.present, bitorder="little").view(bool))
        keys = np.append(cores, (1 << CORE_BITS) - 1).astype(np.uint64) << np.uint64(
            self.keyspace.bits - CORE_BITS
        )
        windows, sieve = np.zeros(len(keys), np.uint64), np.zeros(1 << SLOT_BITS - 6, np.uint64)
        for source, place, width_mask in self._key_fields:
            windows |= (keys >> place & width_mask) << source
        bits = [1 << bit for bit in range(SLOT_REACH) if int(windows[-1]) >> bit & 1]
        mask = np.uint64(sum(bits[:SLOT_BITS]))
        fill_sieve(windows[:-1], mask, sieve)
        return mask, sieve

    @cached_property
    def _highs(self) -> int:
        bits = self.keyspace.pattern.text.replace("0", "").replace("1", "01").replace("@", "0")
        return int(bits[::-1], 2) >> self.keyspace.rotation << 2
