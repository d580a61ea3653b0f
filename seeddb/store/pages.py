"""Stored seeds as rows of `_pages` (see sql/index/schema.sql), and back."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.runtime.arrays import frozen
from seeddb.seeds.hashing.keyspace import BIN_BITS, Keyspace, position_dtype
from seeddb.seeds.hashing.seeder import Seeds

# DuckDB reads a value of 4 kB or more without its neighbours, so a page holds 700 to 1,400 seeds.
_PAGE_SEEDS = 700
# Pages may be this much smaller if that halves the bytes of their keys.
_SMALL_PAGE_SEEDS = 128
# Every reader passes over all rows of a set to find its pages.
_MOST_PAGE_BITS = 19
_ROW_SEEDS = 4096
# SQL unpacks so many seeds at once, and a row is padded to a multiple.
_CELL = 4


@dataclass(frozen=True)
class PageFormat:
    """A page is the seeds whose rotated keys agree in all but their lowest `rest_bits`."""

    rest_bits: int
    key_bytes: int
    position_bytes: int

    @classmethod
    def suiting(cls, keyspace: Keyspace, seeds: int, size: int) -> "PageFormat":
        bits = min((seeds // _PAGE_SEEDS).bit_length() - 1, _MOST_PAGE_BITS)
        if seeds >> max(keyspace.bits - 16, 0) >= _SMALL_PAGE_SEEDS:
            bits = max(bits, keyspace.bits - 16)
        # In any large set a bin is whole pages, so that a frequent key is read with its own bin only.
        least = BIN_BITS if seeds >> BIN_BITS >= _SMALL_PAGE_SEEDS else keyspace.rotation
        rest = max(keyspace.bits - max(bits, least), 0)
        return cls(rest, 2 if rest <= 16 else 4 if rest <= 32 else 8, np.dtype(position_dtype(size)).itemsize)

    def views(self, data: NDArray[np.uint8]) -> tuple[NDArray, NDArray]:
        return data.view(f"u{self.key_bytes}"), data.view(f"u{self.position_bytes}")


def encode(seeds: Seeds, keyspace: Keyspace, form: PageFormat) -> pa.Table:
    """The rows for some sorted seeds, with all columns but the first."""
    from seeddb.store.pages_kernel import cut_rows, fill_rows

    rest_bits = np.uint64(form.rest_bits)
    edges = cut_rows(frozen(seeds.keys), rest_bits, _ROW_SEEDS)
    counts = np.diff(edges)
    sizes = (counts + -counts % _CELL) * (form.key_bytes + form.position_bytes)
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    data = np.zeros(offsets[-1], np.uint8)
    fill_rows(frozen(seeds.keys), frozen(seeds.positions), edges, offsets, rest_bits, *form.views(data))
    pages = seeds.keys[edges[:-1]].astype(np.uint64) >> rest_bits
    lowest = keyspace.unrotated(pages << rest_bits)
    highest = lowest | np.uint64(((1 << form.rest_bits) - 1) << keyspace.rotation)
    blobs = pa.Array.from_buffers(pa.large_binary(), len(pages), [None, *map(pa.py_buffer, (offsets, data))])
    bounds = [lowest, highest, keyspace.mirrored(highest), keyspace.mirrored(lowest)]
    names = ["page", "seeds", "lowest", "highest", "minus_lowest", "minus_highest", "data"]
    return pa.table([pages, counts, *bounds, blobs], names)


def decode(rows: pa.RecordBatch, form: PageFormat, start: int, into: Seeds, size: int) -> int:
    """Unpack the columns page, seeds and data, and count the seeds. `into` has room for one more than all.

    Only positions in [start, start + size) are kept, and they count from `start`.
    """
    from seeddb.store.pages_kernel import read_rows

    blobs = rows["data"].cast(pa.large_binary())
    offsets = np.frombuffer(blobs.buffers()[1], np.int64)[blobs.offset : blobs.offset + len(blobs) + 1]
    pages, counts = (np.array(rows[name], np.int64) for name in ("page", "seeds"))
    # The kernel does not check its indices.
    if not np.array_equal(
        np.diff(offsets), (counts + -counts % _CELL) * (form.key_bytes + form.position_bytes)
    ):
        raise ValueError("A page of seeds has the wrong size.")
    views = form.views(frozen(np.frombuffer(blobs.buffers()[2], np.uint8, offsets[-1])))
    bounds = np.uint64(form.rest_bits), np.uint64(start), np.uint64(size)
    return read_rows(pages, counts, frozen(offsets), *views, *bounds, into.keys, into.positions)
