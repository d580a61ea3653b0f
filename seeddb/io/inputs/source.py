"""An open input file, as decompressed bytes or as text with plain line ends."""

import codecs
import mmap
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO

from seeddb.errors import InputError
from seeddb.io.inputs.compression import compression_of, decompress

FilePath = str | os.PathLike[str]

_BLOCK = 1 << 20
_HEAD = 1 << 12
_MOST_LAYERS = 3


class Source:
    """`head` holds the first decompressed bytes. Take the content once, by one of the methods."""

    def __init__(self, file: BinaryIO, label: str) -> None:
        self.label = label
        self._file = file
        self._layers = 0
        self.head, self._blocks = _peek(self._read())
        while self._layers < _MOST_LAYERS and (compression := compression_of(self.head)):
            self.head, self._blocks = _peek(decompress(self._blocks, compression, label))
            self._layers += 1

    def text(self) -> Iterator[bytes]:
        """Blocks without a byte-order mark, in which every line, the last too, ends in LF.

        UTF-16 and UTF-32 become UTF-8. Other bytes pass unchanged.
        """
        encoding = _wide_encoding(self.head)
        blocks = self._transcode(encoding) if encoding else self._blocks
        last = b""
        for block in blocks:
            if not last:
                block = block.removeprefix(codecs.BOM_UTF8)
            split_pair = last == b"\r" and block.startswith(b"\n")
            last = block[-1:] or last
            if split_pair:
                block = block[1:]
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if block:
                yield block
        if last not in b"\r\n":
            yield b"\n"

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

    def _transcode(self, encoding: str) -> Iterator[bytes]:
        try:
            for text in codecs.iterdecode(self._blocks, encoding):
                yield text.encode()
        except UnicodeError as error:
            cause = f"the {encoding.upper()} text is damaged or cut off"
            raise InputError.at(self.label, cause, "Save the file again as plain text") from error


def label_of(path: FilePath) -> str:
    """How messages name the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


@contextmanager
def open_input(path: FilePath) -> Iterator[Source]:
    """Open a file, a pipe, or standard input for `-`."""
    with ExitStack() as stack:
        if os.fspath(path) != "-":
            file = stack.enter_context(_open(path))
        elif sys.stdin is None:
            raise InputError.at(label_of(path), "it is closed", "Pipe the data in, or give a file")
        else:
            file = sys.stdin.buffer
        source = Source(file, label_of(path))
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


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, ASCII text in UTF-16 has a zero in every other byte.
    even, odd = head[0:8:2], head[1:8:2]
    if len(odd) == 4 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) == 4 and all(odd) and not any(even):
        return "utf-16-be"
    return None
