"""Tables as R, pandas and spreadsheets save them: other separators, quotes, and row and column numbers."""

import re
from dataclasses import dataclass

import polars as pl

SAMPLE_LINES = 100
NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)*(?:[eE][+-]?[0-9]+)?")

# Inside quotes, spreadsheets double a quote and R puts a backslash before it.
_QUOTED = r'"((?:[^"\\]|""|\\.)*)"'
_NEVER_QUOTED = re.compile(rf"-?{NUMBER.pattern}|NA|NaN|-?Inf|TRUE|FALSE|")
_MADE_UP_NAME = re.compile(r"(?:V|X|[Cc]olumn_?)([0-9]+)")


@dataclass(frozen=True)
class Dialect:
    """How a table was saved. A `short_header` has no cell above the row numbers, as R writes it."""

    separator: str = "\t"
    quoted: bool = False
    row_numbers: bool = False
    short_header: bool = False
    made_up_header: bool = False

    @classmethod
    def of(cls, lines: list[str]) -> "Dialect":
        """Infer the dialect from the first lines that hold data."""
        separator = _separator(lines)
        rows = [_split(line, separator) for line in lines]
        # A sequence name may stand in quotes of its own. Then other text in the file has none.
        quoted = separator not in "\t " or all(
            re.fullmatch(_QUOTED, cell) or _NEVER_QUOTED.fullmatch(cell) for row in rows for cell in row
        )
        header, body = [cell.strip('"') for cell in rows[0]], rows[1:]
        labels = [row[0].strip('"') for row in body]
        numbered = all(map(str.isdigit, labels)) and len(set(labels)) == len(labels)
        named = not any(map(NUMBER.fullmatch, header))
        short = numbered and named and {len(row) for row in body} == {len(header) + 1}
        blank = numbered and header[0] == "" and (named or _is_made_up(header[1:]))
        counted = len(header) > 3 and len(rows) > 1
        counted &= all(row[0] == f'"{number}"' for number, row in enumerate(rows, 1))
        # With three columns and no blank before them, pandas' 0, 1 and 2 are also a line of BED.
        made_up = _is_made_up(header[blank:]) and header != ["0", "1", "2"]
        return cls(separator, quoted, short or blank or counted, short, made_up)

    def plain(self, batch: pl.DataFrame, first: bool) -> pl.DataFrame:
        """The batch with tabs between bare cells. `first` says that it starts with the file's first row."""
        line = pl.col("line")
        if self.separator not in "\t " or self.row_numbers or (self.quoted and _has_quotes(batch)):
            cells = (line.str.strip_chars(" ") + self.separator).str.replace_all(
                _cell(self.separator), "${1}${2}\t"
            )
            batch = batch.with_columns(cells.str.strip_suffix("\t").str.replace_all(r'""|\\"', '"'))
        if self.row_numbers:
            whole = (pl.int_range(pl.len()) == 0) & (first and self.short_header)
            batch = batch.with_columns(pl.when(whole).then(line).otherwise(line.str.replace("^[^\t]*\t", "")))
        return batch.slice(1) if first and self.made_up_header else batch


def _has_quotes(batch: pl.DataFrame) -> bool:
    return batch["line"].str.contains('"', literal=True).any()


def _cell(separator: str) -> str:
    """A cell with the separator after it. The first group holds quoted text, and the second bare text."""
    return rf" *(?:{_QUOTED} *|([^{separator}]*))[{separator}]"


def _split(line: str, separator: str) -> list[str]:
    cells = re.finditer(_cell(separator), line.strip(" ") + separator)
    return [cell[0][:-1].strip(" ") for cell in cells]


def _separator(lines: list[str]) -> str:
    """Choose the separator that cuts out the most numbers, since names and lists may hold any of them too."""
    if any("\t" in line for line in lines):
        return "\t"

    def positions(line: str, separator: str) -> int:
        name, *rest = _split(line, separator)
        if not rest or (" " in name and not re.fullmatch(_QUOTED, name)) or name.endswith((",", ";")):
            return -1
        return sum(bool(NUMBER.fullmatch(cell.strip('"'))) for cell in rest[:4])

    candidates = " ;," if " " in lines[-1] else " ;,|"
    return max(candidates, key=lambda separator: sum(positions(line, separator) for line in lines))


def _is_made_up(names: list[str]) -> bool:
    """Whether these are the headings of nameless columns: V1, V2, ... in R, or 0, 1, ... in pandas."""
    numbers = [match[1] if (match := _MADE_UP_NAME.fullmatch(name)) else None for name in names]
    counting = [str(number) for number in range(len(names) + 1)]
    return len(names) > 1 and (numbers == counting[1:] or names == counting[:-1])
