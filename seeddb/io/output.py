"""Output files that appear whole or not at all, and never in place of something precious."""

import io
import os
import re
import secrets
import shutil
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from seeddb.errors import InputError, SeeddbError
from seeddb.io.precious import FastaTest, precious_content

_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/\w+/fd/\d+")
_OTHER_COMPRESSIONS = (".bgz", ".bz2", ".xz", ".zst", ".zip")
_GZIP_BLOCK = 1 << 20
# From section 4.1 of the SAM specification: a gzip header whose extra field will hold the block's size.
_BGZF_BLOCK, _BGZF_HEADER = 0xFF00, bytes.fromhex("1f8b08040000000000ff060042430200")
_OWN_FILES = "/proc/self/fd"


def is_stream(path: Path | None) -> bool:
    """Whether this is standard output, a pipe or a device, which cannot be replaced by renaming."""
    if path is None or str(path) == "-" or _DESCRIPTOR.fullmatch(str(path)):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_output(
    path: Path | None, inputs: Iterable[Path], is_earlier_output: FastaTest | None = None
) -> None:
    """Refuse an output that would destroy data or cannot be written, before any work is done.

    A command that writes FASTA may replace the FASTA files that pass `is_earlier_output`.
    """
    if path is None or is_stream(path):
        return
    remedy = "Choose another name for the output"
    real = Path(os.path.realpath(path))
    if any(_same_file(real, source) for source in inputs):
        raise InputError.at(path, "the output would overwrite an input of this command", remedy)
    if os.path.isdir(real):
        raise InputError.at(path, "this is a folder", "Give the name of a file for the output")
    if not os.path.isdir(real.parent):
        raise InputError.at(path, f"the folder {real.parent} does not exist", "Create it first")
    if path.suffix.lower() in _OTHER_COMPRESSIONS:
        raise InputError.at(path, "seeddb compresses its output only with gzip", "End the name in .gz")
    if precious := precious_content(real, is_earlier_output):
        raise InputError.at(path, f"the output would overwrite {precious}", f"{remedy}, or delete that file")
    if os.path.exists(real) and not os.access(real, os.W_OK):
        raise InputError.at(path, "this file is read-only", remedy)
    probe = _temporary_name(real)
    try:
        with suppress(FileNotFoundError):
            real.stat()
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError.at(path, f"cannot be written ({error.strerror})", remedy) from error


@contextmanager
def open_output(path: Path | None, blocked: bool = False) -> Iterator[BinaryIO]:
    """Open a file for writing, gzipped if its name says so. None and `-` are standard output.

    `blocked` makes that BGZF, which htslib can index.
    """
    with _destination(path) as file:
        if path is not None and path.suffix.lower() == ".gz":
            packer = _Bgzf(file) if blocked else _Gzip(file)
            yield cast(BinaryIO, packer)
            packer.finish()
        else:
            yield cast(BinaryIO, file)


@contextmanager
def _destination(path: Path | None) -> Iterator["_Named"]:
    if path is None or str(path) == "-":
        sys.stdout.flush()
        yield _Named(sys.stdout.buffer, "standard output")
    elif is_stream(path):
        # Appending spares a file that the shell opened with >>.
        with _opened(path, "ab", path) as file:
            yield file
    else:
        real = Path(os.path.realpath(path))
        temporary = _temporary_name(real)
        unnamed = _unnamed_file(real.parent)
        try:
            with _opened(unnamed or temporary, "wb" if unnamed else "xb", path) as file:
                yield file
                if unnamed:
                    with _explained(path):
                        # Only with a descriptor beside it does Python follow the link in /proc.
                        os.link(f"{_OWN_FILES}/{unnamed}", temporary, src_dir_fd=unnamed)
            with suppress(OSError):
                shutil.copymode(real, temporary)
            with _explained(path):
                temporary.replace(real)
        finally:
            with suppress(OSError):
                temporary.unlink()


def _unnamed_file(folder: Path) -> int | None:
    """A file that vanishes with the process, even after a kill. Most Linux file systems offer it."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OWN_FILES):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


@contextmanager
def _opened(path: Path | int, mode: str, name: Path) -> Iterator["_Named"]:
    with _explained(name):
        file = cast(BinaryIO, open(path, mode))  # noqa: SIM115
    try:
        yield _Named(file, name)
        with _explained(name):
            file.close()
    finally:
        with suppress(OSError):
            file.close()


@contextmanager
def _explained(name: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SeeddbError(
            f"{name}: cannot be written ({error.strerror or error}). "
            "Check that its folder exists, is writable and has free space."
        ) from error


class _Named(io.RawIOBase):
    """Blames the output for failed writes only, and not for other errors in the caller's block."""

    def __init__(self, file: BinaryIO, name: Path | str) -> None:
        self._file, self._name = file, name

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._file.isatty()

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data)
        with _explained(self._name):
            # Under `python -u`, standard output may take only a part.
            while rest:
                rest = rest[self._file.write(rest) :]
            self._file.flush()
        return whole.nbytes


class _Gzip(io.RawIOBase):
    """Compresses in blocks of one size, since ISA-L's output depends on how its input is cut."""

    def __init__(self, file: _Named) -> None:
        from isal import isal_zlib

        self._file, self._pending = file, bytearray()
        self._compressor = isal_zlib.compressobj(2, wbits=31)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pending += memoryview(data)
        while len(self._pending) >= _GZIP_BLOCK:
            self._file.write(self._compressor.compress(self._pending[:_GZIP_BLOCK]))
            del self._pending[:_GZIP_BLOCK]
        return memoryview(data).nbytes

    def finish(self) -> None:
        self._file.write(self._compressor.compress(self._pending) + self._compressor.flush())


class _Bgzf(io.RawIOBase):
    """Writes BGZF: a gzip member for each block, and an empty one to mark the end."""

    def __init__(self, file: _Named) -> None:
        self._file, self._pending = file, b""

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        text = memoryview(self._pending + data)
        whole = len(text) - len(text) % _BGZF_BLOCK
        self._file.write(
            b"".join(self._block(text[at : at + _BGZF_BLOCK]) for at in range(0, whole, _BGZF_BLOCK))
        )
        self._pending = bytes(text[whole:])
        return memoryview(data).nbytes

    def finish(self) -> None:
        self._file.write(self._block(self._pending) if self._pending else b"")
        self._file.write(_BGZF_HEADER + struct.pack("<H2B2I", 27, 3, 0, 0, 0))

    @staticmethod
    def _block(text: bytes | memoryview) -> bytes:
        from isal import isal_zlib

        packed = isal_zlib.compress(text, 2, wbits=-15)
        size, check = (
            struct.pack("<H", len(packed) + 25),
            struct.pack("<2I", isal_zlib.crc32(text), len(text)),
        )
        return _BGZF_HEADER + size + packed + check


def _temporary_name(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.part")


def _same_file(real: Path, other: Path) -> bool:
    try:
        return os.path.samefile(real, "/dev/stdin" if str(other) == "-" else other)
    except OSError:
        return str(real) == os.path.realpath(other)
