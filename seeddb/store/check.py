"""Verifying an index: each genome against its digest, and each flank, marker and seed against the bases."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.sequences.spelling import Spelling
from seeddb.model.genome import Codes, Layout
from seeddb.runtime.database import limit, sql_text
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.seeds.markers import find_markers
from seeddb.store.attach import STORED, VECTOR_ROWS, Connection
from seeddb.store.bases import BaseCounter
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes
from seeddb.store.derived import require
from seeddb.store.earlier import stored_views
from seeddb.store.file import reading
from seeddb.store.fragments import FLANK, cut_fragments
from seeddb.store.pool import marker_rows, read_fragments
from seeddb.store.regions import STREAMED_BASES, Axis, Blocks
from seeddb.store.schema import (
    DERIVED_TABLES,
    FORMAT_VERSION,
    format_version,
    is_sparse,
    public_views,
    table_names,
)
from seeddb.store.seeding import missing_patterns
from seeddb.store.seeds import counted_seeds, plan_seeds, seed_counts, seed_rows
from seeddb.store.spelling import load_spelling

_MIX = np.uint64(0x9E3779B97F4A7C15)


def check(path: Path, resources: Resources) -> None:
    """Raise an InputError at the first fault. DuckDB checks the sum of every block that it reads."""
    with scratch_folder(resources.temp_dir) as scratch, reading(path) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        genomes, patterns = list(stored_genomes(connection).values()), all_patterns(connection).values()
        for table in sorted(table_names() - set(DERIVED_TABLES)):
            connection.sql(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
        progress = Progress("checking", len(genomes) + len(patterns) + 1)
        _check_genomes(connection, path, genomes, progress)
        if format_version(connection) < FORMAT_VERSION:
            _check_earlier(connection, path, resources)
            return
        for view in public_views():
            connection.sql(f"DESCRIBE {view}").fetchall()
        _check_pool(connection, path)
        progress.advance()
        if not is_sparse(connection) and missing_patterns(connection):
            raise _damaged(path, "not every genome has its seeds")
        for pattern in patterns:
            _check_seeds(connection, path, genomes, pattern, resources.threads)
            progress.advance()


def _damaged(path: Path, fault: str, remedy: str = "Restore it from a copy, or build it again") -> InputError:
    return InputError.at(path, f"the index is damaged: {fault}", remedy)


def _check_genomes(
    connection: Connection, path: Path, genomes: list[StoredGenome], progress: Progress
) -> None:
    """Rebuild each genome, and cut it again. The hashes of its contexts also vouch for the stored flanks."""
    for axis in _axes(genomes):
        reader, (layout, ranks) = Blocks(connection, axis), axis.layout(connection)
        spelling = load_spelling(connection, axis)
        together = [*reader.stream(connection, 0, axis.size)] if len(axis.genomes) > 1 else []
        values = {"first": int(axis.ids[0]), "last": int(axis.ids[-1])}
        hashes = dict(connection.execute(sql_text("pool/hash_sums"), values).fetchall())
        for rank, (genome, origin) in enumerate(zip(axis.genomes, axis.origins.tolist())):
            rows = slice(*ranks.searchsorted([rank, rank + 1]))
            stored = Layout(layout.names[rows], layout.starts[rows] - origin, layout.lengths[rows])
            letters = spelling.letters.within(origin, origin + genome.size, -origin)
            spelled = genome.spelling in (None, Spelling(spelling.descriptions[rows], letters).digest())
            codes: Iterable[Codes] = [part[origin : origin + genome.size] for part in together]
            codes = codes or reader.stream(connection, origin, origin + genome.size)
            if not spelled or not _holds(genome, stored, codes, hashes.get(genome.id, 0)):
                raise _damaged(path, f"the sequences of {genome.name} are not those that were stored")
            progress.advance()


def _axes(genomes: list[StoredGenome]) -> Iterator[Axis]:
    """Group small genomes so that one read gives them all. A large one stands alone."""
    first = size = 0
    for rank, genome in enumerate(genomes):
        if size and size + genome.size > STREAMED_BASES:
            yield Axis(genomes[first:rank])
            first, size = rank, 0
        size += genome.size
    if size:
        yield Axis(genomes[first:])


def _holds(genome: StoredGenome, layout: Layout, axis: Iterable[Codes], hash_sum: int) -> bool:
    counter = BaseCounter()
    found = sum(
        int(fragments.hashes.sum(dtype=np.int64)) for fragments in cut_fragments(counter.passing(axis))
    )
    return (
        (counter.digest(layout), counter.composition.tolist(), found)
        == (genome.digest, genome.composition, hash_sum)
        and np.array_equal(layout.starts, Layout.of(layout.names, layout.lengths).starts)
        and (layout.size, len(layout.starts), layout.lengths.sum())
        == (genome.size, genome.sequences, genome.length)
    )


def _check_pool(connection: Connection, path: Path) -> None:
    ids = connection.sql("SELECT id FROM _fragments ORDER BY id").to_arrow_table()["id"].to_numpy()
    if connection.sql(sql_text("pool/misplaced_runs")).fetchall():
        raise _damaged(path, "a run of fragments does not fit its place")

    def markers() -> Iterator[pa.Table]:
        for rows in read_fragments(connection, ids, True):
            if not np.array_equal(rows.contexts.hashes(), rows.hashes):
                raise _damaged(path, "a fragment does not match its hash")
            yield marker_rows(
                find_markers(rows.codes), rows.edges[:-1] + FLANK, rows.contexts.lengths, rows.ids
            )

    if _checksum(markers()) != _checksum(connection.sql("FROM _markers").to_arrow_reader()):
        raise _damaged(path, "the markers do not match the bases")


def _check_seeds(
    connection: Connection, path: Path, genomes: Sequence[StoredGenome], pattern: StoredPattern, threads: int
) -> None:
    what, remedy = (
        f"the seeds for {pattern.keyspace.pattern}",
        "`seeddb index DB --sparse`, then `--dense`, hashes them again",
    )
    counts = {
        genome: seeds for (number, genome), seeds in seed_counts(connection).items() if number == pattern.id
    }
    # With a parameter, DuckDB 1.5 would fetch all rows before it gives the first.
    stored = _checksum(
        connection.sql(f"FROM _seeds WHERE pattern_id = {pattern.id:d}").to_arrow_reader(VECTOR_ROWS)
    )
    hashed = 0
    if seeded := [genome for genome in genomes if genome.id in counts]:
        plan_seeds(connection, seeded, pattern, again=True)
        hashed = _checksum(rows for rows, _ in seed_rows(connection, seeded, pattern, "auto", threads))
    if stored != hashed:
        raise _damaged(path, f"{what} do not match the bases", remedy)
    if counts and counted_seeds(connection, pattern, list(counts)) != counts:
        raise _damaged(path, f"{what} are miscounted", remedy)


def _check_earlier(connection: Connection, path: Path, resources: Resources) -> None:
    """Check the file's stored markers and seeds, which other clients of DuckDB still read."""
    require(connection, "_seeds", resources)
    views = {"markers"} if is_sparse(connection) else {"markers", "seeds", "translated_seeds"}
    for view in sorted(views & stored_views(connection)):
        checksum = "sum(hash(sequence, position::BIGINT, strand, key::UBIGINT))"
        texts = (
            f"SELECT genome, count(*), {checksum} FROM {name} GROUP BY genome"
            for name in (f"{STORED}.{view}", view)
        )
        stored, hashed = (set(connection.sql(text).fetchall()) for text in texts)
        for genome, *_ in sorted(stored ^ hashed):
            option = "--sparse" if is_sparse(connection) else "--dense"
            remedy = f"`seeddb index {path} {option}` hashes them again"
            raise _damaged(path, f"the {view.replace('_', ' ')} of {genome} do not match its bases", remedy)


def _checksum(batches: Iterable[pa.Table | pa.RecordBatch]) -> int:
    """Return a sum over the rows that does not depend on their order.

    A list counts with each member's rank.
    """
    total = 0
    for rows in (rows for batch in batches for rows in pa.table(batch).to_batches() if len(rows)):
        mixed = np.zeros(len(rows), np.uint64)
        for column in rows.columns:
            if pa.types.is_list(column.type):
                sizes = np.diff(column.offsets)
                ranks = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
                mixed, column = np.repeat(mixed, sizes) + ranks.astype(np.uint64), column.flatten()
            values = column.to_numpy(zero_copy_only=False).astype(np.uint64)
            mixed = (mixed ^ mixed >> np.uint64(32) ^ values) * _MIX + _MIX
        total += int((mixed ^ mixed >> np.uint64(32)).sum(dtype=np.uint64))
    return total % (1 << 64)
