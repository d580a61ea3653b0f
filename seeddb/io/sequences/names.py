"""How a genome is named after its file."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePath

from seeddb.io.inputs import UNREADABLE

_COMPRESSION = {".gz", ".gzip", ".bgz", ".bgzf", ".bz2", ".xz", ".zst", ".zstd"}
FLAT_EXTENSIONS = {".gb", ".gbk", ".gbff", ".gbf", ".genbank", ".embl", ".emb"}
GFF_EXTENSIONS = {".gff", ".gff3"}
PLAIN_EXTENSIONS = {".fa", ".fasta", ".fna", ".fas", ".fsa", ".mfa", ".2bit"}
# Such files can be read, but in a folder they are seldom genomes.
_OTHER_EXTENSIONS = {".ffn", ".fq", ".fastq", ".seq", ".txt"}
_DROPPED = _COMPRESSION | FLAT_EXTENSIONS | GFF_EXTENSIONS | PLAIN_EXTENSIONS | _OTHER_EXTENSIONS


def genome_name(path: str | os.PathLike[str]) -> str:
    """The file's name less its sequence and compression extensions: `hg38.fa.gz` is `hg38`."""
    if os.fspath(path) == "-":
        return "stdin"
    file = PurePath(path)
    while file.suffix.lower() in _DROPPED:
        file = PurePath(file.stem)
    return legible(file.name)


def genome_names(paths: Sequence[Path]) -> list[str]:
    """Name genomes after their files, or if those share a name, after the nearest folders that differ.

    Where that name is taken too, the file's follows it: `s1_contigs` and `s1_scaffolds`.
    """
    plain = [genome_name(path) for path in paths]
    names = plain.copy()
    namesakes: dict[str, list[int]] = {}
    for number, name in enumerate(plain):
        namesakes.setdefault(name, []).append(number)
    for numbers in namesakes.values():
        folders = [Path(os.path.abspath(paths[number])).parts[-2:0:-1] for number in numbers]
        for number, name in zip(numbers, _distinct_folders(folders) if len(numbers) > 1 else ()):
            names[number] = legible(name)
    uses = Counter(names)
    return [name if uses[name] == 1 or name == stem else f"{name}_{stem}" for name, stem in zip(names, plain)]


def extension(path: PurePath) -> str:
    """The extension before those of compression, in lower case."""
    while path.suffix.lower() in _COMPRESSION:
        path = PurePath(path.stem)
    return path.suffix.lower()


def legible(name: str) -> str:
    """Replace the surrogates by which Python keeps the bytes of a file name that is not UTF-8."""
    return re.sub("[\ud800-\udfff]", UNREADABLE, name)


def _distinct_folders(folders: list[tuple[str, ...]]) -> list[str]:
    """Make distinct names of each file's folders, given nearest first. Return [] if two files share all."""
    levels = [
        [parents[level] if level < len(parents) else "" for parents in folders]
        for level in range(max(map(len, folders)))
    ]
    differing = [level for level in levels if len(set(level)) > 1]
    # One level is best. Failing that, the nearest ones are joined, as in run1_s1 and run2_s1.
    joined = [
        ["_".join(filter(None, parts)) for parts in zip(*differing[count::-1])]
        for count in range(len(differing))
    ]
    return next((names for names in differing + joined if all(names) and len(set(names)) == len(names)), [])
