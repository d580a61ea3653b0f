"""A scheme as people download it: a folder with a FASTA file for each locus, and maybe the profiles."""

import hashlib
import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError, listing
from seeddb.model.genome import Positions
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import in_order
from seeddb.typing.loci import FASTA_NAME, Locus
from seeddb.typing.profiles import Profiles, find_table, read_profiles

log = logging.getLogger(__name__)

# The other columns of the table that `type` writes.
_TAKEN_NAMES = {"genome", "ST", "nearest_ST", "differing_loci"}


@dataclass(frozen=True)
class Scheme:
    """The loci come in the order of the table, or else in that of their names.

    An allele's id is its rank among the alleles of all loci.
    """

    loci: list[Locus]
    profiles: Profiles | None

    @cached_property
    def first_ids(self) -> Positions:
        """The id of each locus's first allele, and then the number of all."""
        return np.cumsum([0, *(len(locus.alleles) for locus in self.loci)])

    @cached_property
    def longest(self) -> Positions:
        """The length of each locus's longest allele."""
        return np.array([locus.longest for locus in self.loci])

    @cached_property
    def allele_names(self) -> pa.Array:
        return pa.concat_arrays([locus.alleles for locus in self.loci])

    def digest(self) -> str:
        """Return a hash of all that the calls depend on. File names, case and line ends do not count."""
        digest = hashlib.sha256()
        for locus in self.loci:
            digest.update("\n".join([locus.name, *locus.alleles.to_pylist()]).encode())
            digest.update(locus.hashes.data)
        if self.profiles:
            digest.update("\n".join(self.profiles.types.to_pylist()).encode())
            digest.update(self.profiles.alleles.data)
        return digest.hexdigest()


def scheme_files(folder: Path) -> list[Path]:
    """Return the files of a scheme's folder, but for hidden ones."""
    remedy = "Give the folder that holds a FASTA file for each locus"
    if not folder.is_dir():
        cause = "this is a file, and a scheme is a folder" if folder.exists() else "there is no such folder"
        raise InputError.at(folder, cause, remedy + ", and unpack it if it is an archive" * folder.exists())
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir())
    if not any(FASTA_NAME.fullmatch(path.name) for path in paths):
        inner = {path.parent.name for path in folder.glob("*/*") if FASTA_NAME.fullmatch(path.name)}
        example = f", such as one of those in it: {listing(inner)}" * bool(inner)
        raise InputError.at(
            folder, "no file here ends in .tfa, .fasta, .fas, .fa or the like", remedy + example
        )
    return paths


def read_scheme(folder: Path, threads: int) -> Scheme:
    paths = scheme_files(folder)
    files = [path for path in paths if FASTA_NAME.fullmatch(path.name)]
    loci, progress = dict[str, Locus](), Progress("reading the scheme", len(files))
    for locus in in_order(Locus.read, files, threads + (threads > 1)):
        if locus.name in loci:
            cause = f"the alleles of {locus.name} are also in {loci[locus.name].path.name}"
            raise InputError.at(locus.path, cause, "Keep one file for each locus in the scheme's folder")
        if locus.name in _TAKEN_NAMES:
            raise InputError.at(locus.path, f"a locus cannot be named {locus.name}", "Rename it")
        loci[locus.name] = locus
        progress.advance()
    _tell_flaws(folder, list(loci.values()))
    if table := find_table(
        folder, [path for path in paths if not FASTA_NAME.fullmatch(path.name)], loci.keys()
    ):
        return Scheme(*read_profiles(table, loci))
    return Scheme([loci[name] for name in sorted(loci)], None)


def _tell_flaws(folder: Path, loci: list[Locus]) -> None:
    if left_out := [name for locus in loci for name in locus.left_out]:
        text = "%s: these alleles have an ambiguous base or are too short, and are left out: %s."
        log.warning(text, folder, listing(left_out))
    if twins := [locus.name for locus in loci if len(np.unique(locus.hashes)) < len(locus.hashes)]:
        text = "%s: two alleles have the same bases in %s. The first in the file is called."
        log.warning(text, folder, listing(twins))
