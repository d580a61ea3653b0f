"""From what the user names, which may be files, folders, a list or strings, to the genome files to read."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from seeddb.errors import InputError, UsageError
from seeddb.io.inputs import FilePath
from seeddb.io.sequences.lists import read_list
from seeddb.io.sequences.names import (
    FLAT_EXTENSIONS,
    GFF_EXTENSIONS,
    PLAIN_EXTENSIONS,
    extension,
    genome_name,
    genome_names,
)
from seeddb.io.sequences.strings import Strings, as_fasta

log = logging.getLogger(__name__)

# A shorter string that names no file is rather a wrong path.
_BASES = re.compile(r"(?i:[ACGTUNRYSWKMBDHVX\s-]{20,})")
# Of a folder's files with one name, the first kind is taken, since annotation is worth having.
_KINDS = (FLAT_EXTENSIONS, GFF_EXTENSIONS, PLAIN_EXTENSIONS)
_IN_MEMORY = Path("the given sequences")


@dataclass(frozen=True)
class GenomeFile:
    """A file to index. If `name` is None, each record is a genome. `text` stands for a file in memory."""

    path: Path
    name: str | None = None
    annotations: tuple[Path, ...] = ()
    text: bytes | None = None


def genome_files(
    sources: Sequence[FilePath | Strings],
    listing: Path | None,
    name: str | None,
    each_record: bool,
    annotations: tuple[Path, ...],
) -> list[GenomeFile]:
    """List the files to index, each with its genome's name. A file that is given twice counts once."""
    given = [file for source in sources for file in _files_of(source)]
    for row in read_list(listing) if listing else ():
        given += _with_name(list(_files_of(row.path)), row.name, (row.annotation,) if row.annotation else ())
    distinct: dict[object, GenomeFile] = {}
    for file in given:
        distinct.setdefault(
            (os.path.realpath(file.path), file.name or genome_name(file.path), file.text), file
        )
    files = _with_name(list(distinct.values()), name, annotations) if distinct else []
    for annotation in annotations:
        _check_exists(annotation)
    if each_record:
        if not files or any(file.name is not None for file in files):
            raise UsageError("--each-record names genomes after their records. Give it files, and no name.")
        return files
    if any(file.text is not None and file.name is None for file in files):
        raise UsageError(
            "Sequences in memory have no file to be named after. Give name, or each_record=True."
        )
    names = iter(genome_names([file.path for file in files if file.name is None]))
    files = [replace(file, name=next(names)) if file.name is None else file for file in files]
    _check_distinct(files)
    return files


def _with_name(files: list[GenomeFile], name: str | None, annotations: tuple[Path, ...]) -> list[GenomeFile]:
    """Give a name and annotations to the only file. Several files can take neither."""
    if name is None and not annotations:
        return files
    if len(files) > 1:
        flag = "--annotation" if name is None else "--name"
        raise UsageError(
            f"{flag} is for one genome, and {files[1].path} is a second file. "
            "Give one file, or a --list with the columns name, path and annotation."
        )
    [file] = files
    return [
        replace(file, name=file.name if name is None else name, annotations=file.annotations + annotations)
    ]


def _files_of(source: FilePath | Strings) -> Iterator[GenomeFile]:
    if not isinstance(source, str | os.PathLike) or (isinstance(source, str) and _is_sequence(source)):
        yield GenomeFile(_IN_MEMORY, text=as_fasta(source, "sequence"))
    elif os.fspath(source) != "-" and os.path.isdir(source):
        if not (paths := _in_folder(Path(source), set())):
            remedy = "Name the files themselves, or give them extensions such as .fa, .gbk or .gff"
            raise InputError.at(source, "this folder holds no genome file", remedy)
        yield from map(GenomeFile, paths)
    else:
        _check_exists(Path(source))
        yield GenomeFile(Path(source))


def _is_sequence(text: str) -> bool:
    return not os.path.lexists(text) and (text.lstrip().startswith(">") or bool(_BASES.fullmatch(text)))


def _in_folder(folder: Path, seen: set[str]) -> list[Path]:
    """The genome files of a folder. Subfolders, where assemblers leave drafts, count only if it has none."""
    from seeddb.io.sequences.annotated import has_fasta_section

    if os.path.realpath(folder) in seen:
        return []
    seen.add(os.path.realpath(folder))
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    folders = [entry for entry in entries if entry.is_dir()]
    chosen: dict[str, Path] = {}
    for kind in _KINDS:
        for file in (entry for entry in entries if extension(entry) in kind and not entry.is_dir()):
            if genome_name(file) in chosen:
                # An annotator writes one genome in several formats. Two files of one kind may be two genomes.
                taken = chosen[genome_name(file)]
                level = logging.WARNING if extension(taken) in kind else logging.INFO
                log.log(level, "%s is left out, in favour of %s.", file, taken.name)
            elif kind is GFF_EXTENSIONS and not has_fasta_section(file):
                log.info("%s is left out, as it has no bases. To add its features, use --annotation.", file)
            else:
                chosen[genome_name(file)] = file
    if not chosen:
        return [path for subfolder in folders for path in _in_folder(subfolder, seen)]
    if folders:
        log.log(
            logging.WARNING if len(seen) == 1 else logging.INFO,
            "%s has genome files of its own, so its folders, such as %s, are left out.",
            folder,
            folders[0].name,
        )
    return sorted(chosen.values())


def _check_exists(path: Path) -> None:
    if str(path) != "-" and not os.path.exists(path):
        raise InputError.at(path, "there is no such file", "Check the path")


def _check_distinct(files: Sequence[GenomeFile]) -> None:
    named: dict[str | None, GenomeFile] = {}
    for file in files:
        if named.setdefault(file.name, file) is not file:
            cause = f"the genome name {file.name} is already taken by {named[file.name].path}"
            raise InputError.at(
                file.path, cause, "Index this file on its own with --name, or name both in a --list"
            )
