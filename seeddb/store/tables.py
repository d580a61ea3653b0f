"""Appending to the index's own tables."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from seeddb.store.attach import ROW_GROUP_ROWS, Connection


def insert(connection: Connection, table: str, rows: pa.Table, *leading: object) -> None:
    """The values of `leading` fill the first columns."""
    # DuckDB keeps what was registered until the transaction ends. A stream that has been read holds nothing.
    connection.register("new_rows", pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches())))
    connection.execute(f"INSERT INTO {table} SELECT {'?, ' * len(leading)}* FROM new_rows", leading)
    connection.unregister("new_rows")


def in_row_groups(tables: Iterable[pa.Table], size: int) -> Iterator[pa.Table]:
    """Yield the same rows, about `size` bytes at a time. DuckDB would write a part-filled row group twice."""
    waiting: list[pa.Table] = []
    held = 0
    for table in tables:
        waiting.append(table)
        held += table.nbytes
        if held >= size:
            rows = pa.concat_tables(waiting)
            whole = len(rows) // ROW_GROUP_ROWS * ROW_GROUP_ROWS
            yield _batched(rows[:whole])
            waiting = [rows[whole:]]
            held = waiting[0].nbytes
    if waiting:
        yield _batched(pa.concat_tables(waiting))


def _batched(rows: pa.Table) -> pa.Table:
    groups = (
        rows[first : first + ROW_GROUP_ROWS].combine_chunks() for first in range(0, len(rows), ROW_GROUP_ROWS)
    )
    return pa.concat_tables([rows[:0], *groups])
