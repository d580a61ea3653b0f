"""The table of seeds (see sql/index/seeds.sql): hashing the stored bases into its rows, and dropping them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.frames import Frames
from seeddb.model.genome import MARGIN, Codes, Positions
from seeddb.runtime.database import sql_text
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.seeds.hashing.hasher import Hasher
from seeddb.seeds.hashing.translation import six_frames
from seeddb.store.attach import ROW_GROUP_ROWS, Connection
from seeddb.store.catalog import StoredGenome, StoredPattern
from seeddb.store.regions import Axis, Blocks
from seeddb.store.tables import Appender, insert

# A query unpacks 2,048 rows at once, which is 4 MB. On `chlamydia`, half or twice as many are slower.
_ROW_SEEDS = 256
# A statement reads about 8 Mb, and a thread hashes an eighth of that.
_READ_UNITS, _HASHED_UNITS = 1 << 14, 1 << 11
# Reading a few bases of a genome takes all its runs.
_READ_GENOMES = 1 << 8
# A row group of seeds is in memory four times over while it is written.
_ROW_GROUP_MEMORY = 4 * 8 * _ROW_SEEDS * ROW_GROUP_ROWS


def seed_counts(connection: Connection) -> dict[tuple[int, int], int]:
    """Return the number of seeds by the ids of pattern and genome, for each genome that has its seeds."""
    return {
        (pattern, genome): seeds for pattern, genome, seeds in connection.sql("FROM _seed_counts").fetchall()
    }


def plan_seeds(
    connection: Connection, genomes: Sequence[StoredGenome], pattern: StoredPattern, again: bool = False
) -> int:
    """List the genomes' units that lack seeds, or `again` all of them, for `seed_rows`.

    Returns their bases.
    """
    values = {"pattern": pattern.id, "ids": [genome.id for genome in genomes], "all": again}
    connection.execute(sql_text("pool/unseeded_units"), values)
    [(bases,)] = connection.sql("SELECT coalesce(sum(length), 0) FROM unseeded").fetchall()
    return int(bases)


def write_seeds(
    connection: Connection,
    genomes: Sequence[StoredGenome],
    pattern: StoredPattern,
    hasher: str,
    resources: Resources,
    check_space: Callable[[int], None] | None = None,
) -> None:
    """Give the genomes their seeds of a pattern.

    `check_space` is first told the bases that must be hashed.
    """
    ids = [genome.id for genome in genomes]
    _set_counts(connection, pattern, dict.fromkeys(ids, 0))
    bases = plan_seeds(connection, genomes, pattern)
    if check_space:
        check_space(bases)
    others = f" and {len(genomes) - 1} more" * (len(genomes) > 1)
    progress = Progress(f"indexing {genomes[0].name}{others}", bases)

    # DuckDB's threads share the rows of a statement, so it gets a row group for each.
    table = Appender(
        connection, "_seeds", max(min(resources.threads, resources.slice_memory // _ROW_GROUP_MEMORY), 1)
    )
    for rows, hashed in seed_rows(connection, genomes, pattern, hasher, resources.threads):
        table.add(rows)
        progress.advance(hashed)
    table.finish()
    _set_counts(connection, pattern, counted_seeds(connection, pattern, ids))


def counted_seeds(connection: Connection, pattern: StoredPattern, ids: list[int]) -> dict[int, int]:
    """Count the stored seeds of the genomes with these ids."""
    found = connection.execute(sql_text("pool/count_seeds"), {"pattern": pattern.id, "ids": ids}).fetchall()
    return dict.fromkeys(ids, 0) | dict(found)


def seed_rows(
    connection: Connection, genomes: Sequence[StoredGenome], pattern: StoredPattern, method: str, threads: int
) -> Iterator[tuple[pa.Table, int]]:
    """Yield the rows of the units that `plan_seeds` listed, in batches, each with its number of bases."""
    hasher, code = Hasher(pattern.keyspace.pattern, method, pattern.keyspace.prime), pattern.code
    width, axis = hasher.pattern.span * (3 if code else 1), Axis(genomes)
    reader, before = Blocks(connection, axis), width // 2

    def batches() -> Iterator[tuple[pa.Table, Positions, Codes]]:
        """Each unit comes with just the bases that its windows need, and a zero."""
        text, first = "FROM unseeded WHERE rank BETWEEN $1 AND $1 + $2 ORDER BY rank", 0
        while len(units := connection.sql(text, params=[first, _READ_UNITS - 1]).to_arrow_table()):
            ranks: Positions = axis.ids.searchsorted(units["genome_id"].to_numpy())
            units = units[: ranks.searchsorted(ranks[0] + _READ_GENOMES)]
            starts = axis.origins[ranks[: len(units)]] + units["start"].to_numpy() - before
            edges = np.append(0, np.cumsum(units["length"].to_numpy() + width))
            codes, first = np.zeros(edges[-1], np.uint8), first + len(units)
            reader.copy(connection, starts, starts + np.diff(edges) - 1, codes, edges[:-1], None)
            for low in range(0, len(units), _HASHED_UNITS):
                part = edges[low : low + _HASHED_UNITS + 1]
                yield units[low : low + _HASHED_UNITS], part - part[0], codes[part[0] : part[-1]]

    def hashed(batch: tuple[pa.Table, Positions, Codes]) -> tuple[pa.Table, int]:
        units, edges, codes = batch
        positions, steps, keys = _in_frames(hasher, codes, code) if code else _in_bases(hasher, codes)
        rows = edges.searchsorted(positions, "right") - 1
        columns = {
            "pattern_id": np.full(len(rows), pattern.id, np.int32),
            "unit": units["unit"].to_numpy()[rows],
            "position": (positions - edges[rows] - before).astype(np.int16),
            "step": steps.astype(np.int8),
            "count": np.diff(keys.offsets).astype(np.int16),
            "keys": keys,
        }
        return pa.table(columns), int(units["length"].to_numpy().sum())

    return in_order(hashed, batches(), threads)


def drop_seeds(connection: Connection, column: str, ids: Sequence[int]) -> None:
    """Drop the seeds of some patterns or genomes, but for units that other genomes have.

    `column` is pattern_id or genome_id.
    """
    connection.execute(f"DELETE FROM _seed_counts WHERE {column} IN (SELECT unnest(?))", [list(ids)])
    connection.execute(
        "DELETE FROM _seeds WHERE (pattern_id, unit) NOT IN (SELECT (pattern_id, unit) FROM _units)"
    )


def _set_counts(connection: Connection, pattern: StoredPattern, counts: dict[int, int]) -> None:
    text = "DELETE FROM _seed_counts WHERE pattern_id = ? AND genome_id IN (SELECT unnest(?))"
    connection.execute(text, [pattern.id, list(counts)])
    insert(
        connection,
        "_seed_counts",
        pa.table({"genome": list(counts), "seeds": list(counts.values())}),
        pattern.id,
    )


def _in_bases(hasher: Hasher, codes: Codes) -> tuple[Positions, NDArray, pa.Array]:
    """Return the position, step and keys of each row."""
    from seeddb.store.seeds_kernel import cut_rows

    keys, positions = np.empty(len(codes) + 1, np.uint64), np.empty(len(codes) + 1, np.int64)
    count = hasher.hash(codes, 0, len(codes), False, keys, positions)
    edges = cut_rows(positions[:count], _ROW_SEEDS)
    # A view of few keys would hold on to all the room that was made for them.
    keys = keys[:count].copy() if 2 * count < len(keys) else keys[:count]
    return positions[edges[:-1]], np.ones(len(edges) - 1, np.int64), pa.ListArray.from_arrays(edges, keys)


def _in_frames(hasher: Hasher, codes: Codes, code: int) -> tuple[Positions, NDArray, pa.Array]:
    """Return what `_in_bases` does, for the windows of amino acids."""
    # The margins keep the six frames apart.
    starts, _, keys = _in_bases(hasher, six_frames(np.pad(codes, MARGIN), code))
    frames, positions = Frames(len(codes) + 2 * MARGIN).in_bases(starts, np.array(hasher.pattern.span))
    return positions - MARGIN, np.where(frames < 3, 3, -3), keys
