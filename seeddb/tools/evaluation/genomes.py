"""A genome that is given by its name in an index, or as a sequence file."""

import os
import tempfile
from pathlib import Path

import numpy as np

from seeddb.io.inputs import FilePath, label_of
from seeddb.io.sequences.reader import SequenceReader
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.resources import Resources
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes, unknown
from seeddb.store.file import reading
from seeddb.store.loading import fitting_codes


def layout_of(index: FilePath | None, name: FilePath) -> Layout:
    if index is not None and (stored := _stored(Path(index), name)):
        with reading(Path(index)) as connection:
            return load_layout(connection, stored)
    reader = SequenceReader(name)
    for _ in reader:
        pass
    return reader.layout


def genome_of(index: Path, name: FilePath, resources: Resources, scratch: Path) -> Genome:
    if stored := _stored(index, name):
        with reading(index) as connection:
            codes = fitting_codes(connection, stored, resources, scratch)
            return Genome(stored.name, load_layout(connection, stored), codes)
    reader = SequenceReader(name)
    with tempfile.TemporaryFile(dir=scratch) as file:
        file.writelines(batch.data for batch in reader)
        file.flush()
        return Genome(label_of(name), reader.layout, np.asarray(np.memmap(file, np.uint8, "r")))


def _stored(index: Path, name: FilePath) -> StoredGenome | None:
    """None means that the name is that of a file."""
    with reading(index) as connection:
        genomes = stored_genomes(connection)
    if isinstance(name, str) and name in genomes:
        return genomes[name]
    if os.fspath(name) != "-" and not os.path.lexists(name):
        raise unknown(index, "genome", os.fspath(name), list(genomes), ", or give a sequence file")
    return None
