"""Guides: the HSPs of the first step from which the second step sets out.

A guide is among the best HSPs on its stretch of either genome. If it is not significant alone, the HSPs in
its flanks must make up what it lacks, or the other weak HSPs of its tile.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from seeddb.query.anchors.first_step import floor_nats, hsp_table, significant_nats
from seeddb.query.anchors.presets import EFFORTS
from seeddb.query.anchors.second_step import GROUP_ROWS, SHARED_NATS, axis_ranges, flank_nats
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.geometric import REACH, SeedRate, judge_chunks, placed
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays, with_counter

# This many HSPs on one stretch mark a repeat: more than a gene family gives, and few enough that the default
# cap of 10 pairs a key still shows them.
_REPEAT_COPIES = 12


def choose_guides(run: Run, hsps: Rows) -> tuple[Rows, Rows]:
    """The guides, and the HSPs that they were chosen from. A guide may be too weak to be reported."""
    # Each genome sees all HSPs, and gets half of the slices.
    count = -(-run.slice_count(2 * hsps.count) // 2)
    slices = [(side, *bounds) for side in range(2) for bounds in axis_ranges(run.job.axes[side].size, count)]
    best = run.stage("ranking hits", _rank_slice, slices, hsps)
    pooled = run.stage("pooling tiles", _pool_slice, run.parts(best), best)
    return run.stage("weighing guides", _guide_slice, run.parts(pooled), pooled), best


def _rank_slice(worker: Worker, bounds: Slice, hsps: Rows) -> Iterator[pa.Table]:
    options, (on_query, low, high) = worker.job.options, bounds
    limits = {"rank": EFFORTS[options.preset].guides, "copies": _REPEAT_COPIES, "all": options.cap == 0}
    for table in worker.database.tables(
        "anchors/choose_guides", hsps=hsps, on_query=bool(on_query), low=low, high=high, **limits
    ):
        yield placed(table, worker.genomes.pairs, options.tiling)


def _pool_slice(worker: Worker, bounds: Slice, best: Rows) -> Iterator[pa.Table]:
    """`pooled` is the nats of an HSP's flanks or chunk.

    The counter has each genome's area of passing chunks.
    """
    job, database = worker.job, worker.database
    table = database.table("anchors/distinct_hsps", hsps=best.parts(bounds))
    t, q, length, nats = arrays(table, "t", "q", "length", "nats")
    needed, floor = significant_nats(job), floor_nats(job)
    weak, total = nats < needed, nats.copy()
    # Chance reaches a sum in more ways than one score: the HSP's own share may be any from the floor up.
    correction = math.log(GROUP_ROWS * (1 + needed - floor))
    total[weak] += flank_nats(worker, t[weak], q[weak], length[weak], needed + correction - nats[weak])
    sure = total >= needed
    total = np.maximum(nats, total - correction)[sure]
    yield hsp_table(worker, t[sure], q[sure], length[sure], total).append_column("pooled", [total])

    weak = table.filter(~sure).select(["pair", "i", "j", "length", "nats"])
    weak = weak.rename_columns(["pair", "t", "q", "length", "nats"])
    weak = weak.append_column("surprise", [nats[~sure] - floor])
    # The flanks have pooled the parts of an exon. Chunks as wide as the tile pool the exons of a gene.
    tiling = job.options.tiling
    tiling = replace(tiling, sub_tiles=1, chunk_length=min(4 * REACH * tiling.tile_size, 10**9))
    chance = SeedRate(math.exp(-floor), job.area)
    chunks = judge_chunks(database, weak, chance, tiling, job.options.evalue_cut)
    found = database.table("anchors/pooled_hsps", hsps=weak, significant=chunks, **chance.parameters(tiling))
    pair, i, j, length, nats, evalue = arrays(found, "pair", "t", "q", "length", "nats", "evalue")
    pooled = math.log(job.area) - np.log(np.maximum(evalue, np.finfo(float).tiny)) - SHARED_NATS
    t, q = np.add((i, j), worker.genomes.pairs.origins(pair))
    supported = hsp_table(worker, t, q, length, nats).append_column("pooled", [pooled])
    counts = job.totals(worker.genomes.pairs.origins(chunks["pair"].to_numpy())[0])
    yield with_counter(supported, counts * math.ceil(tiling.chunk_area / 2))


def _guide_slice(worker: Worker, bounds: Slice, pooled: Rows) -> Iterator[pa.Table]:
    """A chance HSP may lie in a true chunk. So each must also stand out among all chunks that passed."""
    gains = np.log(worker.job.area / np.maximum(pooled.counter, np.ones(len(worker.job.batch))))
    for table in worker.database.batches(pooled.parts(bounds)):
        t, alone, chunk = arrays(table, "t", "nats", "pooled")
        nats = np.maximum(alone, np.minimum(alone + gains[worker.job.owners(t)], chunk))
        yield table.select(["t", "q", "length", "part"]).add_column(3, "nats", [nats])
