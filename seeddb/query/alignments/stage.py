"""From anchors to alignments. Each pair of sequences, on each strand, is one rectangle for the aligner."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, integers, with_columns
from seeddb.query.alignments.aligner import Aligner, score_laws, sequence_bounds
from seeddb.query.alignments.depth import within_depth
from seeddb.query.alignments.evalues import least_nearby_score, significant_slice
from seeddb.query.execution.run import Run
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, part_of, with_counter

# Each copy of a repeat is aligned with about this many others, or with --cap if that is more.
LEAST_DEPTH = 10
# A net keeps one of them, and needs only its closest rivals. Chosen on `plants` and `simulated`.
_NET_DIVISOR = 3
# Extending the two ends of a chain takes about as long as this many of its anchors.
_END_WEIGHT = 20


def align(run: Run, anchors: Rows, part_by: str, clonal: NDArray[np.bool_]) -> Rows:
    """Return the significant alignments through anchors, which are rows with t, q and length."""
    # Simulated here once, or else each thread would do it at the same time.
    score_laws(run.job)
    outputs = [(number,) for number in range(len(anchors.outputs))]
    anchors = run.stage("grouping anchors", _group_slice, outputs, anchors)
    chains = run.stage("chaining anchors", _chain_slice, even_slices(run, anchors), anchors)
    if run.job.options.cap:
        chains = run.stage("limiting depth", _depth_slice, [()], chains)
    rows = run.stage("aligning", _align_slice, even_slices(run, chains, 2), chains, clonal)
    return run.stage("testing significance", significant_slice, even_slices(run, rows), rows, part_by)


def _group_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    for table in worker.database.batches(anchors.of_slice(bounds[0])):
        t, q, length = integers(table, "t", "q", "length")
        part, weight = part_of(worker.genomes.pairs.of(t, q)), np.ones(len(t), np.int8)
        table = pa.table({"t": t, "q": q, "length": length, "part": part, "weight": weight})
        yield table.filter(t != q) if worker.job.same else table


def _chain_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """The blocks of a chain are its anchors."""
    from seeddb.aligner.anchors import chain_anchors, grown_anchors

    pair, table = Aligner.of(worker).pair, worker.database.read(anchors.parts(bounds))
    blocks = grown_anchors(pair, np.column_stack(integers(table, "t", "q", "length")))
    pairs = worker.genomes.pairs.of(blocks[:, 0], blocks[:, 1])
    chains = chain_anchors(pair, blocks, pairs)
    table = Paths(blocks[chains.members], chains.offsets).table(score=chains.scores)
    weight = integers(table, "weight")[0] + _END_WEIGHT
    yield with_columns(
        table, weight=weight, part=part_of(pairs[chains.firsts]), copy=np.zeros(len(table), bool)
    )


def _depth_slice(worker: Worker, bounds: Slice, chains: Rows) -> Iterator[pa.Table]:
    options = worker.job.options
    depth = max(options.cap, LEAST_DEPTH) // (
        _NET_DIVISOR if options.nets_target or options.nets_query else 1
    )
    return within_depth(worker, chains, 0.0, depth)


def _align_slice(
    worker: Worker, bounds: Slice, chains: Rows, clonal: NDArray[np.bool_]
) -> Iterator[pa.Table]:
    """The counter has the number of each genome's alignments that are significant on their own."""
    from seeddb.aligner.rectangle import Effort, align_rectangles

    aligner, table = Aligner.of(worker), worker.database.read(chains.parts(bounds))
    anchors, (t, q) = Paths.of(table["blocks"]), integers(table, "t", "q")
    pairs, owners = np.unique(worker.genomes.pairs.of(t, q), return_inverse=True)
    narrow = table["copy"].to_numpy() | clonal[worker.job.owners(t)]
    owners, narrow = (np.repeat(column, np.diff(anchors.offsets)) for column in (owners, narrow))
    effort = Effort(int(least_nearby_score(aligner, np.array(2))), narrow)
    paths, scores, owners = align_rectangles(
        aligner.pair, sequence_bounds(worker, pairs), anchors.blocks, owners, effort
    )
    table = paths.table(pair=pairs[owners], score=scores, part=part_of(pairs[owners]))
    yield with_counter(table, worker.job.totals(paths.corners()[0][scores >= aligner.least_score]))
