"""The sequences to search for, from a file or from strings."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.io.inputs import label_of
from seeddb.io.sequences.reader import SequenceReader
from seeddb.io.sequences.records import shorten
from seeddb.io.sequences.strings import Strings, as_fasta
from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Genome, Layout, Positions
from seeddb.model.iupac import AMBIGUITY_CODES, ANY_BASE, SET_SHIFT
from seeddb.model.proteins import CODES
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.resources import Resources

Queries = os.PathLike[str] | Strings

_LETTERS = re.compile(r"(?i:[ACGTUNRYSWKMBDHVX\s]*)|[A-Z*\s]{10,}")
# The words of both strands of a base, while they are sorted.
_BYTES_PER_BASE = 64
# The genomes are read once for each batch. A larger table of words would only miss the cache more.
_BATCH_BASES = 1 << 22

# A peptide of this length is hardly ever made of A, C, G, T and N alone.
_SHORTEST_DNA = 15

# Shorter queries are probes. They hold few windows of a stored pattern, and only close matches of them
# can be significant, for which blastn's scores give a third more evidence than HOXD70.
PROBE_BASES = 64
# The lengths from which a probe may have 0, 1, 2 and 3 mismatches. Chance gives it under 2 sites in 500 Mb.
_DEFAULT_MISMATCH_LENGTHS = [15, 18, 22, 30]


def _unmasked() -> Codes:
    """A table that unmasks the reader's codes. An IUPAC code keeps its set, and gets the set's first base."""
    table = np.zeros(256, np.uint8)
    for base in range(4):
        table[[base | KNOWN, base | KNOWN | SEEDABLE]] = base | KNOWN | SEEDABLE
    for bases in AMBIGUITY_CODES.values():
        table[bases << SET_SHIFT] = bases << SET_SHIFT | (bases & -bases).bit_length() - 1 | KNOWN | SEEDABLE
    return table


_UNMASKED = _unmasked()
_SET_OF_CODE = np.array([(code & KNOWN > 0) << (code & 3) for code in range(16)], np.uint8)
_COMPLEMENT_OF_SET = np.array([int(f"{bases:04b}"[::-1], 2) for bases in range(16)], np.uint8)


@dataclass(frozen=True)
class QuerySet(Genome):
    """The queries on one axis. In `codes`, which the aligner reads, an IUPAC code is its first base."""

    proteins: bool
    code_places: Positions
    code_sets: Codes
    given_mismatches: int | None

    @cached_property
    def probes(self) -> NDArray[np.bool_]:
        return self.layout.lengths < PROBE_BASES

    @cached_property
    def mismatches(self) -> Positions:
        """The mismatches up to which all sites of each query are found, or -1 if sites are not looked for."""
        lengths = self.layout.lengths
        if self.given_mismatches is not None:
            return np.where(lengths > 0, np.minimum(self.given_mismatches, lengths), -1)
        # A run of N is a mask or a barcode, and makes a probe no more specific.
        near = np.diff(self._n_in_probes) == 1
        in_runs = self._n_in_probes[np.union1d(np.flatnonzero(near), np.flatnonzero(near) + 1)]
        letters = lengths - np.bincount(self.layout.locate(in_runs), minlength=len(lengths))
        return np.where(self.probes, np.searchsorted(_DEFAULT_MISMATCH_LENGTHS, letters, "right") - 1, -1)

    @cached_property
    def sets(self) -> Codes:
        """The set of bases (`model.iupac`) that each oriented position matches. N matches only in a probe."""
        forward = _SET_OF_CODE[self.codes]
        forward[self.code_places], forward[self._n_in_probes] = self.code_sets, ANY_BASE
        return np.append(forward, _COMPLEMENT_OF_SET[forward[::-1]])

    @cached_property
    def ambiguous(self) -> Positions:
        """The oriented positions, in order, of the letters that match several bases."""
        forward = np.append(self.code_places, [] if self.proteins else self._n_in_probes).astype(np.int64)
        return np.sort(np.append(forward, ~forward))

    def codes_with_n(self, start: int, end: int) -> Codes:
        """A copy of these codes, with N for each ambiguity code."""
        codes, (first, last) = self.codes[start:end].copy(), self.code_places.searchsorted([start, end])
        codes[self.code_places[first:last] - start] = 0
        return codes

    @cached_property
    def _n_in_probes(self) -> Positions:
        places = run_rows(self.layout.starts[self.probes], self.layout.lengths[self.probes])
        return places[self.codes[places] == 0]


def file_of(queries: Queries) -> Path | None:
    """A string is a file if one has that name, or if it is not bases, a protein in capitals or FASTA."""
    if isinstance(queries, str) and not os.path.lexists(queries):
        return None if _LETTERS.fullmatch(queries) or queries.lstrip().startswith(">") else Path(queries)
    return Path(queries) if isinstance(queries, str | os.PathLike) else None


def read_queries(queries: Queries, mismatches: int | None, resources: Resources) -> QuerySet:
    """Read all queries into memory, unmasked."""
    path = file_of(queries)
    text = None if path or isinstance(queries, os.PathLike) else as_fasta(queries, "query")
    reader = SequenceReader(path or "the queries", text=text, proteins=True)
    parts, size = [], 0
    for part in reader:
        parts.append(part if reader.proteins else _UNMASKED[part])
        size += len(part)
        if 2 * size > resources.genome_memory:
            remedy = "Split the file, raise --memory, or compare whole genomes with `seeddb query`"
            raise InputError.at(label_of(reader.path), "these queries do not fit in memory", remedy)
    if (longest := int(reader.layout.lengths.max())) * _BYTES_PER_BASE > resources.slice_memory:
        cause = f"a query of {longest:,} bases is too long for a search in this memory"
        raise InputError.at(label_of(reader.path), cause, "Use `seeddb query`, or raise --memory")
    codes, layout = np.concatenate(parts), reader.layout
    parts.clear()
    if reader.proteins:
        _refuse_dna(label_of(reader.path), codes, layout)
    places = np.empty(0, np.int64) if reader.proteins else np.flatnonzero(codes >> SET_SHIFT)
    sets = (codes[places] >> SET_SHIFT).astype(np.uint8)
    codes[places] &= (1 << SET_SHIFT) - 1
    return QuerySet(label_of(reader.path), layout, codes, reader.proteins, places, sets, mismatches)


def _refuse_dna(label: str, residues: Codes, layout: Layout) -> None:
    """Refuse a gene in a file that starts with proteins. It would be searched as a protein too."""

    def has(letters: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.logical_or.reduceat(letters, layout.starts)

    is_dna = ~has(~np.isin(residues, [0, *CODES[list(b"ACGTN")]])) & (layout.lengths >= _SHORTEST_DNA)
    for base in b"ACGT":
        is_dna &= has(residues == CODES[base])
    if is_dna.any():
        cause = (
            f"{shorten(layout.names[int(is_dna.argmax())].as_py())} is DNA, and earlier queries are proteins"
        )
        raise InputError.at(label, cause, "Search for each kind with a file of its own")


def batches(layout: Layout, resources: Resources) -> Iterator[range]:
    """The ids of queries that are searched together."""
    # The other half of the memory is for seeds.
    bases, first = min(_BATCH_BASES, resources.slice_memory // 2 // _BYTES_PER_BASE), 0
    ends = layout.starts + layout.lengths
    while first < len(ends):
        last = max(first + 1, int(ends.searchsorted(layout.starts[first] + bases)))
        yield range(first, last)
        first = last
