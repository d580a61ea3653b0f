"""How a genome is named after its file."""

import os
from pathlib import PurePath

_COMPRESSION = {".gz", ".gzip", ".bgz", ".bgzf", ".bz2", ".xz", ".zst", ".zstd"}
_SEQUENCE = {
    ".fa",
    ".fasta",
    ".fna",
    ".fas",
    ".fsa",
    ".ffn",
    ".mfa",
    ".fq",
    ".fastq",
    ".2bit",
    ".seq",
    ".txt",
}


def genome_name(path: str | os.PathLike[str]) -> str:
    """The file's name less its sequence and compression extensions: `hg38.fa.gz` is `hg38`."""
    if os.fspath(path) == "-":
        return "stdin"
    file = PurePath(path)
    while file.suffix.lower() in _COMPRESSION | _SEQUENCE:
        file = PurePath(file.stem)
    return os.fsencode(file.name).decode(errors="replace")
