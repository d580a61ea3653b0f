"""Reads UCSC 2bit, versions 0 and 1, in either byte order."""

import mmap
import struct
from collections.abc import Generator

import numpy as np

from seeddb.errors import InputError
from seeddb.io.inputs import InputFile
from seeddb.io.sequences import twobit_kernel as parser
from seeddb.io.sequences.records import Records, checked_names
from seeddb.model.genome import Codes, Layout

_SMALLEST_RECORD = 21


def read_twobit(source: InputFile, batch_size: int) -> Generator[Codes, None, Records]:
    label = source.label
    damaged = InputError.at(label, "the 2bit file is cut off or corrupt", "Download or copy the file again")
    if len(source.head) < 16:
        raise damaged
    big_endian = source.head[0] == 0x1A
    version, count = struct.unpack_from(">II" if big_endian else "<II", source.head, 4)
    if version > 1:
        cause = f"the 2bit file is corrupt or of an unknown version ({version})"
        raise InputError.at(label, cause, "Use version 0 or 1, or FASTA")
    if count == 0:
        raise InputError.at(label, "the file is empty: it holds no sequence", "Check the step that made it")
    mapped = source.mapped()
    data = np.frombuffer(mapped, np.uint8)
    if count * _SMALLEST_RECORD > len(data):
        raise damaged

    text = np.empty(min(255 * count, len(data)), np.uint8)
    name_ends, offsets, lengths = np.empty((3, count), np.int64)
    if not parser.scan_index(data, big_endian, 4 << version, text, name_ends, offsets, lengths):
        raise damaged
    layout = Layout.of(checked_names(label, text[: name_ends[-1]].copy(), name_ends), lengths)

    seen = np.zeros(count, np.uint8)
    for begin in range(0, layout.size, batch_size):
        codes = np.zeros(min(batch_size, layout.size - begin), np.uint8)
        first, last = np.searchsorted(layout.starts, [begin, begin + len(codes)])
        inside = slice(max(first - 1, 0), last)
        parser.unpack(data, big_endian, offsets[inside], layout.starts[inside], begin, codes, seen[inside])
        # Pages that were read would otherwise count as this process's memory.
        mapped.madvise(mmap.MADV_DONTNEED)
        yield codes
    return Records(layout, seen != 0)
