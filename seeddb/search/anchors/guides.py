"""Guides: the first-step matches that send out the second step.

A guide is among the best matches on its stretch of either genome. If it is too weak to stand alone, its
nearest neighbours must make up what it lacks, or the other weak matches of its tile.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, with_counter
from seeddb.search.anchors.first_step import floor_nats, match_table, significant_nats
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.anchors.walker import axis_ranges, new_search, room
from seeddb.search.execution.run import Run
from seeddb.search.execution.worker import Worker
from seeddb.search.filters.geometric import REACH, SeedRate, judge_chunks, tile_parts
from seeddb.search.options import Tiling

# So many matches on one stretch mark a repeat: more than a gene family gives, and few enough that the
# default cap of 10 pairs a key still shows them.
_CROWD = 12
# How far a weak match looks for neighbours: the length of an exon or two.
_PROBE_REACH = 300
# A false guide costs only its walk. So chance may pass one tile for so many bases of the genomes.
_BASES_PER_CHANCE_TILE = 1_000_000


def choose_guides(run: Run, matches: Rows) -> tuple[Rows, Rows]:
    """The guides, and the matches that they were chosen from. A guide may be too weak to be reported."""
    # Each genome sees all matches, and gets half of the slices.
    count = -(-run.slice_count(2 * matches.count) // 2)
    sizes = run.job.target.size, run.job.query.size
    slices = [(on_query, *own) for on_query, size in enumerate(sizes) for own in axis_ranges(size, count)]
    probed = run.stage("probing matches", _probe_slice, slices, matches)
    pooled = run.stage("pooling tiles", _pool_slice, run.parts(probed), probed)
    return run.stage("weighing guides", _guide_slice, run.parts(pooled), pooled), probed


def _probe_slice(worker: Worker, bounds: Slice, matches: Rows) -> Iterator[pa.Table]:
    """With i and j, the positions within the pair. A tile's matches share a part."""
    from seeddb.search.anchors.walking import probe_flanks

    job, pairs, (on_query, low, high) = worker.job, worker.genomes.pairs, bounds
    effort, needed = EFFORTS[job.options.preset], significant_nats(job)
    limits = {"rank": effort.guides, "crowd": _CROWD, "all": job.options.cap == 0}
    for table in worker.database.tables(
        "anchors/choose_guides", matches=matches, on_query=bool(on_query), low=low, high=high, **limits
    ):
        t, q, length, own = arrays(table, "t", "q", "length", "nats")
        weak, nats, pair = own < needed, own.copy(), pairs.of(t, q)
        corners = []
        for i, j, step in ((t + length)[weak], (q + length)[weak], 1), (t[weak], q[weak], -1):
            corners += [i, j, *room(worker, pair[weak], i, j, step)]
        flanks = np.stack(corners, axis=1).reshape(-1, 2, 4)
        nats[weak] += probe_flanks(new_search(worker, effort, True), flanks, needed - own[weak], _PROBE_REACH)
        i, j = np.subtract((t, q), pairs.origins(pair))
        places = {"pair": pair, "i": i, "j": j, "part": tile_parts(pair, i, j, job.options.tiling)}
        yield pa.table(
            {"t": t, "q": q, "length": length, "nats": np.where(nats >= needed, nats, own)} | places
        )


def _pool_slice(worker: Worker, bounds: Slice, probed: Rows) -> Iterator[pa.Table]:
    """`pooled` is the nats of a match's chunk. The counter is the area of the chunks that passed."""
    job, database = worker.job, worker.database
    table = database.table("results/all_rows", rows=probed.parts(bounds))
    t, q, length, nats = arrays(table, "t", "q", "length", "nats")
    sure, floor = nats >= significant_nats(job), floor_nats(job)
    yield match_table(worker, t[sure], q[sure], length[sure], nats[sure]).append_column(
        "pooled", [nats[sure]]
    )

    weak = table.filter(~sure).select(["pair", "i", "j", "length", "nats"])
    weak = weak.rename_columns(["pair", "t", "q", "length", "nats"])
    weak = weak.append_column("surprise", [nats[~sure] - floor])
    cut = max(job.options.evalue_cut, (job.target.seedable + job.query.seedable) / _BASES_PER_CHANCE_TILE)
    scales = _scales(job.options.tiling)
    for tiling in scales:
        chance = SeedRate(math.exp(-floor), job.area)
        cores = judge_chunks(database, weak, chance, tiling, cut / len(scales))
        found = database.table(
            "anchors/supporting_matches", matches=weak, cores=cores, **chance.parameters(tiling)
        )
        pair, i, j, length, own, evalue = arrays(found, "pair", "t", "q", "length", "nats", "evalue")
        pooled = math.log(job.area / len(scales)) - np.log(np.maximum(evalue, np.finfo(float).tiny))
        t, q = np.add((i, j), worker.genomes.pairs.origins(pair))
        supporting = match_table(worker, t, q, length, own).append_column("pooled", [pooled])
        yield with_counter(supporting, len(cores) * math.ceil(tiling.chunk_area / 2))


def _guide_slice(worker: Worker, bounds: Slice, pooled: Rows) -> Iterator[pa.Table]:
    """A chance match may lie in a true chunk. So each must also stand out among all chunks that passed."""
    gain = math.log(worker.job.area / max(pooled.counter, 1))
    for table in worker.database.tables("results/all_rows", rows=pooled.parts(bounds)):
        own, chunk = arrays(table, "nats", "pooled")
        nats = np.maximum(own, np.minimum(own + gain, chunk))
        yield table.select(["t", "q", "length", "part"]).add_column(3, "nats", [nats])


def _scales(tiling: Tiling) -> tuple[Tiling, Tiling]:
    """The paper's chunks pool the parts of an exon. Chunks as wide as the tile pool the exons of a gene."""
    return tiling, replace(tiling, sub_tiles=1, chunk_length=min(4 * REACH * tiling.tile_size, 10**9))
