"""Tables for people on a terminal, and for programs elsewhere."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seeddb.cli.messages import printable

if TYPE_CHECKING:
    import pyarrow as pa

_SHOWN_ROWS = 200


@contextmanager
def table_output(
    output: Path | None, format: str | None, inputs: Sequence[Path], report: bool = True
) -> Iterator[Callable[[pa.RecordBatchReader], None]]:
    """Check the destination now, and give a function that writes a table there.

    A table that is no `report` holds the user's own columns, which are written as they are, also as FASTA.
    """
    from seeddb.io.formats.choice import choose_table_format
    from seeddb.io.formats.tables import write_table
    from seeddb.io.output import check_output, open_output

    check_output(output, inputs)
    chosen = choose_table_format(output, format, fasta=not report)
    if output is None and format is None and sys.stdout.isatty():
        yield _show
    else:
        with open_output(output) as file:
            yield lambda rows: write_table(rows, file, chosen, report)


def print_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Plain text in aligned columns, so that no name is ever read as markup. Numbers stand to the right."""
    cells = [list(map(printable, names)), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    numeric = [not any(isinstance(row[at], str | bool | list) for row in rows) for at in range(len(names))]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric)
        )
        print("  ".join(padded).rstrip())


def _show(reader: pa.RecordBatchReader) -> None:
    rows: list[tuple[Any, ...]] = []
    for batch in reader:
        rows += zip(*(column[: _SHOWN_ROWS + 1].to_pylist() for column in batch.columns))
        if len(rows) > _SHOWN_ROWS:
            break
    print_table(reader.schema.names, rows[:_SHOWN_ROWS])
    if len(rows) > _SHOWN_ROWS:
        print(f"These are the first {_SHOWN_ROWS} rows. A pipe, -o or --format gives them all.")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "NULL" if value is None else printable(str(value)).replace("\n", "\\n").replace("\t", "\\t")
