"""An open input file, as decompressed bytes or as text. This is the one place where bytes become text."""

import codecs
import io
import json
import mmap
import os
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO

from seeddb.errors import InputError
from seeddb.io.inputs.compression import compression_of, decompress

FilePath = str | os.PathLike[str]

UNREADABLE = "\ufffd"
"""What the text has in place of each byte that is not Unicode."""

_BLOCK = 1 << 20
_HEAD = 1 << 12
_MOST_LAYERS = 3


class InputFile:
    """`head` holds the first decompressed bytes. Take the content once, by one of the methods."""

    def __init__(self, file: BinaryIO, label: str) -> None:
        self.label = label
        self._file = file
        self._layers = 0
        self.head, self._blocks = _peek(self._read())
        while self._layers < _MOST_LAYERS and (compression := compression_of(self.head)):
            self.head, self._blocks = _peek(decompress(self._blocks, compression, label))
            self._layers += 1

    @property
    def opening(self) -> bytes:
        """The text of `head` in UTF-8, from its first character that is not blank."""
        return "".join(self._decoded([self.head])).encode().lstrip()

    def text(self) -> Iterator[str]:
        """Yield blocks of text without a byte-order mark, in which every line, the last too, ends in LF."""
        block = "\n"
        for block in filter(None, self._decoded(self._blocks)):
            yield block
        if not block.endswith("\n"):
            yield "\n"

    def utf8(self) -> Iterator[bytes]:
        """Yield the blocks of `text` in UTF-8, for kernels."""
        return map(str.encode, self.text())

    def verify(self) -> None:
        """Read on a little. Damage to an archive shows as bad content before its checksum fails."""
        if self._layers:
            size = 0
            for block in self._blocks:
                size += len(block)
                if size > 8 * _BLOCK:
                    break

    def mapped(self) -> mmap.mmap:
        """The whole content for random access. Pipes and archives go through a nameless temporary file."""
        try:
            if not self._layers and _is_mappable(self._file):
                return mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
            with tempfile.TemporaryFile() as copy:
                copy.writelines(self._blocks)
                copy.flush()
                return mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError as error:
            remedy = "Give it as an uncompressed file, or set TMPDIR to a folder with room"
            raise InputError.at(self.label, f"cannot be unpacked ({error.strerror})", remedy) from error

    def _read(self) -> Iterator[bytes]:
        try:
            while block := self._file.read(_BLOCK):
                yield block
        except OSError as error:
            cause = f"reading failed ({error.strerror})"
            raise InputError.at(self.label, cause, "Check the disk or the program that feeds it") from error

    def _decoded(self, blocks: Iterable[bytes]) -> Iterator[str]:
        # JSON's rule tells UTF-8, UTF-16 and UTF-32 apart, with or without a byte-order mark.
        unicode = codecs.getincrementaldecoder(json.detect_encoding(self.head))(errors="replace")
        decoder = io.IncrementalNewlineDecoder(unicode, translate=True)
        yield from map(decoder.decode, blocks)
        yield decoder.decode(b"", final=True)


def label_of(path: FilePath) -> str:
    """How messages name the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


@contextmanager
def open_input(path: FilePath) -> Iterator[InputFile]:
    """Open a file, a pipe, or standard input for `-`."""
    with ExitStack() as stack:
        if os.fspath(path) != "-":
            file = stack.enter_context(_open(path))
        elif sys.stdin is None:
            raise InputError.at(label_of(path), "it is closed", "Pipe the data in, or give a file")
        else:
            file = sys.stdin.buffer
        source = InputFile(file, label_of(path))
        try:
            yield source
        except InputError:
            source.verify()
            raise


def _open(path: FilePath) -> BinaryIO:
    try:
        return open(path, "rb")
    except (FileNotFoundError, NotADirectoryError) as error:
        remedy = "Download it first" if "://" in os.fspath(path) else "Check the path"
        raise InputError.at(path, "no such file", remedy) from error
    except IsADirectoryError as error:
        raise InputError.at(path, "this is a folder", "Name the files in it") from error
    except PermissionError as error:
        raise InputError.at(path, "no permission to read it", "Check its owner and mode") from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(path, f"cannot be opened ({cause})", "Check the path") from error


def _is_mappable(file: BinaryIO) -> bool:
    try:
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except OSError:
        return False


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    start = b""
    while len(start) < _HEAD and (block := next(blocks, b"")):
        start += block
    return start[:_HEAD], chain([start] if start else [], blocks)
