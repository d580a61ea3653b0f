"""Verifying an index: the bases against their digest, and every seed against the bases."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path

import numpy as np

from seeddb.errors import InputError
from seeddb.model.genome import Codes
from seeddb.runtime.database import limit, sql_text
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.store.bases import Tally, load_layout, stored_blocks
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.loading import fitting_codes, seeded_codes
from seeddb.store.migration import OLD_VIEWS, format_1_table
from seeddb.store.runs import run_tables
from seeddb.store.schema import FORMAT_VERSION, format_version, is_sparse, public_views
from seeddb.store.seeding import missing_patterns
from seeddb.store.seeds import SeedSet, seed_sets, stream_seeds

# Early indexes of format 2 lack these.
_TRANSLATED = {"translated_patterns", "translated_seeds"}
_MIX = np.uint64(0x9E3779B97F4A7C15)


def check(path: Path, resources: Resources) -> None:
    """Raise an InputError at the first fault. DuckDB checks the sum of every block that it reads."""
    with scratch_folder(resources.temp_dir) as scratch, reading(path) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        genomes = {genome.id: genome for genome in stored_genomes(connection).values()}
        patterns = {pattern.id: pattern for pattern in all_patterns(connection).values()}
        for table in run_tables(connection):
            connection.sql(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
        version = format_version(connection)
        for view in OLD_VIEWS[version] - _TRANSLATED if version in OLD_VIEWS else public_views():
            connection.sql(f"DESCRIBE {view}").fetchall()
        sets, old = seed_sets(connection), version < FORMAT_VERSION
        progress = Progress("checking", len(genomes) + len(sets))
        for genome in genomes.values():
            if not _bases_hold(connection, genome):
                raise _damaged(path, f"the sequences of {genome.name} are not those that were stored")
            if version == 1:
                codes = fitting_codes(connection, [genome], resources, scratch)
                for pattern in patterns.values():
                    _compare(
                        path, _format_1_seeds(connection, genome, pattern), codes, genome, pattern.keyspace
                    )
            progress.advance()
        if (
            not old
            and not is_sparse(connection)
            and (missing_patterns(connection) or not all(_is_whole(own, genomes, patterns) for own in sets))
        ):
            raise _damaged(path, "not every genome has its seeds")
        for stored in sets:
            members, keyspace = (
                [genomes[own] for own, _ in stored.members],
                patterns[stored.pattern_id].keyspace,
            )
            codes = seeded_codes(connection, members, patterns[stored.pattern_id].code, resources, scratch)
            _compare(path, _in_order(stream_seeds(connection, stored)), codes, members[0], keyspace)
            progress.advance()
        if not old and connection.sql(sql_text("index/misplaced_pages")).fetchall():
            raise _damaged(path, "the pages of seeds do not match their description")


def _damaged(path: Path, fault: str) -> InputError:
    return InputError.at(path, f"the index is damaged: {fault}", "Index the genome again with --replace")


def _bases_hold(connection: Connection, genome: StoredGenome) -> bool:
    tally = Tally()
    for blocks in stored_blocks(connection, genome):
        if any(len(own.packed) != -(-own.length // 4) or not len(own.runs) for own in blocks):
            return False
        tally.add(blocks)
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


def _is_whole(stored: SeedSet, genomes: dict[int, StoredGenome], patterns: dict[int, StoredPattern]) -> bool:
    if stored.pattern_id not in patterns:
        return False
    members = [genomes[own] for own, _ in stored.members if own in genomes]
    sizes = [(own.in_frames() if patterns[stored.pattern_id].code else own).size for own in members]
    edges = [*(origin for _, origin in stored.members), stored.size]
    return edges == list(accumulate(sizes, initial=0))


def _compare(
    path: Path, stored: Iterable[Seeds], codes: Codes, genome: StoredGenome, keyspace: Keyspace
) -> None:
    hashed = Seeder(codes, [keyspace], False, "auto").unsorted(0, (1 << keyspace.bits) - 1)
    try:
        same = _checksum(stored) == _checksum(hashed)
    except ValueError:
        same = False
    if not same:
        raise _damaged(path, f"the seeds of {genome.name} for {keyspace.pattern} do not match its bases")


def _checksum(batches: Iterable[Seeds]) -> int:
    """The same in any order, so that nothing need be sorted."""
    total = 0
    for seeds in batches:
        mixed = (seeds.keys.astype(np.uint64) + _MIX) * _MIX
        mixed = (mixed ^ mixed >> np.uint64(32) ^ seeds.positions.astype(np.uint64)) * _MIX
        total += int((mixed ^ mixed >> np.uint64(32)).sum())
    return total % (1 << 64)


def _in_order(batches: Iterable[Seeds]) -> Iterator[Seeds]:
    before: list[Seeds] = []
    for seeds in batches:
        both = Seeds.joined([*before, seeds])
        keys, positions = both.keys, both.positions
        if np.any((keys[1:] < keys[:-1]) | (keys[1:] == keys[:-1]) & (positions[1:] <= positions[:-1])):
            raise ValueError("The seeds are out of order.")
        before = [both[-1:]]
        yield seeds


def _format_1_seeds(connection: Connection, genome: StoredGenome, pattern: StoredPattern) -> Iterator[Seeds]:
    for rows in connection.sql(f"FROM {format_1_table(genome.id, pattern.id)}").to_arrow_reader(1 << 18):
        yield Seeds(pattern.keyspace.rotated(rows["key"].to_numpy()), rows["position"].to_numpy())
