"""Writers of sequence files in every form, and the slow twin of the reader."""

import bz2
import gzip
import lzma
import random
import re
import struct
import zlib

import numpy as np
import zstandard

from seeddb.model.genome import KNOWN, MARGIN, SEEDABLE


def random_bases(seed, length):
    return "".join(random.Random(seed).choices("ACGT", k=length))


RECORDS = {
    "gi|1|NC_1.1": random_bases(1, 333) + "N" * 70 + random_bases(2, 90).lower() + random_bases(3, 201),
    "#a:'b\"": "nnn" + random_bases(4, 150),
    "007": random_bases(5, 121),
}


def axis(records):
    codes = [0] * MARGIN
    for bases in records.values():
        for letter in bases:
            base = "ACGT".find(letter.upper().replace("U", "T"))
            codes.append(0 if base < 0 else base | KNOWN | (SEEDABLE if letter.isupper() else 0))
        codes.append(0)
    return np.array(codes + [0] * MARGIN, np.uint8)


def wrapped(text, width):
    return "".join(text[at : at + width] + "\n" for at in range(0, len(text), width))


def fasta(records=RECORDS, width=60, header=">{}"):
    return "".join(f"{header.format(n)}\n{wrapped(bases, width)}" for n, bases in records.items()).encode()


def fastq(records=RECORDS, width=10**6):
    """The quality lines start with every character that also starts another kind of line."""
    return "".join(
        f"@{name} x\n{wrapped(bases, width)}+{name}\n{wrapped(('@+>;' * len(bases))[: len(bases)], width)}"
        for name, bases in records.items()
    ).encode()


def twobit(records=RECORDS, order="<", version=0):
    def words(*values):
        return struct.pack(f"{order}{len(values)}I", *values)

    def blocks(pattern, bases):
        runs = list(re.finditer(pattern, bases))
        return words(len(runs), *(run.start() for run in runs), *(len(run[0]) for run in runs))

    index = body = b""
    index_end = 16 + sum(1 + len(name) + (4 << version) for name in records)
    for name, bases in records.items():
        index += (
            bytes([len(name)]) + name.encode() + struct.pack(order + "IQ"[version], index_end + len(body))
        )
        digits = "".join(str(max(0, "TCAG".find(letter))) for letter in bases.upper())
        body += words(len(bases)) + blocks("[Nn]+", bases) + blocks("[a-z]+", bases) + words(0)
        body += bytes(int(digits[at : at + 4].ljust(4, "0"), 4) for at in range(0, len(digits), 4))
    return words(0x1A412743, version, len(records), 0) + index + body


