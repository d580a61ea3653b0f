"""A private DuckDB with an index attached, which leaves the process's other connections as they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from seeddb.runtime.database import OFFLINE
from seeddb.runtime.descriptors import sparing_locks

Connection = duckdb.DuckDBPyConnection

# Of so many rows, DuckDB holds all that a query asks for at once.
VECTOR_ROWS = 2048

# Left alone, DuckDB writes its newest storage format, which older clients cannot read.
# It reads whole blocks, also for a few bases. These are the smallest in which it compresses 64-bit integers.
_NEW_FILE = ", STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 65536"
# A row group stays in memory until it is full, and a row of seeds or bases has many kilobytes.
_WRITING = f"ROW_GROUP_SIZE {VECTOR_ROWS}"
_TAKEN_NAMES = ("main", "memory", "system", "temp")


@contextmanager
def attached(path: Path, read_only: bool, new: bool = False) -> Iterator[Connection]:
    """`path` must be absolute, so that no name reads as `:memory:` or as an extension's prefix."""
    name = path.name.lstrip(".").partition(".")[0]
    name = name if re.fullmatch(r"\w+", name) and name.lower() not in _TAKEN_NAMES else "seeddb"
    literal, options = str(path).replace("'", "''"), "READ_ONLY" if read_only else _WRITING + _NEW_FILE * new
    connection = duckdb.connect(config=OFFLINE)
    try:
        with sparing_locks(path, read_only):
            connection.execute(f"ATTACH '{literal}' AS \"{name}\" (TYPE duckdb, {options})")
        connection.execute(f'USE "{name}"; SET enable_progress_bar = false')
        if not read_only:
            # Otherwise five row groups wait in memory.
            connection.execute("SET write_buffer_row_group_count = 1")
        yield connection
    finally:
        with sparing_locks(path), suppress(duckdb.Error):
            connection.close()


def cursor_on(connection: Connection) -> Connection:
    """A connection to the same index, for another thread."""
    cursor = connection.cursor()
    [(name,)] = cursor.execute(
        "SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL"
    ).fetchall()
    return cursor.execute(f'USE "{name}"; SET enable_progress_bar = false')
