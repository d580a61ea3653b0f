"""Appending to the index's own tables."""

import pyarrow as pa

from seeddb.store.attach import ROW_GROUP_ROWS, Connection


def insert(connection: Connection, table: str, rows: pa.Table, *leading: object) -> None:
    """The values of `leading` fill the first columns."""
    # DuckDB keeps what was registered until the transaction ends. A stream that has been read holds nothing.
    connection.register("new_rows", pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches())))
    connection.execute(f"INSERT INTO {table} SELECT {'?, ' * len(leading)}* FROM new_rows", leading)
    connection.unregister("new_rows")


class Appender:
    """Inserts several whole row groups at a time, since DuckDB writes a part-filled one twice."""

    def __init__(self, connection: Connection, table: str, row_groups: int) -> None:
        self._connection, self._table, self._size = connection, table, row_groups * ROW_GROUP_ROWS
        self.waiting: list[pa.Table] = []

    def add(self, rows: pa.Table) -> None:
        self.waiting.append(rows)
        self._insert(sum(map(len, self.waiting)) // self._size * self._size)

    def finish(self) -> None:
        self._insert(sum(map(len, self.waiting)))

    def _insert(self, count: int) -> None:
        if count:
            rows = pa.concat_tables(self.waiting)
            groups = (rows[first : first + ROW_GROUP_ROWS] for first in range(0, count, ROW_GROUP_ROWS))
            insert(
                self._connection, self._table, pa.concat_tables(group.combine_chunks() for group in groups)
            )
            self.waiting = [rows[count:]]
