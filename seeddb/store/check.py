"""Verifying an index: the bases against their digest, and every seed against the bases."""

from pathlib import Path

import numpy as np

from seeddb.errors import InputError
from seeddb.model.genome import Codes
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.seeds.hashing.keyspace import bin_ranges
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.store.bases import Tally, load_layout, stored_blocks
from seeddb.store.catalog import StoredGenome, StoredPattern, stored_genomes, stored_patterns
from seeddb.store.file import VIEWS, Connection, reading, seed_table
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import RUN_TABLES
from seeddb.store.seeds import read_histogram, read_seeds, seed_sets


def check(path: Path, resources: Resources) -> None:
    """Raise an InputError at the first fault. DuckDB checks the sum of every block that it reads."""
    with scratch_folder(resources.temp_dir) as scratch, reading(path) as connection:
        limit(connection, resources.threads, resources.database_memory // 2, scratch / "spill")
        genomes, patterns = stored_genomes(connection).values(), stored_patterns(connection).values()
        if seed_sets(connection) != {(genome.id, pattern.id) for genome in genomes for pattern in patterns}:
            raise _damaged(path, "not every genome has seeds for every pattern")
        for table in RUN_TABLES:
            connection.sql(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
        for view in VIEWS:
            connection.sql(f"FROM {view} LIMIT 0").fetchall()
        progress = Progress("checking", len(genomes))
        for genome in genomes:
            if not _bases_hold(connection, genome):
                raise _damaged(path, f"the sequences of {genome.name} are not those that were stored")
            codes = fitting_codes(connection, genome, resources, scratch)
            for pattern in patterns:
                if not _seeds_hold(connection, genome, codes, pattern, resources):
                    raise _damaged(
                        path,
                        f"the seeds of {genome.name} for {pattern.keyspace.pattern} do not match its bases",
                    )
            progress.advance()


def _damaged(path: Path, fault: str) -> InputError:
    return InputError.at(path, f"the index is damaged: {fault}", "Index the genome again with --replace")


def _bases_hold(connection: Connection, genome: StoredGenome) -> bool:
    tally = Tally()
    try:
        for start, packed, runs, block in stored_blocks(connection, genome):
            tally.add(start, block, packed, runs)
    except ValueError:
        return False
    layout = load_layout(connection, genome)
    starts = connection.sql(
        "SELECT start FROM _sequences WHERE genome_id = ? ORDER BY id", params=[genome.id]
    ).fetchnumpy()["start"]
    return (
        tally.digest(layout) == genome.digest
        and np.array_equal(starts, layout.starts)
        and (layout.size, len(starts), layout.lengths.sum()) == (genome.size, genome.sequences, genome.length)
        and tally.composition.tolist() == genome.composition
    )


def _seeds_hold(
    connection: Connection, genome: StoredGenome, codes: Codes, pattern: StoredPattern, resources: Resources
) -> bool:
    seeder = Seeder(codes, [pattern.keyspace], False, "auto")
    counts = seeder.count(resources.threads)
    histogram = counts.sum(axis=(0, 1))
    [(rows,)] = connection.sql(f"SELECT count(*) FROM {seed_table(genome.id, pattern.id)}").fetchall()
    if rows != histogram.sum() or not np.array_equal(
        histogram, read_histogram(connection, genome.id, pattern.id)
    ):
        return False
    for first, last in bin_ranges(
        histogram, min(1 << 26, resources.slice_memory // 48), 0, pattern.keyspace.bins
    ):
        [expected] = seeder.sorted(counts, first, last)
        stored = read_seeds(connection, genome.id, pattern.id, *pattern.keyspace.key_range(first, last))
        if not (
            np.array_equal(expected.keys, stored.keys)
            and np.array_equal(expected.positions, stored.positions)
        ):
            return False
    return True
