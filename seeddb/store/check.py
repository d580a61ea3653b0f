"""Verifying an index: the bases against their digest, and every seed and marker against the bases."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.runtime.database import limit, sql_text
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.attach import VECTOR_ROWS, Connection
from seeddb.store.bases import BaseCounter, load_layout, stored_blocks
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes
from seeddb.store.file import reading
from seeddb.store.markers import marker_rows
from seeddb.store.migration import OLD_VIEWS
from seeddb.store.runs import run_tables
from seeddb.store.schema import FORMAT_VERSION, format_version, is_sparse, public_views
from seeddb.store.seeding import missing_patterns
from seeddb.store.seeds import seed_counts, seed_rows

# Early indexes of format 2 lack these.
_TRANSLATED = {"translated_patterns", "translated_seeds"}
_MIX = np.uint64(0x9E3779B97F4A7C15)

# By genome id and kind, the number of rows and a checksum. Both are the same in any order of the rows.
Sums = Counter[tuple[int, str]]


def check(path: Path, resources: Resources) -> None:
    """Raise an InputError at the first fault. DuckDB checks the sum of every block that it reads."""
    with scratch_folder(resources.temp_dir) as scratch, reading(path) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        genomes, patterns = list(stored_genomes(connection).values()), all_patterns(connection).values()
        version = format_version(connection)
        is_current = version == FORMAT_VERSION
        for table in run_tables(connection) + ["_features"] * is_current:
            connection.sql(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
        for view in public_views() if is_current else OLD_VIEWS[version] - _TRANSLATED:
            connection.sql(f"DESCRIBE {view}").fetchall()
        progress = Progress("checking", len(genomes) + len(patterns) + is_current)
        for genome in genomes:
            if not _bases_hold(connection, genome):
                raise _damaged(path, f"the sequences of {genome.name} are not those that were stored")
            progress.advance()
        if is_current and not is_sparse(connection) and missing_patterns(connection):
            raise _damaged(path, "not every genome has its seeds")
        for pattern in patterns:
            _check_seeds(connection, path, genomes, pattern, resources.threads)
            progress.advance()
        if is_current and genomes:
            stored = _marker_sums(connection.sql("FROM _markers").to_arrow_reader())
            found = _marker_sums(rows for rows, _ in marker_rows(connection, genomes, resources.threads))
            _compare(path, stored, found, genomes, "markers")
        progress.advance(is_current)


def _damaged(path: Path, fault: str) -> InputError:
    return InputError.at(path, f"the index is damaged: {fault}", "Index the genome again with --replace")


def _bases_hold(connection: Connection, genome: StoredGenome) -> bool:
    counter = BaseCounter()
    for blocks in stored_blocks(connection, genome):
        if any(len(own.packed) != -(-own.length // 4) or not len(own.runs) for own in blocks):
            return False
        counter.add(blocks)
    layout = load_layout(connection, genome)
    starts = connection.sql(
        "SELECT start FROM _sequences WHERE genome_id = ? ORDER BY id", params=[genome.id]
    ).fetchnumpy()["start"]
    return (
        counter.digest(layout) == genome.digest
        and np.array_equal(starts, layout.starts)
        and (layout.size, len(starts), layout.lengths.sum()) == (genome.size, genome.sequences, genome.length)
        and counter.composition.tolist() == genome.composition
    )


def _check_seeds(
    connection: Connection, path: Path, genomes: Sequence[StoredGenome], pattern: StoredPattern, threads: int
) -> None:
    what = f"seeds for {pattern.keyspace.pattern}"
    if format_version(connection) == FORMAT_VERSION:
        rows = connection.sql("FROM _seeds WHERE pattern_id = ?", params=[pattern.id])
        stored = _seed_sums(rows.to_arrow_reader(VECTOR_ROWS))
        counts = {
            genome: seeds for (own, genome), seeds in seed_counts(connection).items() if own == pattern.id
        }
    else:
        view, values = "seeds", {"pattern": pattern.keyspace.pattern.text}
        if pattern.code:
            view, values = "translated_seeds", values | {"code": str(pattern.code)}
        stored = _seed_sums(connection.sql(sql_text(f"check/old_{view}"), params=values).to_arrow_reader())
        counts = {genome: seeds for (genome, kind), seeds in stored.items() if kind == "rows"}
    seeded = [genome for genome in genomes if genome.id in counts]
    batches = seed_rows(connection, seeded, [pattern], "auto", threads) if seeded else ()
    hashed = _seed_sums(rows for [rows], _ in batches)
    _compare(path, stored, hashed, genomes, what)
    if any(hashed[genome, "rows"] != seeds for genome, seeds in counts.items()):
        raise _damaged(path, f"the {what} are miscounted")


def _compare(path: Path, stored: Sums, expected: Sums, genomes: Sequence[StoredGenome], what: str) -> None:
    names = {genome.id: genome.name for genome in genomes}
    for genome, kind in sorted(stored.keys() | expected.keys()):
        if (stored[genome, kind] - expected[genome, kind]) % (1 << 64):
            raise _damaged(
                path, f"the {what} of {names.get(genome, 'a removed genome')} do not match its bases"
            )


def _seed_sums(batches: Iterable[pa.Table | pa.RecordBatch]) -> Sums:
    sums: Sums = Counter()
    for rows in _filled(batches):
        sizes = np.diff(rows["keys"].offsets)
        genomes, sequences, firsts, steps = (
            np.repeat(rows[name].to_numpy(), sizes)
            for name in ("genome_id", "sequence_id", "position", "step")
        )
        ranks = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        keys = rows["keys"].flatten().to_numpy(zero_copy_only=False)
        _add(sums, genomes, [sequences, firsts + steps * ranks, steps, keys])
    return sums


def _marker_sums(batches: Iterable[pa.Table | pa.RecordBatch]) -> Sums:
    sums: Sums = Counter()
    for rows in _filled(batches):
        genomes, *columns = (column.to_numpy(zero_copy_only=False) for column in rows.columns)
        _add(sums, genomes, columns)
    return sums


def _filled(batches: Iterable[pa.Table | pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return (rows for batch in batches for rows in pa.table(batch).to_batches() if len(rows))


def _add(sums: Sums, genomes: np.ndarray, columns: Sequence[np.ndarray]) -> None:
    mixed = np.zeros(len(genomes), np.uint64)
    for column in columns:
        mixed = (mixed ^ mixed >> np.uint64(32) ^ column.astype(np.uint64)) * _MIX + _MIX
    starts = np.flatnonzero(np.diff(genomes, prepend=-1))
    totals = np.add.reduceat(mixed ^ mixed >> np.uint64(32), starts) if len(starts) else starts
    for genome, rows, total in zip(
        genomes[starts].tolist(), np.diff(starts, append=len(mixed)).tolist(), totals.tolist()
    ):
        sums[genome, "rows"] += rows
        sums[genome, "checksum"] += total
