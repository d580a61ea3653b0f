"""The pool holds each distinct fragment once. A genome is a list of runs of it (see sql/index/pool.sql)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import sql_text
from seeddb.runtime.intervals import Intervals
from seeddb.seeds.markers import MARKER_LENGTH, find_markers
from seeddb.store.attach import ROW_GROUP_ROWS, Connection
from seeddb.store.fragments import FLANK, Contexts, Fragments, joined
from seeddb.store.tables import insert

# A run lies within one group of this many fragments, so that a few bases of it are quick to read.
RUN_FRAGMENTS = 64
_GATHERED_BASES = 1 << 24
_GATHERED_GENOMES = 1 << 12
_RUN = ("start", "length", "minus", "first", "count", "pool_start")


@dataclass(frozen=True)
class PoolRows:
    """Some fragments of the pool, by rising id.

    Those of a run lie side by side in the pool and in `codes`.
    """

    ids: Positions
    starts: Positions
    codes: NDArray[np.uint8]
    edges: Positions


def read_fragments(connection: Connection, ids: Positions, flanks: bool) -> Iterator[PoolRows]:
    """Yield the fragments of these rising ids, or their contexts. No run is split between two batches."""
    from seeddb.store.packing_kernel import unpack_rows

    # A statement reads every row group from its first id to its last.
    groups = (
        np.cumsum(np.diff(ids, prepend=0) > ROW_GROUP_ROWS) * len(ids) + np.arange(len(ids)) // ROW_GROUP_ROWS
    )
    groups = groups[ids.searchsorted(ids // RUN_FRAGMENTS * RUN_FRAGMENTS)]
    for first, last in pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)), len(ids)]):
        text = "SELECT id, start, length, packed, runs FROM _fragments WHERE id BETWEEN ? AND ?"
        if ids[last - 1] - ids[first] >= last - first:
            connection.register("wanted", pa.table({"id": ids[first:last]}))
            text += " AND id IN (FROM wanted)"
        rows = connection.sql(text, params=[int(ids[first]), int(ids[last - 1])]).to_arrow_table()
        if not np.array_equal(rows["id"].to_numpy(), ids[first:last]):
            rows = rows.sort_by("id")
        lengths, stored = rows["length"].to_numpy().astype(np.int64), stored_form(rows)
        # The kernel does not check its indices.
        if len(rows) != last - first or not np.array_equal(
            np.diff(stored[1]), (lengths + 2 * FLANK + 3) // 4
        ):
            raise duckdb.IOException("A fragment of bases is missing, or has the wrong size.")
        edges = np.append(0, np.cumsum(lengths + 2 * FLANK * flanks))
        codes = unpack_rows(*stored, 0 if flanks else FLANK, edges)
        yield PoolRows(ids[first:last], rows["start"].to_numpy(), codes, edges)


def distinct_bases(connection: Connection) -> int:
    return connection.sql("SELECT coalesce(sum(length), 0) FROM _fragments").fetchall()[0][0]


def stored_form(rows: pa.Table) -> tuple[NDArray, Positions, NDArray, Positions]:
    """Return the columns `packed` and `runs` as `packing_kernel.unpack_rows` takes them."""
    blobs, runs = rows["packed"].cast(pa.large_binary()).combine_chunks(), rows["runs"].combine_chunks()
    _, offsets, data = blobs.buffers()
    edges = np.frombuffer(offsets, np.int64)[blobs.offset : blobs.offset + len(blobs) + 1]
    values = frozen(runs.values.to_numpy())
    return frozen(np.frombuffer(data, np.uint8)), edges.copy(), values, np.array(runs.offsets, np.int64)


def marker_rows(contexts: Contexts, ids: Positions) -> pa.Table:
    """Return rows for `_markers`: the markers whose middle base lies in one of these fragments."""
    markers = find_markers(contexts.codes)
    rows = contexts.edges.searchsorted(markers.positions, "right") - 1
    offsets = markers.positions - contexts.edges[rows] - FLANK
    middles = offsets + MARKER_LENGTH // 2
    columns = {"fragment": ids[rows], "position": offsets, "minus": markers.minus, "key": markers.keys}
    return pa.table(columns).filter((middles >= 0) & (middles < contexts.lengths[rows]))


class PoolWriter:
    """Adds the fragments of genomes. They wait, because a statement costs more than a small genome."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._bases = connection, 0
        self._waiting: list[tuple[int, Fragments]] = []
        self._runs: list[pa.Table] = []
        self._layouts: dict[int, Layout] = {}
        text = "SELECT coalesce(max(id) + 1, 0), coalesce(max(start + length), 0) FROM _fragments"
        [(self._next_id, self._end)] = connection.sql(text).fetchall()

    def add(self, genome_id: int, fragments: Fragments) -> None:
        """The ids of genomes must rise."""
        self._waiting.append((genome_id, fragments))
        self._bases += len(fragments.contexts.codes)
        if self._bases >= _GATHERED_BASES or len(self._waiting) >= _GATHERED_GENOMES:
            self.flush()

    def end_genome(self, genome_id: int, layout: Layout) -> None:
        self._layouts[genome_id] = layout

    def flush(self) -> None:
        """Store all that waits. The runs of a genome are stored once it has ended."""
        if self._waiting:
            self._runs.append(self._pooled(*zip(*self._waiting)))
        self._waiting, self._bases = [], 0
        if self._layouts:
            runs = pa.concat_tables(self._runs)
            ended = runs["genome_id"].to_numpy() <= max(self._layouts)
            insert(self._connection, "_fragment_runs", _in_sequences(runs.filter(ended), self._layouts))
            self._runs, self._layouts = [runs.filter(~ended)], {}

    def _pooled(self, genome_ids: Sequence[int], parts: Sequence[Fragments]) -> pa.Table:
        """Store the fragments that are new, and return the runs of all, on their genomes' axes."""
        from seeddb.store.fragments_kernel import first_equals

        hashes = np.concatenate([part.hashes for part in parts])
        self._connection.register("hashes", pa.table({"hash": hashes}))
        similar = self._connection.sql(sql_text("pool/similar_fragments")).fetchnumpy()
        stored = list(read_fragments(self._connection, np.asarray(similar["id"], np.int64), True))
        contexts = joined(
            [*(Contexts(rows.codes, rows.edges) for rows in stored), *(part.contexts for part in parts)]
        )
        hashes, known = np.append(np.asarray(similar["hash"], np.uint32), hashes), len(similar["id"])
        firsts, minus = first_equals(
            frozen(contexts.codes), contexts.edges, hashes, np.argsort(hashes, kind="stable")
        )

        new, lengths = (
            known + np.flatnonzero(firsts[known:] == np.arange(known, len(firsts))),
            contexts.lengths,
        )
        ids, pool_starts = np.empty((2, len(firsts)), np.int64)
        ids[:known], pool_starts[:known] = similar["id"], similar["start"]
        ids[new], pool_starts[new] = (
            self._next_id + np.arange(len(new)),
            self._end + np.cumsum(lengths[new]) - lengths[new],
        )
        self._next_id, self._end = self._next_id + len(new), self._end + int(lengths[new].sum())
        self._store(
            contexts,
            new,
            {"id": ids[new], "hash": hashes[new], "start": pool_starts[new], "length": lengths[new]},
        )

        owners = np.repeat(genome_ids, [len(part.starts) for part in parts])
        starts, given = np.concatenate([part.starts for part in parts]), firsts[known:]
        return _merged_runs(owners, starts, lengths[known:], minus[known:], ids[given], pool_starts[given])

    def _store(self, contexts: Contexts, new: Positions, columns: dict[str, NDArray]) -> None:
        from seeddb.store.packing_kernel import pack_rows, unpack_rows

        if not len(new):
            return
        packed, packed_edges, runs, run_edges = pack_rows(frozen(contexts.codes), contexts.edges, new)
        blobs = pa.Array.from_buffers(
            pa.large_binary(), len(new), [None, *map(pa.py_buffer, (packed_edges, packed))]
        )
        rows = pa.table(columns | {"packed": blobs, "runs": pa.LargeListArray.from_arrays(run_edges, runs)})
        insert(self._connection, "_fragments", rows)
        edges = np.append(0, np.cumsum(columns["length"] + 2 * FLANK))
        codes = unpack_rows(frozen(packed), packed_edges, frozen(runs), run_edges, 0, edges)
        insert(self._connection, "_markers", marker_rows(Contexts(codes, edges), columns["id"]))


