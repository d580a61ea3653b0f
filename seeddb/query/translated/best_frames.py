"""The stages that lay hits among residues on the bases, each in its best frame."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, integers, stacked, with_columns
from seeddb.query.alignments.aligner import Aligner, parted
from seeddb.query.evidence.weighing import evalues, peptides_of, weigh
from seeddb.query.execution.frames import frame_pairs
from seeddb.query.execution.run import Run
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.query.translated.placing import Placing, shared_out
from seeddb.query.translated.view import in_frames
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of


def anchors_in_bases(run: Run, anchors: Rows) -> Rows:
    """Seeds, and the anchors of no filter, stay in all frames."""
    rows = run.stage("placing anchors", _placed_anchors, _files(anchors), anchors)
    return run.stage("choosing frames", _anchor_slice, run.parts(rows), rows)


def alignments_in_bases(run: Run, alignments: Rows, part_by: str) -> Rows:
    rows = run.stage("placing alignments", _placed_alignments, _files(alignments), alignments)
    return run.stage("choosing frames", _alignment_slice, even_slices(run, rows), rows, part_by)


def _files(rows: Rows) -> list[Slice]:
    return [(number,) for number in range(len(rows.outputs))]


def _tables(worker: Worker, bounds: Slice, rows: Rows) -> Iterator[pa.Table]:
    return worker.database.tables("results/all_rows", rows=rows.of_slice(bounds[0]))


def _placing(worker: Worker) -> Placing:
    view = in_frames(worker)
    return Placing(Aligner.of(view), peptides_of(view), frame_pairs(worker.job), worker.genomes.pairs)


def _on_strands(worker: Worker, table: pa.Table) -> pa.Table:
    return table.filter(np.isin(table["q"].to_numpy() < 0, worker.job.options.strands))


def _placed_anchors(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    for table in _tables(worker, bounds, anchors):
        runs = Paths(np.column_stack(integers(table, "t", "q", "length")), np.arange(len(table) + 1))
        table = _on_strands(worker, _placing(worker).placed(table.select(["score", "evalue"]), runs))
        t, q, pair = arrays(table, "t", "q", "pair")
        yield with_columns(table, part=part_of(t - q, pair))


def _anchor_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    from seeddb.aligner.scores import count_columns

    options, view, placing = worker.job.options, in_frames(worker), _placing(worker)
    table = worker.database.table("results/all_rows", rows=anchors.parts(bounds))
    if not options.raw and options.filter != "none":
        whole, cut = shared_out(table, weigh(view, *placing.residues(table).blocks.T).nats)
        evidence = weigh(view, *placing.residues(cut).blocks.T)
        evalue = evalues(view.job, evidence.nats)
        cut = with_columns(cut, score=evidence.score, evalue=evalue).filter(evalue <= options.evalue_cut)
        table = stacked(whole, cut)
    paths = Paths.of(table["blocks"])
    matches = count_columns(Aligner.of(worker).pair, paths.blocks, paths.offsets)[0]
    table = table.select(["t", "q", "score", "evalue", "frame"])
    yield with_columns(table, length=paths.blocks[:, 2], matches=matches)


def _placed_alignments(worker: Worker, bounds: Slice, alignments: Rows) -> Iterator[pa.Table]:
    for table in _tables(worker, bounds, alignments):
        table = _placing(worker).significant(with_columns(table, chance=table["log_trials"]))
        yield parted(worker, _on_strands(worker, table), "pair")


def _alignment_slice(worker: Worker, bounds: Slice, alignments: Rows, part_by: str) -> Iterator[pa.Table]:
    table = worker.database.table("results/all_rows", rows=alignments.parts(bounds))
    yield parted(worker, _placing(worker).in_best_frames(table).drop_columns("chance"), part_by)
