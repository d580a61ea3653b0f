"""The default search, from the first step's seeds to the finished anchors."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.search.anchors.companions import companion_seeds
from seeddb.search.anchors.first_step import extend_slice, significant_nats
from seeddb.search.anchors.guides import choose_guides
from seeddb.search.anchors.raw import seed_slice
from seeddb.search.anchors.second_step import second_step
from seeddb.search.evidence.weighing import hits_table
from seeddb.search.execution.found import Found
from seeddb.search.execution.run import Run
from seeddb.search.execution.worker import Worker
from seeddb.search.filters.geometric import size_inputs, tile_parts
from seeddb.search.filters.stages import decide, with_seed_counter


def two_step(run: Run, seeds: Rows) -> Found:
    """`seeds` have passed the screen. Their counter is the number of candidates."""
    options = run.job.options
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    if more := companion_seeds(run, first):
        seeds += more
        first = run.stage("first step again", extend_slice, run.parts(seeds), seeds)
    guides, probed = choose_guides(run, first)
    found = guides + second_step(run, guides)
    anchors = run.stage("merging anchors", _merge_slice, run.parts(found + first), found, first)
    inputs = {"anchors": anchors, "tile_size": options.tiling.tile_size, "evalue": options.evalue_cut}
    [kept] = run.worker.database.table("anchors/count_tiles", **inputs)["tiles"].to_pylist()

    def score_tiles() -> Rows:
        return decide(
            run, run.stage("scoring tiles", _tile_slice, run.parts(anchors + probed), anchors, probed)
        )

    hits = run.stage("listing seeds", seed_slice, run.parts(anchors), anchors) if options.raw else anchors
    return Found(hits, seeds.counter, Rows((), 0, kept), score_tiles, limited=first.counter > 0)


def _merge_slice(worker: Worker, bounds: Slice, found: Rows, first: Rows) -> Iterator[pa.Table]:
    """Walks from both sides of a gap find the same matches. The aligner takes any, and weighs them itself."""
    job, database = worker.job, worker.database
    inputs = {"found": found.parts(bounds), "first": first.parts(bounds), "proposing": job.options.align}
    inputs |= {"area": job.area, "least": significant_nats(job)}
    table = database.table("anchors/significant_anchors", **inputs)
    if job.options.align:
        yield _placed(worker, table.select(["t", "q", "length", "evalue"]))
        return
    for own in database.tables("filters/merge_seeds", seeds=table):
        yield _placed(worker, hits_table(worker, *arrays(own, "t", "q", "length", "evalue")))
    for own in database.tables("anchors/lone_anchors", **inputs):
        yield _placed(worker, own)


def _placed(worker: Worker, hits: pa.Table) -> pa.Table:
    pairs, (t, q) = worker.genomes.pairs, arrays(hits, "t", "q")
    pair = pairs.of(t, q)
    i, j = np.subtract((t, q), pairs.origins(pair))
    places = {"pair": pair, "i": i, "j": j, "part": tile_parts(pair, i, j, worker.job.options.tiling)}
    return pa.table(dict(zip(hits.column_names, hits.columns)) | places)


def _tile_slice(worker: Worker, bounds: Slice, anchors: Rows, probed: Rows) -> Iterator[pa.Table]:
    """A tile with no anchor has the matches that did not pass, and is not kept."""
    job = worker.job
    inputs = {"anchors": anchors.parts(bounds), "probed": probed.parts(bounds), "area": job.area}
    members = worker.database.table("anchors/tile_members", tile_size=job.options.tiling.tile_size, **inputs)
    sizes = size_inputs(worker.genomes.pairs) | asdict(job.options.tiling)
    return map(with_seed_counter, worker.database.tables("anchors/anchor_tiles", anchors=members, **sizes))
