"""The default search, from the seeds to the finished anchors. A translated one has no second step."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.query.anchors.first_step import (
    extend_slice,
    sampled_share,
    screened_seeds,
    significant_nats,
)
from seeddb.query.anchors.guides import choose_guides
from seeddb.query.anchors.more_patterns import AfterMarkers, more_seeds
from seeddb.query.anchors.raw import seed_slice
from seeddb.query.anchors.second_step import second_step
from seeddb.query.evidence.weighing import hits_table
from seeddb.query.execution.found import Found
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.geometric import placed, size_inputs
from seeddb.query.filters.stages import decide, with_seed_counter
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays


def two_step(run: Run, after_markers: AfterMarkers | None = None) -> Found:
    options, seeds = run.job.options, screened_seeds(run)
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    sampled = sampled_share(run, seeds) if first.counter else 0.0
    if not options.translate and (more := more_seeds(run, first, after_markers)):
        seeds += more
        if more.count:
            first = run.stage("first step again", extend_slice, run.parts(seeds), seeds)
    found, judged = first, None
    if first.count and not options.translate:
        clonal = after_markers.clonal if after_markers else np.zeros(len(run.job.batch), bool)
        leading = (
            run.stage("leaving out clonal genomes", _distant_slice, [()], first, clonal)
            if clonal.any()
            else first
        )
        found = leading
        if leading.count:
            guides, judged = choose_guides(run, leading)
            found = guides + second_step(run, guides, after_markers is not None)
    anchors = run.stage("merging anchors", _merge_slice, run.parts(found + first), found, first)
    inputs = {"anchors": anchors, "tile_size": options.tiling.tile_size, "evalue": options.evalue_cut}
    [kept] = run.worker.database.table("anchors/count_tiles", **inputs)["tiles"].to_pylist()

    def score_tiles() -> Rows:
        return decide(run, run.stage("scoring tiles", _tile_slice, run.parts(anchors), anchors, judged))

    hits = run.stage("listing seeds", seed_slice, run.parts(anchors), anchors) if options.raw else anchors
    return Found(hits, int(seeds.counter), Rows((), 0, kept), score_tiles, sampled)


def _distant_slice(
    worker: Worker, bounds: Slice, hsps: Rows, clonal: NDArray[np.bool_]
) -> Iterator[pa.Table]:
    for table in worker.database.batches(hsps):
        yield table.filter(~clonal[worker.job.owners(table["t"].to_numpy())])


def _merge_slice(worker: Worker, bounds: Slice, found: Rows, first: Rows) -> Iterator[pa.Table]:
    """Walks from both sides of a gap find the same HSPs. The aligner judges weak ones itself."""
    job, database = worker.job, worker.database
    inputs = {"found": found.parts(bounds), "first": first.parts(bounds), "aligning": job.options.align}
    table = database.table(
        "anchors/significant_anchors", area=job.area, least=significant_nats(job), **inputs
    )
    merges = job.options.translate or not job.options.align
    for merged in database.tables("filters/merge_seeds", seeds=table) if merges else [table]:
        hits = merged.select(["t", "q", "length", "evalue"])
        if not job.options.align:
            t, q, length, evalue = arrays(hits, *hits.column_names)
            hits = hits_table(worker, t, q, length, evalue, weighed=True)
        yield placed(hits, worker.genomes.pairs, job.options.tiling)


def _tile_slice(worker: Worker, bounds: Slice, anchors: Rows, judged: Rows | None) -> Iterator[pa.Table]:
    """A tile with no anchor has the HSPs that did not pass, and is not kept."""
    job, members = worker.job, worker.database.read(anchors.parts(bounds))
    if judged:
        inputs = {"judged": judged.parts(bounds), "area": job.area, "tile_size": job.options.tiling.tile_size}
        members = worker.database.table("anchors/tile_members", anchors=members, **inputs)
    sizes = size_inputs(worker.genomes.pairs) | asdict(job.options.tiling)
    return map(with_seed_counter, worker.database.tables("anchors/anchor_tiles", anchors=members, **sizes))
