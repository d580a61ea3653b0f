"""Reads protein FASTA, which only `search` takes."""

import re
from collections.abc import Generator

import numpy as np

from seeddb.errors import InputError
from seeddb.io.inputs import InputFile
from seeddb.io.sequences.records import Records, checked_names, shown_byte
from seeddb.model.genome import MARGIN, Codes, Layout
from seeddb.model.proteins import CODES

_HEADER_OR_COMMENT = re.compile(rb"^[ \t]*[>;].*", re.MULTILINE)
# X masks both DNA and proteins, so it tells nothing.
_NOT_A_LETTER = re.compile(rb"[^A-WYZ*]")
# Primers have I for inosine.
_BASES, _ONLY_IN_PROTEINS = b"ACGTUN", b"EFJLOPQZ*"
# A, C, G, T and N are a quarter of a protein, and over half of even a degenerate primer.
_FEW_BASES, _NEARLY_ALL_BASES = 0.4, 0.9
_BLANKS = list(b" \t\v\f\x1a\n")
_LETTERS = [*range(ord("A"), ord("Z") + 1), *range(ord("a"), ord("z") + 1), ord("*")]


def is_protein(opening: bytes) -> bool:
    """Whether a `InputFile.opening` is FASTA with the letters of proteins."""
    letters = _NOT_A_LETTER.sub(b"", _HEADER_OR_COMMENT.sub(b"", opening).upper())
    share = _NEARLY_ALL_BASES if letters.translate(None, _ONLY_IN_PROTEINS) != letters else _FEW_BASES
    bases = len(letters) - len(letters.translate(None, _BASES))
    return opening.startswith((b">", b";")) and bases < share * len(letters)


def read_proteins(source: InputFile, batch_size: int) -> Generator[Codes, None, Records]:
    """Yield the residues on one axis, as for bases. Letters other than the twenty and * are unknown."""
    parts, rest, line = [], b"", 1
    yield np.zeros(MARGIN - 1, np.uint8)
    for block in source.utf8():
        whole, newline, rest = (rest + block).rpartition(b"\n")
        if newline:
            codes, *headers = _parse(source.label, np.frombuffer(whole + newline, np.uint8), line)
            parts.append((len(codes), *headers))
            line += whole.count(b"\n") + 1
            yield codes
    yield np.zeros(1 + MARGIN, np.uint8)
    sizes, names, name_sizes, lines, starts = zip(*parts)
    edges = np.concatenate([headers + before for headers, before in zip(starts, np.cumsum((0, *sizes)))])
    if not len(edges) or edges[0]:
        raise InputError.at(source.label, "letters stand before the first header", "Add a line such as '>p1'")
    checked = checked_names(
        source.label, np.concatenate(names), np.concatenate(name_sizes).cumsum(), np.concatenate(lines)
    )
    lengths = np.diff(edges, append=sum(sizes)) - 1
    return Records(Layout.of(checked, lengths), lengths > 0)


def _parse(label: str, text: Codes, first_line: int) -> tuple[np.ndarray, ...]:
    """Parse whole lines of protein FASTA.

    Returns the codes, with a zero for each header, and the bytes of all names. Then, for each header, the
    size of its name, its line number and the place of its zero.
    """
    blank, ends = np.isin(text, _BLANKS), text == ord("\n")
    lines, line_starts = np.cumsum(ends) - ends, np.append(0, np.flatnonzero(ends)[:-1] + 1)
    marks = text[line_starts]
    headers, opening = np.flatnonzero(marks == ord(">")), np.zeros(len(text), bool)
    opening[line_starts[headers]] = True
    letters = ~blank & ~np.isin(marks, list(b">;"))[lines]
    if len(bad := np.flatnonzero(letters & ~np.isin(text, _LETTERS))):
        cause = f"{shown_byte(text[bad[0]])} is not an amino acid"
        remedy = "Keep only letters and * in sequence lines, without gaps"
        raise InputError.at(label, cause, remedy, first_line + int(lines[bad[0]]))
    # A name is the first word of its line.
    inside = ~blank & ~opening
    words = np.cumsum(inside & ~np.roll(inside, 1))
    named = inside & (marks == ord(">"))[lines] & (words == words[line_starts][lines] + 1)
    sizes, kept = np.bincount(lines[named], minlength=len(marks))[headers], letters | opening
    return CODES[text[kept]], text[named], sizes, first_line + headers, np.flatnonzero(opening[kept])