def _merged_runs(
    owners: Positions,
    starts: Positions,
    lengths: Positions,
    minus: NDArray,
    ids: Positions,
    pool_starts: Positions,
) -> pa.Table:
    """Merge the fragments that follow each other in a genome and, one way or the other, in the pool."""
    follows = (np.diff(owners) == 0) & (np.diff(starts) == lengths[:-1]) & (minus[1:] == minus[:-1])
    follows &= (np.diff(ids) == np.where(minus[1:], -1, 1)) & (np.diff(ids // RUN_FRAGMENTS) == 0)
    firsts = np.flatnonzero(np.append(True, ~follows)[: len(ids)])
    lowest = (np.minimum.reduceat(column, firsts) for column in (ids, pool_starts))
    first, pool_start = lowest
    columns = (
        starts[firsts],
        np.add.reduceat(lengths, firsts),
        minus[firsts],
        first,
        np.diff(firsts, append=len(ids)),
        pool_start,
    )
    return pa.table({"genome_id": owners[firsts].astype(np.int64), **dict(zip(_RUN, columns))})


def _in_sequences(runs: pa.Table, layouts: dict[int, Layout]) -> pa.Table:
    """Return rows for `_fragment_runs`, with a run of no fragments for each stretch of N."""
    ids, origins = np.array(list(layouts)), np.cumsum([0, *(layout.size for layout in layouts.values())])
    counts = [len(layout.starts) for layout in layouts.values()]
    lows = np.concatenate([layout.starts + origin for layout, origin in zip(layouts.values(), origins)])
    lengths = np.concatenate([layout.lengths for layout in layouts.values()])
    starts = runs["start"].to_numpy() + origins[ids.searchsorted(runs["genome_id"].to_numpy())]
    unknown = Intervals.of(lows, lows + lengths) - Intervals.of(starts, starts + runs["length"].to_numpy())
    nothing = np.zeros(len(unknown.starts), np.int64)
    gaps = unknown.starts, unknown.stops - unknown.starts, nothing > 0, nothing, nothing, nothing
    given = starts, *(runs[name].to_numpy() for name in _RUN[1:])
    order = np.argsort(np.append(starts, unknown.starts), kind="stable")
    columns = {name: np.append(*parts)[order] for name, parts in zip(_RUN, zip(given, gaps))}
    sequences = lows.searchsorted(columns["start"], "right") - 1
    ranks = np.repeat(np.arange(len(ids)), counts)[sequences]
    places = {"genome_id": ids[ranks], "sequence_id": sequences - np.cumsum([0, *counts])[ranks]}
    return pa.table(places | columns | {"start": columns["start"] - lows[sequences]})


def drop_runs(connection: Connection, genome_ids: list[int]) -> None:
    """Take genomes out of the pool, with the fragments and markers that no other genome has."""
    connection.execute(sql_text("pool/unshared_fragments"), {"ids": genome_ids})
    connection.execute("DELETE FROM _fragment_runs WHERE genome_id IN (SELECT unnest(?))", [genome_ids])
    connection.execute(
        "DELETE FROM _markers WHERE fragment IN (FROM unshared);"
        "DELETE FROM _fragments WHERE id IN (FROM unshared); DROP TABLE unshared"
    )
