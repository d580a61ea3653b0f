"""From two genomes to the paths that their markers give, in slices, and from those to anchors."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, forward_spans
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.paths import (
    EXPLAINING_MARKERS,
    WINDOW_BITS,
    join_markers,
    marker_table,
    merged_runs,
    path_table,
)
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, part_ranges

_SAMPLED_BASES = 1 << 25
# A marker in the join, with its matches; a match that is sorted and merged; a run in a chain.
_JOINED_ROW_BYTES, _MERGED_ROW_BYTES, _CHAINED_ROW_BYTES = 100, 100, 400
# A marker's row is so much lighter than one in a window query.
_MARKERS_PER_SQL_ROW = 10
_RUN = ("t", "q", "length", "markers")
# A path within one that is so many times longer can neither win a base from it nor lower its mapping quality.
_FAR_LONGER = 10


def marker_paths(run: Run) -> Rows:
    """Rows of `Paths.table`, with their `markers`. The counter has the matches of markers."""

    def slices(rows: int, row_bytes: int) -> list[Slice]:
        fitting = -(-rows // run.resources.slice_rows(row_bytes, 1 << 22))
        return part_ranges(max(fitting, min(run.threads, run.busy_count(rows // _MARKERS_PER_SQL_ROW))))

    windows = [
        (number, start, stop)
        for number, size in enumerate((run.job.target.size, run.job.query.size))
        for start, stop in pairwise([*range(0, size, _SAMPLED_BASES), size])
    ]
    markers = run.stage("sampling markers", _sample_slice, windows)
    split = sum(number == 0 for number, _, _ in windows)
    sides = (replace(markers, outputs=own) for own in (markers.outputs[:split], markers.outputs[split:]))
    matches = run.stage("joining markers", _join_slice, slices(markers.count, _JOINED_ROW_BYTES), *sides)
    runs = run.stage("merging markers", _merge_slice, slices(matches.count, _MERGED_ROW_BYTES), matches)
    parts = part_ranges(run.slice_count(runs.count, _CHAINED_ROW_BYTES))
    return replace(run.stage("filling between markers", _fill_slice, parts, runs), counter=matches.count)


def _sample_slice(worker: Worker, bounds: Slice) -> Iterator[pa.Table]:
    number, start, stop = bounds
    table = marker_table(worker.genomes.genome(number).codes, start, stop)
    yield table.append_column("part", [part_of(table["key"].to_numpy())])


def _join_slice(worker: Worker, bounds: Slice, target: Rows, query: Rows) -> Iterator[pa.Table]:
    matches = join_markers(worker.database, target.parts(bounds), query.parts(bounds), worker.job.options)
    yield matches.append_column("part", [part_of(matches["q"].to_numpy() >> WINDOW_BITS)])


def _merge_slice(worker: Worker, bounds: Slice, matches: Rows) -> Iterator[pa.Table]:
    genomes, table = worker.genomes, worker.database.read(matches.parts(bounds))
    runs = merged_runs(genomes.target.codes, genomes.query.codes, table)
    pair = genomes.pairs.of(runs[:, 0], runs[:, 1])
    yield pa.table(dict(zip(_RUN, runs.T)) | {"pair": pair, "part": part_of(pair)})


def _fill_slice(worker: Worker, bounds: Slice, runs: Rows) -> Iterator[pa.Table]:
    genomes, table = worker.genomes, worker.database.read(runs.parts(bounds))
    rows = np.column_stack(arrays(table, *_RUN))
    yield path_table(genomes.target.codes, genomes.query.codes, rows, table["pair"].to_numpy())


def explaining_paths(worker: Worker, paths: Rows) -> pa.Table:
    """Their corners."""
    table = worker.database.read(paths, "t", "q", "t_end", "q_end", "markers")
    return table.filter(table["markers"].to_numpy() >= EXPLAINING_MARKERS)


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
    (start, end), (starts, ends) = (forward_spans(own, on_query) for own in (table, others))
    order = np.lexsort((ends, starts))
    starts, ends = np.append(0, starts[order]), np.append(0, ends[order])
    furthest = np.maximum.accumulate(np.arange(len(ends)) * (ends == np.maximum.accumulate(ends)))
    around = furthest[starts.searchsorted(start) - 1]
    return (ends[around] > end) & (ends[around] - starts[around] >= _FAR_LONGER * (end - start))
