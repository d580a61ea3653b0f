"""Reads FASTA and FASTQ."""

from collections.abc import Generator, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import InputError
from seeddb.io.inputs import InputFile, wrong_kind
from seeddb.io.sequences import fasta_kernel as parser
from seeddb.io.sequences.records import Records, checked_names, shown_byte
from seeddb.io.sequences.spelling import Letters, Spelling
from seeddb.model.genome import KNOWN, MARGIN, Codes, Layout, Positions
from seeddb.model.iupac import AMBIGUITY_CODES, SET_SHIFT

_WANTED = "FASTA, FASTQ, GenBank, EMBL or 2bit"
_FEW_NAMES = 1000
_ASCII = np.zeros(256, np.uint8)
_ASCII[list(parser.ODD_CODES.values())] = list(parser.ODD_CODES)
_SETS = np.array([AMBIGUITY_CODES.get(chr(byte).upper(), 0) << SET_SHIFT for byte in range(256)], np.uint8)


def read_fasta(
    source: InputFile, batch_size: int, iupac: bool, blocks: Iterable[bytes] | None = None
) -> Generator[Codes, None, Records]:
    """Yield the codes of FASTA or FASTQ. Ambiguity codes are N, or with `iupac` as in `model.iupac`.

    `blocks` is FASTA text that the caller makes of the source, if that is in another format.
    """
    label = source.label
    # A SAM header would pass for the start of FASTQ.
    if source.head.startswith(b"@") and (error := wrong_kind(label, source.head, _WANTED)):
        raise error
    state = np.zeros(parser.STATE_SIZE, np.int64)
    state[[parser.EXPECTED, parser.LINE, parser.POSITION]] = parser.HEADER, 1, MARGIN - 1
    name_room, record_room = np.empty(batch_size, np.uint8), np.empty((batch_size // 3 + 2, 4), np.int64)
    description_room, descriptions = np.empty(batch_size, np.uint8), bytearray()
    letters: list[Letters] = []
    name_parts: list[Codes] = []
    record_parts: list[Positions] = []
    total = checked = 0
    opening = [np.zeros(MARGIN - 1, np.uint8)]

    for block in blocks or source.utf8():
        for begin in range(0, len(block), batch_size):
            text = np.frombuffer(block, np.uint8)[begin : begin + batch_size]
            codes = np.empty(len(text), np.uint8)
            problem, at, written, named, count = parser.parse_text(
                text, state, codes, name_room, description_room, record_room
            )
            if problem:
                raise _explain(source, problem, state, block, begin + at)
            descriptions += description_room[: state[parser.DESCRIBED]].data
            if state[parser.ODD_LETTERS]:
                state[parser.ODD_LETTERS] = 0
                letters.append(_take_letters(codes[:written], state[parser.POSITION] - written, iupac))
            if named or count:
                name_parts.append(name_room[:named].copy())
                record_parts.append(record_room[:count].copy())
                total += count
            # Checking each time the names have multiplied finds a duplicate early, in linear time.
            if count and (total < _FEW_NAMES or total >= 8 * checked):
                _names(label, name_parts, record_parts)
                checked = total
            if written:
                yield np.concatenate([opening.pop(), codes[:written]]) if opening else codes[:written]

    if not total:
        raise InputError.at(label, "the file is empty: it holds no sequence", "Check the step that made it")
    if state[parser.MARKER] == parser.FASTQ and state[parser.EXPECTED] != parser.HEADER:
        cause = "the last FASTQ record is cut off"
        raise InputError.at(label, cause, "Download or copy the file again", int(state[parser.LINE]) - 1)
    names = _names(label, name_parts, record_parts)
    records = np.concatenate(record_parts)
    lengths = np.diff(records[:, parser.RECORD_START], append=state[parser.POSITION] + 1) - 1
    seen = np.append(records[1:, parser.PREVIOUS_SEEN], state[parser.SEEN])
    yield np.zeros(1 + MARGIN, np.uint8)
    spelling = Spelling(_descriptions(descriptions), Letters.joined(letters))
    return Records(Layout.of(names, lengths), seen != 0, int(state[parser.GAPS]), spelling)


def _take_letters(codes: Codes, origin: int, iupac: bool) -> Letters:
    """Return the odd letters among the parser's codes, and put N or their set in their place."""
    places = np.flatnonzero((codes != 0) & (codes & KNOWN == 0))
    letters = _ASCII[codes[places]]
    codes[places] = _SETS[letters] * iupac
    return Letters.joined([Letters(origin + places, np.ones_like(places), letters)])


def _descriptions(lines: bytearray) -> pa.Array:
    text = pa.array([lines[:-1].decode()], pa.large_string())
    return pc.ascii_trim_whitespace(pc.split_pattern(text, "\n").flatten())


def _names(label: str, name_parts: list[Codes], record_parts: list[Positions]) -> pa.Array:
    records = np.concatenate(record_parts)
    ends, lines = records[:, parser.NAME_END], records[:, parser.HEADER_LINE]
    return checked_names(label, np.concatenate(name_parts), ends, lines)


def _explain(source: InputFile, problem: int, state: Positions, block: bytes, at: int) -> InputError:
    line = int(state[parser.LINE])
    if not state[parser.MARKER]:
        known = wrong_kind(source.label, source.head, _WANTED) or wrong_kind(source.label, block, _WANTED)
        cause = f"this is not {_WANTED}: it does not start with a header line"
        return known or InputError.at(source.label, cause, "FASTA starts with a line such as '>chr1'", line)
    causes = {
        parser.NO_HEADER: ("a FASTQ record should start here with '@'", "Repair or remove the record"),
        parser.BAD_QUALITY: (
            "the FASTQ record has not as many quality letters as bases",
            "Repair or remove the record",
        ),
        parser.BAD_NAME: ("the sequence name holds a control character", "Rename the sequence"),
        parser.EMPTY_NAME: ("the header has an empty sequence name", "Give every sequence a name"),
        parser.LONG_NAME: (
            f"the sequence name is longer than {parser.NAME_LIMIT:,} bytes",
            "Shorten it, and start the bases on a new line",
        ),
        parser.ZERO_BYTE: ("a zero byte shows that the file is corrupt", "Download or copy the file again"),
    }
    cause, remedy = _bad_letter(block[at]) if problem == parser.BAD_LETTER else causes[problem]
    return InputError.at(source.label, cause, remedy, line)


def _bad_letter(byte: int) -> tuple[str, str]:
    letter = chr(byte)
    if byte in b"-.~":
        return f"'{letter}' is a gap, so this looks like an alignment", "Remove the gaps from the sequences"
    if byte in b"EFIJLOPQZefijlopqz*":
        remedy = "Give nucleotide sequences" + ", with N for inosine" * (byte in b"Ii")
        return f"'{letter}' is not a DNA letter, so this looks like protein", remedy
    if byte in b">@":
        return (
            f"a header ('{letter}') stands where bases should be",
            "If files were joined, check that each is whole, ends in a newline and has the same format",
        )
    return (
        f"{shown_byte(byte)} is not a DNA letter",
        "Keep only A, C, G, T, U, N and IUPAC codes in sequence lines",
    )
