"""The FASTA file of one locus, and what a scheme remembers of it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.io.sequences.reader import SequenceReader
from seeddb.io.sequences.records import shorten
from seeddb.model.genome import Codes, Layout, Positions
from seeddb.runtime.arrays import frozen

# The extensions of PubMLST, Pasteur, EnteroBase, cgMLST.org and chewBBACA.
FASTA_NAME = re.compile(r"(.+)\.(?:tfa|fa|fas|fasta|fna|fsa|ffn)(?:\.(?:gz|bz2|xz|zst))?", re.IGNORECASE)
_NUMBERED = r"^(.+)[-_.]\*?\d+$"
# Three times the longest genes in schemes, such as ebh of S. aureus.
_LONGEST_ALLELE = 100_000
_LETTERS = np.frombuffer(b"NNNNACGTNNNNACGT", np.uint8)


@dataclass(frozen=True)
class Alleles:
    """The alleles of one file that can be matched, in its order. `left_out` names the others."""

    layout: Layout
    codes: Codes
    left_out: list[str]

    @classmethod
    def read(cls, path: Path) -> "Alleles":
        from seeddb.typing.exact_kernel import K

        reader = SequenceReader(path)
        codes, layout = np.concatenate(list(reader)), reader.layout
        if layout.lengths.max() > _LONGEST_ALLELE:
            cause = f"a record of {layout.lengths.max():,} bases is too long for an allele"
            raise InputError.at(
                path, cause, "Keep genomes out of the scheme's folder: `seeddb index` adds them"
            )
        usable = layout.lengths >= K
        if reader.known < layout.lengths.sum():
            usable &= np.add.reduceat(codes > 0, layout.starts, dtype=np.int64) == layout.lengths
        if not usable.any():
            cause = f"every allele has an ambiguous base, or fewer than {K} bases"
            raise InputError.at(path, cause, "Download the locus again, or take it out of the scheme")
        kept = Layout(layout.names.filter(usable), layout.starts[usable], layout.lengths[usable])
        return cls(kept, frozen(codes), layout.names.filter(~usable).to_pylist())

    def hashes(self) -> NDArray[np.uint64]:
        from seeddb.typing.exact_kernel import hash_stretches

        starts = self.layout.starts
        return hash_stretches(self.codes, starts, self.layout.lengths, np.zeros(len(starts), np.bool_))


@dataclass(frozen=True)
class Locus:
    """A locus without the bases of its alleles, of which a large scheme has too many for memory."""

    name: str
    path: Path
    alleles: pa.Array
    """The names, without that of the locus."""
    hashes: NDArray[np.uint64]
    longest: int
    kmers: Positions
    """Rows (k-mer, minus, allele length) for the alleles' first k-mers. Their last ones have length K."""
    queries: list[str]
    """The bases of the alleles that are searched for."""
    left_out: list[str]

    @classmethod
    def read(cls, path: Path) -> "Locus":
        from seeddb.typing.exact_kernel import K, kmers_at

        alleles = Alleles.read(path)
        layout = alleles.layout
        name, names = _split_names(path, layout.names)
        starts = np.append(layout.starts, layout.starts + layout.lengths - K)
        lengths, kmers = (
            np.append(layout.lengths, np.full_like(layout.lengths, K)),
            kmers_at(alleles.codes, starts),
        )
        order = np.lexsort((lengths, kmers[0]))
        rows = order[(np.diff(kmers[0, order], prepend=-1) != 0) | (np.diff(lengths[order], prepend=-1) != 0)]
        both = np.column_stack(
            [kmers[:, rows].ravel(), np.repeat([0, 1], len(rows)), np.tile(lengths[rows], 2)]
        )
        queries = [
            as_text(alleles.codes[layout.starts[row] :][: layout.lengths[row]]).tobytes().decode()
            for row in _representatives(alleles)
        ]
        return cls(
            name, path, names, alleles.hashes(), int(layout.lengths.max()), both, queries, alleles.left_out
        )

    def read_again(self) -> Alleles:
        alleles = Alleles.read(self.path)
        if not np.array_equal(alleles.hashes(), self.hashes):
            raise InputError.at(self.path, "this file has changed while it was in use", "Run this again")
        return alleles


def as_text(codes: Codes) -> Codes:
    """Return the upper-case letters of the codes, as bytes."""
    return _LETTERS[codes]


def _representatives(alleles: Alleles) -> list[int]:
    """Return the first allele of the most common length, and one of each family that is unlike it."""
    from seeddb.typing.nearest_kernel import pick_representatives

    lengths = alleles.layout.lengths
    first = int(np.argmax(lengths == np.bincount(lengths).argmax()))
    return pick_representatives(alleles.codes, alleles.layout.starts, lengths, first).tolist()


def _split_names(path: Path, names: pa.Array) -> tuple[str, pa.Array]:
    """Return the locus and its alleles. Records are named LOCUS_NUMBER, or NUMBER in a file named LOCUS."""
    stem = FASTA_NAME.sub(r"\1", path.name)
    if pc.all(pc.utf8_is_digit(names)).as_py():
        return stem, names
    numbered = re.match(_NUMBERED, first := names[0].as_py())
    stranger = first
    for locus in (stem, *(numbered.groups() if numbered else ())):
        prefixes = pa.array([locus + separator for separator in "_-."])
        fitting = pc.is_in(pc.utf8_slice_codeunits(names, 0, len(locus) + 1), prefixes)
        if pc.all(fitting).as_py():
            alleles = pc.utf8_slice_codeunits(names, len(locus) + 1)
            if len(alleles.unique()) < len(alleles):
                cause = f"two alleles of {locus} have the same number"
                raise InputError.at(path, cause, "Download the locus again, or remove one of the two")
            return locus, alleles
        if fitting[0].as_py():
            stranger = names[pc.index(fitting, False).as_py()].as_py()
    cause = f"the record {shorten(stranger)} is not named as an allele of the file's locus"
    remedy = (
        f"A scheme's folder holds one FASTA file for each locus, with records such as {stem}_1, and no other"
    )
    raise InputError.at(path, cause, remedy)
