"""The one executor of the queries in sql/."""

from __future__ import annotations

import logging
import re
import weakref
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from seeddb.errors import SeeddbError
from seeddb.runtime.interrupts import interruptible
from seeddb.runtime.rows import Rows

if TYPE_CHECKING:
    import pyarrow as pa

OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "python_enable_replacements": False,
}
SQL_LOG = logging.getLogger("seeddb.sql")

# A wheel holds sql/ inside the package, and a checkout beside it.
_SQL_FOLDER = next(up / "sql" for up in Path(__file__).parents[1:3] if (up / "sql").is_dir())
_PARAMETER = re.compile(r"\$([a-z_]+)")
_COMMENT = re.compile(r"--.*")
_ONE_BATCH = 1 << 26
_BATCH_ROWS = 1 << 17


@cache
def sql_text(name: str) -> str:
    return (_SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def literal_path(path: str | Path) -> str:
    """DuckDB reads `*`, `?` and `[` in a path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", str(path))


def quoted(*names: str) -> str:
    """Return a name, with its schema and catalog if given, as an identifier of SQL."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def limit(connection: duckdb.DuckDBPyConnection, threads: int, memory: int, spill: Path) -> None:
    connection.execute("SET threads = ?", [threads])
    connection.execute("SET memory_limit = ?", [f"{memory}B"])
    connection.execute("SET enable_progress_bar = false")
    connection.execute("SET enable_external_file_cache = false")
    # A database that another call of this process has spilled from keeps its folder.
    with suppress(duckdb.NotImplementedException):
        connection.execute("SET temp_directory = ?", [str(spill)])


class Database:
    """An in-memory DuckDB that knows the macros. Any number of threads may run queries on it at once.

    A query is given by its file's name. Its inputs are keywords: Arrow tables and Rows become the
    relations of those names, and everything else is bound to the `$parameter` of that name.
    """

    def __init__(self, threads: int, memory: int, spill: Path) -> None:
        self._running: weakref.WeakSet[duckdb.DuckDBPyConnection] = weakref.WeakSet()
        self._shown: set[str] = set()
        # Opening takes as long as a small search's first stages, which need no query.
        opener = ThreadPoolExecutor(1, "seeddb")
        self._opened = opener.submit(_open, threads, memory, spill)
        opener.shutdown(wait=False)

    def table(self, name: str, /, **inputs: Any) -> pa.Table:
        def whole() -> Generator[pa.Table, None, None]:
            with self._relation(name, inputs) as relation:
                table = relation.to_arrow_table(_ONE_BATCH)
            yield table

        with closing(interruptible(whole(), self.interrupt)) as tables:
            return next(tables)

    def read(self, rows: Rows, *columns: str) -> pa.Table:
        """The rows as they are, which needs no query unless some are in files. They must not be changed."""
        if not rows.paths:
            return rows.in_memory(columns)
        with self._relation("results/all_rows", {"rows": rows}) as relation:
            chosen = relation.select(*map(duckdb.ColumnExpression, columns)) if columns else relation
            return chosen.to_arrow_table(_ONE_BATCH)

    def batches(self, rows: Rows) -> Iterator[pa.Table]:
        """Yield rows a batch at a time, since they may not fit in memory."""
        return self.tables("results/all_rows", rows=rows) if rows.paths else iter([rows.in_memory()])

    def tables(self, name: str, /, **inputs: Any) -> Iterator[pa.Table]:
        """The result in batches. There is always at least one, so that its columns are known."""
        return interruptible(self._tables(name, inputs), self.interrupt)

    def _tables(self, name: str, inputs: dict[str, Any]) -> Generator[pa.Table, None, None]:
        import pyarrow as pa

        with self._relation(name, inputs) as relation:
            reader = relation.to_arrow_reader(_BATCH_ROWS)
            empty = True
            for batch in _unwrapped(reader):
                empty = False
                yield pa.Table.from_batches([batch])
            if empty:
                yield reader.schema.empty_table()

    def interrupt(self) -> None:
        for cursor in list(self._running):
            with suppress(duckdb.Error):
                cursor.interrupt()

    def close(self) -> None:
        # After an error, a slice may still be in a query. That must not hide the error.
        self.interrupt()
        with suppress(duckdb.Error):
            self._opened.result().close()

    @contextmanager
    def _relation(self, name: str, inputs: dict[str, Any]) -> Iterator[duckdb.DuckDBPyRelation]:
        text = sql_text(name)
        parameters = {key: inputs[key] for key in _PARAMETER.findall(_COMMENT.sub("", text))}
        if name not in self._shown:
            self._shown.add(name)
            bound = "".join(f"-- ${key} = {value}\n" for key, value in parameters.items())
            SQL_LOG.debug("-- sql/%s.sql\n%s%s", name, bound, text)
        cursor = self._opened.result().cursor()
        self._running.add(cursor)
        try:
            for key, value in inputs.items():
                if isinstance(value, Rows):
                    cursor.register(key, _scan(cursor, value) if value.paths else value.in_memory())
                elif hasattr(value, "__arrow_c_stream__"):
                    cursor.register(key, value)
            yield cursor.sql(text, params={key: _wide(value) for key, value in parameters.items()} or None)
        except duckdb.OutOfMemoryException as error:
            raise SeeddbError(
                f"The step {name}.sql ran out of room: {first_line(error)} "
                "Raise --memory, lower --threads, or give --temp-dir more free space."
            ) from error
        except duckdb.Error as error:
            raise SeeddbError(f"The step {name}.sql failed: {first_line(error)}") from error
        finally:
            cursor.close()


def _open(threads: int, memory: int, spill: Path) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config=OFFLINE | {"threads": threads})
    limit(connection, threads, memory, spill)
    connection.execute(sql_text("index/macros"))
    return connection


def _wide(value: Any) -> Any:
    """DuckDB would bind a small integer in 32 bits, and a product of two such could overflow."""
    return duckdb.LongValue(value) if type(value) is int else value


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".") + "."


def _unwrapped(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    """An error in mid-stream arrives through Arrow as a bare OSError."""
    try:
        yield from reader
    except OSError as error:
        kind = duckdb.OutOfMemoryException if "Out of Memory" in str(error) else duckdb.Error
        raise kind(str(error)) from error


def _scan(cursor: duckdb.DuckDBPyConnection, rows: Rows) -> duckdb.DuckDBPyRelation:
    relation = cursor.read_parquet([literal_path(path) for path in rows.paths], hive_partitioning=False)
    for column, low, high in rows.within:
        relation = relation.filter(f"{column} >= {low:d} AND {column} < {high:d}")
    if (table := rows.in_memory()) is None:
        return relation
    names = [name for name in relation.columns if name in table.schema.names]
    return relation.select(*map(duckdb.ColumnExpression, names)).union(cursor.from_arrow(table.select(names)))
