"""Reads GenBank, EMBL, and GFF3 with a ##FASTA section.

The bases go to the FASTA parser. It gets an empty line for every other line, so its line numbers hold.
The annotation is put aside as text, and parsed only if someone asks for it.
"""

import io
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.inputs import FilePath, InputFile, open_input
from seeddb.io.sequences.fasta import read_fasta
from seeddb.io.sequences.records import Records, checked_names, shorten
from seeddb.model.genome import Codes, Layout

_FIRST_LINE = re.compile(rb"^(?:LOCUS\s|ID   )", re.MULTILINE)
_GFF = re.compile(rb'^"?##gff-version|([\t,;])\d+\1\d+\1[^\t,;\n]*\1"?[-+.?]"?\1', re.MULTILINE)
_FASTA_SECTION = re.compile(rb"\n(?:##FASTA|>)")
_END_OF_HEADER = re.compile(rb"\n(?:ORIGIN|SQ   |//).*")
_END_OF_BASES = re.compile(rb"\n(?://|LOCUS\s|ID   )")
_GENBANK_TABLE = re.compile(rb"\nFEATURES.*")
_END_OF_GENBANK_TABLE = re.compile(rb"\n[A-Z]")
_DESCRIPTION = re.compile(rb"\nDEFINITION.*(?:\n {12}.*)*|(?:\nDE .*)+")
_UPPER_CASE = bytes(range(256)).upper()
# What programs write where a record has no accession.
_NO_NAME = re.compile(rb"(?i:unknown|xxx|<unknown)[.\d]*|\W*\d*")
_CUT_OFF = "the record is cut off: it does not end in a line //", "Download or copy the file again"


def annotated_format(opening: bytes) -> str | None:
    """`flat` for GenBank and EMBL, `gff`, or None for any other `InputFile.opening`."""
    if opening.startswith((b">", b"@", b";", b"<")):
        return None
    return "flat" if _FIRST_LINE.search(opening) else "gff" if _GFF.search(opening) else None


def has_fasta_section(path: FilePath) -> bool:
    with open_input(path) as source:
        return any(map(_FASTA_SECTION.search, _lines(source.utf8())))


def read_gff(source: InputFile, batch_size: int, iupac: bool) -> Generator[Codes, None, Records]:
    annotation: list[bytes] = []

    def fasta() -> Iterator[bytes]:
        chunks = _lines(source.utf8())
        for chunk in chunks:
            section = _FASTA_SECTION.search(chunk)
            annotation.append(chunk[: section.start()] if section else chunk)
            if section:
                # To the parser, a line that starts with a semicolon is a comment.
                yield b"\n" * sum(text.count(b"\n") for text in annotation)
                yield chunk[section.start() + 1 :].replace(b"##FASTA", b";", 1)
                yield from chunks
                yield b"\n"
                return
        cause = "this is a GFF annotation without bases: it has no ##FASTA section"
        raise InputError.at(source.label, cause, "Give the genome's FASTA file, and this with --annotation")

    def features() -> Iterator[pa.Table]:
        from seeddb.io.features.annotation import parse_annotation

        return parse_annotation(InputFile(io.BytesIO(b"".join(annotation)[1:]), source.label))

    records = yield from read_fasta(source, batch_size, iupac, fasta())
    return replace(records, features=features)


def read_flat_file(source: InputFile, batch_size: int, iupac: bool) -> Generator[Codes, None, Records]:
    """Read GenBank or EMBL. Lower case is the custom in these formats, and is not taken as a mask."""
    from seeddb.io.features.insdc import parse_feature_tables

    entries: list[_Entry] = []
    records = yield from read_fasta(source, batch_size, iupac, _flat_to_fasta(source, entries))
    lengths = records.layout.lengths
    names, stated = zip(*(entry.name_and_length(length) for entry, length in zip(entries, lengths.tolist())))
    text, lines = np.frombuffer(b"".join(names), np.uint8), np.array([entry.line for entry in entries])
    layout = Layout.of(checked_names(source.label, text, np.cumsum([*map(len, names)]), lines), lengths)
    remarks = [
        f"{shorten(layout.names[at].as_py())} has {lengths[at]:,} bases, "
        f"and its first line says {stated[at]:,}"
        for at in np.flatnonzero(lengths != stated)[:1]
    ]
    tables = [entry.feature_table() for entry in entries]
    features = partial(parse_feature_tables, source.label, tables, layout)
    assert records.spelling
    descriptions = pa.array([entry.description() for entry in entries], pa.large_string())
    spelling = replace(records.spelling, descriptions=descriptions)
    return replace(records, layout=layout, features=features, remarks=remarks, spelling=spelling)


