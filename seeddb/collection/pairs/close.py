"""The pairs for which the markers' paths are the answer, since a search could add next to nothing.

A search could add two things. It finds faint matches beside a path, where both genomes have bases left.
Elsewhere it needs a significant HSP, and those of the bases that are left are found here.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.pairs.batches import Batch, Loader, are_small
from seeddb.collection.pairs.cells import Cells
from seeddb.collection.pairs.related import matched_bases
from seeddb.model.pairs import Pairs
from seeddb.query.execution.job import Member
from seeddb.query.markers.paths import SHORTEST_MATCH, filled_paths, join_markers, marker_table, merged_runs
from seeddb.query.options import Options
from seeddb.runtime.database import Database
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import as_finished, for_each
from seeddb.runtime.workspace import arrays

# A search may add at most this share of either genome. Masked bases count too: none starts in them.
TOLERANCE = 0.01
# Where the paths leave more of a genome, that is seldom all unrelated, and is not tried.
_MOST_LEFT = 0.1
# At 95% identity, all of so many markers differ in one pair of a million. That pair gets a search.
_SAMPLES = 32
# Where a run ends must not depend on the place of its genome in a batch.
_ONE_WINDOW = 62
# The columns of a piece of what is left: its pair, its side (0 for the target), and its interval.
_PAIR, _SIDE, _START, _STOP = range(4)


class _Marked:
    """A batch with its markers. Those of each genome lie between two `edges`."""

    def __init__(self, members: list[Member], batch: Batch) -> None:
        self.batch, self.markers = batch, marker_table(batch.codes, 0, len(batch.codes))
        self.edges = self.markers["position"].to_numpy().searchsorted(batch.edges)
        self.known, self.spare = _bases([members[rank] for rank in batch.ranks])

    def of(self, numbers: NDArray[np.intp]) -> pa.Table:
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        spans = ((self.edges[run[0]], self.edges[run[-1] + 1]) for run in runs)
        return pa.concat_tables([self.markers.slice(start, stop - start) for start, stop in spans])


@dataclass(frozen=True)
class _Unfinished:
    """Pairs with too many bases left, and the `pieces` of those that are to be tried.

    By side and pair: the genomes' `numbers` in their batches, their known, covered and equal bases as
    `counts`, and how many more bases there is `room` for a search to add.
    """

    numbers: NDArray[np.intp]
    counts: NDArray[np.int64]
    room: NDArray[np.float64]
    pieces: NDArray[np.int64]


def settle_close_pairs(cells: Cells, loader: Loader, database: Database) -> None:
    sides, threads = (cells.targets, cells.queries), loader.resources.threads
    wanted = cells.open & np.outer(*(are_small(side) & (_bases(side)[1] >= 0) for side in sides))
    progress = Progress("chaining markers", int(wanted.sum()))
    for targets, queries in loader.batch_pairs(cells, wanted, *(partial(_Marked, side) for side in sides)):
        tried = wanted[np.ix_(targets.batch.ranks, queries.batch.ranks)]
        related = tried & _share_samples(database, targets, queries)
        compare = partial(_compare, cells, database, targets, queries, related)
        if parts := list(as_finished(compare, np.flatnonzero(related.any(axis=1)), threads)):
            _finish(cells, (targets.batch, queries.batch), parts, threads)
        progress.advance(int(tried.sum()))


def _bases(members: list[Member]) -> tuple[NDArray, NDArray]:
    """The known bases of each, and how many of them a search may add."""
    known = np.array([sum(member.genome.composition) for member in members])
    masked = known - [member.genome.seedable for member in members]
    return known, np.where(known > 0, TOLERANCE * known - masked, -1)


def _share_samples(database: Database, targets: _Marked, queries: _Marked) -> NDArray[np.bool_]:
    """Whether each query has one of a few evenly spaced markers of each target."""
    counts, shared = np.diff(targets.edges), np.zeros((len(targets.known), len(queries.known)), bool)
    numbers = np.repeat(np.flatnonzero(counts), _SAMPLES)
    rows = targets.edges[numbers] + counts[numbers] * (np.arange(len(numbers)) % _SAMPLES) // _SAMPLES
    samples = pa.table({"key": targets.markers["key"].take(rows), "genome": numbers})
    markers = queries.markers.append_column(
        "genome", [np.arange(shared.shape[1]).repeat(np.diff(queries.edges))]
    )
    found = database.table("markers/sharing_genomes", samples=samples, markers=markers)
    shared[*arrays(found, "target", "query")] = True
    return shared


def _compare(
    cells: Cells, database: Database, targets: _Marked, queries: _Marked, related: NDArray, number: int
) -> _Unfinished:
    """One target with the queries that are related to it."""
    numbers = np.stack(np.broadcast_arrays(number, np.flatnonzero(related[number])))
    matches = join_markers(database, targets.of(numbers[0, :1]), queries.of(numbers[1]), Options())
    (covered, equal, beside), pieces = _paths(targets.batch, queries.batch, numbers, matches)
    known = np.stack([targets.known[numbers[0]], queries.known[numbers[1]]])
    spare = np.stack([targets.spare[numbers[0]], queries.spare[numbers[1]]])
    counts, left = np.stack([known, covered, equal]), known - covered
    close = (left <= spare).all(axis=0)
    _settle(cells, (targets.batch, queries.batch), numbers[:, close], counts[..., close])
    room = np.where(left <= spare, np.inf, spare - beside.min(axis=0))
    kept = ~close & ((room >= 0) & (left <= _MOST_LEFT * known)).all(axis=0)
    pieces = pieces[pieces[:, _STOP] - pieces[:, _START] >= SHORTEST_MATCH]
    pieces = pieces[(kept & np.isfinite(room))[pieces[:, _SIDE], pieces[:, _PAIR]]]
    pieces[:, _PAIR] = np.cumsum(kept)[pieces[:, _PAIR]] - 1
    return _Unfinished(numbers[:, kept], counts[..., kept], room[:, kept], pieces)


def _settle(cells: Cells, batches: tuple[Batch, Batch], numbers: NDArray, counts: NDArray) -> None:
    known, covered, equal = counts
    values = np.stack([covered / known, equal / np.maximum(covered, 1)], axis=-1)
    cells.settle(batches[0].ranks[numbers[0]], batches[1].ranks[numbers[1]], values)


def _paths(targets: Batch, queries: Batch, numbers: NDArray, matches: pa.Table) -> tuple[NDArray, NDArray]:
    """By side and pair: the known bases in paths, the equal ones, and those left in sequences with a path.

    Also gives the pieces that are left. A base counts with its longest path.
    """
    from seeddb.collection.pairs.kernels import count_covered

    runs = merged_runs(targets.codes, queries.codes, matches, _ONE_WINDOW)
    paths, _ = filled_paths(
        targets.codes, queries.codes, runs, Pairs(targets.layout, queries.layout).of(runs[:, 0], runs[:, 1])
    )
    t, q, t_end, _ = paths.corners()
    pairs, counts, found = (
        numbers[1].searchsorted(queries.owners(q)),
        np.zeros((3, *numbers.shape), np.int64),
        [],
    )
    order = np.lexsort((q, t, t - t_end, pairs))
    for side, (batch, starts) in enumerate(((targets, t), (queries, q))):
        spans = batch.edges[np.add.outer(numbers[side], [0, 1])]
        pair, start, stop = count_covered(
            targets.codes, queries.codes, paths.blocks, paths.offsets, order, pairs, side, spans, counts
        ).T
        sequences = len(batch.layout.starts)
        beside = np.isin(
            pair * sequences + batch.layout.locate(start), pairs * sequences + batch.layout.locate(starts)
        )
        counts[2, side] = np.bincount(pair, (stop - start) * beside, numbers.shape[1])
        found.append(np.column_stack([pair, np.full(len(pair), side), start, stop]))
    return counts, np.vstack(found)


def _finish(cells: Cells, batches: tuple[Batch, Batch], parts: list[_Unfinished], threads: int) -> None:
    """Each genome is hashed once, for the pieces of all that were compared with it.

    HSPs add to the counts. A search might add the rest of a piece that has one.
    """
    numbers, counts, room = (
        np.concatenate(own, axis=-1)
        for own in zip(*((part.numbers, part.counts, part.room) for part in parts))
    )
    firsts = np.cumsum([0, *(part.numbers.shape[1] for part in parts)])
    pair, side, start, stop = np.vstack(
        [part.pieces + np.array([first, 0, 0, 0]) for part, first in zip(parts, firsts)]
    ).T
    others, found = 2 * numbers[1 - side, pair] + side, np.zeros((2, len(pair)), np.int64)

    def try_pieces(rows: NDArray[np.intp]) -> None:
        number, own = divmod(int(others[rows[0]]), 2)
        found[:, rows] = matched_bases(
            batches[own].codes, start[rows], stop[rows], batches[1 - own].genome(number)
        )

    order = np.argsort(others)
    for_each(try_pieces, np.split(order, np.flatnonzero(np.diff(others[order], prepend=-1)))[1:], threads)
    for total, more in zip(counts[1:], found):
        np.add.at(total, (side, pair), more)
    np.subtract.at(room, (side, pair), (stop - start - found[0]) * (found[0] > 0))
    close = (room >= 0).all(axis=0)
    _settle(cells, batches, numbers[:, close], counts[..., close])
