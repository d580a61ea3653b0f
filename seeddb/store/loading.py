"""A stored genome's codes: in memory if they fit, else mapped from a temporary file."""

import mmap
import tempfile
import threading
import weakref
from pathlib import Path

import numpy as np

from seeddb.model.genome import Codes
from seeddb.runtime.resources import Resources
from seeddb.store.bases import BLOCK, stored_blocks
from seeddb.store.catalog import StoredGenome
from seeddb.store.file import Connection

_WATCH_SECONDS = 0.01


def footprint(connection: Connection, genome: StoredGenome) -> int:
    """The memory that the codes take. Blocks that are all N are never touched, and take none."""
    [(blocks,)] = connection.sql(
        "SELECT count(*) FROM _bases WHERE genome_id = ?", params=[genome.id]
    ).fetchall()
    return min(blocks * BLOCK, genome.size)


def fitting_codes(
    connection: Connection, genome: StoredGenome, resources: Resources, folder: Path, taken: int = 0
) -> Codes:
    """`taken` is the memory that other genomes hold already."""
    if taken + footprint(connection, genome) <= resources.genome_memory:
        return _load_codes(connection, genome)
    return _map_codes(connection, genome, folder, resources.memory)


def _load_codes(connection: Connection, genome: StoredGenome) -> Codes:
    codes = np.zeros(genome.size, np.uint8)
    for start, _, _, block in stored_blocks(connection, genome):
        codes[start : start + len(block)] = block
    return codes


def _map_codes(connection: Connection, genome: StoredGenome, folder: Path, memory: int) -> Codes:
    """Whenever the process holds more than `memory`, the mapped pages go back to the system's file cache."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.truncate(genome.size)
        for start, _, _, block in stored_blocks(connection, genome):
            file.seek(start)
            file.write(block.data)
        file.flush()
        mapping = mmap.mmap(file.fileno(), genome.size)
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
