"""The default search among residues. Its patterns are sensitive enough to need no second step."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.search.alignments.paths import with_columns
from seeddb.search.anchors.first_step import extend_slice
from seeddb.search.anchors.raw import seed_slice
from seeddb.search.evidence.weighing import evalues, hits_table
from seeddb.search.execution.found import Found
from seeddb.search.execution.run import Run
from seeddb.search.execution.worker import Worker
from seeddb.search.filters.geometric import size_inputs, tile_parts
from seeddb.search.filters.stages import decide, with_seed_counter


def one_step(run: Run, seeds: Rows) -> Found:
    """`seeds` have passed the screen. Their counter is the number of candidates."""
    first = run.stage("first step", extend_slice, run.parts(seeds), seeds)
    anchors = run.stage("merging anchors", _merge_slice, run.parts(first), first)
    tiles = decide(run, run.stage("scoring tiles", _tile_slice, run.parts(anchors), anchors))
    if run.job.options.raw:
        anchors = run.stage("listing seeds", seed_slice, run.parts(anchors), anchors)
    return Found(anchors, seeds.counter, tiles, limited=first.counter > 0)


def _merge_slice(worker: Worker, bounds: Slice, matches: Rows) -> Iterator[pa.Table]:
    """Matches of several frames move to one. The aligner also takes those too weak to stand alone."""
    options, pairs = worker.job.options, worker.genomes.pairs
    table = worker.database.table("results/all_rows", rows=matches.parts(bounds))
    evalue = evalues(worker.job, table["nats"].to_numpy())
    table = with_columns(table, pair=np.zeros(len(table), np.int8), evalue=evalue)
    counted = table if options.align else table.filter(evalue <= options.evalue_cut)
    for own in worker.database.tables("filters/merge_seeds", seeds=counted):
        t, q, length, evalue = arrays(own, "t", "q", "length", "evalue")
        pair = pairs.of(t, q)
        i, j = np.subtract((t, q), pairs.origins(pair))
        hits = own if options.align else hits_table(worker, t, q, length, evalue)
        yield with_columns(hits, pair=pair, i=i, j=j, part=tile_parts(pair, i, j, options.tiling))


def _tile_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    inputs = size_inputs(worker.genomes.pairs) | asdict(worker.job.options.tiling)
    tables = worker.database.tables("anchors/anchor_tiles", anchors=anchors.parts(bounds), **inputs)
    return map(with_seed_counter, tables)
