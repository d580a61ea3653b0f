"""The exact copies of a scheme's alleles, found by one scan of the genomes' distinct stretches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.search.scanning import Finds, Scanner, scan
from seeddb.search.targets import Targets
from seeddb.store.sharing import Sharing, distinct_stretches
from seeddb.typing.scheme import Scheme

_BASES_AT_ONCE = 1 << 24
# What a k-mer in a genome takes while its alleles are found.
_BYTES_PER_KMER = 400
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
    reaches: Positions
    """How far the alleles of each row's k-mer may reach before its start, and past it."""
    bitmap: Codes
    shift: np.uint64
    keys: NDArray[np.uint64]
    """An allele's hash plus its locus, since two loci may have the same allele."""
    ids: Positions

    @classmethod
    def of(cls, scheme: Scheme) -> "AlleleTable":
        from seeddb.typing.exact_kernel import K, fill_filter

        rows = np.concatenate([locus.kmers for locus in scheme.loci])
        loci = np.repeat(np.arange(len(scheme.loci)), [len(locus.kmers) for locus in scheme.loci])
        order = np.argsort(rows[:, 0], kind="stable")
        kmers, minus, lengths = rows[order].T.copy()
        firsts = np.flatnonzero(np.diff(kmers, prepend=-1))
        reaches = np.maximum.reduceat([minus * (lengths - K), np.where(minus, K, lengths)], firsts, axis=1)
        reaches = np.repeat(reaches, np.diff(firsts, append=len(kmers)), axis=1)
        bits = min(max((len(kmers) * _FILTER_BITS_PER_KMER).bit_length(), _FILTER_BITS[0]), _FILTER_BITS[-1])
        bitmap, shift = np.zeros(1 << bits - 3, np.uint8), np.uint64(64 - bits)
        fill_filter(kmers, shift, bitmap)
        keys = np.concatenate([locus.hashes + np.uint64(rank) for rank, locus in enumerate(scheme.loci)])
        return cls(
            kmers,
            minus > 0,
            lengths,
            loci[order],
            reaches,
            bitmap,
            shift,
            *np.unique(keys, return_index=True),
        )

    def scan(self, targets: Targets, resources: Resources) -> Iterator[pa.Table]:
        """Yield the alleles on the targets' axis, as `locus`, `allele`, `minus`, `start` and `stop`.

        A row whose allele is -1 is only the first or last k-mer of one, and tells whether it is `leftmost`.
        """
        from seeddb.typing.exact_kernel import K

        limit = resources.slice_memory // _BYTES_PER_KMER
        for section in scan(targets, Scanner(partial(self._find_kmers, targets), K), resources):
            sources, firsts = section.finds
            for rows, places, _ in section.sharing.copies(sources, section.stop, limit):
                if len(rows):
                    yield from self._alleles_at(targets, places, firsts[rows], resources.threads)

    def _find_kmers(
        self, targets: Targets, _: Sharing, part: Intervals, limit: int
    ) -> Iterator[tuple[Finds, int]]:
        """Yield the starts of k-mers in distinct stretches, each with its first row of the table."""
        from seeddb.typing.exact_kernel import K, filter_kmers, kmers_at

        excerpt = targets.around(part, K)
        codes, room = frozen(excerpt.codes), np.empty(len(excerpt.codes), np.int64)
        starts = room[: filter_kmers(codes, self.shift, self.bitmap, room)]
        found, places = kmers_at(codes, starts)[0], excerpt.to_axis(starts)
        firsts = self.kmers[:-1].searchsorted(found)
        kept = (self.kmers[firsts] == found) & part.contains(places)
        yield np.array([places[kept], firsts[kept]]), int(part.stops[-1])

    def _alleles_at(
        self, targets: Targets, places: Positions, firsts: Positions, threads: int
    ) -> Iterator[pa.Table]:
        """Yield the rows of `scan` for some k-mers. Those with the same bases around them are read once."""
        lows, highs = places - self.reaches[0, firsts], places + self.reaches[1, firsts]
        kinds, distinct = distinct_stretches(targets.runs(lows.min(), highs.max()), lows, highs, firsts)
        by_kind, copies = np.argsort(kinds, kind="stable"), np.bincount(kinds)

        def job(ranks: Positions) -> pa.Table:
            chosen = distinct[ranks]
            codes, origins = targets.read(lows[chosen], highs[chosen])
            found = self._hashed(frozen(codes), origins + (places - lows)[chosen], firsts[chosen])
            kind = ranks[found["kmer"].to_numpy()]
            rows = np.repeat(np.arange(len(found)), copies[kind])
            starts = places[by_kind[run_rows((copies.cumsum() - copies)[kind], copies[kind])]]
            starts += found["offset"].to_numpy()[rows]
            table = (
                found.select(["locus", "allele", "minus", "leftmost"])
                .take(rows)
                .append_column("start", [starts])
            )
            return table.append_column("stop", [starts + found["length"].to_numpy()[rows]])

        cuts = np.flatnonzero(np.diff((highs - lows)[distinct].cumsum() // _BASES_AT_ONCE)) + 1
        return in_order(job, np.split(np.arange(len(distinct)), cuts), threads + (threads > 1))

    def _hashed(self, codes: Codes, places: Positions, firsts: Positions) -> pa.Table:
        """Return what starts or ends at each k-mer, with its `offset` from the k-mer and its `length`."""
        from seeddb.typing.exact_kernel import K, hash_stretches

        counts = self.kmers.searchsorted(self.kmers[firsts], "right") - firsts
        rows, kmer = run_rows(firsts, counts), np.repeat(np.arange(len(firsts)), counts)
        loci, minus, lengths = self.loci[rows], self.minus[rows], self.lengths[rows]
        offsets = minus * (K - lengths)
        keys = hash_stretches(codes, places[kmer] + offsets, lengths, minus) + loci.astype(np.uint64)
        ranks = self.keys[:-1].searchsorted(keys)
        exact = self.keys[ranks] == keys
        columns = {
            "kmer": kmer,
            "locus": loci,
            "allele": np.where(exact, self.ids[ranks], -1),
            "minus": minus,
        }
        table = pa.table(
            columns
            | {
                "leftmost": (lengths > K) != minus,
                "offset": offsets * exact,
                "length": np.where(exact, lengths, K),
            }
        )
        return table.filter(exact | (np.diff(kmer, prepend=-1) != 0) | (np.diff(loci, prepend=-1) != 0))
