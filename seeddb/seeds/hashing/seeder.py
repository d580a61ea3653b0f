"""From bases to key-sorted seeds, one range of keys at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE, Codes
from seeddb.runtime.threads import for_each
from seeddb.seeds.hashing.hasher import Hasher
from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, Keyspace, position_dtype

_BLOCK = 1 << 15
# Where little is done with each seed, the calls would otherwise cost as much as the hashing.
_LARGE_BLOCK = 1 << 18
_STRIDE = 1 << 21
_BUNDLE_ROWS = 1 << 17
# For a smaller share of the keys than this, the prefilter is quicker than hashing every window.
_NARROW = 0.15
# A KeyFilter has at least _FILTER_BITS bits for each of its seeds, and so lets few other keys through.
_FILTER_BITS = 8

# Rotated keys, and positions.
Block = tuple[NDArray, NDArray]


@dataclass(frozen=True)
class Seeds:
    """Sorted by rotated key, then by position. Positions are forward starts, on either strand."""

    keys: NDArray
    positions: NDArray

    @classmethod
    def joined(cls, parts: Sequence["Seeds"]) -> "Seeds":
        return cls(
            np.concatenate([part.keys for part in parts]), np.concatenate([part.positions for part in parts])
        )

    def __getitem__(self, rows: slice | NDArray) -> "Seeds":
        return Seeds(self.keys[rows], self.positions[rows])

    def __len__(self) -> int:
        return len(self.keys)

    def between(self, low: int, high: int) -> "Seeds":
        """Return the seeds whose rotated keys lie from `low` to `high`."""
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
        for part in seeds:
            mark_keys(part.keys, key_filter.low, key_filter.shift, key_filter.marks)
        return key_filter


class Seeder:
    """Hashes one strand of a genome.

    Hashing is cheap beside sorting. So the genome is hashed once to count, and once more for each range of
    keys, and memory holds that range only. Each thread takes a share of the genome.
    """

    def __init__(self, codes: Codes, keyspace: Keyspace, minus: bool, method: str) -> None:
        self._codes, self._space, self._minus = codes, keyspace, minus
        self._hasher = Hasher(keyspace.pattern, method, keyspace.prime)
        self._all_keys = keyspace.key_range(0, keyspace.bins)

    def count(self, threads: int) -> Counts:
        """Seeds by share and bin."""
        from seeddb.seeds.hashing.sorting import count_bins

        counts = np.zeros((threads, 1 << BIN_BITS), np.int64)

        def count_share(share: int) -> None:
            for keys, _ in self._blocks(*self._all_keys, share, threads):
                count_bins(keys, np.uint64(self._space.shift), counts[share])

        for_each(count_share, range(threads), threads)
        return counts

    def sorted(self, counts: Counts, first: int, last: int) -> Seeds:
        """The seeds in the bins [first, last), on a thread for each share of `counts`."""
        wanted, bounds = np.zeros_like(counts), self._space.key_range(first, last)
        wanted[:, first:last] = counts[:, first:last]
        return self._sort(wanted, [self._blocks(*bounds, share, len(counts)) for share in range(len(counts))])

    def filtered(self, key_filter: KeyFilter, first: int, last: int) -> Seeds:
        """Return, in order, the seeds of these bins that pass the filter."""
        from seeddb.seeds.hashing.sorting import count_bins, keep_marked

        counts, kept = np.zeros((1, 1 << BIN_BITS), np.int64), []
        for keys, positions in self._blocks(*self._space.key_range(first, last)):
            size = keep_marked(keys, positions, key_filter.low, key_filter.shift, key_filter.marks)
            count_bins(keys[:size], np.uint64(self._space.shift), counts[0])
            kept.append(self._narrowed(keys[:size], positions[:size]))
        return self._sort(
            counts, [((part.keys.astype(np.uint64), part.positions.astype(np.int64)) for part in kept)]
        )

    def blocks(self) -> Iterator[Block]:
        """All seeds, by position, in buffers that the next block overwrites."""
        return self._blocks(*self._all_keys, step=_LARGE_BLOCK)

    def unsorted(self, low: int, high: int) -> Iterator[Seeds]:
        """The seeds with rotated keys from `low` to `high`, by position, in batches."""
        parts, held = [self._narrowed(np.empty(0), np.empty(0))], 0
        for keys, positions in self._blocks(low, high):
            parts.append(self._narrowed(keys, positions))
            held += len(keys)
            if held >= _STRIDE:
                yield Seeds.joined(parts)
                parts, held = parts[:1], 0
        yield Seeds.joined(parts)

    def between(self, low: int, high: int) -> Seeds:
        """Return the sorted seeds of a range within one bin. For whole bins, `sorted` is quicker."""
        seeds = Seeds.joined(list(self.unsorted(low, high)))
        return seeds[np.argsort(seeds.keys, kind="stable")]

    def count_from(self, low: int, shift: int, bins: int) -> Counts:
        """Count the seeds in each of `bins` ranges of 2^shift rotated keys, from `low` on."""
        from seeddb.seeds.hashing.sorting import count_bins

        counts = np.zeros(bins, np.int64)
        for keys, _ in self._blocks(low, low + (bins << shift) - 1):
            count_bins(keys - np.uint64(low), np.uint64(shift), counts)
        return counts

    def _narrowed(self, keys: NDArray, positions: NDArray) -> Seeds:
        return Seeds(keys.astype(self._space.dtype), positions.astype(position_dtype(len(self._codes))))

    def _sort(self, counts: Counts, shares: Sequence[Iterable[Block]]) -> Seeds:
        """`counts` are those of the blocks of each share."""
        from seeddb.seeds.hashing.sorting import scatter, sort_bins

        # Scattering to thousands of places is slow, so bins go in bundles that the cache can still sort.
        threads, filled = len(shares), max(1, int(np.count_nonzero(counts.any(axis=0))))
        merged = min(4, (_BUNDLE_ROWS * filled // (int(counts.sum()) + 1)).bit_length())
        counts, shift = counts.reshape(threads, -1, 1 << merged).sum(axis=2), self._space.shift + merged
        edges = np.append(0, np.cumsum(counts.sum(axis=0)))
        cursors = edges[:-1] + np.cumsum(counts, axis=0) - counts
        seeds = Seeds(
            np.empty(edges[-1], self._space.dtype), np.empty(edges[-1], position_dtype(len(self._codes)))
        )

        def scatter_share(share: int) -> None:
            for keys, positions in shares[share]:
                scatter(keys, positions, np.uint64(shift), cursors[share], seeds.keys, seeds.positions)

        def sort_some(start: int) -> None:
            sort_bins(seeds.keys, seeds.positions, edges[start : start + 9], shift)

        for_each(scatter_share, range(threads), threads)
        for_each(sort_some, np.unique(np.flatnonzero(counts.any(axis=0)) & -8).tolist(), threads)
        return seeds

    def _blocks(
        self, low: int, high: int, share: int = 0, shares: int = 1, step: int = _BLOCK
    ) -> Iterator[Block]:
        """The seeds with rotated keys from `low` to `high`, in buffers that the next block overwrites."""
        from seeddb.seeds.hashing.sorting import keep_range, rotate

        codes, space, hasher = self._codes, self._space, self._hasher
        narrow = hasher.can_prefilter and high - low < _NARROW * 2**space.bits
        rest, step = space.bits - space.rotation, _STRIDE if narrow else step
        room = min(step, len(codes)) + 1
        keys, positions = np.empty(room, np.uint64), np.empty(room, np.int64)
        begin, end = len(codes) * share // shares, len(codes) * (share + 1) // shares
        for stride in range(begin, end, _STRIDE):
            if not narrow and codes[stride : stride + _STRIDE].max() < SEEDABLE:
                continue
            for start in range(stride, min(stride + _STRIDE, end), step):
                block = codes, start, min(start + step, end), self._minus
                if narrow:
                    size = hasher.hash_prefiltered(
                        *block, space.rotation, low >> rest, high >> rest, keys, positions
                    )
                else:
                    size = hasher.hash(*block, keys, positions)
                rotate(keys[:size], np.uint64(space.rotation), np.uint64(space.bits))
                if (low, high) != self._all_keys:
                    size = keep_range(keys[:size], positions, np.uint64(low), np.uint64(high - low))
                yield keys[:size], positions[:size]
