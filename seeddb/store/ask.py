"""The user's own SQL."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.database import limit
from seeddb.runtime.interrupts import interruptible
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import Connection, changing, explain, reading
from seeddb.store.schema import FORMAT_VERSION, add_missing_views, format_version, public_views

Parameters = Sequence[Any] | Mapping[str, Any] | None

_BATCH_ROWS = 1 << 16
_NO_ROWS = pa.schema({"Count": pa.int64()}).empty_table()


@contextmanager
def answer(
    path: Path,
    text: str,
    parameters: Parameters,
    write: bool,
    resources: Resources,
    tables: Mapping[str, pa.Table] | None = None,
) -> Iterator[pa.RecordBatchReader]:
    """The rows of the last statement. With `write`, all statements take effect together."""
    opened: list[Connection] = []

    def batches() -> Generator[pa.RecordBatch, None, None]:
        """The first has no rows, and tells the columns."""
        with (changing if write else reading)(path) as connection:
            opened.append(connection)
            limit(connection, resources.threads, resources.database_memory * 2, scratch / "spill")
            try:
                _check_statements(connection, text, write)
                if not write:
                    add_missing_views(connection)
                    _fill_missing_markers(connection, text, resources.threads)
                for name, table in (tables or {}).items():
                    connection.register(name, table)
                relation = connection.sql(text, params=parameters)
                # DuckDB 1.5 gives None for a statement without rows.
                reader = _NO_ROWS.to_reader() if relation is None else relation.to_arrow_reader(_BATCH_ROWS)
            except duckdb.Error as error:
                raise _translated(path, error) from error
            yield pa.RecordBatch.from_arrays(
                [pa.nulls(0, own.type) for own in reader.schema], schema=reader.schema
            )
            yield from _batches(path, reader)

    def interrupt() -> None:
        for connection in opened:
            with suppress(duckdb.Error):
                connection.interrupt()

    with scratch_folder(resources.temp_dir) as scratch, closing(interruptible(batches(), interrupt)) as rows:
        schema = next(rows).schema
        # A change is in before any row is shown, so a reader that stops early cannot undo it.
        yield pa.RecordBatchReader.from_batches(schema, iter(list(rows)) if write else rows)


def _check_statements(connection: Connection, text: str, write: bool) -> None:
    statements = connection.extract_statements(text)
    if not statements:
        raise UsageError('There is no SQL to run. Try "SELECT * FROM genomes".')
    if write and any(statement.type.name == "TRANSACTION" for statement in statements):
        raise UsageError(
            "--write makes one transaction of all statements. Leave out BEGIN, COMMIT and ROLLBACK."
        )
    if any(statement.type.name in ("LOAD", "UPDATE_EXTENSIONS") for statement in statements):
        raise SeeddbError(
            "seeddb stays off the network, so it adds no extensions. Open the index in DuckDB itself."
        )


def _fill_missing_markers(connection: Connection, text: str, threads: int) -> None:
    """Earlier formats store none, so they are hashed into the temporary table."""
    if "markers" in text.lower() and format_version(connection) < FORMAT_VERSION:
        from seeddb.store.catalog import stored_genomes
        from seeddb.store.markers import store_markers

        store_markers(connection, list(stored_genomes(connection).values()), threads)


def _batches(path: Path, reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from reader
    except OSError as error:
        raise _translated(path, duckdb.Error(str(error))) from error


def _translated(path: Path, error: duckdb.Error) -> SeeddbError:
    text = str(error)
    if "read-only mode" in text:
        return SeeddbError(f"{path} is opened read-only. Add --write to let a statement change it.")
    if "Corrupt database" in text or "Could not read enough bytes" in text:
        return explain(path, error)
    if sparse := re.search("This index is sparse.*", text):
        return SeeddbError(f"{path}: {sparse[0].replace(' DB ', f' {path} ')}")
    views = f"\nThe views are {', '.join(public_views())}." if "Table with name" in text else ""
    return SeeddbError(f"The SQL failed. {text}{views}")
