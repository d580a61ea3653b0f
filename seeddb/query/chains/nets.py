"""Nets: each base of the target, of the query or of both keeps one alignment.

A row's `state` tells whether it is KEPT, or is a RIVAL: an alignment as it was before any net, which goes
along for the mapping quality. An UNPAIRED row is the part of a rival whose query bases no kept row has.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, derived, forward_spans, integers, stacked, with_columns
from seeddb.query.alignments.aligner import Aligner, parted
from seeddb.query.chains.synteny import best_first, with_synteny
from seeddb.query.execution.run import Run
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice

KEPT, RIVAL, UNPAIRED = range(3)


def net(run: Run, rows: Rows) -> Rows:
    """Net rows that are parted by the genome netted first. The result is parted by the query."""
    options = run.job.options
    if options.nets_target:
        rows = run.stage("netting the target", _net_slice, even_slices(run, rows), rows, False)
    if options.nets_query:
        rows = run.stage("netting the query", _net_slice, even_slices(run, rows), rows, True)
    if options.one_to_one:
        rows += run.stage("pairing the rest", _pair_slice, [()], rows)
    return rows


def kept_and_rivals(table: pa.Table, on_query: bool = True) -> tuple[pa.Table, pa.Table]:
    """Before any net, they are the same."""
    if "state" not in table.schema.names:
        table = with_synteny(table, on_query)
        return table, table
    states = table["state"].to_numpy()
    return table.filter(states == KEPT), table.filter(states == RIVAL)


def kept_spans(worker: Worker, alignments: Rows) -> pa.Table:
    """Along the target."""
    kept = alignments.between("state", KEPT, KEPT + 1)
    return worker.database.read(kept, "t", "q", "t_end", "q_end").sort_by("t")


def _net_slice(worker: Worker, bounds: Slice, alignments: Rows, on_query: bool) -> Iterator[pa.Table]:
    from seeddb.aligner.blocks import Q, T
    from seeddb.query.chains.net_kernels import share_out

    table, rivals = kept_and_rivals(worker.database.read(alignments.parts(bounds)), on_query)
    aligner, table = Aligner.of(worker).reading(rivals), table.take(best_first(table))
    paths, (start, end) = Paths.of(table["blocks"]), forward_spans(table, on_query)
    synteny, score, usual = integers(table, "synteny", "score", "usual")
    spans = np.column_stack([start, end, synteny, 100 * score // (end - start), usual])
    # Into another alignment and back, a stretch must gain what makes an alignment significant.
    order, change_cost = np.argsort(start, kind="stable"), aligner.least_score // 2
    windows = share_out(
        aligner.pair, paths.blocks, paths.offsets, Q if on_query else T, spans, order, change_cost
    )
    kept = _within(aligner, table, windows, on_query)
    yield _in_state(worker, kept, KEPT)
    yield _in_state(worker, rivals, RIVAL)
    if on_query and worker.job.options.one_to_one:
        yield _in_state(worker, _within(aligner, rivals, _free_on_query(rivals, kept), True), UNPAIRED)


def _pair_slice(worker: Worker, bounds: Slice, alignments: Rows) -> Iterator[pa.Table]:
    """Give the bases that are still free in both genomes to alignments, the best first.

    They are free where an alignment won its target bases and lost its query bases, and where several copies
    chose the same partner.
    """
    from seeddb.aligner.blocks import Q, clip_paths
    from seeddb.query.chains.net_kernels import take_free_parts, take_spans

    taken = [np.zeros(worker.genomes.layout(side).size // 64 + 1, np.int64) for side in range(2)]
    kept = kept_spans(worker, alignments)
    for side, bits in enumerate(taken):
        take_spans(bits, *forward_spans(kept, side == 1))
    for table in worker.database.tables(
        "chains/unpaired", rows=alignments.between("state", UNPAIRED, UNPAIRED + 1)
    ):
        aligner, paths = Aligner.of(worker).reading(table), Paths.of(table["blocks"])
        least = aligner.least_scores(table["log_trials"].to_numpy())
        windows, scores = take_free_parts(aligner.pair, paths.blocks, paths.offsets, least, *taken)
        parts = Paths(*clip_paths(paths.blocks, paths.offsets, windows, Q))
        yield _in_state(worker, derived(table, windows[:, 0], parts, score=scores), KEPT)


def _in_state(worker: Worker, table: pa.Table, state: int) -> pa.Table:
    return parted(worker, with_columns(stacked(table), state=np.full(len(table), state)), "query")


def _free_on_query(table: pa.Table, kept: pa.Table) -> np.ndarray:
    """Rows of the table, and the forward intervals of them that lie between the kept rows."""
    (start, end), (taken, taken_end) = forward_spans(table, True), np.sort(forward_spans(kept, True))
    lows, highs = np.append(0, taken_end), np.append(taken, np.iinfo(np.int64).max)
    first = np.searchsorted(highs, start, side="right")
    counts = np.maximum(np.searchsorted(lows, end) - first, 0)
    rows, free = np.repeat(np.arange(len(table)), counts), run_rows(first, counts)
    return np.column_stack([rows, np.maximum(lows[free], start[rows]), np.minimum(highs[free], end[rows])])


def _within(aligner: Aligner, table: pa.Table, windows: np.ndarray, on_query: bool) -> pa.Table:
    """`Aligner.clipped` for forward intervals."""
    minus = (integers(table, "q")[0][windows[:, 0]] < 0) & on_query
    windows[minus, 1:] = -windows[minus, :0:-1]
    return aligner.clipped(table, windows, on_query)
