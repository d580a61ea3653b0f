"""The pool holds each distinct fragment once. A genome is a list of runs of it (see sql/index/pool.sql)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.database import sql_text
from seeddb.seeds.markers import MARKER_LENGTH, Markers
from seeddb.store.attach import ROW_GROUP_ROWS, Connection
from seeddb.store.fragments import FLANK, Contexts

# A run lies within one group of this many fragments, so that a few bases of it are quick to read.
RUN_FRAGMENTS = 64


@dataclass(frozen=True)
class PoolRows:
    """Some fragments of the pool by rising id, so those of a run lie side by side in `codes`."""

    ids: Positions
    hashes: NDArray[np.uint32]
    starts: Positions
    codes: NDArray[np.uint8]
    edges: Positions

    @classmethod
    def of(cls, rows: pa.Table, flanks: bool) -> Self:
        """Unpack rows of `_fragments`."""
        from seeddb.store.packing_kernel import reverse_in_bytes, unpack_rows

        lengths, (packed, packed_edges, runs, run_edges) = (
            rows["length"].to_numpy().astype(np.int64),
            stored_form(rows),
        )
        # The kernel does not check its indices.
        if not np.array_equal(np.diff(packed_edges), (lengths + 2 * FLANK + 3) // 4):
            raise duckdb.IOException("A fragment of bases has the wrong size.")
        edges = np.append(0, np.cumsum(lengths + 2 * FLANK * flanks))
        codes = unpack_rows(
            frozen(reverse_in_bytes(packed)), packed_edges, runs, run_edges, 0 if flanks else FLANK, edges
        )
        return cls(rows["id"].to_numpy(), rows["hash"].to_numpy(), rows["start"].to_numpy(), codes, edges)

    @property
    def contexts(self) -> Contexts:
        """For rows that were read with their flanks."""
        return Contexts(frozen(self.codes), self.edges)


def read_fragments(connection: Connection, ids: Positions, flanks: bool) -> Iterator[PoolRows]:
    """Yield the fragments of these rising ids, or their contexts. No run is split between two batches."""
    # A statement reads every row group from its first id to its last.
    leaps = np.cumsum(np.diff(ids, prepend=0) > ROW_GROUP_ROWS)
    groups = leaps * len(ids) + np.arange(len(ids)) // ROW_GROUP_ROWS
    groups = groups[ids.searchsorted(ids // RUN_FRAGMENTS * RUN_FRAGMENTS)]
    for first, last in pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)), len(ids)]):
        text = "FROM _fragments WHERE id BETWEEN ? AND ?"
        if ids[last - 1] - ids[first] >= last - first:
            connection.register("wanted", pa.table({"id": ids[first:last]}))
            text += " AND id IN (FROM wanted)"
        rows = connection.sql(text, params=[int(ids[first]), int(ids[last - 1])]).to_arrow_table()
        if len(rows) != last - first:
            raise duckdb.IOException("A fragment of bases is missing.")
        is_sorted = np.array_equal(rows["id"].to_numpy(), ids[first:last])
        yield PoolRows.of(rows if is_sorted else rows.sort_by("id"), flanks)


def distinct_bases(connection: Connection) -> int:
    return connection.sql("SELECT coalesce(sum(length), 0) FROM _fragments").fetchall()[0][0]


def stored_form(rows: pa.Table) -> tuple[NDArray, Positions, NDArray, Positions]:
    """Return the columns `packed` and `runs` as `packing_kernel.unpack_rows` takes them."""
    blobs, runs = rows["packed"].cast(pa.large_binary()).combine_chunks(), rows["runs"].combine_chunks()
    _, offsets, data = blobs.buffers()
    edges = np.frombuffer(offsets, np.int64)[blobs.offset : blobs.offset + len(blobs) + 1]
    values = frozen(runs.values.to_numpy())
    return frozen(np.frombuffer(data, np.uint8)), edges.copy(), values, np.array(runs.offsets, np.int64)


def marker_rows(markers: Markers, starts: Positions, lengths: Positions, ids: Positions) -> pa.Table:
    """Return rows for `_markers`: the markers whose middle base lies in one of these fragments."""
    first, last = (
        markers.positions.searchsorted(ends - MARKER_LENGTH // 2) for ends in (starts, starts + lengths)
    )
    rows, counts = run_rows(first, last - first), last - first
    offsets = (markers.positions[rows] - np.repeat(starts, counts)).astype(np.int16)
    columns = {"position": offsets, "minus": markers.minus[rows], "key": markers.keys[rows]}
    return pa.table({"fragment": np.repeat(ids, counts), **columns})


def drop_runs(connection: Connection, genome_ids: list[int]) -> None:
    """Take genomes out of the pool, with the fragments and markers that no other genome has."""
    connection.execute(sql_text("pool/unshared_fragments"), {"ids": genome_ids})
    connection.execute("DELETE FROM _fragment_runs WHERE genome_id IN (SELECT unnest(?))", [genome_ids])
    connection.execute(
        "DELETE FROM _markers WHERE fragment IN (FROM unshared);"
        "DELETE FROM _fragments WHERE id IN (FROM unshared); DROP TABLE unshared"
    )
