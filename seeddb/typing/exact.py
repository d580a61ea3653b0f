"""The exact copies of a scheme's alleles, found by one scan of the genomes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.threads import in_order
from seeddb.store.attach import Connection, cursor_on
from seeddb.store.regions import Blocks
from seeddb.typing.scheme import Scheme

_SCANNED = 1 << 24
# One k-mer in this many passes the filter by chance, and costs a binary search.
_FILTER_BITS_PER_KMER = 256
_FILTER_BITS = range(18, 28)


@dataclass(frozen=True)
class AlleleTable:
    """The rows of `Locus.kmers` of all loci, sorted by k-mer, and the alleles sorted by `keys`."""

    kmers: Positions
    minus: NDArray[np.bool_]
    lengths: Positions
    loci: Positions
    bitmap: Codes
    shift: np.uint64
    keys: NDArray[np.uint64]
    """An allele's hash plus its locus, since two loci may have the same allele."""
    ids: Positions

    @classmethod
    def of(cls, scheme: Scheme) -> "AlleleTable":
        from seeddb.typing.exact_kernel import fill_filter

        rows = np.concatenate([locus.kmers for locus in scheme.loci])
        loci = np.repeat(np.arange(len(scheme.loci)), [len(locus.kmers) for locus in scheme.loci])
        order = np.argsort(rows[:, 0], kind="stable")
        kmers, minus, lengths = rows[order].T.copy()
        bits = min(max((len(kmers) * _FILTER_BITS_PER_KMER).bit_length(), _FILTER_BITS[0]), _FILTER_BITS[-1])
        bitmap, shift = np.zeros(1 << bits - 3, np.uint8), np.uint64(64 - bits)
        fill_filter(kmers, shift, bitmap)
        keys = np.concatenate([locus.hashes + np.uint64(rank) for rank, locus in enumerate(scheme.loci)])
        return cls(kmers, minus > 0, lengths, loci[order], bitmap, shift, *np.unique(keys, return_index=True))

    def scan(self, connection: Connection, blocks: Blocks, size: int, threads: int) -> Iterator[pa.Table]:
        """Yield the alleles on an axis of this size, as `locus`, `allele`, `start`, `stop` and `minus`.

        A row whose allele is -1 is only the first or last k-mer of one.
        """
        step = min(_SCANNED, -(-size // threads))
        parts = [(start, min(start + step, size)) for start in range(0, size, step)]
        return in_order(partial(self._scanned, connection, blocks), parts, threads + (threads > 1))

    def _scanned(self, connection: Connection, blocks: Blocks, bounds: tuple[int, int]) -> pa.Table:
        from seeddb.typing.exact_kernel import K, filter_kmers, hash_stretches, kmers_at

        reach, size = int(self.lengths.max()), bounds[1] - bounds[0]
        writable, origin = np.zeros(size + 2 * reach, np.uint8), bounds[0] - reach
        with cursor_on(connection) as cursor:
            blocks.fill(cursor, writable, origin, mask=False)
        codes, room = frozen(writable), np.empty(size, np.int64)
        places = (
            reach + room[: filter_kmers(codes[reach : reach + size + K - 1], self.shift, self.bitmap, room)]
        )
        found = kmers_at(codes, places)[0]
        first = self.kmers.searchsorted(found)
        counts = self.kmers.searchsorted(found, "right") - first
        rows, places = run_rows(first, counts), np.repeat(places, counts)
        loci, minus, lengths = self.loci[rows], self.minus[rows], np.maximum(self.lengths[rows], K)
        starts = places - minus * (lengths - K)
        keys = hash_stretches(codes, starts, lengths, minus) + loci.astype(np.uint64)
        ranks = self.keys[:-1].searchsorted(keys)
        exact = self.keys[ranks] == keys
        starts = origin + np.where(exact, starts, places)
        columns = {"locus": loci, "allele": np.where(exact, self.ids[ranks], -1), "minus": minus}
        table = pa.table(columns | {"start": starts, "stop": starts + np.where(exact, lengths, K)})
        return table.filter(exact | (np.diff(places, prepend=-1) != 0) | (np.diff(loci, prepend=-1) != 0))
