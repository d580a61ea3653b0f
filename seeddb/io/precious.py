"""Tells the files that no output may replace, by their content."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from seeddb.errors import InputError
from seeddb.io.inputs import InputFile, open_input
from seeddb.runtime.descriptors import is_database, is_signed

FastaTest = Callable[[InputFile], bool]
"""Tells whether a FASTA file is one that the same command wrote before."""

_BINARY_KINDS = {
    "a sequence file": re.compile(rb"\x1aA'C|C'A\x1a|BAM\x01|CRAM[\x01-\x04]"),
    "an archive or an office document": re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|.{257}ustar", re.DOTALL),
}
_FASTA_OR_FASTQ = re.compile(rb"\s*(;.*\n\s*)*>|\s*@.*\n[A-Za-z]+(\n\+|\Z)")
_NEWICK = re.compile(rb"\s*(\[[^\]]*\]\s*)?\([^\t]*\)[^\t\n]*;\s*\Z")
_GFF_LINE = re.compile(
    rb"^[^#\n][^\t\n]*(?:\t[^\t\n]*){2}\t\d+\t\d+\t[^\t\n]*\t[-+.?]\t[.012]\t.*", re.MULTILINE
)
# The attributes with which `lift` ends each line.
_LIFTED = re.compile(
    rb'\b(coverage[= ]"?[\d.]+"?(; ?(identity|state|inserted|genome)[= ][^;]*)*|unlifted[= ]"?\w+"?);?$'
)
_LINE_START = 1024


def precious_content(path: Path, is_earlier_output: FastaTest | None) -> str | None:
    """What the file holds, if that is something that seeddb could not write again."""
    from seeddb.io.sequences.annotated import annotated_format, has_fasta_section

    if is_database(path):
        return "a DuckDB database"
    if path.suffix == ".wal" and is_database(path.with_suffix("")):
        return "the log of a DuckDB database"
    with suppress(InputError):
        with open_input(path) as source:
            if is_signed(source.head):
                return "a DuckDB database"
            for kind, signature in _BINARY_KINDS.items():
                if signature.match(source.head):
                    return kind
            text = next(source.utf8(), b"")
        if _FASTA_OR_FASTQ.match(text):
            with open_input(path) as source:
                return None if is_earlier_output and is_earlier_output(source) else "a sequence file"
        if _NEWICK.match(text):
            return "a tree"
        feature = _GFF_LINE.search(text)
        format = "gff" if feature else annotated_format(text.lstrip())
        if format == "flat" or (format == "gff" and has_fasta_section(path)):
            return "a sequence file"
        if feature and not _LIFTED.search(feature[0]):
            return "an annotation that `seeddb lift` did not write"
    return None


def is_alignment_with(reference: str, source: InputFile) -> bool:
    """Whether a FASTA file has the form that `view` gives it.

    That is the reference and further rows, each under a bare name and on one line of the same length.
    """
    lines = _line_starts(source)
    if next(lines)[0] != f">{reference}".encode():
        return False
    lengths = []
    for number, (start, length) in enumerate(lines):
        if start.startswith(b">") != number % 2 or b" " in start:
            return False
        lengths.append(length)
    return len(lengths) > 2 and len(set(lengths[::2])) == 1


def _line_starts(source: InputFile) -> Iterator[tuple[bytes, int]]:
    """The first bytes and the length of each line. A line may be as long as a genome."""
    start, length = b"", 0
    for block in source.utf8():
        for number, piece in enumerate(block.split(b"\n")):
            if number:
                yield start, length
                start, length = b"", 0
            start, length = (start + piece[:_LINE_START])[:_LINE_START], length + len(piece)
