"""Reads a list of genome files: a path on each line, a name and a path, or a sample sheet with a header."""

import csv
import os
import re
from dataclasses import dataclass
from pathlib import Path

from seeddb.errors import InputError
from seeddb.io.inputs import open_input, wrong_kind

_REMEDY = "Write a path on each line, or a name and a path with a tab or a comma between them"
# What a column's heading must hold. The first that matches decides.
_HEADINGS = {
    "annotation": re.compile("annotation|gff|gtf"),
    "path": re.compile("path|file|fasta|contigs|location"),
    "name": re.compile(r"name|sample|strain|isolate|accession|label|(\b|_)id\b"),
    "either": re.compile("genome|assembl|sequence"),
}
# R and pandas make these up.
_MADE_UP_HEADING = re.compile(r"(?:x|[vx]?\d|column_?\d)?")


@dataclass(frozen=True)
class Listed:
    path: Path
    name: str | None
    annotation: Path | None


def read_list(path: Path) -> list[Listed]:
    """A relative path is looked for in the working folder, and then beside the list."""
    with open_input(path) as source:
        text, label = "".join(source.text()), source.label
    if error := wrong_kind(label, source.head, "a list of files"):
        raise error
    lines = enumerate((line.strip(" \ufeff\x1a") for line in text.split("\n")), 1)
    rows = [(number, _cells(line, path)) for number, line in lines if not line.startswith(("#", "sep="))]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    columns = _header(rows[0][1], path) if rows else None
    if columns is not None:
        (_, headings), *rows = rows
        # R writes no heading above its row numbers, and pandas an empty one.
        if all(cells[0].isdigit() and len(cells) == len(headings) + 1 for _, cells in rows):
            columns = {role: at + 1 for role, at in columns.items()}
            headings = ["", *headings]
        if not columns and not headings[0]:
            rows = [(number, cells[1:]) for number, cells in rows]
    if not rows:
        raise InputError.at(label, "the list names no file", _REMEDY)
    return [_listed(cells, columns or {}, path, label, number) for number, cells in rows]


def _cells(line: str, path: Path) -> list[str]:
    """A path may hold any separator, so the first way to cut the line that finds a file is taken."""
    ways = [
        [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
        for separator in "\t,; "
    ]
    ways.append(line.split(None, 1))
    found = (cells for cells in ways if any(_existing(cell, path) for cell in cells))
    return next(found, None) or next((cells for cells in ways if len(cells) > 1), ways[0])


def _header(cells: list[str], path: Path) -> dict[str, int] | None:
    """The columns by role, or None if this row is data. Made-up headings give no roles."""
    if any(re.search(r"[/\\]|\.\w+$", cell) for cell in cells):
        return None
    roles = [
        next((role for role, words in _HEADINGS.items() if words.search(own.lower())), "") for own in cells
    ]
    columns: dict[str, int] = {
        role: roles.index(role) for role in ("annotation", "path", "name") if role in roles
    }
    for at in reversed([at for at, role in enumerate(roles) if role == "either"]):
        columns.setdefault("name" if "path" in columns else "path", at)
    if any(os.path.isfile(own) for cell in cells if (own := _existing(cell, path))):
        return None
    if "path" in columns:
        return columns
    return {} if "name" in columns or all(_MADE_UP_HEADING.fullmatch(own.lower()) for own in cells) else None


def _listed(cells: list[str], columns: dict[str, int], path: Path, label: str, number: int) -> Listed:
    def file(cell: str) -> Path:
        if found := _existing(cell, path):
            return found
        raise InputError.at(label, f"there is no file {cell[:200]!r}", f"Check the path. {_REMEDY}", number)

    if not columns:
        cells = [cell for cell in cells if cell]
        if len(cells) > 2:
            cause = f"there are {len(cells)} columns, and no header tells which is which"
            raise InputError.at(label, cause, "Add a first line with the headings name and path", number)
        first = _existing(cells[0], path)
        path_first = len(cells) == 1 or (first and first.is_file() and not _existing(cells[1], path))
        columns = {"path": 0, "name": 1} if path_first else {"name": 0, "path": 1}
    row = {role: cells[at] for role, at in columns.items() if at < len(cells)}
    annotation = row.get("annotation", "")
    return Listed(
        file(row.get("path", "")),
        row.get("name") or None,
        None if annotation in ("", "NA") else file(annotation),
    )


def _existing(cell: str, path: Path) -> Path | None:
    places = (cell, os.path.join(path.parent, cell), os.path.expanduser(cell)) if cell else ()
    return next((Path(place) for place in places if os.path.exists(place)), None)
