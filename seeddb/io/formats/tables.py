"""Any Arrow stream as TSV, CSV, Parquet or JSON lines."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import BinaryIO

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import SeeddbError, UsageError

ROW_GROUP = 1 << 17
# What a spreadsheet would run as a formula. A lone sign, such as a strand, is none.
_FORMULA = r"^[=+\-@\t\r](?s:.)"
_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def write_table(
    batches: pa.RecordBatchReader, file: BinaryIO, format_name: str, report: bool = False
) -> None:
    """Write the stream. The bytes do not depend on how its rows are batched.

    A `report` is a table that people open in a spreadsheet, so its formulas are defused in TSV as in CSV.
    """
    if format_name == "parquet":
        _write_parquet(batches, file)
    elif format_name == "json":
        _write_json(batches, file)
    elif format_name == "csv":
        _write_delimited(batches, file, ",", _quote)
    elif format_name == "tsv":
        _write_delimited(batches, file, "\t", _escape_report if report else _escape)
    elif format_name == "fasta":
        _write_fasta(batches, file)
    else:
        raise UsageError(f"A table cannot be written as {format_name}. Choose from tsv, csv, parquet, json.")


def as_reader(tables: Iterable[pa.Table]) -> pa.RecordBatchReader:
    """Stream tables as one reader. There must be a first table, which is fetched at once for its schema."""
    remaining = iter(tables)
    first = next(remaining)
    batches = (batch for table in chain([first], remaining) for batch in table.combine_chunks().to_batches())
    return pa.RecordBatchReader.from_batches(first.schema, batches)


def text_buffers(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of an array of strings without NULLs."""
    texts = texts.cast(pa.large_string())
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    return bounds - bounds[0], np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]


def _write_delimited(
    batches: pa.RecordBatchReader, file: BinaryIO, separator: str, protect: Callable[[pa.Array], pa.Array]
) -> None:
    def cells(column: pa.Array) -> pa.Array:
        text = _as_text(column)
        return (text if _is_plain(column.type) else protect(text)).fill_null("")

    def write(columns: list[pa.Array]) -> None:
        *first, last = map(cells, columns)
        file.write(text_buffers(_join(*first, _join(last, "\n"), separator=separator))[1].data)

    write([pa.array([name]) for name in batches.schema.names])
    for batch in batches:
        if batch.num_rows:
            write(batch.columns)


def _write_fasta(batches: pa.RecordBatchReader, file: BinaryIO) -> None:
    kinds = batches.schema.types
    if len(kinds) != 2 or kinds[1] not in (pa.string(), pa.large_string(), pa.string_view()):
        columns = ", ".join(f"{field.name} ({field.type})" for field in batches.schema)
        raise UsageError(f"FASTA takes two columns, a name and then a sequence as text. These are {columns}.")
    for batch in filter(len, batches):
        names, sequences = map(_as_text, batch.columns)
        for column, unfit, what in ((names, r"^\s*$|[\r\n]", "name"), (sequences, r"[>\r\n]", "sequence")):
            row = pc.index(pc.match_substring_regex(column, unfit).fill_null(True), True).as_py()
            if row >= 0:
                raise SeeddbError(
                    f"The row named {str(names[row].as_py())[:60]!r} has no {what} that FASTA can hold, but "
                    f"{column[row].as_py()!r:.60}. Leave such rows out with WHERE."
                )
        file.write(text_buffers(_join(">", names, "\n", sequences, "\n"))[1].data)


def _escape(text: pa.Array) -> pa.Array:
    if text_buffers(text)[1].min(initial=255) > ord("\r"):
        return text
    for character, escape in (("\t", r"\t"), ("\n", r"\n"), ("\r", r"\r")):
        text = pc.replace_substring(text, character, escape)
    return text


def _escape_report(text: pa.Array) -> pa.Array:
    """Defuse formulas, and cells with a leading quote, which a spreadsheet would drop."""
    return _defuse(_escape(text), f'{_FORMULA}|^"')


