"""Bases in the index: two bits each, in blocks, with the runs of N and of lower case beside them."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Layout
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome

# Part of the index format. DuckDB reads 2,048 rows to get at one, and that must take little memory.
BLOCK = 1 << 16
_BLOCKS_AT_ONCE = 256
_EVEN_BITS = np.uint64(0x5555555555555555)


class Block(NamedTuple):
    """A row of `_bases`, less its genome."""

    start: int
    length: int
    packed: Codes
    runs: NDArray[np.uint32]


class BaseCounter:
    """Counts and digests the bases of a genome as its blocks go by. `unmasked` is those in upper case."""

    def __init__(self) -> None:
        self.composition, self.unmasked = np.zeros(4, np.int64), 0
        self._hash = hashlib.sha256()

    def add(self, blocks: Sequence[Block]) -> None:
        if not blocks:
            return
        parts = (
            (own.start.to_bytes(8, "little"), own.packed.data, own.runs.astype("<u4").data) for own in blocks
        )
        self._hash.update(b"".join(chain.from_iterable(parts)))
        packed = b"".join(own.packed.data for own in blocks)
        words = np.frombuffer(packed + bytes(-len(packed) % 8), np.uint64)
        low, high = words & _EVEN_BITS, words >> np.uint64(1) & _EVEN_BITS
        lows, highs, both = (int(np.bitwise_count(bits).sum()) for bits in (low, high, low & high))
        runs = np.concatenate([own.runs for own in blocks]).astype(np.int64)
        ends = np.roll(runs >> 2, -1)
        ends[np.cumsum([len(own.runs) for own in blocks]) - 1] = [own.length for own in blocks]
        # An N is packed as an A. A run's lowest bit tells known bases, and the next upper case.
        known, unmasked = (int((ends - (runs >> 2)) @ (runs >> bit & 1)) for bit in (0, 1))
        self.composition += [known - lows - highs + both, lows - both, highs - both, both]
        self.unmasked += unmasked

    def digest(self, layout: Layout) -> str:
        whole = self._hash.copy()
        whole.update(layout.lengths.astype("<i8").tobytes())
        whole.update("\n".join(layout.names.to_pylist()).encode())
        return whole.hexdigest()


def packed_blocks(batches: Iterable[Codes]) -> Iterator[list[Block]]:
    """The blocks of an axis that are not all N, a few at a time."""
    blocks = []
    for number, codes in enumerate(_blocks(batches)):
        packed, runs = pack(codes)
        if len(runs) > 1 or runs[0]:
            blocks.append(Block(number * BLOCK, len(codes), packed, runs))
        if len(blocks) == _BLOCKS_AT_ONCE:
            yield blocks
            blocks = []
    yield blocks


def block_rows(genome_ids: Sequence[int], blocks: Sequence[Block]) -> pa.Table:
    starts, lengths, packed, runs = zip(*blocks)
    packed_edges, run_edges = (np.cumsum([0, *map(len, own)], dtype=np.int64) for own in (packed, runs))
    buffers = [None, pa.py_buffer(packed_edges), pa.py_buffer(np.concatenate(packed))]
    return pa.table(
        {
            "genome_id": genome_ids,
            "start": starts,
            "length": lengths,
            "packed": pa.Array.from_buffers(pa.large_binary(), len(blocks), buffers),
            "runs": pa.LargeListArray.from_arrays(run_edges, np.concatenate(runs)),
        }
    )


def pack(block: Codes) -> tuple[Codes, NDArray[np.uint32]]:
    from seeddb.store.bases_kernel import pack_block

    packed, runs = np.zeros(-(-len(block) // 4), np.uint8), np.empty(len(block), np.uint32)
    quads = block[: len(block) & -4].view(np.uint32)
    return packed, runs[: pack_block(block, quads, packed, runs)].copy()


def stored_blocks(connection: Connection, genome: StoredGenome) -> Iterator[list[Block]]:
    """A few at a time, in order."""
    for first in range(0, genome.size, BLOCK * _BLOCKS_AT_ONCE):
        table = connection.sql(
            "SELECT start, length, packed, runs FROM _bases "
            "WHERE genome_id = ? AND start >= ? AND start < ? ORDER BY start",
            params=[genome.id, first, first + BLOCK * _BLOCKS_AT_ONCE],
        ).to_arrow_table()
        yield [
            Block(
                start.as_py(),
                length.as_py(),
                np.frombuffer(blob.as_buffer(), np.uint8),
                runs.values.to_numpy(),
            )
            for start, length, blob, runs in zip(*table.columns)
        ]


def load_layout(connection: Connection, genome: StoredGenome) -> Layout:
    table = connection.sql(
        "SELECT name, length FROM _sequences WHERE genome_id = ? ORDER BY id", params=[genome.id]
    ).to_arrow_table()
    return Layout.of(table["name"].combine_chunks(), table["length"].to_numpy())


def _blocks(batches: Iterable[Codes]) -> Iterator[Codes]:
    """The same codes, cut at multiples of BLOCK. Each block overwrites the one before."""
    block, filled = np.empty(BLOCK, np.uint8), 0
    for batch in batches:
        while len(batch):
            taken = min(len(batch), BLOCK - filled)
            block[filled : filled + taken] = batch[:taken]
            batch, filled = batch[taken:], (filled + taken) % BLOCK
            if not filled:
                yield block
    if filled:
        yield block[:filled]
