"""The user's own SQL."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.database import limit, quoted
from seeddb.runtime.interrupts import interruptible
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import Connection, changing, explain, reading
from seeddb.store.schema import DERIVED_TABLES, FORMAT_VERSION, format_version, public_views

Parameters = Sequence[Any] | Mapping[str, Any] | None

_BATCH_ROWS = 1 << 16
_GENE_VIEWS = re.compile(r"\b(effects|gene_states)\b", re.IGNORECASE)
_NO_ROWS = pa.schema({"Count": pa.int64()}).empty_table()


@contextmanager
def answer(
    path: Path,
    text: str,
    parameters: Parameters,
    write: bool,
    resources: Resources,
    tables: Mapping[str, pa.Table] | None = None,
    variables: Mapping[str, Any] | None = None,
) -> Iterator[pa.RecordBatchReader]:
    """The rows of the last statement. With `write`, all statements take effect together."""
    opened: list[Connection] = []

    def batches() -> Generator[pa.RecordBatch, None, None]:
        """Yield a batch without rows, which tells the columns, and then the rows."""
        derived: list[str] = []
        while True:
            with changing(path, resources) if write else reading(path) as connection:
                opened.append(connection)
                limit(connection, resources.threads, resources.database_memory * 2, scratch / "spill")
                for table in derived:
                    from seeddb.store.derived import require

                    require(connection, table, resources)
                if not write and _GENE_VIEWS.search(text) and format_version(connection) < FORMAT_VERSION:
                    from seeddb.store.effects import require_effects

                    require_effects(connection, resources)
                try:
                    for name, value in (variables or {}).items():
                        connection.execute(f"SET VARIABLE {quoted(name)} = ?", [value])
                    reader = _run(connection, text, parameters, write, tables or {})
                except duckdb.Error as error:
                    # An index of an earlier format gets a derived table only if a statement needs it.
                    missing = re.search(r"Table with name (\w+) does not exist", str(error))
                    if missing and missing[1] in DERIVED_TABLES and missing[1] not in derived and not write:
                        derived.append(missing[1])
                        continue
                    raise _translated(path, error) from error
                columns = [pa.nulls(0, field.type) for field in reader.schema]
                yield pa.RecordBatch.from_arrays(columns, schema=reader.schema)
                yield from _batches(path, reader)
                return

    def interrupt() -> None:
        for connection in opened:
            with suppress(duckdb.Error):
                connection.interrupt()

    with scratch_folder(resources.temp_dir) as scratch, closing(interruptible(batches(), interrupt)) as rows:
        schema = next(rows).schema
        # A change is in before any row is shown, so a reader that stops early cannot undo it.
        yield pa.RecordBatchReader.from_batches(schema, iter(list(rows)) if write else rows)


def _run(
    connection: Connection, text: str, parameters: Parameters, write: bool, tables: Mapping[str, pa.Table]
) -> pa.RecordBatchReader:
    _check_statements(connection, text, write)
    for name, table in tables.items():
        connection.register(name, table)
    relation = connection.sql(text, params=parameters)
    # DuckDB 1.5 gives None for a statement without rows.
    return _NO_ROWS.to_reader() if relation is None else relation.to_arrow_reader(_BATCH_ROWS)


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
