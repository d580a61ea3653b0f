"""Delimited text in batches of rows that remember their line numbers."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import chain

import polars as pl

from seeddb.errors import InputError
from seeddb.io.inputs import InputFile, wrong_kind
from seeddb.io.tables.dialect import NUMBER, SAMPLE_LINES, Dialect

log = logging.getLogger(__name__)

# Cut into columns, a batch of short lines takes about fifty times its size.
BATCH_BYTES = 2 << 20
# A spreadsheet quotes some comments, fills empty rows with separators, and may name its separator first.
_SKIPPED = r'^\s*"?(#|(track|browser)( |$)|track[\t,;]\w+=|sep=.$)|^[\s\x1a,;"]*$'
_LARGEST = 1 << 60
_LARGEST_EXACT_FLOAT = 1 << 53
_GROUPED = r"^[0-9]{1,3}(,[0-9]{3})+$"
# One in much of the world, and a thousand in the rest.
_AMBIGUOUS = r"^[0-9]{1,3}\.[0-9]{3}$"

line = pl.col("line")


class Text:
    """The lines of a file that hold data, as `number` and `line`, to be iterated once.

    `first` holds the fields of the first of them. Lines that match `data` are never comments.
    Whatever the file's dialect, tabs or spaces separate the fields of a line, and they have no quotes.
    At least one batch comes, though it may be empty.
    """

    def __init__(self, source: InputFile, wanted: str, data: str | None = None, until: str = "") -> None:
        self.source = source
        self.wanted = wanted
        self.dialect = Dialect()
        kept = ~line.str.contains(_SKIPPED)
        if data:
            kept |= line.str.contains(data.replace(r"\t", r'"?[\t,; ]"?').replace(r"\d+", NUMBER.pattern))
        self._rest = self._plain(batch.filter(kept) for batch in self._batches(until))
        self._batch = _numbered("", 1)
        self._find_first()

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return chain([self._batch], self._rest)

    def skip_first(self) -> None:
        self._batch = self._batch.slice(1)
        self._find_first()

    def skip_column_names(self) -> None:
        named = any(re.search("start|begin", field, re.IGNORECASE) for field in self.first)
        if named and not any(map(NUMBER.fullmatch, self.first)):
            self.skip_first()

    def wrong_kind(self, remedy: str) -> InputError:
        label, number = self.source.label, self._batch["number"][0] if self._batch.height else None
        known = wrong_kind(label, self.source.head, self.wanted)
        return known or InputError.at(label, f"this is not {self.wanted}", remedy, number)

    def _find_first(self) -> None:
        while self._batch.is_empty() and (batch := next(self._rest, None)) is not None:
            self._batch = batch
        text = self._batch["line"][0] if self._batch.height else ""
        self.first: list[str] = [field.strip() for field in text.split("\t" if "\t" in text else None)]

    def _plain(self, batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        for number, batch in enumerate(batch for batch in batches if batch.height):
            if number == 0:
                self.dialect = Dialect.of(batch["line"].head(SAMPLE_LINES).to_list())
            yield self.dialect.plain(batch, first=number == 0)

    def _batches(self, until: str) -> Iterator[pl.DataFrame]:
        number = 1
        for chunk in _whole_lines(self._checked_blocks()):
            end = ("\n" + chunk).find("\n" + until) if until else -1
            batch = _numbered(chunk if end < 0 else chunk[:end], number)
            yield batch
            if end >= 0:
                return
            number += batch.height

    def _checked_blocks(self) -> Iterator[str]:
        label = self.source.label
        for block in self.source.text():
            if "\0" in block:
                cause = f"the file is corrupt or not {self.wanted}: it holds zero bytes"
                known = wrong_kind(label, self.source.head, self.wanted)
                raise known or InputError.at(label, cause, "Download or copy the file again")
            yield block


class Fields:
    """One batch, cut into named text columns. Tabs separate them, or spaces in a line without tabs."""

    def __init__(
        self, label: str, batch: pl.DataFrame, names: Sequence[str], required: int, remedy: str
    ) -> None:
        self._label, self._remedy = label, remedy
        tabbed = line
        if not batch["line"].str.contains("\t", literal=True).all():
            spaced = line.str.strip_chars().str.replace_all(" +", "\t")
            tabbed = pl.when(line.str.contains("\t", literal=True)).then(line).otherwise(spaced)
        parts = tabbed.str.splitn("\t", len(names) + 1).struct.rename_fields([*names, "rest"])
        self.frame = batch.with_columns(parts.alias("parts")).unnest("parts")
        self.frame = self.frame.with_columns(pl.col(names).str.strip_chars(" \x1a"))
        self.require(pl.col(names[required - 1]).is_not_null(), f"there are fewer than {required} columns")

    def require(self, condition: pl.Expr, cause: str) -> None:
        """Refuse the first row that fails. `cause` may quote that row's columns in braces."""
        failed = self.frame.select(condition.fill_null(False).not_().arg_true().first()).item()
        if failed is not None:
            row = self.frame.row(failed, named=True)
            shown = {name: repr(str(value)[:40]) for name, value in row.items()}
            raise InputError.at(self._label, cause.format_map(shown), self._remedy, row["number"])

    def names(self, *columns: str) -> None:
        for name in columns:
            self.require(pl.col(name) != "", "a sequence name is empty")

    def integers(self, *columns: str) -> None:
        for name in columns:
            value = pl.col(name).cast(pl.Int64, strict=False)
            if self.frame.select(value.is_null().any()).item():
                value = value.fill_null(self._spelled(name)).alias(name)
            cause = f"the {name.replace('_', ' ')} is {{{name}}}, not a whole number from 0 up"
            self.require(value.is_between(0, _LARGEST), cause)
            self.frame = self.frame.with_columns(value)

    def reals(self, *columns: str) -> None:
        """Parse columns of real numbers, in which an empty cell or NA is null."""
        for name in columns:
            value = _real(name)
            missing = pl.col(name).fill_null("").is_in(["", "NA"])
            self.require(missing | value.is_not_null(), f"the {name} is {{{name}}}, not a number")
            self.frame = self.frame.with_columns(value)

    def strand(self) -> None:
        self.require(pl.col("strand").is_in(["+", "-"]), "the strand is {strand}, not + or -")

    def ordered(self, low: str, high: str) -> None:
        cause = f"the {low.replace('_', ' ')} {{{low}}} lies past the {high.replace('_', ' ')} {{{high}}}"
        self.require(pl.col(low) <= pl.col(high), cause)

    def from_one(self, *columns: str) -> None:
        """Turn 1-based starts into 0-based ones."""
        for name in columns:
            self.require(
                pl.col(name) > 0, f"the {name.replace('_', ' ')} is 0, but this format counts from 1"
            )
            self.frame = self.frame.with_columns(pl.col(name) - 1)

    def _spelled(self, name: str) -> pl.Expr:
        """Whole numbers that are written like 1e+05, 100000.0 or 100,000. Anything else is null."""
        text, real = pl.col(name), _real(name)
        whole = (real == real.floor()) & (real.abs() < _LARGEST_EXACT_FLOAT) & ~text.str.contains(_AMBIGUOUS)
        grouped = pl.when(text.str.contains(_GROUPED)).then(text.str.replace_all(",", ""))
        value = pl.coalesce(
            reading.cast(pl.Int64, strict=False) for reading in (grouped, pl.when(whole).then(real))
        )
        # R writes an exponent only where that is exact and shorter. Spreadsheets and awk round.
        digits = value.cast(pl.String).str.len_bytes()
        given = text.str.extract("^([0-9.,]+)[eE]").str.count_matches("[0-9]")
        doubtful = (given < digits) & (text.str.contains("E") | (text.str.len_bytes() > digits))
        for number, written in self.frame.filter(doubtful).select("number", name).head(1).rows():
            log.warning(
                "%s, line %d: %s may have been rounded. If so, save the file with all digits.",
                self._label,
                number,
                written,
            )
        return value


def _real(name: str) -> pl.Expr:
    """A column as real numbers, which may have a decimal point or a decimal comma."""
    return pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _whole_lines(blocks: Iterator[str]) -> Iterator[str]:
    pending: list[str] = []
    for block in blocks:
        pending.append(block)
        if "\n" in block and sum(map(len, pending)) >= BATCH_BYTES:
            lines, newline, rest = "".join(pending).rpartition("\n")
            yield lines + newline
            pending = [rest]
    yield "".join(pending)


def _numbered(text: str, first: int) -> pl.DataFrame:
    # Files that were joined keep their byte-order marks.
    lines = pl.Series("line", text.replace("\n\ufeff", "\n").split("\n")[:-1], pl.String)
    return pl.DataFrame([pl.int_range(first, first + len(lines), eager=True).alias("number"), lines])