@dataclass(frozen=True)
class _Entry:
    """The text of a record from its LOCUS or ID line up to its bases, and the number of that line."""

    text: bytes
    line: int

    def name_and_length(self, length: int) -> tuple[bytes, int]:
        """The versioned accession, as in the FASTA files of the same databases, or else the first word."""
        first = self.text.partition(b"\n")[0]
        stated = re.search(rb"(\d+) +(?i:bp)\b", first)
        if first.startswith(b"ID"):
            name = re.split(rb"[;\s]+", first + b" ")[1]
            if _NO_NAME.fullmatch(name) and not name.isdigit():
                name = self._field(rb"AC \* _") or name
            elif version := re.search(rb"; SV (\d+);", first):
                name += b"." + version[1]
        else:
            name, *rest = first.split()[1:] or [b""]
            if rest[:1] == [b"bp"]:
                # A long name has run into the length.
                name, stated = name.removesuffix(b"%d" % length), None
        accession = self._field(rb"(?:VERSION|SV) +")
        return name if _NO_NAME.fullmatch(accession) else accession, int(stated[1]) if stated else length

    def description(self) -> str:
        """Return the DEFINITION or the DE lines without their full stop, as the databases' FASTA has them."""
        lines = _DESCRIPTION.search(self.text)
        words = re.sub(rb"\n(DEFINITION|DE)", b" ", lines[0]).split() if lines else []
        return b" ".join(words).removesuffix(b".").decode()

    def feature_table(self) -> tuple[bytes, int]:
        """The feature lines in GenBank's layout, each after a newline, and the line number of the first."""
        if self.text.startswith(b"ID"):
            start, last = self.text.find(b"\nFT "), self.text.rfind(b"\nFT ")
            if start < 0:
                return b"", self.line
            table = self.text[start : (self.text + b"\n").index(b"\n", last + 1)]
            table = table.replace(b"\nFT", b"\n  ").replace(b"\nXX", b"\n")
        elif heading := _GENBANK_TABLE.search(self.text):
            start, end = heading.end(), _END_OF_GENBANK_TABLE.search(self.text, heading.end())
            table = self.text[start : end.start() if end else None]
        else:
            return b"", self.line
        return table, self.line + self.text.count(b"\n", 0, start) + 1

    def _field(self, label: bytes) -> bytes:
        found = re.search(rb"\n" + label + rb"([^\s;]*)", self.text)
        return found[1] if found else b""


def _flat_to_fasta(source: InputFile, entries: list[_Entry]) -> Iterator[bytes]:
    """Yield the records as FASTA, and fill `entries`.

    The FASTA names are numbers, since a LOCUS line may be legible only once the true length is known.
    """
    header: list[bytes] = []
    line, in_bases = 1, False
    for chunk in _lines(source.utf8()):
        at, parts = 0, []
        while at < len(chunk):
            end = (_END_OF_BASES if in_bases else _END_OF_HEADER).search(chunk, at)
            text, at = chunk[at : end.start() if end else None], end.end() if end else len(chunk)
            if in_bases:
                parts.append(text.translate(_UPPER_CASE, b"0123456789 \t"))
                line += text.count(b"\n")
                if end and end[0] != b"\n//":
                    raise InputError.at(source.label, *_CUT_OFF, entries[-1].line)
                if end:
                    parts.append(b"\n")
                    line, in_bases = line + 1, False
                continue
            header.append(text)
            if end:
                text, header = b"".join(header), []
                entries.append(_entry(source.label, text, line, has_bases=not end[0].startswith(b"\n//")))
                skipped = text.count(b"\n") + 1
                # No newline stands before the file's first line.
                parts.append(b"\n" * (skipped - (line == 1)) + b">%d" % len(entries))
                line, in_bases = line + skipped, True
        yield b"".join(parts)
    yield b"\n"
    if in_bases:
        raise InputError.at(source.label, *_CUT_OFF, entries[-1].line)
    if _FIRST_LINE.search(rest := b"".join(header)):
        raise InputError.at(source.label, *_CUT_OFF, _entry(source.label, rest, line, True).line)


def _entry(label: str, text: bytes, line: int, has_bases: bool) -> _Entry:
    """Make an entry of a record's header. `line` is that after the first newline of `text`."""
    first = re.search(rb"\n(?:\xef\xbb\xbf)?(LOCUS\s|ID   )", text)
    if not first:
        cause = "this record does not start with a LOCUS or ID line"
        raise InputError.at(label, cause, "Repair or remove the record", line)
    entry = _Entry(text[first.start(1) :], line + text.count(b"\n", 0, first.start()))
    if not has_bases:
        cause = "this record has no bases, only a description of them"
        remedy = "Download it with its sequence, which NCBI calls GenBank (full)"
        raise InputError.at(label, cause, remedy, entry.line)
    return entry


def _lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Chunks of whole lines, with each line's newline before it and not after it."""
    waiting = [b"\n"]
    for block in blocks:
        end = block.rfind(b"\n")
        if end < 0:
            waiting.append(block)
        else:
            yield b"".join([*waiting, block[:end]])
            waiting = [block[end:]]