def bgzip(data):
    members = []
    for part in (data[:300], data[300:], b""):
        packed = zlib.compress(part, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        members.append(header + packed + struct.pack("<II", zlib.crc32(part), len(part)))
    return b"".join(members)


COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
CLEAN = fasta()

HARMLESS = {
    **{name: pack(CLEAN) for name, pack in COMPRESSORS.items()},
    **{f"{name} members": pack(CLEAN[:99]) + pack(CLEAN[99:]) for name, pack in COMPRESSORS.items()},
    "bgzip": bgzip(CLEAN),
    "gzip twice": gzip.compress(gzip.compress(CLEAN)),
    "gzip padded": gzip.compress(CLEAN) + bytes(100),
    "zstd skippable frame": b"\x50\x2a\x4d\x18\x04\0\0\0abcd" + zstandard.compress(CLEAN),
    "2bit": twobit(),
    "2bit big-endian": twobit(order=">"),
    "2bit version 1": twobit(version=1),
    "2bit version 1 big-endian": twobit(order=">", version=1),
    "2bit gzip": gzip.compress(twobit()),
    "fastq": fastq(),
    "fastq wrapped": fastq(width=25),
    "fastq crlf": fastq().replace(b"\n", b"\r\n"),
    "crlf": CLEAN.replace(b"\n", b"\r\n"),
    "cr": CLEAN.replace(b"\n", b"\r"),
    "byte-order marks": CLEAN.replace(b">", b"\xef\xbb\xbf>"),
    **{code: CLEAN.decode().encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "blank lines": b"\n" + CLEAN.replace(b"\n", b"\n\n"),
    "trailing spaces": CLEAN.replace(b"\n", b" \t\n"),
    "comments": b";>first\n" + CLEAN.replace(b"\n", b"\n; a >comment\n"),
    "uneven lines": CLEAN.replace(b"TT", b"T\nT"),
    "one line": fasta(width=10**6),
    "no final newline": CLEAN[:-1],
    "rna": CLEAN.replace(b"T", b"U").replace(b"t", b"u"),
    "description": fasta(header=">{} caf\xe9 >x").decode().encode("latin-1"),
    "tab after the name": fasta(header=">{}\tx"),
    "space before the name": fasta(header="> {}"),
}

REFUSED = {
    "empty": (b"", "the file is empty"),
    "blank": (b"\n \n", "the file is empty"),
    "empty archive": (gzip.compress(b""), "the file is empty"),
    **{f"{n} cut": (pack(CLEAN)[:-3], f"{n} archive is cut off") for n, pack in COMPRESSORS.items()},
    **{
        f"{name} second member": (
            pack(CLEAN[:99]) + b"x" + pack(CLEAN[99:])[1:],
            f"{name} archive is corrupt",
        )
        for name, pack in COMPRESSORS.items()
    },
    "gzip checksum": (gzip.compress(CLEAN, 0).replace(b"ACG", b"AEG"), "gzip archive is corrupt"),
    "bgzip cut between members": (bgzip(CLEAN)[:-28], "gzip archive is cut off"),
    "2bit cut": (twobit()[:-1], "2bit file is cut off or corrupt"),
    "2bit version": (b"\x43\x27\x41\x1a\x02" + twobit()[5:], "unknown version (2)"),
    "2bit duplicate": (twobit({"aa": "A", "ab": "C"}).replace(b"ab", b"aa"), "duplicate sequence name 'aa'"),
    "duplicate": (
        b">a 1\nAC\n>b\nAC\n>a 2\nAC\n",
        "line 5: duplicate sequence name 'a', first used on line 1",
    ),
    "empty name": (b">a\r\nAC\r\n> \r\nAC\r\n", "line 3: the header has an empty sequence name"),
    "long name": (b">" + b"x" * 10_001 + b"\nAC\n", "line 1: the sequence name is longer than 10,000"),
    "name encoding": (b">a\nA\n>caf\xe9\nAC\n", "line 3: the sequence name 'caf\ufffd' is not UTF-8"),
    "control character": (b">a\x1b[0m\nAC\n", "line 1: the sequence name holds a control character"),
    "protein": (b">p\nMKVLAAGEF\n", "line 2: 'L' is not a DNA letter, so this looks like protein"),
    "gaps": (b">a\nACGT\nAC..GT\n", "line 3: '.' is a gap, so this looks like an alignment"),
    "digits": (b">a\n1 acgt\n", "line 2: '1' is not a DNA letter"),
    "joined files": (b">a\nACGT>b\nAC\n", "line 2: a header ('>') stands where bases should be"),
    "zeroed tail": (b">a\nACGT\n" + bytes(50), "line 3: a zero byte"),
    "fastq cut": (b"@a\nACGT\n+\nII", "line 4: the last FASTQ record is cut off"),
    "fastq quality": (b"@a\nACGT\n+\nIIIII\n", "line 4: the FASTQ record has not as many quality letters"),
    "utf-16 cut": (CLEAN.decode().encode("utf-16")[:-1], "a character outside ASCII is not a DNA letter"),
    "no header": (b"\nACGT\n", "line 2: this is not FASTA"),
    "html": (b"\n<!DOCTYPE html>\n<html>404</html>\n", "an HTML page"),
    "genbank": (b"LOCUS       X 4 bp\nORIGIN\n  1 acgt\n", "cut off"),
    "sam": (b"@HD\tVN:1.6\n", "a SAM, BAM or CRAM file"),
    "duckdb": (b"12345678DUCK" + bytes(99), "a DuckDB file"),
}
