"""Verifying an index: the bases against their digest, and every seed and marker against the bases."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.attach import STORED, VECTOR_ROWS, Connection
from seeddb.store.bases import BaseCounter, load_layout, stored_blocks
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes
from seeddb.store.derived import require
from seeddb.store.earlier import stored_views
from seeddb.store.file import reading
from seeddb.store.markers import marker_rows
from seeddb.store.schema import (
    DERIVED_TABLES,
    FORMAT_VERSION,
    format_version,
    is_sparse,
    public_views,
    table_names,
)
from seeddb.store.seeding import missing_patterns
from seeddb.store.seeds import seed_counts, seed_rows

_MIX = np.uint64(0x9E3779B97F4A7C15)

# By genome id and kind, the number of rows and a checksum. Both are the same in any order of the rows.
Sums = Counter[tuple[int, str]]


def check(path: Path, resources: Resources) -> None:
    """Raise an InputError at the first fault. DuckDB checks the sum of every block that it reads."""
    with scratch_folder(resources.temp_dir) as scratch, reading(path) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        genomes, patterns = list(stored_genomes(connection).values()), all_patterns(connection).values()
        is_current = format_version(connection) == FORMAT_VERSION
        for table in sorted(table_names() - {"_bases", *DERIVED_TABLES}):
            connection.sql(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
        progress = Progress("checking", len(genomes) + len(patterns) + 1)
        for genome in genomes:
            if not _bases_hold(connection, genome):
                raise _damaged(path, f"the sequences of {genome.name} are not those that were stored")
            progress.advance()
        if not is_current:
            _check_earlier(connection, path, resources)
            return
        for view in public_views():
            connection.sql(f"DESCRIBE {view}").fetchall()
        if not is_sparse(connection) and missing_patterns(connection):
            raise _damaged(path, "not every genome has its seeds")
        for pattern in patterns:
            _check_seeds(connection, path, genomes, pattern, resources.threads)
            progress.advance()
        if genomes:
            stored = _marker_sums(connection.sql("FROM _markers").to_arrow_reader())
            found = _marker_sums(rows for rows, _ in marker_rows(connection, genomes, resources.threads))
            _compare(path, stored, found, genomes, "markers")
        progress.advance()


def _check_earlier(connection: Connection, path: Path, resources: Resources) -> None:
    """Check the file's stored markers and seeds, which other clients of DuckDB still read."""
    for table in DERIVED_TABLES:
        require(connection, table, resources)
    views = {"markers"} if is_sparse(connection) else {"markers", "seeds", "translated_seeds"}
    for view in sorted(views & stored_views(connection)):
        checksum = "sum(hash(sequence, position::BIGINT, strand, key::UBIGINT))"
        rows = f"SELECT genome, count(*), {checksum} FROM {{}} GROUP BY genome"
        stored, hashed = (
            set(connection.sql(rows.format(name)).fetchall()) for name in (f"{STORED}.{view}", view)
        )
        for genome, *_ in sorted(stored ^ hashed):
            cause = f"the index is damaged: the {view.replace('_', ' ')} of {genome} do not match its bases"
            keep = "--sparse" if is_sparse(connection) else "--dense"
            raise InputError.at(path, cause, f"`seeddb index {path} {keep}` hashes them again")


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
    rows = connection.sql("FROM _seeds WHERE pattern_id = ?", params=[pattern.id])
    stored = _seed_sums(rows.to_arrow_reader(VECTOR_ROWS))
    counts = {
        genome: seeds for (number, genome), seeds in seed_counts(connection).items() if number == pattern.id
    }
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
