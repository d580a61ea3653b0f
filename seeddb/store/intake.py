"""From a genome file to what the index keeps of it. This runs on other threads, and touches no database."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.io.inputs import label_of
from seeddb.io.sequences.genome_files import GenomeFile
from seeddb.io.sequences.names import legible
from seeddb.io.sequences.reader import SequenceReader, is_mostly_masked
from seeddb.io.sequences.spelling import Spelling
from seeddb.model.genome import MARGIN, Codes, Layout
from seeddb.store.bases import BaseCounter
from seeddb.store.catalog import StoredGenome
from seeddb.store.fragments import Fragments, cut_fragments

_BASES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Bases:
    """Some fragments of the genome of this name."""

    name: str
    fragments: Fragments


@dataclass(frozen=True)
class EndOfGenome:
    """The genome has the id 0, as it has no place in an index yet."""

    file: GenomeFile
    genome: StoredGenome
    layout: Layout
    spelling: Spelling


@dataclass(frozen=True)
class Features:
    """Rows as in `io.features.rows`, for the genomes of the file that is being read."""

    label: str
    rows: pa.Table


@dataclass(frozen=True)
class EndOfFile:
    warning: str | None


def read_genomes(
    file: GenomeFile, mask: bool, scratch: Path | None
) -> Iterator[Bases | EndOfGenome | Features | EndOfFile]:
    """The bases and the end of each genome of a file, then its features and those of its annotation files."""
    reader = SequenceReader(file.path, text=file.text)
    if file.name is not None:
        counter = BaseCounter()
        yield from _packed(file.name, reader, counter)
        yield _described(file, file.name, mask, reader.layout, reader.spelling, counter)
    else:
        # The records are known only at the end of the file.
        with tempfile.TemporaryFile(dir=scratch) as codes:
            codes.writelines(batch.data for batch in reader)
            layout = reader.layout
            for record, name in enumerate(layout.names.to_pylist()):
                alone = Layout.of(layout.names[record : record + 1], layout.lengths[record : record + 1])
                counter = BaseCounter()
                codes.seek(layout.starts[record])
                yield from _packed(name, _axis_of_one(codes, int(alone.lengths[0])), counter)
                yield _described(file, name, mask, alone, reader.spelling.of_record(layout, record), counter)
    yield from (Features(label_of(file.path), rows) for rows in reader.features())
    yield from annotation_features(file.annotations)
    yield EndOfFile(reader.warning)


def annotation_features(paths: Iterable[Path]) -> Iterator[Features]:
    for path in paths:
        from seeddb.io.features.annotation import read_annotation

        yield from (Features(label_of(path), rows) for rows in read_annotation(path))


def _packed(name: str, axis: Iterable[Codes], counter: BaseCounter) -> Iterator[Bases]:
    return (Bases(name, fragments) for fragments in cut_fragments(counter.passing(axis)))


def _axis_of_one(codes: BinaryIO, length: int) -> Iterable[Codes]:
    """Read the next `length` codes of a file, as the only sequence of an axis."""
    sizes = (min(_BASES_AT_ONCE, length - start) for start in range(0, length, _BASES_AT_ONCE))
    sequence = (np.frombuffer(codes.read(size), np.uint8) for size in sizes)
    return chain([np.zeros(MARGIN, np.uint8)], sequence, [np.zeros(1 + MARGIN, np.uint8)])


def _described(
    file: GenomeFile, name: str, mask: bool, layout: Layout, spelling: Spelling, counter: BaseCounter
) -> EndOfGenome:
    known = int(counter.composition.sum())
    masked = mask and not is_mostly_masked(known, counter.unmasked)
    genome = StoredGenome(
        id=0,
        name=name,
        source=legible(file.path.name) if file.text is None else "memory",
        digest=counter.digest(layout),
        masked=masked,
        size=layout.size,
        sequences=len(layout.starts),
        length=int(layout.lengths.sum()),
        seedable=counter.unmasked if masked else known,
        composition=counter.composition.tolist(),
        spelling=spelling.digest(),
    )
    return EndOfGenome(file, genome, layout, spelling)
