"""Paths of gapless blocks (see `align.blocks`), and their form in a table: a flat list a row."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions


@dataclass(frozen=True)
class Paths:
    blocks: NDArray[np.int64]
    offsets: Positions

    @classmethod
    def of(cls, column: pa.ChunkedArray | pa.Array) -> "Paths":
        """The blocks may be the column's own memory, and must not be changed."""
        lists = _lists(column)
        offsets = lists.offsets.to_numpy() if len(lists) else np.zeros(1, np.int64)
        values = lists.values.slice(offsets[0], offsets[-1] - offsets[0])
        data = values.buffers()[1] if len(values) else bytearray()
        blocks = np.frombuffer(data, np.int64, len(values), 8 * values.offset * bool(len(values)))
        # Kernels are compiled for writable arrays.
        return cls(np.require(blocks, requirements="W").reshape(-1, 3), (offsets - offsets[0]) // 3)

    @classmethod
    def single(cls, blocks: NDArray[np.int64]) -> "Paths":
        """Each block as a path."""
        return cls(blocks, np.arange(len(blocks) + 1))

    def column(self) -> pa.Array:
        return pa.LargeListArray.from_arrays(self.offsets * 3, self.blocks.ravel())

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def take(self, rows: Positions) -> "Paths":
        return Paths.of(self.column().take(pa.array(rows, pa.int64())))

    def table(self, **columns: NDArray | pa.ChunkedArray) -> pa.Table:
        """Return a row for each path, with its corners, and a `weight` that tells its size in memory."""
        t, q, t_end, q_end = self.corners()
        weight = np.diff(self.offsets) + (t_end - t) // 64
        corners = {"t": t, "q": q, "t_end": t_end, "q_end": q_end}
        return pa.table(corners | {"weight": weight, "blocks": self.column()} | columns)

    def corners(self) -> tuple[Positions, Positions, Positions, Positions]:
        """Where each path starts and ends: t, q, t_end, q_end."""
        first, last = self.blocks[self.offsets[:-1]], self.blocks[self.offsets[1:] - 1]
        return first[:, 0], first[:, 1], last[:, 0] + last[:, 2], last[:, 1] + last[:, 2]


def _lists(column: pa.ChunkedArray | pa.Array) -> pa.Array:
    """Parquet and DuckDB give back lists of another type than they were given."""
    lists = column.cast(pa.large_list(pa.int64()))
    if isinstance(lists, pa.Array):
        return lists
    return lists.chunk(0) if lists.num_chunks == 1 else lists.combine_chunks()


def integers(table: pa.Table, *names: str) -> list[Positions]:
    """Columns as writable arrays, the one kind that the kernels are compiled for."""
    return [np.array(table[name].to_numpy(), np.int64) for name in names]


def derived(table: pa.Table, origins: Positions, paths: Paths, **columns: NDArray) -> pa.Table:
    """Paths that were made from the rows `origins` of a table, with the other columns of those rows."""
    rebuilt = paths.table(**columns)
    for name in table.schema.names:
        if name not in rebuilt.schema.names:
            rebuilt = rebuilt.append_column(name, table[name].take(origins))
    return rebuilt.select(sorted(rebuilt.schema.names))


def with_columns(table: pa.Table, **columns: NDArray | pa.Array) -> pa.Table:
    return pa.table(dict(sorted((dict(zip(table.schema.names, table.columns)) | columns).items())))


def stacked(*tables: pa.Table) -> pa.Table:
    return pa.concat_tables(
        [with_columns(part, blocks=_lists(part["blocks"])) for part in tables]
    ).combine_chunks()


def forward_spans(table: pa.Table, on_query: bool) -> tuple[Positions, Positions]:
    start, end = integers(table, *(("q", "q_end") if on_query else ("t", "t_end")))
    return np.where(start < 0, -end, start), np.where(start < 0, -start, end)


def boxes_of(table: pa.Table) -> NDArray[np.int64]:
    return np.column_stack(integers(table, "t", "q", "t_end", "q_end"))
