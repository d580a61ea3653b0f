"""From two axes to the paths that their markers give, and from those to anchors."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, forward_spans, integers
from seeddb.model.genome import Positions
from seeddb.model.scoring import MATCH, Scoring
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.options import Options
from seeddb.runtime.arrays import frozen, sort_order
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, part_of, part_ranges, with_counter
from seeddb.seeds.markers import MARKER_LENGTH, find_markers

# A path with this many unmasked markers explains its bases. Another copy then has most of those markers too,
# or else differs in too many places to take anything from the mapping quality. So chains of half as many
# markers are kept, as rivals.
_EXPLAINING_MARKERS = 16
_RIVAL_MARKERS = _EXPLAINING_MARKERS // 2
# No shorter stretch holds a significant match of its own, and a shorter block may be there by chance.
SHORTEST_MATCH = 24
# A path within one that is this many times longer can neither win a base from it nor lower its mapping
# quality.
_FAR_LONGER = 10

_SAMPLED_BASES = 1 << 25
# Matches are first merged within windows of the query, which any slice can take.
_WINDOW_BITS = 18
# A marker in the join, with its matches; a match that is sorted and merged; a run in a chain.
_JOINED_ROW_BYTES, _MERGED_ROW_BYTES, _CHAINED_ROW_BYTES = 100, 150, 400
_MARKERS_PER_SQL_ROW = 10
# A run is a gapless stretch from one marker to another. It counts its markers, and those that are not masked.
_RUN = ("t", "q", "length", "markers", "unmasked")


def marker_paths(run: Run) -> Rows:
    """Return rows of `Paths.table`, with their unmasked `markers`. The counter has the matches of markers."""

    def slices(rows: int, row_bytes: int) -> list[Slice]:
        fitting = -(-rows // run.resources.slice_rows(row_bytes, 1 << 22))
        return part_ranges(max(fitting, min(run.threads, run.busy_count(rows // _MARKERS_PER_SQL_ROW))))

    windows = [
        (side, start, stop)
        for side, size in enumerate((run.job.target.size, run.job.axes[1].size))
        for start, stop in pairwise([*range(0, size, _SAMPLED_BASES), size])
    ]
    markers = run.stage("sampling markers", _sample_slice, windows)
    split = sum(side == 0 for side, _, _ in windows)
    sides = (
        replace(markers, outputs=outputs) for outputs in (markers.outputs[:split], markers.outputs[split:])
    )
    matches = run.stage("joining markers", _join_slice, slices(markers.count, _JOINED_ROW_BYTES), *sides)
    runs = run.stage("merging markers", _merge_slice, slices(matches.count, _MERGED_ROW_BYTES), matches)
    parts = part_ranges(run.slice_count(runs.count, _CHAINED_ROW_BYTES))
    return replace(run.stage("filling between markers", _fill_slice, parts, runs), counter=runs.counter)


def _sample_slice(worker: Worker, bounds: Slice) -> Iterator[pa.Table]:
    """Yield the markers whose middle lies in a window. Of a batch's fragments, only first copies count."""
    from seeddb.runtime.intervals_kernel import copy_stretches

    side, start, stop = bounds
    codes, half = worker.genomes.genome(side).codes, MARKER_LENGTH // 2
    middles = Intervals.of([max(start, half)], [min(stop, len(codes) - half)])
    middles = middles & worker.genomes.shared.searched if side else middles
    starts, stops = middles.starts - half, middles.stops + half
    places = np.append(0, np.cumsum(stops - starts + 1))
    stretches = np.zeros(places[-1], np.uint8)
    copy_stretches(frozen(codes), starts, stops, stretches, places)
    markers = find_markers(stretches)
    positions = (
        markers.positions + (starts - places[:-1])[places.searchsorted(markers.positions, "right") - 1]
    )
    yield pa.table(
        {"key": markers.keys, "position": positions, "minus": markers.minus, "part": part_of(markers.keys)}
    )


def _join_slice(worker: Worker, bounds: Slice, target: Rows, query: Rows) -> Iterator[pa.Table]:
    """Whatever the cap, the frequent markers are left to the full search."""
    options = worker.job.options
    inputs = {"target_markers": target.parts(bounds), "query_markers": query.parts(bounds)}
    cap = min(options.cap or Options.cap, Options.cap)
    t, q = integers(
        worker.database.table("markers/join_markers", cap=cap, length=MARKER_LENGTH, **inputs), "t", "q"
    )
    yield pa.table({"t": t, "q": q, "part": part_of(q >> _WINDOW_BITS)})


def _merge_slice(worker: Worker, bounds: Slice, matches: Rows) -> Iterator[pa.Table]:
    """Merge the matches within each fragment, and give the runs to every genome that has the fragment."""
    from seeddb.query.markers.kernels import MARKERS, single_runs

    genomes, (t, q) = worker.genomes, integers(worker.database.read(matches.parts(bounds)), "t", "q")
    first_runs = single_runs(frozen(genomes.target.codes), frozen(genomes.query.codes), t, q)
    first_runs = _merged(worker, first_runs, genomes.shared.holding(q))
    for rows, q in genomes.shared.spread(first_runs[:, 1]):
        runs = first_runs[rows]
        runs[:, 0], runs[:, 1] = worker.job.on_own_copy(runs[:, 0], q), q
        if worker.job.options.strand != "both":
            runs = runs[(q < 0) == (worker.job.options.strand == "minus")]
        parts = part_of(genomes.pairs.of(runs[:, 0], runs[:, 1]))
        yield with_counter(pa.table(dict(zip(_RUN, runs.T)) | {"part": parts}), runs[:, MARKERS].sum())


