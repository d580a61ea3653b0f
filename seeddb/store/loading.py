"""A stored genome's codes: in memory if they fit, else mapped from a temporary file."""

import mmap
import tempfile
import threading
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seeddb.model.frames import Frames
from seeddb.model.genome import Codes
from seeddb.runtime.resources import Resources
from seeddb.seeds.hashing.translation import six_frames
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.regions import Axis, Blocks

# Random reads fault pages in fast. At 0.01, a Dask worker of 700 MB reached 96% of its limit.
_WATCH_SECONDS = 0.002
_WRITTEN = 1 << 24


def fitting_codes(
    connection: Connection,
    genomes: StoredGenome | Sequence[StoredGenome] | Axis,
    resources: Resources,
    folder: Path,
    taken: int = 0,
) -> Codes:
    """The axes of several genomes lie end to end. `taken` is the memory that other genomes need."""
    genomes = [genomes] if isinstance(genomes, StoredGenome) else genomes
    axis = genomes if isinstance(genomes, Axis) else Axis(genomes)
    blocks = Blocks(connection, axis)
    # The pages of long runs of N are never touched.
    if (
        taken + min(2 * sum(sum(genome.composition) for genome in axis.genomes), axis.size)
        > resources.genome_memory
    ):
        return _map_codes(connection, blocks, axis.size, folder, resources.memory)
    codes = np.zeros(axis.size, np.uint8)
    blocks.fill(connection, codes, 0)
    return codes


def fitting_frames(
    codes: Codes, genomes: Sequence[StoredGenome], code: int, resources: Resources, folder: Path, taken: int
) -> Codes:
    """Translate the codes of some genomes, and return the six frames of each, end to end."""
    residues = new_codes(Frames(len(codes)).size, resources, folder, taken)
    for origin, genome in zip(Axis(genomes).origins, genomes):
        six_frames(codes[origin : origin + genome.size], code, residues[Frames(origin).size :])
    return residues


def new_codes(size: int, resources: Resources, folder: Path, taken: int) -> Codes:
    """All N, and to be written."""
    if taken + size <= resources.genome_memory:
        return np.zeros(size, np.uint8)
    with tempfile.TemporaryFile(dir=folder) as file:
        # A full disk would kill the process at a write to the mapping.
        for start in range(0, size, _WRITTEN):
            file.write(bytes(min(_WRITTEN, size - start)))
        return mapped(file, size, resources.memory)


def _map_codes(connection: Connection, blocks: Blocks, size: int, folder: Path, memory: int) -> Codes:
    with tempfile.TemporaryFile(dir=folder) as file:
        file.truncate(size)
        for start in range(0, size, _WRITTEN):
            part = np.zeros(min(_WRITTEN, size - start), np.uint8)
            blocks.fill(connection, part, start)
            if part.any():
                file.seek(start)
                file.write(part.data)
        return mapped(file, size, memory)


def mapped(file: BinaryIO, size: int, memory: int) -> Codes:
    """Whenever the process holds more than `memory`, the mapped pages go back to the system's file cache."""
    file.flush()
    mapping = mmap.mmap(file.fileno(), size)
    codes = np.frombuffer(mapping, np.uint8)
    released = threading.Event()
    weakref.finalize(codes, released.set)
    threading.Thread(target=_keep_within, args=(mapping, memory, released), daemon=True).start()
    return codes


def _keep_within(mapping: mmap.mmap, memory: int, released: threading.Event) -> None:
    import psutil

    process = psutil.Process()
    while not released.wait(_WATCH_SECONDS):
        if process.memory_info().rss > memory * 0.9:
            mapping.madvise(mmap.MADV_DONTNEED)
