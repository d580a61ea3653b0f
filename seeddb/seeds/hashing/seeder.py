"""From bases to key-sorted seeds, one range of keys at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes
from seeddb.runtime.threads import for_each
from seeddb.seeds.hashing.hasher import Hasher, hash_together
from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, Keyspace, position_dtype

_BLOCK = 1 << 15
# Where little is done with each seed, the calls would otherwise cost as much as the hashing.
_LARGE_BLOCK = 1 << 18
_STRIDE = 1 << 21
_BUNDLE_ROWS = 1 << 17
# For a smaller share of the keys than this, the prefilter is quicker than hashing every window.
_NARROW = 0.15
# A KeyFilter has at least so many bits for each of its seeds, and so lets few other keys through.
_FILTER_BITS = 8

# A keyspace's number, rotated keys, and positions.
Block = tuple[int, NDArray, NDArray]


@dataclass(frozen=True)
class Seeds:
    """Sorted by rotated key, then by position. Positions are forward starts, on either strand."""

    keys: NDArray
    positions: NDArray

    @classmethod
    def joined(cls, parts: Sequence["Seeds"]) -> "Seeds":
        return cls(
            np.concatenate([own.keys for own in parts]), np.concatenate([own.positions for own in parts])
        )

    def __getitem__(self, rows: slice | NDArray) -> "Seeds":
        return Seeds(self.keys[rows], self.positions[rows])

    def __len__(self) -> int:
        return len(self.keys)

    def between(self, low: int, high: int) -> "Seeds":
        """Those with rotated keys from `low` to `high`."""
        kind = self.keys.dtype.type
        return self[self.keys.searchsorted(kind(low)) : self.keys.searchsorted(kind(high), "right")]


@dataclass(frozen=True)
class KeyFilter:
    """Lets through the keys of some seeds, and a few more. Sorting a seed takes far longer than this test."""

    low: np.uint64
    shift: np.uint64
    marks: NDArray[np.uint8]

    @classmethod
    def of(cls, seeds: Sequence[Seeds], low: int, high: int) -> "KeyFilter":
        """For rotated keys from `low` to `high`."""
        from seeddb.seeds.hashing.sorting import mark_keys

        shift = max(((high - low) // (_FILTER_BITS * sum(map(len, seeds)) + 8)).bit_length() - 1, 0)
        key_filter = cls(np.uint64(low), np.uint64(shift), np.zeros((high - low >> shift + 3) + 1, np.uint8))
        for own in seeds:
            mark_keys(own.keys, key_filter.low, key_filter.shift, key_filter.marks)
        return key_filter


class Seeder:
    """Hashes one strand of a genome. Several keyspaces are hashed in one pass, by FSH.

    Hashing is cheap beside sorting and storing. So the genome is hashed once to count, and once more
    for each range of keys, and memory holds that range only. Each thread takes a share of the genome.
    """

    def __init__(self, codes: Codes, keyspaces: Sequence[Keyspace], minus: bool, method: str) -> None:
        self._codes, self._keyspaces, self._minus = codes, keyspaces, minus
        self._hashers = [Hasher(space.pattern, method, space.prime) for space in keyspaces]

    def count(self, threads: int) -> Counts:
        """Seeds by share, keyspace and bin."""
        from seeddb.seeds.hashing.sorting import count_bins

        counts = np.zeros((threads, len(self._keyspaces), 1 << BIN_BITS), np.int64)

        def count_share(share: int) -> None:
            for number, keys, _ in self._blocks(share, threads, self._bounds(0, 1 << BIN_BITS)):
                count_bins(keys, np.uint64(self._keyspaces[number].shift), counts[share, number])

        for_each(count_share, range(threads), threads)
        return counts

    def sorted(self, counts: Counts, first: int, last: int) -> list[Seeds]:
        """The seeds of each keyspace in the bins [first, last), on a thread for each share of `counts`."""
        wanted = np.zeros_like(counts)
        wanted[..., first:last] = counts[..., first:last]
        bounds = self._bounds(first, last)
        return self._sort(wanted, [self._blocks(share, len(counts), bounds) for share in range(len(counts))])

    def filtered(self, key_filter: KeyFilter, first: int, last: int) -> Seeds:
        """As `sorted`, the only keyspace's seeds that pass a filter for these bins."""
        from seeddb.seeds.hashing.sorting import count_bins, keep_marked

        [space], width = self._keyspaces, position_dtype(len(self._codes))
        counts, kept = np.zeros((1, 1, 1 << BIN_BITS), np.int64), []
        for _, keys, positions in self._blocks(0, 1, self._bounds(first, last)):
            size = keep_marked(keys, positions, key_filter.low, key_filter.shift, key_filter.marks)
            count_bins(keys[:size], np.uint64(space.shift), counts[0, 0])
            kept.append((keys[:size].astype(space.dtype), positions[:size].astype(width)))
        blocks = ((0, keys.astype(np.uint64), positions.astype(np.int64)) for keys, positions in kept)
        return self._sort(counts, [blocks])[0]

    def _sort(self, counts: Counts, shares: Sequence[Iterable[Block]]) -> list[Seeds]:
        """`counts` are those of the blocks of each share."""
        from seeddb.seeds.hashing.sorting import scatter, sort_bins

        threads, spaces = len(shares), self._keyspaces
        # Scattering to thousands of places is slow, so bins go in bundles that the cache can still sort.
        filled = max(1, int(np.count_nonzero(counts.any(axis=(0, 1)))))
        merged = min(4, (_BUNDLE_ROWS * filled * len(spaces) // (int(counts.sum()) + 1)).bit_length())
        counts = counts.reshape(threads, len(spaces), -1, 1 << merged).sum(axis=3)
        edges = np.pad(np.cumsum(counts.sum(axis=0), axis=1), ((0, 0), (1, 0)))
        cursors = edges[:, :-1] + np.cumsum(counts, axis=0) - counts
        seeds = [
            Seeds(np.empty(size, space.dtype), np.empty(size, position_dtype(len(self._codes))))
            for space, size in zip(spaces, edges[:, -1])
        ]

        def scatter_share(share: int) -> None:
            for number, keys, positions in shares[share]:
                shift, into = np.uint64(spaces[number].shift + merged), seeds[number]
                scatter(keys, positions, shift, cursors[share, number], into.keys, into.positions)

        def sort_some(start: int) -> None:
            for space, own, ends in zip(spaces, seeds, edges):
                sort_bins(own.keys, own.positions, ends[start : start + 9], space.shift + merged)

        for_each(scatter_share, range(threads), threads)
        for_each(sort_some, np.unique(np.flatnonzero(counts.any(axis=(0, 1))) & -8).tolist(), threads)
        return seeds

    def blocks(self) -> Iterator[tuple[NDArray, NDArray]]:
        """The only keyspace's rotated keys and positions, in buffers that the next block overwrites."""
        return (
            (keys, positions)
            for _, keys, positions in self._blocks(0, 1, self._bounds(0, 1 << BIN_BITS), _LARGE_BLOCK)
        )

    def unsorted(self, low: int, high: int) -> Iterator[Seeds]:
        """The only keyspace's seeds with rotated keys from `low` to `high`, by position, in batches."""
        [space], width = self._keyspaces, position_dtype(len(self._codes))
        parts, held = [Seeds(np.empty(0, space.dtype), np.empty(0, width))], 0
        for _, keys, positions in self._blocks(0, 1, [(low, high)]):
            parts.append(Seeds(keys.astype(space.dtype), positions.astype(width)))
            held += len(keys)
            if held >= _STRIDE:
                yield Seeds.joined(parts)
                parts, held = parts[:1], 0
        yield Seeds.joined(parts)

    def between(self, low: int, high: int) -> Seeds:
        """As `unsorted`, but sorted. For ranges within a bin, which are rare: `sorted` is faster."""
        seeds = Seeds.joined(list(self.unsorted(low, high)))
        return seeds[np.argsort(seeds.keys, kind="stable")]

    def count_from(self, low: int, shift: int, bins: int) -> Counts:
        """The only keyspace's seeds in so many ranges of 2^shift rotated keys."""
        from seeddb.seeds.hashing.sorting import count_bins

        counts = np.zeros(bins, np.int64)
        for _, keys, _ in self._blocks(0, 1, [(low, low + (bins << shift) - 1)]):
            count_bins(keys - np.uint64(low), np.uint64(shift), counts)
        return counts

    def _bounds(self, first: int, last: int) -> list[tuple[int, int]]:
        return [space.key_range(first, min(last, space.bins)) for space in self._keyspaces]

    def _blocks(
        self, share: int, shares: int, bounds: Sequence[tuple[int, int]], step: int = _BLOCK
    ) -> Iterator[Block]:
        """In buffers that the next block overwrites."""
        from seeddb.seeds.hashing.sorting import keep_range, rotate

        codes, spaces = self._codes, self._keyspaces
        (low, high), rest = bounds[0], spaces[0].bits - spaces[0].rotation
        narrow = (
            len(spaces) == 1
            and self._hashers[0].can_prefilter
            and 0 <= high - low < _NARROW * 2 ** spaces[0].bits
        )
        low_bits, step = (spaces[0].rotation, low >> rest, high >> rest), _STRIDE if narrow else step
        keys = np.empty((len(spaces), min(step, len(codes)) + 1), np.uint64)
        positions = np.empty((len(spaces), min(step, len(codes)) + 1), np.int64)
        tops = [(1 << space.bits) - 1 for space in spaces]
        begin, end = len(codes) * share // shares, len(codes) * (share + 1) // shares
        for stride in range(begin, end, _STRIDE):
            if not narrow and codes[stride : stride + _STRIDE].max() < SEEDABLE:
                continue
            for start in range(stride, min(stride + _STRIDE, end), step):
                block = codes, start, min(start + step, end), self._minus
                if narrow:
                    found = [self._hashers[0].hash_prefiltered(*block, *low_bits, keys[0], positions[0])]
                elif len(spaces) == 1:
                    found = [self._hashers[0].hash(*block, 0, tops[0], keys[0], positions[0])]
                else:
                    patterns, primes = [space.pattern for space in spaces], [space.prime for space in spaces]
                    found = hash_together(patterns, *block, 0, tops, keys, positions, primes)
                for number, (size, space, (low, high)) in enumerate(zip(found, spaces, bounds)):
                    own = keys[number, :size]
                    rotate(own, np.uint64(space.rotation), np.uint64(space.bits))
                    if low > high:
                        size = 0
                    elif high - low < tops[number]:
                        size = keep_range(own, positions[number], np.uint64(low), np.uint64(high - low))
                    yield number, keys[number, :size], positions[number, :size]
