"""FASTA and FASTQ text to codes. A state machine, so a block may end anywhere."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.model.iupac import AMBIGUITY_CODES, ANY_BASE, SET_SHIFT
from seeddb.runtime.jit import inline, kernel

NAME_LIMIT = 10_000

# What the parser carries from block to block. MARKER is `>` or `@`, and 0 before the first header.
# SEEN is the union of the open record's codes, OWED the quality letters that it still lacks.
MODE, EXPECTED, MARKER, LINE, POSITION, START, SEEN, OWED, NAME_SIZE, NAME_BYTES, ODD_LETTERS = range(11)
# GAPS counts the `-` of FASTA, which are left out. DESCRIBED is the bytes of descriptions in this block.
GAPS, DESCRIBED, STATE_SIZE = 11, 12, 13

# A row for each header. The record before it is complete by then.
NAME_END, HEADER_LINE, RECORD_START, PREVIOUS_SEEN = range(4)

LINE_START, BEFORE_NAME, NAME, DESCRIPTION, SKIP, BASES, QUALITY, HEADER = range(8)
FINE, NO_HEADER, BAD_LETTER, BAD_NAME, EMPTY_NAME, LONG_NAME, BAD_QUALITY, ZERO_BYTE = range(8)

_LF, _PLUS, _GAP, _SEMICOLON, _FASTA, _FASTQ = b"\n+-;>@"
FASTQ = _FASTQ

# Classes of bytes, above the four bits of a code.
_IUPAC, _BLANK, _OTHER = 16, 32, 64


def _classes() -> Codes:
    table = np.full(256, _OTHER, np.uint8)
    for base, letters in enumerate([b"A", b"C", b"G", b"TU"]):
        table[list(letters)] = base | KNOWN | SEEDABLE
        table[list(letters.lower())] = base | KNOWN
    table[ord("N")] = 0
    table[list(b"RYSWKMBDHVXryswkmbdhvxn")] = _IUPAC
    table[list(b" \t\v\f\x1a")] = _BLANK
    return table


_CLASSES = _classes()
# An odd letter is written as its set (`model.iupac`), with 1 added for lower case. X is ANY_BASE, and n is 1.
ODD_CODES = {
    ord(case(letter)): bases << SET_SHIFT | lower
    for letter, bases in (AMBIGUITY_CODES | {"X": ANY_BASE, "N": 0}).items()
    for lower, case in enumerate([str.upper, str.lower])
}
_ODD_CODES = np.array([ODD_CODES.get(byte, 0) for byte in range(256)], np.uint8)


@inline
def _copy_bases(text: Codes, at: int, codes: Codes, written: int, state: Positions) -> tuple[int, int]:
    """Go on through lines of nothing but bases, and return where `at` and `written` then stand."""
    # Unsigned indices spare Numba's test for negative ones.
    source, target, end, one = np.uint64(at), np.uint64(written), np.uint64(len(text)), np.uint64(1)
    seen = 0
    while source < end:
        code = _CLASSES[text[source]]
        if code < _IUPAC:
            codes[target] = code
            seen |= code
            target += one
        elif code == _IUPAC:
            codes[target] = _ODD_CODES[text[source]]
            state[ODD_LETTERS] += 1
            target += one
        elif text[source] == _LF and source + one < end and _CLASSES[text[source + one]] <= _IUPAC:
            state[LINE] += 1
        else:
            break
        source += one
    state[SEEN] |= seen
    return np.int64(source), np.int64(target)  # type: ignore[return-value]


@kernel
def parse_text(
    text: Codes, state: Positions, codes: Codes, names: Codes, descriptions: Codes, records: NDArray[np.int64]
) -> tuple[int, int, int, int, int]:
    """Parse one block. A zero is written before each record, so `codes` needs no more room than `text`.

    Each description ends in a newline. Returns the problem, where in `text` it lies, and how many codes, name
    bytes and records were written.
    """
    mode, problem = state[MODE], FINE
    at = written = named = count = state[DESCRIBED] = 0
    while at < len(text) and problem == FINE:
        byte = text[at]
        if mode == BASES:
            at, written = _copy_bases(text, at, codes, written, state)
            if at == len(text):
                break
            byte = text[at]
        blank = _CLASSES[byte] == _BLANK

        if byte == 0:
            problem = ZERO_BYTE
        elif mode == NAME:
            if blank or byte == _LF:
                records[count, NAME_END] = state[NAME_BYTES] + named
                records[count, HEADER_LINE] = state[LINE]
                records[count, RECORD_START] = state[START]
                records[count, PREVIOUS_SEEN] = state[SEEN]
                count += 1
                state[SEEN] = 0
                mode = DESCRIPTION
                continue
            if byte < 32 or byte == 127:
                problem = BAD_NAME
            elif state[NAME_SIZE] == NAME_LIMIT:
                problem = LONG_NAME
            else:
                names[named] = byte
                named += 1
                state[NAME_SIZE] += 1
        elif mode == DESCRIPTION:
            descriptions[state[DESCRIBED]] = byte
            state[DESCRIBED] += 1
            if byte == _LF:
                mode = SKIP
                continue
        elif byte == _LF:
            if mode == BEFORE_NAME:
                problem = EMPTY_NAME
            else:
                if state[EXPECTED] == QUALITY and state[OWED] == 0:
                    state[EXPECTED] = HEADER
                state[LINE] += 1
                mode = LINE_START
        elif blank or mode == SKIP:
            pass
        elif mode == BASES and byte == _GAP and state[MARKER] == _FASTA:
            state[GAPS] += 1
        elif mode == BASES:
            problem = BAD_LETTER
        elif mode == BEFORE_NAME:
            mode = NAME
            continue
        elif mode == QUALITY or state[EXPECTED] == QUALITY:
            mode = QUALITY
            state[OWED] -= 1
            if state[OWED] < 0:
                problem = BAD_QUALITY
        elif byte == _SEMICOLON:
            mode = SKIP
        elif byte in (0xEF, 0xBB, 0xBF):
            pass  # The byte-order mark of a file that was appended to another.
        elif (byte == _FASTA and state[MARKER] != _FASTQ) or (
            byte == _FASTQ and state[MARKER] != _FASTA and state[EXPECTED] == HEADER
        ):
            codes[written] = 0
            written += 1
            state[MARKER] = byte
            state[START] = state[POSITION] + written
            state[NAME_SIZE] = 0
            state[EXPECTED] = BASES
            mode = BEFORE_NAME
        elif state[EXPECTED] == HEADER:
            problem = NO_HEADER
        elif byte == _PLUS and state[MARKER] == _FASTQ:
            state[OWED] = state[POSITION] + written - state[START]
            state[EXPECTED] = QUALITY
            mode = SKIP
        else:
            mode = BASES
            continue
        if problem == FINE:
            at += 1
    state[MODE] = mode
    state[POSITION] += written
    state[NAME_BYTES] += named
    return problem, at, written, named, count
