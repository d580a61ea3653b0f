"""One-step searches: all candidates, a filter, and the merge into anchors. Positions are within pairs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.candidates.evidence import hits_table, weigh
from seeddb.candidates.pairs import join_slice
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays, part_of, tallied
from seeddb.filters import geometric, local
from seeddb.filters.geometric import Chance
from seeddb.hashing.keyspace import Counts
from seeddb.job import Context
from seeddb.options import Options
from seeddb.run import Run
from seeddb.sequences.genome import Positions


@dataclass(frozen=True)
class Found:
    """What a search gives. The tally of `tiles` is the number that were kept.

    A search that had no use for the tiles' scores gives `score_tiles`, which works them out on demand.
    """

    hits: Rows
    candidates: int
    tiles: Rows | None = None
    score_tiles: Callable[[], Rows] | None = None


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


def candidate_slice(context: Context, piece: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    pairs = context.pairs
    for found in join_slice(context, piece, counts, folder):
        pair = pairs.of(found.t, found.q)
        t_origin, q_origin = pairs.origins(pair)
        yield seed_table(
            pair, found.t - t_origin, found.q - q_origin, found.span, found.lookup, context.job.options
        )


def filter_locally(run: Run, seeds: Rows) -> Found:
    """For the filters neighbour, group and none."""
    options, kept = run.job.options, seeds
    if options.filter != "none":
        kept = run.stage("filtering seeds", _local_slice, run.parts(seeds), seeds)
    return Found(run.stage("scoring", _anchor_slice, run.parts(kept), kept), seeds.count)


def filter_geometrically(run: Run, seeds: Rows, chance: Chance) -> Found:
    slices = run.parts(seeds)

    def score_tiles() -> Rows:
        return decide(run, run.stage("scoring tiles", _tile_slice, slices, seeds, chance))

    if run.job.options.threshold is None:
        hits = run.stage("keeping anchors", _evalue_slice, slices, seeds, chance)
        return Found(hits, seeds.count, hits, score_tiles)
    tiles = score_tiles()
    return Found(run.stage("keeping anchors", _threshold_slice, slices, seeds, tiles), seeds.count, tiles)


def decide(run: Run, tiles: Rows) -> Rows:
    """The tally of `tiles` is their number of seeds."""
    return run.stage("cutting tiles", _decide_slice, run.parts(tiles), tiles)


def with_seed_tally(tiles: pa.Table) -> pa.Table:
    return tallied(tiles, pc.sum(tiles["seeds"]).as_py() or 0)


def on_axes(context: Context, table: pa.Table) -> tuple[Positions, Positions, Positions]:
    pair, t, q, length = arrays(table, "pair", "t", "q", "length")
    t_origin, q_origin = context.pairs.origins(pair)
    return t + t_origin, q + q_origin, length


def _local_slice(context: Context, piece: Slice, seeds: Rows) -> Iterator[pa.Table]:
    job = context.job
    if job.options.filter == "neighbour":
        tables = local.keep_neighbours(context.database, seeds.parts(piece), job.options.neighbourhood)
    else:
        patterns = job.patterns
        texts, weight = dict(enumerate(map(str, patterns))), min(pattern.weight for pattern in patterns)
        tables = local.keep_groups(context.database, seeds.parts(piece), texts, weight, job.options.grouping)
    for table in tables:
        yield table.append_column("evalue", pa.nulls(len(table), pa.float64()))


def _anchor_slice(context: Context, piece: Slice, seeds: Rows) -> Iterator[pa.Table]:
    options = context.job.options
    for table in context.database.tables(
        "distinct_seeds" if options.raw else "merge_seeds", seeds=seeds.parts(piece)
    ):
        hits = hits_table(context, *on_axes(context, table))
        yield hits if options.evalue is None else hits.filter(hits["evalue"].to_numpy() <= options.evalue)


def _weighed(context: Context, anchors: pa.Table, chance: Chance, rough: bool = False) -> pa.Table:
    evidence = weigh(context, *on_axes(context, anchors), rough=rough)
    places = anchors.select(["pair", "t", "q", "length"])
    return places.append_column("surprise", chance.surprise(evidence.nats, evidence.simple))


def _tile_slice(context: Context, piece: Slice, seeds: Rows, chance: Chance) -> Iterator[pa.Table]:
    own, tiling = seeds.parts(piece), context.job.options.tiling
    anchors = _weighed(context, context.database.table("merge_seeds", seeds=own), chance)
    tables = geometric.score_tiles(context.database, own, anchors, context.pairs, chance, tiling)
    return map(with_seed_tally, tables)


def _decide_slice(context: Context, piece: Slice, tiles: Rows) -> Iterator[pa.Table]:
    for table in geometric.decide_tiles(
        context.database, tiles.parts(piece), tiles.tally, context.pairs, context.job.options
    ):
        yield tallied(table, pc.sum(table["kept"]).as_py() or 0)


def _evalue_slice(context: Context, piece: Slice, seeds: Rows, chance: Chance) -> Iterator[pa.Table]:
    """The tally is the number of tiles that were kept."""
    options, database, own = context.job.options, context.database, seeds.parts(piece)
    anchors = _weighed(context, database.table("merge_seeds", seeds=own), chance, rough=True)
    contending = _weighed(context, geometric.contending_anchors(database, anchors, chance, options), chance)
    cores = geometric.judge_chunks(database, contending, chance, options.tiling, options.evalue_cut)
    hits = _hits(context, own, geometric.near_cores(database, anchors, cores, options.tiling))
    yield tallied(hits, len(np.unique(arrays(cores, "pair", "tile"), axis=1).T))


def _threshold_slice(context: Context, piece: Slice, seeds: Rows, tiles: Rows) -> Iterator[pa.Table]:
    database, own, tiling = context.database, seeds.parts(piece), context.job.options.tiling
    anchors = database.table("merge_seeds", seeds=own)
    yield _hits(context, own, geometric.in_kept_tiles(database, anchors, tiles.parts(piece), tiling))


def _hits(context: Context, seeds: Rows, anchors: pa.Table) -> pa.Table:
    raw = context.job.options.raw
    table = context.database.table("seeds_in_anchors", seeds=seeds, anchors=anchors) if raw else anchors
    return hits_table(context, *on_axes(context, table), table["evalue"].to_numpy())
