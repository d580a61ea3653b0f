"""Sets of key-sorted seeds in the index: writing them, reading some of their pages, and dropping them."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Codes
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.seeds.hashing.frequent_keys import fitting_ranges, split_keys
from seeddb.seeds.hashing.keyspace import BIN_BITS, Counts, Keyspace, position_dtype
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.store.attach import VECTOR_ROWS
from seeddb.store.catalog import StoredGenome, StoredPattern
from seeddb.store.file import Connection
from seeddb.store.pages import PageFormat, decode, encode
from seeddb.store.schema import FORMAT_VERSION, format_version
from seeddb.store.tables import insert

_WRITTEN_SEEDS = 1 << 21
# Rows that are unpacked at once, so that their seeds stay in the cache.
_STREAMED_ROWS = 64


@dataclass(frozen=True)
class SeedSet:
    """The seeds of one pattern in some genomes, whose axes lie end to end. `members` is (id, origin)."""

    id: int
    pattern_id: int
    size: int
    seeds: int
    fullest_page: int
    form: PageFormat
    members: tuple[tuple[int, int], ...]


def seed_sets(connection: Connection) -> list[SeedSet]:
    """Those of an earlier format are stored in another way, and are hashed anew where they are needed."""
    if format_version(connection) < FORMAT_VERSION:
        return []
    members: dict[int, list[tuple[int, int]]] = {}
    for number, genome_id, origin in connection.sql("FROM _set_members ORDER BY set_id, origin").fetchall():
        members.setdefault(number, []).append((genome_id, origin))
    rows = connection.sql("SELECT * EXCLUDE (rotation) FROM _seed_sets ORDER BY id").fetchall()
    return [
        SeedSet(number, pattern_id, size, seeds, fullest, PageFormat(*form), tuple(members.get(number, ())))
        for number, pattern_id, size, seeds, fullest, *form in rows
    ]


def write_seeds(
    connection: Connection,
    genomes: Sequence[StoredGenome],
    codes: Codes,
    patterns: Sequence[StoredPattern],
    hasher: str,
    resources: Resources,
) -> None:
    """A set for each pattern. They are hashed in one pass over the genomes for each range of keys."""
    seeder = Seeder(codes, [pattern.keyspace for pattern in patterns], False, hasher)
    counts = seeder.count(resources.threads)
    totals = counts.sum(axis=(0, 2)).tolist()
    [(first_id,)] = connection.sql("SELECT coalesce(max(id), 0) + 1 FROM _seed_sets").fetchall()
    forms = [PageFormat.suiting(own.keyspace, total, len(codes)) for own, total in zip(patterns, totals)]
    others = f" and {len(genomes) - 1} more" * (len(genomes) > 1)
    progress = Progress(f"indexing {genomes[0].name}{others}", sum(totals))

    def write(number: int, seeds: Seeds) -> None:
        for at in range(0, len(seeds), _WRITTEN_SEEDS):
            rows = encode(seeds[at : at + _WRITTEN_SEEDS], patterns[number].keyspace, forms[number])
            # A statement with a row group or more leaves a part-filled one, which DuckDB writes twice.
            for first in range(0, len(rows), VECTOR_ROWS // 2):
                insert(connection, "_pages", rows.slice(first, VECTOR_ROWS // 2), first_id + number)
        progress.advance(len(seeds))

    # More memory saves passes, but past eight passes there is little left to save.
    room = resources.slice_memory // 12
    rows = min(max(1 << 25, sum(totals) // 8 + 1), room)
    for first, last, oversized in fitting_ranges(counts.sum(axis=(0, 1)), rows, room // 4):
        if oversized:
            for number, pattern in enumerate(patterns):
                for seeds in _oversized_bin(codes, pattern.keyspace, hasher, first, room // 4):
                    write(number, seeds)
        else:
            for number, seeds in enumerate(seeder.sorted(counts, first, last)):
                write(number, seeds)
            del seeds
    origins = np.cumsum([0, *(genome.size for genome in genomes[:-1])])
    members = pa.table({"genome_id": np.array([genome.id for genome in genomes]), "origin": origins})
    for number, (pattern, form) in enumerate(zip(patterns, forms), first_id):
        insert(connection, "_set_members", members, number)
        connection.execute(
            "INSERT INTO _seed_sets SELECT $1, $2, $3, coalesce(sum(n), 0), coalesce(max(n), 0), "
            "$4, $5, $6, $7 "
            "FROM (SELECT sum(seeds) AS n FROM _pages WHERE set_id = $1 GROUP BY page)",
            [number, pattern.id, len(codes), *astuple(form), pattern.keyspace.rotation],
        )


def read_seeds(
    connection: Connection, stored: SeedSet, keyspace: Keyspace, genome: StoredGenome, low: int, high: int
) -> Seeds:
    """One member's seeds with rotated keys from `low` to `high`. A scan keeps the order of the rows."""
    bits, origin = stored.form.rest_bits, dict(stored.members)[genome.id]
    table = connection.sql(
        "SELECT page, seeds, data FROM _pages WHERE set_id = ? AND page BETWEEN ? AND ?",
        params=[stored.id, low >> bits, high >> bits],
    ).to_arrow_table(_STREAMED_ROWS)
    room, found = int(table["seeds"].to_numpy().sum()) + 1, 0
    seeds = Seeds(np.empty(room, keyspace.dtype), np.empty(room, position_dtype(genome.size)))
    for rows in table.to_batches():
        found += decode(rows, stored.form, origin, seeds[found:], genome.size)
    return seeds[:found].between(low, high)


