"""`--summary`: one row for each query and genome."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import with_columns
from seeddb.runtime.database import Database
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import arrays, with_counter
from seeddb.search.hits import hit_batch
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.ranking import Segments
from seeddb.search.spill import Spill
from seeddb.search.targets import Targets

# A gap of this length divides a hit into pieces. Hardly any intron is shorter.
_LONG_GAP = 30
# Pieces are ranked by their identity, with these mismatches added to each. Then the two halves of a split
# gene come before a whole paralog, and a short chance match comes after both.
_PRIOR_MISMATCHES = 10
# A piece whose identity lies further below that of the best ones is a paralog, and no copy. Without this
# limit nearly a quarter of the genes of E. coli have several copies.
_COPY_IDENTITY_RANGE = 0.2
_ROWS_AT_ONCE = 1 << 16
# What a piece takes with its segments and their copies, while its cell is summarised.
_BYTES_PER_PIECE = 250

_SCHEMA = pa.schema(
    {
        "query_seq": pa.string(),
        "genome": pa.string(),
        "coverage": pa.float64(),
        "identity": pa.float64(),
        "pieces": pa.int64(),
        "copies": pa.int64(),
    }
)


@dataclass(frozen=True)
class PresenceTable:
    """The table of queries by genomes. `rows`, from `summarise`, has its cells with a hit."""

    queries: QuerySet
    targets: Targets
    spill: Spill
    rows: Rows

    def table(self) -> pa.RecordBatchReader:
        return pa.RecordBatchReader.from_batches(_SCHEMA, self._batches())

    def describe(self) -> str:
        queries, genomes = len(self.queries.layout.starts), len(self.targets.names)
        return f"present in {self.rows.counter:,} of the pairs of {queries:,} queries and {genomes:,} genomes"

    def _batches(self) -> Iterator[pa.RecordBatch]:
        done = 0
        for rows in self.spill.database.batches(self.rows):
            if len(rows):
                end = rows["cell"][-1].as_py() + 1
                yield from self._cells(rows, done, end)
                done = end
        yield from self._cells(rows, done, len(self.queries.layout.starts) * len(self.targets.names))

    def _cells(self, rows: pa.Table, start: int, end: int) -> Iterator[pa.RecordBatch]:
        """A row for each cell of [start, end), also for those that are not among `rows`."""
        layout, genomes, present = self.queries.layout, self.targets.names, np.append(rows["cell"], -1)
        for first in range(start, end, _ROWS_AT_ONCE):
            cells = np.arange(first, min(first + _ROWS_AT_ONCE, end))
            places = present[:-1].searchsorted(cells)
            found = rows.take(pa.array(places, mask=present[places] != cells))
            query_id, genome = np.divmod(cells, len(genomes))
            columns = [
                layout.names.take(query_id),
                genomes.take(genome),
                found["covered"].fill_null(0).to_numpy() / np.maximum(layout.lengths[query_id], 1),
                found["identity"],
                found["pieces"].fill_null(0),
                found["copies"].fill_null(0),
            ]
            yield from pa.table(columns, schema=_SCHEMA).to_batches()


def summarise(
    queries: QuerySet, targets: Targets, options: SearchOptions, spill: Spill, tables: Iterable[pa.Table]
) -> Iterator[pa.Table]:
    """Yield the result of sql/search/summarise.sql for all hits of some queries, by cell."""

    def close_pieces(hits: pa.Table) -> pa.Table:
        pieces = _pieces(queries, targets, hits)
        return pieces.filter(pieces["identity"].to_numpy() >= options.identity_limit)

    def refusal(cell: int, count: int) -> str:
        query, genome = divmod(cell, len(targets.names))
        return (
            f"{queries.layout.names[query]} has over {count:,} hits in {targets.names[genome]}, "
            "too many to summarise in this memory. Raise --memory, or leave out --summary."
        )

    ordered = spill.sorted("rank_pieces", "pieces", map(close_pieces, tables))
    for pieces in spill.whole_groups(ordered, "cell", _BYTES_PER_PIECE, refusal):
        cells = _summarised(spill.database, pieces)
        cell, covered, copies = arrays(cells, "cell", "covered", "copies")
        present = covered / queries.layout.lengths[cell // len(targets.names)] >= options.coverage_limit
        yield with_counter(with_columns(cells, copies=copies * present), int(present.sum()))


def _summarised(database: Database, pieces: pa.Table) -> pa.Table:
    """Summarise some cells from all their pieces, which come closest first."""
    cell, start, length, t, t_length = arrays(pieces, "cell", "start", "length", "t", "t_length")
    on_query = Segments.of(cell, start, length)
    # A repeat within a gene also aligns shifted, where a better piece lies in the genome. That is no copy.
    distinct = 2 * Segments.of(cell, t, t_length).total(1) > t_length
    cells, bases = np.unique(cell, return_inverse=True)[1], on_query.total(1)
    [identity] = arrays(pieces, "identity")
    distinct &= (
        identity + _COPY_IDENTITY_RANGE
        >= (np.bincount(cells, bases * identity) / np.bincount(cells, bases))[cells]
    )
    opened, closed = (
        np.bincount(edges, distinct, len(on_query.best)) for edges in (on_query.low, on_query.high)
    )
    segments = {"piece": on_query.best, "width": on_query.widths, "depth": np.cumsum(opened - closed)}
    inputs = {"pieces": pieces.append_column("piece", [np.arange(len(cell))]), "segments": pa.table(segments)}
    return database.table("search/summarise", **inputs)


def _pieces(queries: QuerySet, targets: Targets, hits: pa.Table) -> pa.Table:
    """The parts of the hits between long gaps. Each has the identity of its hit without those gaps."""
    rows, unit = hit_batch(queries, targets, hits), 3 if queries.proteins else 1
    bounds, sizes, letters = rows.operations.bounds, rows.operations.sizes, rows.operations.letters
    long = (letters != ord("M")) & (sizes * unit >= _LONG_GAP)
    columns = rows.columns - rows.operations.total(sizes * long) - rows.get("unknown", 0)
    # A piece runs from one gapless block to another.
    blocks = np.flatnonzero(letters == ord("M"))
    row = bounds.searchsorted(blocks, "right") - 1
    opens = np.diff(row + long.cumsum()[blocks], prepend=-1) > 0
    first, last, row = blocks[opens], blocks[np.roll(opens, -1)] + 1, row[opens]
    t, q = (np.append(0, np.cumsum(sizes * (letters != ord(gap)))) for gap in "ID")
    offset, length = q[first] - q[bounds[row]], q[last] - q[first]
    return pa.table(
        {
            "merit": (rows["matches"] / (columns + _PRIOR_MISMATCHES))[row],
            "cell": (rows.query.ids * len(targets.names) + targets.owners[rows.target.ids])[row],
            "t": rows.target.oriented_start[row] + unit * (t[first] - t[bounds[row]]),
            "t_length": unit * (t[last] - t[first]),
            "start": np.where(
                rows.minus[row], rows.query.end[row] - offset - length, rows.query.start[row] + offset
            ),
            "length": length,
            "identity": (rows["matches"] / np.maximum(columns, 1))[row],
        }
    )
