"""The rows that a stage has made."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class Rows:
    """Rows of one shape, or those of them that lie `within` ranges: (column, low, high).

    Each slice of a stage leaves one of the `outputs`: a table if it is small, or else a Parquet file.
    `counter` is the sum of what the slices counted beside their rows (see `workspace.with_counter`): a
    number, or an array with one for each genome of a batch.
    """

    outputs: tuple[str | pa.Table, ...]
    count: int
    counter: Any = 0
    within: tuple[tuple[str, int, int], ...] = ()

    def between(self, column: str, low: int, high: int) -> Rows:
        return replace(self, within=(*self.within, (column, low, high)))

    def parts(self, bounds: tuple[int, ...]) -> Rows:
        return self.between("part", *bounds)

    def of_slice(self, number: int) -> Rows:
        return replace(self, outputs=(self.outputs[number],))

    def __add__(self, other: Rows) -> Rows:
        return Rows(self.outputs + other.outputs, self.count + other.count, self.counter + other.counter)

    @property
    def paths(self) -> list[str]:
        return [output for output in self.outputs if isinstance(output, str)]

    def in_memory(self, columns: tuple[str, ...] = ()) -> pa.Table | None:
        """The rows that are in no file. As among files, the first output decides the columns."""
        import pyarrow as pa

        tables = [output for output in self.outputs if not isinstance(output, str)]
        if not tables:
            return None
        names = list(columns) or tables[0].schema.names
        return pa.concat_tables(
            [self._wanted(table).select(names) for table in tables], promote_options="permissive"
        )

    def _wanted(self, table: pa.Table) -> pa.Table:
        import numpy as np

        for column, low, high in self.within:
            values = table[column].to_numpy()
            rows = np.flatnonzero((values >= low) & (values < high))
            adjacent = len(rows) == 0 or rows[-1] - rows[0] < len(rows)
            table = table.slice(rows[0] if len(rows) else 0, len(rows)) if adjacent else table.take(rows)
        return table
