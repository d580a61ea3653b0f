"""Reads a list of genome files: a path on each line, a name and a path, or a sample sheet with a header."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from seeddb.errors import InputError
from seeddb.io.inputs import UNREADABLE, open_input, wrong_kind

_REMEDY = "Write a path on each line, or a name and a path with a tab or a comma between them"
# The headings of each role, in lower case and with letters and digits alone. An earlier pattern wins.
_FILE = "(path|file|filename|filepath)s?"
_ID = "(name|id|no|number|code)"
_HEADINGS = {
    "annotation": [f"(annotations?|gff3?|gtf)({_FILE})?"],
    "path": [_FILE, f"(fasta|contigs)({_FILE})?|(genome|assembly|sequence)({_FILE}|fasta)"],
    "name": [
        "name|sample",
        f"(sample|genome){_ID}",
        f"id|accession|label|(strain|isolate|genome|assembly|sequence){_ID}?",
    ],
}
# Such a column may hold the names, as `lab_id` does, or something else, as `patient_id` does.
_LIKE_A_NAME = re.compile(r"name|sample|strain|isolate|accession|label|id$")
# R and pandas make these up.
_MADE_UP_HEADING = re.compile(r"(?:x|[vx]?\d|column\d)?")


@dataclass(frozen=True)
class ListedGenome:
    path: Path
    name: str | None
    annotation: Path | None


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_list(path: Path) -> list[ListedGenome]:
    with open_input(path) as source:
        text = "".join(source.text())
    if error := wrong_kind(source.label, source.head, "a list of files"):
        raise error
    return _Sheet(source.label, path.parent).genomes(text)


@dataclass(frozen=True)
class _Sheet:
    """A list in `folder`, which messages call `label`."""

    label: str
    folder: Path

    def genomes(self, text: str) -> list[ListedGenome]:
        rows, marked = list[_Row](), list[_Row]()
        for number, line in enumerate((line.strip(" \ufeff\x1a") for line in text.split("\n")), 1):
            if not line.startswith("sep=") and any(cells := self._cells(line)):
                (marked if line.startswith("#") else rows).append(_Row(number, cells))
        # A title may stand above the header, and the header may be marked as a comment.
        leading = takewhile(lambda row: not self._has_file(row.cells), rows)
        rows = rows[next((at for at, row in enumerate(leading) if _headed(row, "path")), 0) :]
        above = [row for row in marked if rows and row.line < rows[0].line]
        above = [
            row for row in above if _headed(row, "path") and _headed(row, "name") and self._is_header(row)
        ]
        above = [row for row in above if len(row.cells) == len(rows[0].cells)]
        header = rows.pop(0) if rows and self._is_header(rows[0]) else next(reversed(above), None)
        rows = self._with_marked(rows, marked)
        if not rows:
            raise InputError.at(self.label, "the list names no file", _REMEDY)
        columns = {}
        if header:
            # R writes no heading above its row numbers, and pandas an empty one.
            if all(row.cells[0].isdigit() and len(row.cells) == len(header.cells) + 1 for row in rows):
                header = _Row(header.line, ["", *header.cells])
            if not all(map(_MADE_UP_HEADING.fullmatch, _headings(header))):
                columns = self._columns(header, rows)
            elif not header.cells[0]:
                rows = [_Row(row.line, row.cells[1:]) for row in rows]
        return [self._genome(row, columns) for row in rows]

    def _cells(self, line: str) -> list[str]:
        """A path may hold any separator, so the first way to cut the line that finds a file is taken."""
        ways = [
            [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            ]
            for separator in "\t,; "
        ]
        ways.append(line.split(None, 1))
        found = (cells for cells in ways if any(map(self._places, cells)))
        return next(found, None) or next((cells for cells in ways if len(cells) > 1), ways[0])

    def _is_header(self, row: _Row) -> bool:
        if _headed(row, "path"):
            return not self._has_file(row.cells)
        if any(re.search(r"[/\\]|\.\w+$", cell) for cell in row.cells):
            return False
        if _headed(row, "name"):
            return not self._has_file(row.cells)
        headings = _headings(row)
        is_known = any(map(_LIKE_A_NAME.search, headings)) or all(map(_MADE_UP_HEADING.fullmatch, headings))
        return is_known and not any(map(self._places, row.cells))

    def _with_marked(self, rows: list[_Row], marked: list[_Row]) -> list[_Row]:
        """A line that starts with # is a comment, unless it has the form of a row with a name such as #12."""
        named = [
            row for row in marked if re.match(r"#+[^#\s]", row.cells[0]) and self._has_file(row.cells[1:])
        ]
        if rows and named:
            cause = f"this may be a comment, or the row of {named[0].cells[0][:60]}"
            remedy = "For a comment, put a blank after the #. For a row, put its first cell in quotes"
            raise InputError.at(self.label, cause, remedy, named[0].line)
        return rows or named

    def _columns(self, header: _Row, rows: list[_Row]) -> dict[str, int]:
        """Find the column of each role by its heading. Failing that, the paths are the column with files."""
        headings = _headings(header)
        files = [at for at in range(len(headings)) if self._has_file([row.cell(at) for row in rows])]
        annotations = _headed(header, "annotation") or [
            at for at in files if re.search("annotation|gff|gtf", headings[at])
        ]
        paths = _headed(header, "path")
        paths = [at for at in paths if at in files] or paths or [at for at in files if at not in annotations]
        # Prokka's GFF3 is a genome too, and so is a folder.
        paths = paths or files or [at for at in range(len(headings)) if self._places(rows[0].cell(at))][-1:]
        names = _headed(header, "name", without=paths)
        unsure = [
            at for at, heading in enumerate(headings) if _LIKE_A_NAME.search(heading) and at not in paths
        ]
        if not paths:
            raise InputError.at(self.label, "no column has files that exist", "Check the paths", header.line)
        if unsure and not names:
            cause = f"the column {header.cells[unsure[0]]!r} may or may not hold the genomes' names"
            raise InputError.at(self.label, cause, "Head it `name`, or remove it", header.line)
        columns = {"path": paths, "name": names, "annotation": [at for at in annotations if at not in paths]}
        for role, places in columns.items():
            if len({tuple(row.cell(at) for row in rows) for at in places}) > 1:
                cause = f"the {role} may be in {' or '.join(repr(header.cells[at]) for at in places)}"
                raise InputError.at(self.label, cause, f"Head one `{role}`, and rename the rest", header.line)
        return {role: places[0] for role, places in columns.items() if places}

    def _genome(self, row: _Row, columns: dict[str, int]) -> ListedGenome:
        if not columns:
            row = _Row(row.line, cells := [cell for cell in row.cells if cell])
            if len(cells) > 2:
                cause = f"there are {len(cells)} columns, and no header tells which is which"
                raise InputError.at(
                    self.label, cause, "Add a first line with the headings name and path", row.line
                )
            path_first = len(cells) == 1 or (self._has_file(cells[:1]) and not self._has_file(cells[1:]))
            columns = {"path": 0, "name": 1} if path_first else {"name": 0, "path": 1}
        path, name, annotation = (row.cell(columns.get(role)) for role in ("path", "name", "annotation"))
        if UNREADABLE in path + name + annotation:
            raise InputError.at(self.label, "this is not UTF-8 text", "Save the list as UTF-8", row.line)
        annotated = annotation not in ("", "NA")
        return ListedGenome(
            self._path(path, row),
            name.replace("\xa0", " ") or None,
            self._path(annotation, row) if annotated else None,
        )

    def _path(self, cell: str, row: _Row) -> Path:
        places = self._places(cell)
        if not places:
            cause = f"there is no file {cell[:200]!r}"
            raise InputError.at(self.label, cause, f"Check the path. {_REMEDY}", row.line)
        if not places[0].samefile(places[-1]):
            cause = f"{cell} is both in the working folder and beside the list"
            raise InputError.at(
                self.label, cause, "Give its full path, or work in the list's folder", row.line
            )
        return places[0]

    def _places(self, cell: str) -> list[Path]:
        """What exists at this path, from the working folder and from the list's."""
        places = (os.path.expanduser(cell), os.path.join(self.folder, cell)) if cell else ()
        return [Path(place) for place in places if os.path.exists(place)]

    def _has_file(self, cells: list[str]) -> bool:
        return any(not place.is_dir() for cell in cells for place in self._places(cell))


def _headings(header: _Row) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in header.cells]


def _headed(header: _Row, role: str, without: Sequence[int] = ()) -> list[int]:
    """The columns whose heading fits this role best."""
    headings = [(at, heading) for at, heading in enumerate(_headings(header)) if at not in without]
    fitting = ([at for at, heading in headings if re.fullmatch(words, heading)] for words in _HEADINGS[role])
    return next(filter(None, fitting), [])