def _defuse(text: pa.Array, formula: str = _FORMULA) -> pa.Array:
    """Put an apostrophe before each formula. A number with a sign is none."""
    if not pc.any(is_formula := pc.match_substring_regex(text, formula)).as_py():
        return text
    return pc.if_else(pc.and_not(is_formula, pc.match_substring_regex(text, _NUMBER)), _join("'", text), text)


def _quote(text: pa.Array) -> pa.Array:
    """Quote cells for CSV. An empty string is quoted too, which tells it from NULL."""
    text = _defuse(text)
    quoted = _join('"', pc.replace_substring(text, '"', '""'), '"')
    return pc.if_else(pc.match_substring_regex(text, '^$|[",\r\n]'), quoted, text)


def _write_json(batches: pa.RecordBatchReader, file: BinaryIO) -> None:
    keys = [json.dumps(name, ensure_ascii=False) + ":" for name in batches.schema.names]
    with _engine() as engine:
        for batch in batches:
            if not batch.num_rows:
                continue
            parts: list[pa.Array | str] = []
            for key, column in zip(keys, batch.columns):
                if pa.types.is_floating(column.type):
                    column = pc.if_else(pc.is_finite(column), column, None)
                if pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
                    text = _as_text(column)
                else:
                    text = _evaluate(engine, "to_json(value)::VARCHAR", column)
                parts += [("," if parts else "{") + key, text.fill_null("null")]
            file.write(text_buffers(_join(*parts, "}\n"))[1].data)


def _write_parquet(batches: pa.RecordBatchReader, file: BinaryIO) -> None:
    import pyarrow.parquet as parquet

    if file.isatty():
        raise UsageError("Parquet is binary, and standard output is a terminal. Give -o FILE.")
    schema = pa.schema(
        field if _fits_parquet(field.type) else field.with_type(pa.large_string()) for field in batches.schema
    )
    writer = parquet.ParquetWriter(file, schema, compression="zstd")
    try:
        for group in _row_groups(batches):
            columns = [
                column if _fits_parquet(column.type) else _as_text(column.combine_chunks())
                for column in group.columns
            ]
            writer.write_table(pa.table(columns, schema=schema), ROW_GROUP)
    except BaseException:
        with suppress(Exception):
            writer.close()
        raise
    writer.close()


def _row_groups(batches: pa.RecordBatchReader) -> Iterator[pa.Table]:
    """Regroup the rows into equal tables of one chunk each, because Parquet's pages follow the chunks."""
    pending = batches.schema.empty_table()
    for batch in batches:
        pending = pa.concat_tables([pending, pa.Table.from_batches([batch])])
        while pending.num_rows >= ROW_GROUP:
            yield pending.slice(0, ROW_GROUP).combine_chunks()
            pending = pending.slice(ROW_GROUP)
    if pending.num_rows:
        yield pending.combine_chunks()


def _fits_parquet(kind: pa.DataType) -> bool:
    if pa.types.is_interval(kind) or pa.types.is_union(kind):
        return False
    return all(_fits_parquet(kind.field(i).type) for i in range(kind.num_fields))


def _is_plain(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)


def _as_text(column: pa.Array) -> pa.Array:
    """Cast a column to text. Lists, structs, blobs and times are spelled as DuckDB spells them."""
    if _is_plain(column.type) or column.type in (pa.string(), pa.large_string()):
        return column.cast(pa.large_string())
    with _engine() as engine:
        return _evaluate(engine, "value::VARCHAR", column)


def _engine() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})


def _evaluate(engine: duckdb.DuckDBPyConnection, expression: str, column: pa.Array) -> pa.Array:
    result = engine.from_arrow(pa.table({"value": column})).project(expression).to_arrow_table()
    return result.column(0).cast(pa.large_string()).combine_chunks()


def _join(*parts: pa.Array | str, separator: str = "") -> pa.Array:
    scalar = partial(pa.scalar, type=pa.large_string())
    return pc.binary_join_element_wise(*(scalar(p) if isinstance(p, str) else p for p in (*parts, separator)))
