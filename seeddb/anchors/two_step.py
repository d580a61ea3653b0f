"""The default search, from the first step's seeds to the finished anchors."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa

from seeddb.anchors.first_step import extend_slice, significant_nats
from seeddb.anchors.raw import seed_slice
from seeddb.anchors.second_step import second_step
from seeddb.candidates.evidence import hits_table
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays
from seeddb.filters.geometric import size_inputs, tile_parts
from seeddb.filters.stages import Found, decide, with_seed_tally
from seeddb.job import Context
from seeddb.run import Run


def two_step(run: Run, seeds: Rows) -> Found:
    """`seeds` have passed the screen. Their tally is the number of candidates."""
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    both = second_step(run, first) + first
    anchors = run.stage("merging anchors", _merge_slice, run.parts(both), both)
    tiles = decide(run, run.stage("scoring tiles", _tile_slice, run.parts(anchors), anchors))
    if run.job.options.raw:
        anchors = run.stage("listing seeds", seed_slice, run.parts(anchors), anchors)
    return Found(anchors, seeds.tally, tiles)


def _merge_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """Walks from both sides of a gap find the same matches."""
    job, database = context.job, context.database
    counted = database.table(
        "significant_anchors", matches=anchors.parts(piece), area=job.area, least=significant_nats(job)
    )
    for table in database.tables("merge_seeds", seeds=counted):
        t, q, length, evalue = arrays(table, "t", "q", "length", "evalue")
        pair, evalue = context.pairs.of(t, q), np.minimum(evalue, job.options.evalue_cut)
        t_origin, q_origin = context.pairs.origins(pair)
        i, j = t - t_origin, q - q_origin
        hits = hits_table(context, t, q, length, evalue)
        places = {"pair": pair, "i": i, "j": j, "part": tile_parts(pair, i, j, job.options.tiling)}
        yield pa.table(dict(zip(hits.column_names, hits.columns)) | places)


def _tile_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    inputs = size_inputs(context.pairs) | asdict(context.job.options.tiling)
    return map(
        with_seed_tally, context.database.tables("anchor_tiles", anchors=anchors.parts(piece), **inputs)
    )
