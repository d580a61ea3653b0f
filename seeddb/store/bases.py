"""Bases in the index: two bits each, in blocks, with the runs of N and of lower case beside them."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Layout
from seeddb.store.catalog import StoredGenome
from seeddb.store.file import Connection

# Part of the index format. DuckDB reads 2,048 rows to get at one, and that must take little memory.
BLOCK = 1 << 16
_BLOCKS_AT_ONCE = 1024
_BYTE_BASES = (np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3).astype(np.uint8)
_SCHEMA = pa.schema(
    {"start": pa.int64(), "length": pa.int32(), "packed": pa.binary(), "runs": pa.list_(pa.uint32())}
)


class Tally:
    """What is learnt of a genome while its bases go by."""

    def __init__(self) -> None:
        self.composition = np.zeros(4, np.int64)
        self._hash = hashlib.sha256()

    def add(self, start: int, block: Codes, packed: Codes, runs: NDArray) -> None:
        for part in (start.to_bytes(8, "little"), packed.tobytes(), runs.astype("<u4").tobytes()):
            self._hash.update(part)
        low, high = packed & 0x55, packed >> 1 & 0x55
        lows, highs, both = (int(np.bitwise_count(_words(bits)).sum()) for bits in (low, high, low & high))
        known = int(np.count_nonzero(block))
        self.composition += [known - lows - highs + both, lows - both, highs - both, both]

    def digest(self, layout: Layout) -> str:
        whole = self._hash.copy()
        whole.update(layout.lengths.astype("<i8").tobytes())
        whole.update("\n".join(layout.names.to_pylist()).encode())
        return whole.hexdigest()


def packed_blocks(batches: Iterable[Codes], tally: Tally) -> Iterator[pa.Table]:
    """Rows for `_bases`, a few at a time."""
    rows = []
    for number, block in enumerate(_blocks(batches)):
        if block.max():
            packed, runs = pack(block)
            tally.add(number * BLOCK, block, packed, runs)
            rows.append(dict(start=number * BLOCK, length=len(block), packed=packed.tobytes(), runs=runs))
        if len(rows) == _BLOCKS_AT_ONCE:
            yield pa.Table.from_pylist(rows, _SCHEMA)
            rows = []
    yield pa.Table.from_pylist(rows, _SCHEMA)


def pack(block: Codes) -> tuple[Codes, NDArray[np.uint32]]:
    quads = np.pad(block, (0, -len(block) % 4)).view("<u4") & np.uint32(0x03030303)
    # The product gathers the four bases in the top byte.
    quads *= np.uint32(0x01041040)
    quads >>= np.uint32(24)
    states = block >> 2
    changes = np.concatenate([[0], np.flatnonzero(states[1:] != states[:-1]) + 1])
    return quads.astype(np.uint8), (changes << 2 | states[changes]).astype(np.uint32)


def unpack(packed: Codes, runs: NDArray, masked: bool, block: Codes) -> None:
    lower = KNOWN if masked else KNOWN | SEEDABLE
    flags = np.array([0, lower, 0, KNOWN | SEEDABLE], np.uint8)[runs & 3]
    bases = _BYTE_BASES.view("<u4").ravel().take(packed).view(np.uint8)[: len(block)]
    np.bitwise_or(bases, np.repeat(flags, np.diff(runs >> 2, append=len(block))), out=block)


def stored_blocks(
    connection: Connection, genome: StoredGenome
) -> Iterator[tuple[int, Codes, NDArray, Codes]]:
    """Each block's start, packed bases, runs and codes."""
    for first in range(0, genome.size, BLOCK * _BLOCKS_AT_ONCE):
        table = connection.sql(
            "SELECT start, length, packed, runs FROM _bases "
            "WHERE genome_id = ? AND start >= ? AND start < ? ORDER BY start",
            params=[genome.id, first, first + BLOCK * _BLOCKS_AT_ONCE],
        ).to_arrow_table()
        for start, length, blob, changes in zip(*table.columns):
            packed, runs = np.frombuffer(blob.as_buffer(), np.uint8), changes.values.to_numpy()
            block = np.empty(length.as_py(), np.uint8)
            unpack(packed, runs, genome.masked, block)
            yield start.as_py(), packed, runs, block


def load_layout(connection: Connection, genome: StoredGenome) -> Layout:
    table = connection.sql(
        "SELECT name, length FROM _sequences WHERE genome_id = ? ORDER BY id", params=[genome.id]
    ).to_arrow_table()
    return Layout.of(table["name"].combine_chunks(), table["length"].to_numpy())


def _words(values: NDArray) -> NDArray:
    return values.view(np.uint64) if len(values) % 8 == 0 else values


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
