"""The table of seeds (see sql/index/seeds.sql): hashing the stored bases into its rows, and dropping them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.frames import Frames
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.seeds.hashing.hasher import Hasher, hash_together
from seeddb.seeds.hashing.translation import six_frames
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome, StoredPattern
from seeddb.store.regions import Batches
from seeddb.store.tables import in_row_groups, insert

# A query unpacks 2,048 rows at once, which is 4 MB. On `chlamydia`, half or twice as many are slower.
_ROW_SEEDS = 256
_BATCH_BASES = 1 << 20
# DuckDB's threads share the rows of a statement, so it gets several row groups for each.
_STATEMENT_BYTES_PER_THREAD = 1 << 25


def seed_counts(connection: Connection) -> dict[tuple[int, int], int]:
    """By the ids of pattern and genome."""
    return {
        (pattern, genome): seeds for pattern, genome, seeds in connection.sql("FROM _seed_counts").fetchall()
    }


def write_seeds(
    connection: Connection,
    genomes: Sequence[StoredGenome],
    patterns: Sequence[StoredPattern],
    hasher: str,
    resources: Resources,
) -> None:
    """The patterns are all of bases, or all of amino acids in one genetic code."""
    others = f" and {len(genomes) - 1} more" * (len(genomes) > 1)
    progress = Progress(f"indexing {genomes[0].name}{others}", sum(genome.size for genome in genomes))
    pattern_ids, genome_ids = (np.array([own.id for own in kind]) for kind in (patterns, genomes))
    counts = np.zeros((len(patterns), len(genomes)), np.int64)

    def counted() -> Iterator[pa.Table]:
        for rows, bases in seed_rows(connection, genomes, patterns, hasher, resources.threads):
            for own, table in zip(counts, rows):
                ranks = genome_ids.searchsorted(table["genome_id"].to_numpy())
                np.add.at(own, ranks, np.diff(table["keys"].chunk(0).offsets))
                yield table
            progress.advance(bases)

    size = min(_STATEMENT_BYTES_PER_THREAD * resources.threads, resources.slice_memory // 4)
    for rows in in_row_groups(counted(), size):
        insert(connection, "_seeds", rows)
    pairs = np.repeat(pattern_ids, len(genomes)), np.tile(genome_ids, len(patterns))
    chosen = "pattern_id IN (SELECT unnest(?)) AND genome_id IN (SELECT unnest(?))"
    connection.execute(
        f"DELETE FROM _seed_counts WHERE {chosen}", [pattern_ids.tolist(), genome_ids.tolist()]
    )
    insert(connection, "_seed_counts", pa.table([*pairs, counts.ravel()], ["pattern", "genome", "seeds"]))


def seed_rows(
    connection: Connection,
    genomes: Sequence[StoredGenome],
    patterns: Sequence[StoredPattern],
    hasher: str,
    threads: int,
) -> Iterator[tuple[list[pa.Table], int]]:
    """For one stretch of the genomes after another, each pattern's rows, and the bases that they cover."""
    code = patterns[0].code
    hashers = [Hasher(own.keyspace.pattern, hasher, own.keyspace.prime) for own in patterns]
    reaches = [own.pattern.span * (3 if code else 1) - 1 for own in hashers]
    # With many patterns, or six frames, the keys of a batch take no more memory than with one.
    batches = Batches(connection, genomes, _BATCH_BASES // len(patterns) // (2 if code else 1), max(reaches))

    def hashed(batch: tuple[int, int, Codes]) -> tuple[list[pa.Table], int]:
        start, bases, codes = batch
        if code:
            runs = [_in_frames(own, codes[: bases + reach], code) for own, reach in zip(hashers, reaches)]
        else:
            runs = [_in_bases(*seeds) for seeds in _hash_bases(hashers, codes, bases)]
        tables = []
        for pattern, (positions, steps, keys) in zip(patterns, runs):
            columns = {
                "pattern_id": np.full(len(keys), pattern.id, np.int32),
                **batches.locate(start + positions),
            }
            tables.append(pa.table(columns | {"step": steps.astype(np.int8), "keys": keys}))
        return tables, bases

    return in_order(hashed, batches, threads)


def drop_seeds(connection: Connection, column: str, ids: Sequence[int]) -> None:
    """Of some patterns or some genomes. `column` is pattern_id or genome_id."""
    for table in ("_seeds", "_seed_counts"):
        connection.execute(f"DELETE FROM {table} WHERE {column} IN (SELECT unnest(?))", [list(ids)])


def _hash_bases(hashers: Sequence[Hasher], codes: Codes, windows: int) -> list[tuple[NDArray, Positions]]:
    """Each pattern's keys and positions. Only FSH gains from taking several patterns at once."""
    shape = len(hashers), windows + 1
    keys, positions = np.empty(shape, np.uint64), np.empty(shape, np.int64)
    if all(own.method == "fsh" for own in hashers):
        patterns, primes = [own.pattern for own in hashers], [own.prime for own in hashers]
        sizes = hash_together(patterns, codes, 0, windows, False, keys, positions, primes)
    else:
        sizes = [
            own.hash(codes, 0, windows, False, *into) for own, into in zip(hashers, zip(keys, positions))
        ]
    return [(own_keys[:size], own[:size]) for own_keys, own, size in zip(keys, positions, sizes)]


def _in_bases(keys: NDArray, positions: Positions) -> tuple[Positions, Positions, pa.Array]:
    """The position, step and keys of each row."""
    from seeddb.store.seeds_kernel import cut_rows

    edges = cut_rows(positions, _ROW_SEEDS)
    # A view of few keys would hold on to all the room that was made for them.
    keys = keys.copy() if keys.base is not None and 2 * keys.nbytes < keys.base.nbytes else keys
    return positions[edges[:-1]], np.ones(len(edges) - 1, np.int64), pa.ListArray.from_arrays(edges, keys)


def _in_frames(hasher: Hasher, codes: Codes, code: int) -> tuple[Positions, Positions, pa.Array]:
    """As `_in_bases`, for the windows of amino acids that lie wholly in `codes`."""
    # The margins keep the six frames apart.
    residues = six_frames(np.pad(codes, MARGIN), code)
    [seeds] = _hash_bases([hasher], residues, len(residues))
    starts, _, keys = _in_bases(*seeds)
    frames, positions = Frames(len(codes) + 2 * MARGIN).in_bases(starts, np.array(hasher.pattern.span))
    return positions - MARGIN, np.where(frames < 3, 3, -3), keys
