"""What identifies a genome's bases: their counts, their digest, and the layout of their sequences."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np

from seeddb.model.genome import Codes, Layout
from seeddb.runtime.arrays import frozen
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome

# The digest is that of the axis in packed blocks of this size, each with its start and its runs, less the
# blocks of N. Saved runs name their genomes by it, so it is part of the index format.
BLOCK = 1 << 16
_EVEN_BITS = np.uint64(0x5555555555555555)


class BaseCounter:
    """Counts and digests the bases of an axis as they go by. `unmasked` is those in upper case."""

    def __init__(self) -> None:
        self.composition, self.unmasked = np.zeros(4, np.int64), 0
        self._hash = hashlib.sha256()

    def passing(self, axis: Iterable[Codes]) -> Iterator[Codes]:
        """Yield the batches of the axis, and count them."""
        rest, origin = np.empty(0, np.uint8), 0
        for batch in axis:
            codes = np.concatenate([rest, batch]) if len(rest) else batch
            whole = len(codes) // BLOCK * BLOCK
            self._add(codes[:whole], origin)
            rest, origin = codes[whole:], origin + whole
            yield batch
        self._add(rest, origin)

    def digest(self, layout: Layout) -> str:
        whole = self._hash.copy()
        whole.update(layout.lengths.astype("<i8").tobytes())
        whole.update("\n".join(layout.names.to_pylist()).encode())
        return whole.hexdigest()

    def _add(self, codes: Codes, origin: int) -> None:
        from seeddb.store.packing_kernel import pack_rows

        if not codes.any():
            return
        edges = np.append(np.arange(0, len(codes), BLOCK), len(codes))
        packed, packed_edges, runs, run_edges = pack_rows(frozen(codes), edges, np.arange(len(edges) - 1))
        for block, start in enumerate(edges[:-1].tolist()):
            changes = runs[run_edges[block] : run_edges[block + 1]]
            if changes.any():
                bases = packed[packed_edges[block] : packed_edges[block + 1]]
                self._hash.update(
                    b"".join([(origin + start).to_bytes(8, "little"), bases.data, changes.astype("<u4").data])
                )
        words = np.pad(packed, (0, -len(packed) % 8)).view(np.uint64)
        low, high = words & _EVEN_BITS, words >> np.uint64(1) & _EVEN_BITS
        lows, highs, both = (int(np.bitwise_count(bits).sum()) for bits in (low, high, low & high))
        starts = (runs >> 2) + np.repeat(edges[:-1], np.diff(run_edges))
        # An N is packed as an A. A run's lowest bit tells known bases, and the next upper case.
        known, unmasked = (int(np.diff(starts, append=len(codes)) @ (runs >> bit & 1)) for bit in (0, 1))
        self.composition += [known - lows - highs + both, lows - both, highs - both, both]
        self.unmasked += unmasked


def load_layout(connection: Connection, genome: StoredGenome) -> Layout:
    table = connection.sql(
        "SELECT name, length FROM _sequences WHERE genome_id = ? ORDER BY id", params=[genome.id]
    ).to_arrow_table()
    return Layout.of(table["name"].combine_chunks(), table["length"].to_numpy())
