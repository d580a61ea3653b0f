"""Nets: each base of the target, of the query or of both keeps one alignment.

A row's `state` tells whether it is kept, waits to be kept, or is an alignment as it was before any net.
Those go along as rivals, for the mapping quality. A spare row is what may be left when the nets are done.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.runtime.arrays import run_rows
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice
from seeddb.search.alignments.aligner import CLOSE, Aligner
from seeddb.search.alignments.alignments import clipped
from seeddb.search.alignments.paths import Paths, forward_spans, integers, parted, stacked, with_columns
from seeddb.search.chains.synteny import best_first, with_synteny
from seeddb.search.execution.run import Run
from seeddb.search.execution.slicing import even_slices
from seeddb.search.execution.worker import Worker

KEPT, WAITING, RIVAL, SPARE = range(4)


def net(run: Run, rows: Rows) -> Rows:
    """From rows parted by the target if that is netted, or else by the query, to rows parted by the query."""
    options = run.job.options
    if options.nets_target:
        rows = run.stage("netting the target", _net_slice, even_slices(run, rows), rows, False)
    if options.nets_query:
        rows = run.stage("netting the query", _net_slice, even_slices(run, rows), rows, True)
    if options.one_to_one:
        # An alignment may win its target bases and lose its query bases. Those that it beat get another turn.
        rows = run.stage("refilling the target", _refill_slice, even_slices(run, rows), rows, False)
        rows = run.stage("refilling the query", _refill_slice, even_slices(run, rows), rows, True)
        rows += run.stage("pairing copies", _pair_slice, [()], rows)
    return rows


def kept_and_rivals(table: pa.Table, on_query: bool = True) -> tuple[pa.Table, pa.Table]:
    """Before any net, they are the same."""
    if "state" not in table.schema.names:
        table = with_synteny(table, on_query)
        return table, table
    return _in_state(table, KEPT), _in_state(table, RIVAL)


def _net_slice(worker: Worker, bounds: Slice, alignments: Rows, on_query: bool) -> Iterator[pa.Table]:
    table, rivals = kept_and_rivals(
        worker.database.table("results/all_rows", rows=alignments.parts(bounds)), on_query
    )
    aligner, again = Aligner.of(worker).reading(rivals), on_query and worker.job.options.one_to_one
    kept = _shared_out(aligner, table, on_query)
    waiting = _beside(aligner, rivals, kept, on_query) if again else kept.slice(0, 0)
    return _marked(worker, (kept, waiting, rivals), "target" if again else "query")


def _refill_slice(worker: Worker, bounds: Slice, alignments: Rows, on_query: bool) -> Iterator[pa.Table]:
    """What waits has only query bases that nothing kept has."""
    table = worker.database.table("results/all_rows", rows=alignments.parts(bounds))
    kept, waiting, rivals, spare = (_in_state(table, state) for state in (KEPT, WAITING, RIVAL, SPARE))
    del table
    aligner = Aligner.of(worker).reading(rivals)
    if on_query:
        kept, waiting = stacked(kept, _shared_out(aligner, waiting, True)), waiting.slice(0, 0)
        spare = _beside(aligner, spare, kept, True)
    else:
        spare = _beside(aligner, waiting, kept, False)
        waiting = _shared_out(aligner, spare, False)
    return _marked(worker, (kept, waiting, rivals, spare), "query")


def _pair_slice(worker: Worker, bounds: Slice, alignments: Rows) -> Iterator[pa.Table]:
    """Copies all choose the same partner, so each turn of the nets pairs only one. The rest go best first."""
    from seeddb.search.chains.sharing_out import disjoint_rows

    spare = worker.database.table("results/all_rows", rows=alignments.between("state", SPARE, SPARE + 1))
    aligner = Aligner.of(worker).reading(spare)
    kept = worker.database.table("chains/kept_spans", alignments=alignments, kept=KEPT)
    spare = _beside(aligner, spare, kept, False)
    yield from _marked(worker, (spare.slice(0, 0),), "query")
    while len(spare):
        spare = spare.take(best_first(spare))
        spans = np.hstack([np.column_stack(forward_spans(spare, own)) for own in (False, True)])
        kept = spare.filter(disjoint_rows(np.unique(spans, return_inverse=True)[1].reshape(-1, 4)))
        yield from _marked(worker, (kept,), "query")
        spare = _beside(aligner, _beside(aligner, spare, kept, False), kept, True)


def _in_state(table: pa.Table, state: int) -> pa.Table:
    return table.filter(table["state"].to_numpy() == state)


def _marked(worker: Worker, tables: tuple[pa.Table, ...], by: str) -> Iterator[pa.Table]:
    for state, own in enumerate(tables):
        yield parted(worker, with_columns(stacked(own), state=np.full(len(own), state)), by)


def _shared_out(aligner: Aligner, table: pa.Table, on_query: bool) -> pa.Table:
    from seeddb.search.alignments.blocks import Q, T
    from seeddb.search.chains.sharing_out import share_out

    table = table.take(best_first(table))
    paths, (start, end) = Paths.of(table["blocks"]), forward_spans(table, on_query)
    synteny, score, usual = integers(table, "synteny", "score", "usual")
    spans = np.column_stack([start, end, synteny, 100 * score // (end - start), usual])
    # Into another alignment and back, a stretch must gain what makes an alignment significant.
    order, price = np.argsort(start, kind="stable"), aligner.least_score // 2
    close = int(100 * CLOSE * aligner.scoring.matrix.diagonal().mean())
    windows = share_out(
        aligner.pair, paths.blocks, paths.offsets, Q if on_query else T, spans, order, price, close
    )
    return _within(aligner, table, windows, on_query)


def _beside(aligner: Aligner, table: pa.Table, kept: pa.Table, on_query: bool) -> pa.Table:
    """What is left of alignments outside the spans of the kept ones, which do not overlap."""
    (start, end), (taken, taken_end) = forward_spans(table, on_query), np.sort(forward_spans(kept, on_query))
    lows, highs = np.append(0, taken_end), np.append(taken, np.iinfo(np.int64).max)
    first = np.searchsorted(highs, start, side="right")
    counts = np.maximum(np.searchsorted(lows, end) - first, 0)
    rows, free = np.repeat(np.arange(len(table)), counts), run_rows(first, counts)
    windows = np.column_stack([rows, np.maximum(lows[free], start[rows]), np.minimum(highs[free], end[rows])])
    return _within(aligner, table, windows, on_query)


def _within(aligner: Aligner, table: pa.Table, windows: np.ndarray, on_query: bool) -> pa.Table:
    """For forward intervals."""
    minus = (integers(table, "q")[0][windows[:, 0]] < 0) & on_query
    windows[minus, 1:] = -windows[minus, :0:-1]
    return clipped(aligner, table, windows, on_query)
