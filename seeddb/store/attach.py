"""A private DuckDB with an index attached, which leaves the process's other connections as they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from seeddb.runtime.database import OFFLINE, quoted
from seeddb.runtime.descriptors import sparing_locks

Connection = duckdb.DuckDBPyConnection

# The rows that DuckDB reads at once.
VECTOR_ROWS = 2048
# Left alone, DuckDB writes its newest storage format, which older clients cannot read.
# The BLOCK_SIZE must stay DuckDB's default. Within the transaction that wrote it, DuckDB 1.5 and 2.0 read a
# long text or BLOB as if blocks had that size, and so past the end of a smaller one
# (tests/store/test_large_indexes.py).
_NEW_FILE = ", STORAGE_VERSION 'v1.4.0'"
# A row group stays in memory until it is full, and a row of seeds has 2 kB. The markers' keys of four such
# groups just fill a storage block, which makes `fungi` 4% smaller than with 16,384 rows.
ROW_GROUP_ROWS = 12_288
_WRITING = f"ROW_GROUP_SIZE {ROW_GROUP_ROWS}"
# The name of the file of an earlier format, while a catalog of the current format stands in for it.
STORED = "_stored"
_TAKEN_NAMES = ("main", "memory", "system", "temp", STORED)


@contextmanager
def attached(path: Path, read_only: bool, new: bool = False) -> Iterator[Connection]:
    """`path` must be absolute, so that no name reads as `:memory:` or as an extension's prefix."""
    name = path.name.lstrip(".").partition(".")[0]
    name = name if re.fullmatch(r"\w+", name) and name.lower() not in _TAKEN_NAMES else "seeddb"
    connection = duckdb.connect(config=OFFLINE)
    try:
        with sparing_locks(path, read_only):
            attach(connection, path, name, read_only, new)
        # Otherwise five row groups wait in memory.
        connection.execute("SET write_buffer_row_group_count = 1; SET enable_progress_bar = false")
        yield connection
    finally:
        with sparing_locks(path), suppress(duckdb.Error):
            connection.close()


def attach(
    connection: Connection, path: Path | None, name: str, read_only: bool = False, new: bool = False
) -> None:
    """Attach a file, or an empty catalog in memory, and use it."""
    literal = str(path or ":memory:").replace("'", "''")
    options = "READ_ONLY" if read_only else _WRITING + _NEW_FILE * (new and path is not None)
    connection.execute(f"ATTACH '{literal}' AS {quoted(name)} (TYPE duckdb, {options}); USE {quoted(name)}")


def cursor_on(connection: Connection) -> Connection:
    """A connection to the same index, for another thread."""
    cursor = connection.cursor()
    [(name,)] = cursor.execute(
        "SELECT database_name FROM duckdb_databases() "
        "WHERE NOT internal AND database_name NOT IN ('memory', ?)",
        [STORED],
    ).fetchall()
    return cursor.execute(f"USE {quoted(name)}; SET enable_progress_bar = false")
