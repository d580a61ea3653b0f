"""What a parser learns about the records of a file, and the checks on their names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.io.inputs import UNREADABLE
from seeddb.io.sequences.spelling import Spelling
from seeddb.model.genome import Codes, Layout, Positions


@dataclass(frozen=True)
class Records:
    layout: Layout
    has_bases: NDArray[np.bool_]
    gaps: int = 0
    spelling: Spelling | None = None
    remarks: Sequence[str] = ()
    features: Callable[[], Iterator[pa.Table]] | None = None
    """Parses the annotation in the file, into rows as in `io.features.rows`."""


def checked_names(label: str, text: Codes, ends: Positions, lines: Positions | None = None) -> pa.Array:
    """Cut `text` into names, which must be UTF-8, present and distinct."""

    def refuse(record: int, cause: str, remedy: str) -> InputError:
        return InputError.at(label, cause, remedy, None if lines is None else int(lines[record]))

    offsets = np.concatenate([[0], ends]).astype(np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    raw = pa.Array.from_buffers(pa.large_binary(), len(ends), buffers)
    if len(empty := np.flatnonzero(np.diff(offsets) == 0)):
        raise refuse(empty[0], f"sequence {empty[0] + 1} has no name", "Give every sequence a name")
    remedy = "Rename the sequence, or save the file as UTF-8"
    try:
        names = raw.cast(pa.large_string())
    except pa.ArrowInvalid:
        raise InputError.at(label, "a sequence name is not UTF-8 text", remedy) from None
    if (record := pc.index(pc.match_substring(names, UNREADABLE), True).as_py()) >= 0:
        raise refuse(record, f"the sequence name {shorten(names[record].as_py())} is not UTF-8 text", remedy)
    # Ids are handed out in order of first appearance, so the first that lags is a repeat.
    ids = pc.dictionary_encode(names).indices.to_numpy()
    if len(repeats := np.flatnonzero(ids != np.arange(len(ids)))):
        record = repeats[0]
        first = "" if lines is None else f", first used on line {lines[ids[record]]}"
        cause = f"duplicate sequence name {shorten(names[record].as_py())}{first}"
        raise refuse(record, cause, "The name is the first word of the header: make each one unique")
    return names.cast(pa.string()) if offsets[-1] < 2**31 else names


def shorten(name: str) -> str:
    """A name as messages quote it."""
    return f"'{name}'" if len(name) <= 60 else f"'{name[:57]}...'"


def shown_byte(byte: int) -> str:
    """A byte of UTF-8 text as messages name it."""
    if byte > 127:
        return "a character outside ASCII"
    return f"'{chr(byte)}'" if 32 < byte < 127 else f"the byte 0x{byte:02X}"