def stream_seeds(connection: Connection, stored: SeedSet, pages: NDArray | None = None) -> Iterator[Seeds]:
    """The seeds of some sorted pages, or of all, a few at a time, in 64 bits and on the set's axis."""
    text, values = "SELECT page, seeds, data FROM _pages WHERE set_id = ?", [stored.id]
    if pages is not None:
        # DuckDB tests the pages inside the scan, and then reads only the values that pass.
        connection.register("wanted", pa.table({"page": pages.astype(np.int32)}))
        text += " AND page BETWEEN ? AND ? AND page IN (FROM wanted)"
        values += [int(pages[0]), int(pages[-1])]
    for rows in connection.sql(text, params=values).to_arrow_reader(_STREAMED_ROWS):
        room = int(rows["seeds"].to_numpy().sum()) + 1
        seeds = Seeds(np.empty(room, np.uint64), np.empty(room, np.int64))
        yield seeds[: decode(rows, stored.form, 0, seeds, stored.size)]


def read_histogram(connection: Connection, stored: SeedSet, keyspace: Keyspace) -> Counts | None:
    """Seeds by bin, if the set is one genome's and its pages tell."""
    if len(stored.members) > 1 or stored.form.rest_bits > keyspace.shift:
        return None
    table = connection.sql(
        "SELECT page >> ? AS bin, sum(seeds)::BIGINT AS seeds FROM _pages WHERE set_id = ? GROUP BY bin",
        params=[keyspace.shift - stored.form.rest_bits, stored.id],
    ).to_arrow_table()
    counts = np.zeros(1 << BIN_BITS, np.int64)
    counts[table["bin"].to_numpy()] = table["seeds"].to_numpy()
    return counts


def drop_seeds(connection: Connection, genome_ids: Sequence[int] = (), pattern_id: int | None = None) -> None:
    """Drop all sets of a pattern, or all that hold one of some genomes."""
    for (number,) in connection.sql(
        "SELECT id FROM _seed_sets WHERE pattern_id = ? "
        "UNION SELECT set_id FROM _set_members WHERE genome_id IN (SELECT unnest(?::INTEGER[]))",
        params=[pattern_id, list(genome_ids)],
    ).fetchall():
        for table, column in (("_pages", "set_id"), ("_set_members", "set_id"), ("_seed_sets", "id")):
            connection.execute(f"DELETE FROM {table} WHERE {column} = ?", [number])


def _oversized_bin(codes: Codes, keyspace: Keyspace, hasher: str, number: int, rows: int) -> Iterator[Seeds]:
    if number >= keyspace.bins:
        return
    seeder = Seeder(codes, [keyspace], False, hasher)
    for low, high, _ in split_keys([seeder], number << keyspace.shift, keyspace.shift, rows):
        yield from seeder.unsorted(low, high) if low == high else [seeder.between(low, high)]
