"""Streaming decompression, told by content.

The file classes of bz2, lzma and zstandard take some damage for the end of the data, and would drop
the rest of a genome in silence. So the members of an archive are walked here.
"""

import bz2
import lzma
import re
from collections.abc import Callable, Iterator
from typing import Any

import zstandard
from isal import igzip_lib

from seeddb.errors import InputError

_BLOCK = 1 << 20
_LONGEST_HEADER = 1 << 22
_CHECKSUM, _EXTRA, _NAME, _COMMENT = 2, 4, 8, 16
_REMEDY = "Download or copy the file again"
_DAMAGE: tuple[Any, ...] = (OSError, EOFError, lzma.LZMAError, zstandard.ZstdError, igzip_lib.IsalError)
_BGZIP = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


class _ZstdMember:
    """Gives zstandard the interface of the others. It has no limit on output, so it is fed in sips."""

    def __init__(self) -> None:
        self._frame = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()
        self._waiting = memoryview(b"")
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        waiting = memoryview(data) if data else self._waiting
        output = bytearray()
        while waiting and len(output) < max_length and not self._frame.eof:
            output += self._frame.decompress(waiting[:512])
            waiting = waiting[512:]
        self._waiting, self.needs_input, self.eof = waiting, not waiting, self._frame.eof
        if self.eof:
            self.unused_data = self._frame.unused_data + waiting
        return bytes(output)


_MEMBERS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
    "zstd": _ZstdMember,
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, signature in _SIGNATURES.items() if signature.match(head)), None)


def _ends_in_header(data: bytes) -> bool:
    """Whether a gzip member's optional fields (RFC 1952) reach to the end of `data`."""
    if not _SIGNATURES["gzip"].match(data) or not 10 < len(data) < _LONGEST_HEADER:
        return False
    flags, end = data[3], 10
    if flags & _EXTRA:
        end += 2 + int.from_bytes(data[10:12], "little")
    for field in (_NAME, _COMMENT):
        if flags & field:
            end = data.find(b"\0", end) + 1 or len(data)
    return end + 2 * bool(flags & _CHECKSUM) >= len(data)


def decompress(blocks: Iterator[bytes], compression: str, label: str) -> Iterator[bytes]:
    """Yield the content of all members in blocks of bounded size. Zeros may pad between members."""
    cut_off = InputError.at(label, f"the {compression} archive is cut off", _REMEDY)
    # Small feeds keep the copy of unused data cheap when members are small, as in bgzip.
    feeds = (block[at : at + (1 << 16)] for block in blocks for at in range(0, len(block), 1 << 16))
    data = b""
    needs_end_marker = False
    while True:
        data = data.lstrip(b"\0")
        while len(data) < 16 and (more := next(feeds, b"")):
            data = (data + more).lstrip(b"\0")
        if not data:
            break
        # ISA-L loses its place in a header that it gets in two pieces.
        while compression == "gzip" and _ends_in_header(data) and (more := next(feeds, b"")):
            data += more
        member, is_bgzip, size = _MEMBERS[compression](), bool(_BGZIP.match(data)), 0
        while not member.eof:
            starved = member.needs_input and not data and not (data := next(feeds, b""))
            try:
                output = member.decompress(data, _BLOCK)
            except _DAMAGE as error:
                raise InputError.at(label, f"the {compression} archive is corrupt", _REMEDY) from error
            data = b""
            if output:
                size += len(output)
                # Only zstd may give more than it was asked for.
                yield from (output[at : at + _BLOCK] for at in range(0, len(output), _BLOCK))
            elif starved and not member.eof:
                raise cut_off
        data = member.unused_data
        needs_end_marker = is_bgzip and size > 0
    if needs_end_marker:
        raise cut_off
