"""Appending to the index's own tables."""

import pyarrow as pa

from seeddb.store.attach import Connection


def insert(connection: Connection, table: str, rows: pa.Table, *leading: object) -> None:
    """The values of `leading` fill the first columns."""
    # DuckDB keeps what was registered until the transaction ends. A stream that has been read holds nothing.
    connection.register("new_rows", pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches())))
    connection.execute(f"INSERT INTO {table} SELECT {'?, ' * len(leading)}* FROM new_rows", leading)
    connection.unregister("new_rows")
