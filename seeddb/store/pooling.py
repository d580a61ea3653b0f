"""Adding genomes to the pool: their new fragments are stored, and each genome becomes a list of runs."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import sql_text
from seeddb.runtime.intervals import Intervals
from seeddb.store.attach import Connection
from seeddb.store.fragments import Contexts, Fragments, joined
from seeddb.store.pool import RUN_FRAGMENTS, PoolRows, marker_rows, read_fragments
from seeddb.store.tables import Appender

_GATHERED_BASES = 1 << 24
_GATHERED_GENOMES = 1 << 12
_RUN = ("start", "length", "minus", "first", "count", "pool_start")


class PoolWriter:
    """Adds the fragments of genomes. They wait, because a statement costs more than a small genome."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._bases = connection, 0
        self._waiting: list[tuple[int, Fragments]] = []
        self._runs: list[pa.Table] = []
        self._layouts: dict[int, Layout] = {}
        self._fragments, self._markers = (
            Appender(connection, "_fragments", 2),
            Appender(connection, "_markers", 32),
        )
        self._fragment_runs = Appender(connection, "_fragment_runs", 8)
        text = "SELECT coalesce(max(id) + 1, 0), coalesce(max(start + length), 0) FROM _fragments"
        [(self._next_id, self._end)] = connection.sql(text).fetchall()

    def add(self, genome_id: int, fragments: Fragments) -> None:
        """The ids of genomes must rise."""
        self._waiting.append((genome_id, fragments))
        self._bases += len(fragments.contexts.codes)
        if self._bases >= _GATHERED_BASES or len(self._waiting) >= _GATHERED_GENOMES:
            self._flush()

    def end_genome(self, genome_id: int, layout: Layout) -> None:
        self._layouts[genome_id] = layout

    def finish(self) -> None:
        self._flush()
        for table in (self._fragments, self._markers, self._fragment_runs):
            table.finish()

    def _flush(self) -> None:
        """Pool the fragments that wait. The runs of a genome are stored once it has ended."""
        if self._waiting:
            self._runs.append(self._pooled(*zip(*self._waiting)))
        self._waiting, self._bases = [], 0
        if self._layouts:
            runs = pa.concat_tables(self._runs)
            ended = runs["genome_id"].to_numpy() <= max(self._layouts)
            self._fragment_runs.add(_in_sequences(runs.filter(ended), self._layouts))
            self._runs, self._layouts = [runs.filter(~ended)], {}

    def _pooled(self, genome_ids: Sequence[int], parts: Sequence[Fragments]) -> pa.Table:
        """Store the fragments that are new, and return the runs of all, on their genomes' axes."""
        from seeddb.store.fragments_kernel import first_equals

        stored = list(self._with_hashes(np.concatenate([part.hashes for part in parts])))
        both: list[PoolRows | Fragments] = [*stored, *parts]
        contexts, hashes = (
            joined([part.contexts for part in both]),
            np.concatenate([part.hashes for part in both]),
        )
        order, lengths = np.argsort(hashes, kind="stable"), contexts.lengths
        firsts, minus = first_equals(frozen(contexts.codes), contexts.edges, hashes, order)

        ids, pool_starts, known = *np.empty((2, len(firsts)), np.int64), 0
        for rows in stored:
            ids[known : known + len(rows.ids)], pool_starts[known : known + len(rows.ids)] = (
                rows.ids,
                rows.starts,
            )
            known += len(rows.ids)
        new = known + np.flatnonzero(firsts[known:] == np.arange(known, len(firsts)))
        ids[new] = self._next_id + np.arange(len(new))
        pool_starts[new] = self._end + np.cumsum(lengths[new]) - lengths[new]
        self._next_id, self._end = self._next_id + len(new), self._end + int(lengths[new].sum())
        if len(new):
            columns = {"id": ids, "hash": hashes, "start": pool_starts, "length": lengths}
            self._store(contexts, new, {name: column[new] for name, column in columns.items()})
            self._store_markers(parts, new - known, ids[new])

        owners = np.repeat(genome_ids, [len(part.starts) for part in parts])
        starts, given = np.concatenate([part.starts for part in parts]), firsts[known:]
        return _merged_runs(owners, starts, lengths[known:], minus[known:], ids[given], pool_starts[given])

    def _with_hashes(self, hashes: NDArray[np.uint32]) -> Iterator[PoolRows]:
        """Yield the fragments of the pool that may equal some new ones, also those not yet in their table."""
        self._connection.register("hashes", pa.table({"hash": hashes}))
        similar = self._connection.sql(sql_text("pool/similar_fragments")).to_arrow_table()
        yield from read_fragments(self._connection, similar["id"].to_numpy(), True)
        if self._fragments.waiting:
            rows = pa.concat_tables(self._fragments.waiting)
            if len(rows := rows.filter(pc.is_in(rows["hash"], pa.array(hashes)))):
                yield PoolRows.of(rows, True)

    def _store(self, contexts: Contexts, new: Positions, columns: dict[str, NDArray]) -> None:
        from seeddb.store.packing_kernel import pack_rows, reverse_in_bytes

        packed, packed_edges, runs, run_edges = pack_rows(frozen(contexts.codes), contexts.edges, new)
        buffers = [None, *map(pa.py_buffer, (packed_edges, reverse_in_bytes(frozen(packed))))]
        blobs = pa.Array.from_buffers(pa.large_binary(), len(new), buffers)
        rows = pa.table(columns | {"packed": blobs, "runs": pa.LargeListArray.from_arrays(run_edges, runs)})
        self._fragments.add(rows)

    def _store_markers(self, parts: Sequence[Fragments], new: Positions, ids: Positions) -> None:
        """`new` counts through the fragments of all parts."""
        edges = np.cumsum([0, *(len(part.starts) for part in parts)])
        for part, edge, (first, last) in zip(parts, edges, pairwise(new.searchsorted(edges))):
            if first < last:
                rows = new[first:last] - edge
                self._markers.add(
                    marker_rows(part.markers, part.starts[rows], part.contexts.lengths[rows], ids[first:last])
                )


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
