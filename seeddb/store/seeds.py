"""Key-sorted seeds in the index: writing them, reading a range of keys, and dropping them."""

import logging
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Codes
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.seeds.hashing.keyspace import Counts, bin_ranges, position_dtype
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.store.catalog import StoredGenome, StoredPattern
from seeddb.store.file import Connection, seed_table
from seeddb.store.genomes import insert

log = logging.getLogger(__name__)

# DuckDB writes a part-filled row group twice, and the file keeps the size of both.
_ROW_GROUP = 122_880
_TYPES = {np.uint32: "UINTEGER", np.uint64: "UBIGINT", np.int64: "BIGINT"}


def write_seeds(
    connection: Connection,
    genome: StoredGenome,
    codes: Codes,
    patterns: Sequence[StoredPattern],
    hasher: str,
    resources: Resources,
) -> None:
    """Hash the patterns in one pass over the genome for each range of keys."""
    seeder = Seeder(codes, [pattern.keyspace for pattern in patterns], False, hasher)
    counts = seeder.count(resources.threads)
    histograms = counts.sum(axis=0)
    tables = [_Appender(connection, genome, pattern) for pattern in patterns]
    total = int(histograms.sum())
    progress = Progress(f"indexing {genome.name}", total)
    # More memory saves passes, but past eight passes there is little left to save.
    rows = min(max(1 << 25, total // 8 + 1), resources.slice_memory // 12)
    for first, last in bin_ranges(histograms.sum(axis=0), rows):
        for table, seeds in zip(tables, seeder.sorted(counts, first, last)):
            table.append(seeds)
            progress.advance(len(seeds))
        del seeds
    for table, pattern, histogram in zip(tables, patterns, histograms):
        table.finish()
        row = pa.table({"seeds": [histogram.sum()], "histogram": [histogram]})
        insert(connection, "_seed_sets", row, genome.id, pattern.id)


def read_seeds(connection: Connection, genome_id: int, pattern_id: int, low: int, high: int) -> Seeds:
    """The seeds with keys from `low` to `high`. Zone maps skip the rest, and a scan keeps the order."""
    table = connection.sql(
        f"SELECT key, position FROM {seed_table(genome_id, pattern_id)} WHERE key BETWEEN ? AND ?",
        params=[low, high],
    ).to_arrow_table(1 << 30)
    return Seeds(table["key"].to_numpy(), table["position"].to_numpy())


def read_histogram(connection: Connection, genome_id: int, pattern_id: int) -> Counts:
    [(histogram,)] = connection.sql(
        "SELECT histogram FROM _seed_sets WHERE genome_id = ? AND pattern_id = ?",
        params=[genome_id, pattern_id],
    ).fetchall()
    return np.array(histogram, np.int64)


def seed_sets(connection: Connection) -> set[tuple[int, int]]:
    return set(connection.sql("SELECT genome_id, pattern_id FROM _seed_sets").fetchall())


def drop_seeds(connection: Connection, genome_id: int | None = None, pattern_id: int | None = None) -> None:
    """Drop all seeds of a genome, or of a pattern."""
    for ids in seed_sets(connection):
        if ids[0] == genome_id or ids[1] == pattern_id:
            connection.execute(f"DROP TABLE {seed_table(*ids)}")
            connection.execute("DELETE FROM _seed_sets WHERE genome_id = ? AND pattern_id = ?", ids)


class _Appender:
    """Fills a new table of seeds in whole row groups."""

    def __init__(self, connection: Connection, genome: StoredGenome, pattern: StoredPattern) -> None:
        self._connection, self._name = connection, seed_table(genome.id, pattern.id)
        key, position = pattern.keyspace.dtype, position_dtype(genome.size)
        connection.execute(f"CREATE TABLE {self._name} (key {_TYPES[key]}, position {_TYPES[position]})")
        self._rest = Seeds(np.empty(0, key), np.empty(0, position))

    def append(self, seeds: Seeds) -> None:
        gap = _ROW_GROUP - len(self._rest)
        head = _joined(self._rest, seeds[:gap])
        if len(head) < _ROW_GROUP:
            self._rest = head
            return
        end = len(seeds) - (len(seeds) - gap) % _ROW_GROUP
        self._insert([head, *(seeds[at : at + _ROW_GROUP] for at in range(gap, end, _ROW_GROUP))])
        self._rest = _joined(seeds[end:])

    def finish(self) -> None:
        self._insert([self._rest])

    def _insert(self, groups: list[Seeds]) -> None:
        batches = [pa.record_batch({"key": group.keys, "position": group.positions}) for group in groups]
        insert(self._connection, self._name, pa.RecordBatchReader.from_batches(batches[0].schema, batches))


def _joined(*parts: Seeds) -> Seeds:
    return Seeds(
        np.concatenate([part.keys for part in parts]), np.concatenate([part.positions for part in parts])
    )
