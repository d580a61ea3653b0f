"""The default search, from the first step's seeds to the finished anchors."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa

from seeddb.anchors.first_step import extend_slice, significant_nats
from seeddb.anchors.second_step import second_step
from seeddb.candidates.evidence import hits_table
from seeddb.candidates.pairs import run_rows
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays
from seeddb.filters.geometric import size_inputs, tile_parts
from seeddb.filters.stages import Found, decide, with_seed_tally
from seeddb.hashing.fingerprints import verify
from seeddb.job import Context
from seeddb.patterns.catalogue import resolve
from seeddb.patterns.defaults import SECOND_STEP
from seeddb.run import Run

_RAW_WEIGHT = 8
_RAW_BASES = 1 << 20


def two_step(run: Run, seeds: Rows) -> Found:
    """`seeds` have passed the screen. Their tally is the number of candidates."""
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    both = second_step(run, first) + first
    anchors = run.stage("merging anchors", _merge_slice, run.parts(both), both)
    tiles = decide(run, run.stage("scoring tiles", _tile_slice, run.parts(anchors), anchors))
    if run.job.options.raw:
        anchors = run.stage("listing seeds", _seed_slice, run.parts(anchors), anchors)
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
        for name, column in {
            "pair": pair,
            "i": i,
            "j": j,
            "part": tile_parts(pair, i, j, context.job.options.tiling),
        }.items():
            hits = hits.append_column(name, [column])
        yield hits


def _tile_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    inputs = size_inputs(context.pairs) | asdict(context.job.options.tiling)
    return map(
        with_seed_tally, context.database.tables("anchor_tiles", anchors=anchors.parts(piece), **inputs)
    )


def _seed_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """The matches, within the anchors, of the first step's patterns and of the second step's of one weight."""
    patterns = resolve([*map(str, context.job.patterns), *SECOND_STEP[_RAW_WEIGHT]])
    for table in context.database.tables("all_rows", rows=anchors.parts(piece)):
        columns = arrays(table, "t", "q", "length", "evalue")
        cuts = np.flatnonzero(np.diff(np.cumsum(columns[2]) // _RAW_BASES)) + 1
        for starts, query_starts, lengths, evalues in zip(*(np.split(column, cuts) for column in columns)):
            t, q = run_rows(starts, lengths), run_rows(query_starts, lengths)
            left, spans = np.repeat(starts + lengths, lengths) - t, np.zeros(len(t), np.int64)
            for pattern in sorted(patterns, key=lambda pattern: pattern.span):
                spans[
                    verify(pattern, context.target.codes, context.query.codes, t, q) & (left >= pattern.span)
                ] = pattern.span
            seeds = spans > 0
            yield hits_table(context, t[seeds], q[seeds], spans[seeds], np.repeat(evalues, lengths)[seeds])
