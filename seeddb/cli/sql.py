"""seeddb sql"""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.cli.tables import table_output
from seeddb.errors import InputError, UsageError
from seeddb.runtime.resources import Resources

# Comments, and then the three ways in which SQL may name a file.
_FILE_NAME = re.compile(r"""--[^\n]*|/\*.*?\*/|'((?:[^']|'')*)'|"([^"]*)"|([\w.]+)""", re.DOTALL)


@flags.keywords(*flags.MACHINE)
def sql(
    db: flags.Database,
    statement: Annotated[
        str | None,
        typer.Argument(metavar="[SQL]", help="Statements, or a .sql file. Default: standard input."),
    ] = None,
    file: Annotated[Path | None, option("Read the statements from a file.", "FILE", "--file", "-f")] = None,
    settings: Annotated[
        list[str] | None,
        option(
            "Set a variable, which SQL reads as getvariable('NAME'); may be repeated.", "NAME=VALUE", "--set"
        ),
    ] = None,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "tsv, csv, parquet, json, or fasta for a name and a sequence. Default: by the extension of -o; "
            "else a table on a terminal, and tsv in a pipe.",
            "F",
        ),
    ] = None,
    write: Annotated[
        bool, option("Let the statements change the index, all or nothing.", None, "--write")
    ] = False,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Ask the index a question in SQL."""
    from seeddb.store.ask import answer

    set_detail(quiet)
    if statement is not None and file is not None:
        raise UsageError("Give the SQL as an argument or with --file, not both.")
    if statement is None and file is None and sys.stdin.isatty():
        raise UsageError(
            'Give the SQL as an argument, with --file, or on standard input. Try "FROM genomes".'
        )
    if (
        statement is not None
        and statement.endswith(".sql")
        and (len(statement.split()) == 1 or os.path.isfile(statement))
    ):
        file, statement = Path(statement), None
    if statement in (None, "-"):
        file = file or Path("-")
    text = _read(file) if file else str(statement)
    resources = Resources.choose(**machine)
    variables = _variables(settings or [], text)
    inputs = [db, *filter(None, [file]), *_files_named(text, variables.values())]
    with (
        table_output(output, format, inputs, report=False) as show,
        answer(db, text, None, write, resources, variables=variables) as rows,
    ):
        show(rows)


def _variables(settings: list[str], text: str) -> dict[str, str]:
    """Read the values of --set. A name that the SQL lacks is a slip, which would leave a default in force."""
    variables = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals or not re.fullmatch(r"\w+", name):
            raise UsageError(f"--set takes NAME=VALUE, such as run=reference, not {setting}.")
        if not re.search(rf"\b{name}\b", " ".join(re.findall(r"'(\w+)'", text)), re.IGNORECASE):
            used = sorted(set(re.findall(r"(?i)getvariable\(\s*'(\w+)'", text)))
            remedy = f"It has {', '.join(used)}" if used else f"Read it with getvariable('{name}')"
            raise UsageError(f"The SQL has no variable {name}. {remedy}.")
        variables[name] = value
    return variables


def _files_named(text: str, values: Iterable[str]) -> list[Path]:
    """The files that the statements may read: those named, with an extension, in them or in a variable."""
    names = {"".join(groups).replace("''", "'") for groups in _FILE_NAME.findall(text)} | {*values}
    return [Path(path) for path in map(os.path.expanduser, names) if "." in path and os.path.isfile(path)]


def _read(path: Path) -> str:
    from seeddb.io.inputs import UNREADABLE, open_input

    with open_input(path) as source:
        text = "".join(source.text())
    if UNREADABLE in text:
        raise InputError.at(source.label, "this is not UTF-8 text", "Save the SQL as UTF-8")
    return text
