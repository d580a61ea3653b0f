"""The one reader of sequence files."""

import io
from collections.abc import Generator, Iterator
from contextlib import nullcontext

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.inputs import FilePath, InputFile, open_input
from seeddb.io.sequences.proteins import is_protein, read_proteins
from seeddb.io.sequences.records import Records, shorten
from seeddb.io.sequences.spelling import Spelling
from seeddb.model.genome import SEEDABLE, Codes, Layout
from seeddb.runtime.descriptors import is_database

_TWOBIT_SIGNATURES = (b"\x1a\x41\x27\x43", b"\x43\x27\x41\x1a")
_SHORT = 20
# Wheat and maize keep a tenth of their bases or more in upper case.
_LEAST_UNMASKED = 0.03


class SequenceReader:
    """Iterating yields fresh arrays of codes that together are the genome's axis (see `genome`).

    The attributes hold once the iteration has ended. `known` counts A, C, G and T, and `unmasked`
    those in upper case. A genome that is `mostly_masked` should be seeded as if it had no mask.
    """

    layout: Layout
    spelling: Spelling

    def __init__(
        self, path: FilePath, batch_size: int = 1 << 20, text: bytes | None = None, proteins: bool = False
    ) -> None:
        """Read the file `path`, or else `text`, which messages then call by that name.

        `proteins` is for the queries of `search`, which may be proteins, and whose IUPAC codes are kept.
        The attribute then tells whether they are proteins.
        """
        self.proteins = proteins
        self._text = text
        self.path = path
        self.known = 0
        self.unmasked = 0
        self.warning: str | None = None
        self._batch_size = batch_size

    @property
    def mostly_masked(self) -> bool:
        return is_mostly_masked(self.known, self.unmasked)

    def features(self) -> Iterator[pa.Table]:
        """The annotation that the file holds beside its bases, as in `io.features.rows`."""
        return self._features() if self._features else iter(())

    def __iter__(self) -> Iterator[Codes]:
        self.known = self.unmasked = 0
        # Opening and closing an index would drop this process's lock on it.
        if self._text is None and str(self.path) != "-" and is_database(self.path):
            cause = "this is a DuckDB file, such as an index, not a sequence file"
            raise InputError.at(self.path, cause, "The arguments may be swapped: give a sequence file here")
        given = None if self._text is None else InputFile(io.BytesIO(self._text), str(self.path))
        with nullcontext(given) if given else open_input(self.path) as source:
            batches = self._parsed(source)
            while True:
                try:
                    batch = next(batches)
                except StopIteration as end:
                    records: Records = end.value
                    break
                if known := int(np.count_nonzero(batch)):
                    self.known += known
                    self.unmasked += int(np.count_nonzero(batch >= SEEDABLE))
                yield batch
        self.layout, self._features = records.layout, records.features
        self.spelling = records.spelling or Spelling.plain(len(self.layout.names))
        remarks = self._remarks(records)
        self.warning = f"{source.label}: {'; '.join(remarks)}." if remarks else None

    def _parsed(self, source: InputFile) -> Generator[Codes, None, Records]:
        # Imported here so that a wrong path is reported before Numba loads.
        from seeddb.io.sequences.annotated import annotated_format, read_flat_file, read_gff
        from seeddb.io.sequences.fasta import read_fasta
        from seeddb.io.sequences.twobit import read_twobit

        iupac, self.proteins = self.proteins, self.proteins and is_protein(source.opening)
        if source.head.startswith(_TWOBIT_SIGNATURES):
            return read_twobit(source, self._batch_size)
        if self.proteins:
            return read_proteins(source, self._batch_size)
        read = {"flat": read_flat_file, "gff": read_gff, None: read_fasta}[annotated_format(source.opening)]
        return read(source, self._batch_size, iupac)

    def _remarks(self, records: Records) -> list[str]:
        remarks = list(records.remarks)
        if records.gaps:
            remarks.append(f"{_counted(records.gaps, 'gap')} left out, so positions count without the '-'")
        letters = self.spelling.letters
        if ambiguous := int(letters.lengths[letters.ascii != ord("n")].sum()):
            remarks.append(f"{_counted(ambiguous, 'IUPAC ambiguity code')} treated as N")
        lengths = records.layout.lengths
        for kind, chosen in [
            ("empty", lengths == 0),
            ("all N", (lengths > 0) & ~records.has_bases),
            (f"shorter than {_SHORT} bases", (lengths < _SHORT) & records.has_bases),
        ]:
            if count := int(chosen.sum()):
                example = shorten(records.layout.names[int(chosen.argmax())].as_py())
                more = ", ..." if count > 1 else ""
                remarks.append(f"{_counted(count, 'record')} {kind} ({example}{more})")
        if self.mostly_masked:
            share = "nearly all" if self.unmasked else "all"
            remarks.append(f"{share} bases are lower case, so the genome is seeded as unmasked")
        return remarks


def is_mostly_masked(known: int, unmasked: int) -> bool:
    return unmasked < _LEAST_UNMASKED * known


def _counted(count: int, noun: str) -> str:
    return f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"
