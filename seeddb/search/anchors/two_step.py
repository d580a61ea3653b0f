"""The default search, from the first step's seeds to the finished anchors."""

from collections.abc import Iterator
from dataclasses import asdict

import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.search.anchors.first_step import extend_slice, significant_nats
from seeddb.search.anchors.raw import seed_slice
from seeddb.search.anchors.second_step import second_step
from seeddb.search.evidence.weighing import hits_table
from seeddb.search.filters.geometric import size_inputs, tile_parts
from seeddb.search.filters.stages import decide, with_seed_tally
from seeddb.search.found import Found
from seeddb.search.run import Run
from seeddb.search.worker import Worker


def two_step(run: Run, seeds: Rows) -> Found:
    """`seeds` have passed the screen. Their tally is the number of candidates."""
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    both = second_step(run, first) + first
    anchors = run.stage("merging anchors", _merge_slice, run.parts(both), both)
    tiles = decide(run, run.stage("scoring tiles", _tile_slice, run.parts(anchors), anchors))
    if run.job.options.raw:
        anchors = run.stage("listing seeds", seed_slice, run.parts(anchors), anchors)
    return Found(anchors, seeds.tally, tiles, limited=first.tally > 0)


def _merge_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """Walks from both sides of a gap find the same matches."""
    job, database = worker.job, worker.database
    counted = database.table(
        "anchors/significant_anchors",
        matches=anchors.parts(bounds),
        area=job.area,
        least=significant_nats(job),
    )
    for table in database.tables("filters/merge_seeds", seeds=counted):
        t, q, length, evalue = arrays(table, "t", "q", "length", "evalue")
        pair = worker.genomes.pairs.of(t, q)
        t_origin, q_origin = worker.genomes.pairs.origins(pair)
        i, j = t - t_origin, q - q_origin
        hits = hits_table(worker, t, q, length, evalue)
        places = {"pair": pair, "i": i, "j": j, "part": tile_parts(pair, i, j, job.options.tiling)}
        yield pa.table(dict(zip(hits.column_names, hits.columns)) | places)


def _tile_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    inputs = size_inputs(worker.genomes.pairs) | asdict(worker.job.options.tiling)
    return map(
        with_seed_tally,
        worker.database.tables("anchors/anchor_tiles", anchors=anchors.parts(bounds), **inputs),
    )