def _merged(worker: Worker, runs: NDArray, groups: Positions) -> NDArray:
    """Merge runs within their groups. Merging any groups first, and then all, gives the same runs."""
    from seeddb.query.markers.kernels import merge_runs

    codes = frozen(worker.genomes.target.codes), frozen(worker.genomes.query.codes)
    return merge_runs(*codes, runs, groups, sort_order(runs[:, 0] - runs[:, 1], runs[:, 0]))


def _fill_slice(worker: Worker, bounds: Slice, runs: Rows) -> Iterator[pa.Table]:
    """Yield the filled paths, cut where they leave room for another match.

    Each part has its path's `markers`.

    What a path skips may have moved there from elsewhere. The wavefront scatters short blocks over a long
    gap, so they are left out, and the aligner finds the true ones again.
    """
    rows = np.column_stack(integers(worker.database.read(runs.parts(bounds)), *_RUN))
    paths, markers = _filled_paths(worker, _merged(worker, rows, np.zeros(len(rows), np.int64)))
    kept = paths.blocks[:, 2] >= SHORTEST_MATCH
    blocks, origins = paths.blocks[kept], np.arange(len(paths)).repeat(np.diff(paths.offsets))[kept]
    gaps = (blocks[1:, :2] - blocks[:-1, :2] - blocks[:-1, 2:]).max(axis=1)
    firsts = np.flatnonzero(np.append(True, (np.diff(origins) > 0) | (gaps >= SHORTEST_MATCH))[: len(blocks)])
    yield Paths(blocks, np.append(firsts, len(blocks))).table(markers=markers[origins[firsts]])


def _filled_paths(worker: Worker, runs: NDArray) -> tuple[Paths, Positions]:
    """Chain the runs, and align between them. Also returns the unmasked markers of each path."""
    from seeddb.aligner.chaining import best_chains
    from seeddb.aligner.gap_costs import chain_costs
    from seeddb.aligner.wavefront import new_fronts
    from seeddb.query.markers.kernels import MARKERS, fill_chains

    genomes = worker.genomes
    groups = np.unique(genomes.pairs.of(runs[:, 0], runs[:, 1]), return_inverse=True)[1]
    enough = np.bincount(groups, runs[:, MARKERS])[groups] >= _RIVAL_MARKERS
    if not enough.any():
        return Paths.single(np.empty((0, 3), np.int64)), np.empty(0, np.int64)
    runs, (t, q, length, markers, _) = runs[enough], runs[enough].T
    boxes = np.column_stack([t, q, t + length, q + length])
    chains = best_chains(boxes, length * MATCH, groups[enough], chain_costs("loose", Scoring()))
    totals = np.add.reduceat(markers[chains.members], chains.offsets[:-1])
    chains = chains.take(np.flatnonzero(totals >= _RIVAL_MARKERS))
    codes = frozen(genomes.target.codes), frozen(genomes.query.codes)
    blocks, offsets, markers = fill_chains(*codes, runs[chains.members], chains.offsets, new_fronts())
    return Paths(blocks, offsets), markers


def explaining_paths(worker: Worker, paths: Rows) -> pa.Table:
    """Return the start and end, in target and query, of each path that explains its bases."""
    table = worker.database.read(paths, "t", "q", "t_end", "q_end", "markers")
    return table.filter(table["markers"].to_numpy() >= _EXPLAINING_MARKERS)


def marker_anchors(run: Run, paths: Rows) -> Rows:
    return run.stage("listing anchors", _anchor_slice, [()], paths)


def _anchor_slice(worker: Worker, bounds: Slice, paths: Rows) -> Iterator[pa.Table]:
    """Copies of a repeat that lie in far longer paths in both genomes are left out."""
    explaining = explaining_paths(worker, paths)
    for number in range(len(paths.outputs)):
        table = worker.database.read(paths.of_slice(number))
        needless = _in_far_longer(table, explaining, False) & _in_far_longer(table, explaining, True)
        blocks = Paths.of(table["blocks"].filter(~needless)).blocks
        yield pa.table(list(blocks.T.copy()), _RUN[:3])


def _in_far_longer(table: pa.Table, others: pa.Table, on_query: bool) -> NDArray[np.bool_]:
    """Each path is compared with the one that reaches furthest, of the others that start before it."""
    (start, end), (starts, ends) = (forward_spans(rows, on_query) for rows in (table, others))
    order = np.lexsort((ends, starts))
    starts, ends = np.append(0, starts[order]), np.append(0, ends[order])
    furthest = np.maximum.accumulate(np.arange(len(ends)) * (ends == np.maximum.accumulate(ends)))
    around = furthest[starts.searchsorted(start) - 1]
    return (ends[around] > end) & (ends[around] - starts[around] >= _FAR_LONGER * (end - start))
