"""Keeps the CIGARs of hits in a temporary file while the hits are sorted.

DuckDB sorts rows of numbers in little memory, but runs out of it if they have long strings.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.io.formats.tables import text_buffers
from seeddb.model.genome import Positions
from seeddb.runtime.workspace import arrays

# The bytes of CIGARs in a table that is given back, which take twenty times as much once they are parsed,
# and the bytes of the file that are mapped at a time.
_BYTES_AT_ONCE, _MAPPED_BYTES = 1 << 21, 1 << 24


class CigarFile:
    def __init__(self, path: Path) -> None:
        self._path = path

    def detach(self, hits: pa.Table) -> pa.Table:
        """Replace the column `cigar` by `cigar_start` and `cigar_size`, its place in the file."""
        offsets, text = text_buffers(hits["cigar"].combine_chunks())
        with self._path.open("ab") as file:
            hits = hits.drop_columns("cigar").append_column("cigar_start", [file.tell() + offsets[:-1]])
            file.write(text.data)
        return hits.append_column("cigar_size", [np.diff(offsets)])

    def attach(self, tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
        """Yield the same hits with their column `cigar` again, in tables of bounded size."""
        for hits in tables:
            starts, sizes = arrays(hits, "cigar_start", "cigar_size")
            for first, last in _runs(sizes.cumsum() // _BYTES_AT_ONCE):
                cigars = self._read(starts[first:last], sizes[first:last])
                part = hits[first:last].drop_columns(["cigar_start", "cigar_size"])
                yield part.append_column("cigar", cigars)

    def _read(self, starts: Positions, sizes: Positions) -> pa.Array:
        order, parts = np.argsort(starts), [np.empty(0, np.uint8)]
        starts, sizes = starts[order], sizes[order]
        for first, last in _runs(starts // _MAPPED_BYTES) if len(starts) else ():
            low, high = int(starts[first]), int(starts[last - 1] + sizes[last - 1])
            text = np.memmap(self._path, np.uint8, "r", low, high - low)
            views = pa.LargeListViewArray.from_arrays(starts[first:last] - low, sizes[first:last], text)
            parts.append(views.flatten().to_numpy().copy())
        buffers = map(pa.py_buffer, (np.append(0, sizes.cumsum()), np.concatenate(parts)))
        return pa.LargeStringArray.from_buffers(len(sizes), *buffers).take(np.argsort(order))


def _runs(values: Positions) -> Iterator[tuple[int, int]]:
    """The ranges of equal neighbours. An empty array has one empty range."""
    return pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)])
