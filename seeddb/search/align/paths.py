"""Paths of gapless blocks (see `search.align.blocks`), and their form in a table: a flat list a row."""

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
    def of(cls, column: pa.ChunkedArray) -> "Paths":
        lists = column.cast(pa.large_list(pa.int64())).combine_chunks()
        offsets = lists.offsets.to_numpy() if len(lists) else np.zeros(1, np.int64)
        return cls(np.array(lists.flatten()).reshape(-1, 3), (offsets - offsets[0]) // 3)

    def column(self) -> pa.Array:
        return pa.LargeListArray.from_arrays(self.offsets * 3, self.blocks.ravel())

    def corners(self) -> tuple[Positions, Positions, Positions, Positions]:
        """Where each path starts and ends: t, q, t_end, q_end."""
        first, last = self.blocks[self.offsets[:-1]], self.blocks[self.offsets[1:] - 1]
        return first[:, 0], first[:, 1], last[:, 0] + last[:, 2], last[:, 1] + last[:, 2]


def integers(table: pa.Table, *names: str) -> list[Positions]:
    """Columns as writable arrays, the one kind that the kernels are compiled for."""
    return [np.array(table[name].to_numpy(), np.int64) for name in names]
