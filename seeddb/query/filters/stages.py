"""One-step searches: all candidates, a filter, and the merge into anchors. Positions are within pairs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.model.genome import Positions
from seeddb.query.candidates.pairs import join_slice, join_stage
from seeddb.query.evidence.weighing import hits_table, weigh
from seeddb.query.execution.found import Found
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.filters import geometric, local
from seeddb.query.filters.geometric import SeedRate
from seeddb.query.filters.stretches import premerged, seed_slices, seeds_of, without_margin
from seeddb.query.options import Options
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, with_counter
from seeddb.seeds.hashing.keyspace import Counts


def seed_table(
    pair: Positions,
    t: Positions,
    q: Positions,
    length: Positions | int,
    pattern: Positions | int,
    options: Options,
) -> pa.Table:
    """Seeds as the filters take them. Seeds that can affect each other share a part."""
    if options.scores_tiles:
        part = geometric.tile_parts(pair, t, q, options.tiling)
    else:
        part = part_of(pair) if options.filter == "group" else part_of(pair, t - q)
    lengths, patterns = (np.broadcast_to(column, len(t)).astype(np.int32) for column in (length, pattern))
    columns = {"pair": pair, "t": t, "q": q, "length": lengths, "pattern": patterns, "part": part}
    return pa.table(columns | {"evalue": pa.nulls(len(t), pa.float64())})


def all_seeds(run: Run) -> Rows:
    """The counter is the number of those whose keys the cap has sampled."""
    return join_stage(run, _candidate_slice)


def _candidate_slice(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    pairs = worker.genomes.pairs
    for found in join_slice(worker, bounds, counts, folder):
        pair = pairs.of(found.t, found.q)
        t_origin, q_origin = pairs.origins(pair)
        t, q = found.t - t_origin, found.q - q_origin
        yield with_counter(
            seed_table(pair, t, q, found.span, found.pattern_id, worker.job.options), len(t) * found.sampled
        )


def filter_locally(run: Run, seeds: Rows) -> Found:
    """For the filters neighbour, group and none."""
    options, kept = run.job.options, seeds
    if options.filter != "none":
        kept = run.stage("filtering seeds", _local_slice, seed_slices(run, seeds), seeds)
    kept = kept if options.raw else premerged(run, kept)
    slices = seed_slices(run, kept) if options.raw else run.parts(kept)
    return Found(run.stage("scoring", _anchor_slice, slices, kept), seeds.count)


def filter_geometrically(run: Run, seeds: Rows, chance: SeedRate) -> Found:
    slices, merged = run.parts(seeds), premerged(run, seeds)

    def score_tiles() -> Rows:
        return decide(run, run.stage("scoring tiles", _tile_slice, slices, seeds, merged, chance))

    if run.job.options.threshold is None:
        hits = run.stage("keeping anchors", _evalue_slice, slices, seeds, merged, chance)
        return Found(hits, seeds.count, hits, score_tiles)
    tiles = score_tiles()
    return Found(
        run.stage("keeping anchors", _threshold_slice, slices, seeds, merged, tiles), seeds.count, tiles
    )


def decide(run: Run, tiles: Rows) -> Rows:
    """The counter of `tiles` is their number of seeds."""
    return run.stage("cutting tiles", _decide_slice, run.parts(tiles), tiles)


def with_seed_counter(tiles: pa.Table) -> pa.Table:
    return with_counter(tiles, pc.sum(tiles["seeds"]).as_py() or 0)


def on_axes(worker: Worker, table: pa.Table) -> tuple[Positions, Positions, Positions]:
    pair, t, q, length = arrays(table, "pair", "t", "q", "length")
    t_origin, q_origin = worker.genomes.pairs.origins(pair)
    return t + t_origin, q + q_origin, length


def _local_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    options, patterns = worker.job.options, worker.job.patterns
    if options.filter == "neighbour":
        near = seeds_of(seeds, bounds, options.neighbourhood.distance)
        tables = local.keep_neighbours(worker.database, near, options.neighbourhood)
    else:
        texts, weight = dict(enumerate(map(str, patterns))), min(pattern.weight for pattern in patterns)
        near = seeds_of(seeds, bounds, local.group_reach(weight, options.grouping))
        tables = local.keep_groups(worker.database, near, texts, weight, options.grouping)
    for table in tables:
        yield without_margin(table.append_column("evalue", pa.nulls(len(table), pa.float64())), bounds)


def _anchor_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    options = worker.job.options
    for table in worker.database.tables(
        "filters/distinct_seeds" if options.raw else "filters/merge_seeds", seeds=seeds_of(seeds, bounds)
    ):
        hits = hits_table(worker, *on_axes(worker, table))
        yield hits if options.evalue is None else hits.filter(hits["evalue"].to_numpy() <= options.evalue)


def _weighed(worker: Worker, anchors: pa.Table, chance: SeedRate, rough: bool = False) -> pa.Table:
    evidence = weigh(worker, *on_axes(worker, anchors), rough=rough)
    places = anchors.select(["pair", "t", "q", "length"])
    return places.append_column("surprise", chance.surprise(evidence.nats, evidence.simple))


def _tile_slice(
    worker: Worker, bounds: Slice, seeds: Rows, merged: Rows, chance: SeedRate
) -> Iterator[pa.Table]:
    sliced, tiling = seeds.parts(bounds), worker.job.options.tiling
    anchors = _weighed(
        worker, worker.database.table("filters/merge_seeds", seeds=merged.parts(bounds)), chance
    )
    tables = geometric.score_tiles(worker.database, sliced, anchors, worker.genomes.pairs, chance, tiling)
    return map(with_seed_counter, tables)


def _decide_slice(worker: Worker, bounds: Slice, tiles: Rows) -> Iterator[pa.Table]:
    for table in geometric.decide_tiles(
        worker.database, tiles.parts(bounds), tiles.counter, worker.genomes.pairs, worker.job.options
    ):
        yield with_counter(table, pc.sum(table["kept"]).as_py() or 0)


def _evalue_slice(
    worker: Worker, bounds: Slice, seeds: Rows, merged: Rows, chance: SeedRate
) -> Iterator[pa.Table]:
    """The counter is the number of tiles that were kept."""
    options, database, sliced = worker.job.options, worker.database, seeds.parts(bounds)
    anchors = _weighed(
        worker, database.table("filters/merge_seeds", seeds=merged.parts(bounds)), chance, rough=True
    )
    remaining = _weighed(worker, geometric.prefilter_anchors(database, anchors, chance, options), chance)
    significant = geometric.judge_chunks(database, remaining, chance, options.tiling, options.evalue_cut)
    tiles = len(np.unique(arrays(significant, "pair", "tile"), axis=1).T)
    for hits in _hits(
        worker, sliced, geometric.near_significant(database, anchors, significant, options.tiling)
    ):
        yield with_counter(hits, tiles)
        tiles = 0


def _threshold_slice(
    worker: Worker, bounds: Slice, seeds: Rows, merged: Rows, tiles: Rows
) -> Iterator[pa.Table]:
    database, sliced, tiling = worker.database, seeds.parts(bounds), worker.job.options.tiling
    anchors = database.table("filters/merge_seeds", seeds=merged.parts(bounds))
    return _hits(worker, sliced, geometric.in_kept_tiles(database, anchors, tiles.parts(bounds), tiling))


def _hits(worker: Worker, seeds: Rows, anchors: pa.Table) -> Iterator[pa.Table]:
    listed = worker.database.tables("filters/seeds_in_anchors", seeds=seeds, anchors=anchors)
    for table in listed if worker.job.options.raw else [anchors]:
        yield hits_table(worker, *on_axes(worker, table), table["evalue"].to_numpy())
