"""Searching three genomes or more at once.

A tuple is kept as the pairwise queries keep a seed, so that they can merge it: `t` is its position in the
target's sequence, `q` equals `t`, and `pair` is a list. That holds the pair (see `model.pairs`) of
the target with each other genome, and then the diagonal within each of those pairs.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.model.genome import Positions
from seeddb.model.pairs import Pairs
from seeddb.query.candidates.pairs import join_stage
from seeddb.query.candidates.tuples import as_lists, as_matrix, join_tuples
from seeddb.query.evidence.weighing import chance_rate, weigh
from seeddb.query.execution.found import Found
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.geometric import REACH, SeedRate
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, with_counter
from seeddb.seeds.hashing.keyspace import Counts

_STRANDS = pa.array(["+", "-"])


def find_tuples(run: Run) -> Found:
    seeds = join_stage(run, _candidate_slice)
    slices = run.parts(seeds, len(run.job.members))
    if run.job.options.filter == "none":
        return Found(run.stage("merging seeds", _plain_slice, slices, seeds), seeds.count)
    anchors = run.stage("merging seeds", _anchor_slice, slices, seeds)
    kept = run.stage("scoring tiles", _tile_slice, slices, seeds, anchors)
    return Found(kept, seeds.count, kept)


def named_tuples(worker: Worker, table: pa.Table) -> pa.Table:
    """Give tuples their public columns: those of a pair of genomes, then those of each further one."""
    t, length, target_id = arrays(table, "t", "length", "target_id")
    columns = {"target_seq": worker.genomes.layout(0).names.take(target_id), "target_start": t}
    for member, pairs, pair, q in _members(worker, table):
        suffix = str(member) if member > 1 else ""
        columns[f"query{suffix}_seq"] = pairs.query.names.take(pairs.ids(pair)[1])
        columns[f"query{suffix}_start"] = np.where(pair & 1, pairs.sizes(pair)[1] - q - length, q)
        columns[f"strand{suffix}"] = _STRANDS.take(pair & 1)
        columns.setdefault("length", length.astype(np.int64))
    return pa.table(columns | {"score": table["score"], "evalue": table["evalue"]})


def _pairings(worker: Worker) -> list[Pairs]:
    return [
        Pairs(worker.genomes.layout(0), worker.genomes.layout(member))
        for member in range(1, len(worker.job.members))
    ]


def _members(worker: Worker, table: pa.Table) -> Iterator[tuple[int, Pairs, Positions, Positions]]:
    """For each other genome: its number, its pairs with the target, and each row's pair and position."""
    pairings = _pairings(worker)
    lists = as_matrix(table["pair"], 2 * len(pairings))
    for at, pairs in enumerate(pairings):
        yield at + 1, pairs, lists[:, at], table["t"].to_numpy() - lists[:, len(pairings) + at]


def _candidate_slice(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    span, tile_size = worker.job.patterns[bounds[0]].span, worker.job.options.tiling.tile_size
    for positions in join_tuples(worker, bounds, counts, folder):
        pair_columns, diagonals = [], []
        for pairs, q in zip(_pairings(worker), positions.T[1:]):
            pair_columns.append(pairs.of(positions[:, 0], q))
            t_origin, q_origin = pairs.origins(pair_columns[-1])
            t = positions[:, 0] - t_origin
            diagonals.append(t - (q - q_origin))
        yield pa.table(
            {
                "pair": as_lists(np.stack(pair_columns + diagonals, axis=1)),
                "t": t,
                "q": t,
                "length": np.full(len(t), span),
                "part": part_of(*pair_columns, *(diagonal // tile_size for diagonal in diagonals)),
                "evalue": pa.nulls(len(t), pa.float64()),
            }
        )


def _finished(worker: Worker, table: pa.Table) -> pa.Table:
    _, pairs, pair, _ = next(_members(worker, table))
    kept = {name: table[name] for name in ("pair", "t", "length")}
    scores = {
        name: table[name] if "score" in table.schema.names else pa.nulls(len(table), pa.float64())
        for name in ("score", "evalue")
    }
    return pa.table(kept | scores | {"target_id": pairs.ids(pair)[0]})


def _plain_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    name = "filters/distinct_seeds" if worker.job.options.raw else "filters/merge_seeds"
    return (_finished(worker, table) for table in worker.database.tables(name, seeds=seeds.parts(bounds)))


def _chance(worker: Worker) -> SeedRate:
    """Most false tuples are true but for one member. So a tuple is judged as its weakest pair would be."""
    job = worker.job
    others = range(1, len(job.members))
    area = (
        job.area / max(1, job.query.seedable) * sum(job.members[member].genome.seedable for member in others)
    )
    return SeedRate(max(chance_rate(job, job.patterns, member) for member in others), area)


def _anchor_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    for table in worker.database.tables("filters/merge_seeds", seeds=seeds.parts(bounds)):
        (t, length), weighed = arrays(table, "t", "length"), []
        for member, pairs, pair, q in _members(worker, table):
            t_origin, q_origin = pairs.origins(pair)
            weighed.append(weigh(worker, t + t_origin, q + q_origin, length, member))
        nats, simple = (
            np.min([weights.nats for weights in weighed], axis=0),
            np.max([weights.simple for weights in weighed], axis=0),
        )
        yield table.append_column("surprise", _chance(worker).surprise(nats, simple))


def _tile_slice(worker: Worker, bounds: Slice, seeds: Rows, anchors: Rows) -> Iterator[pa.Table]:
    job, database, options, tiling = (
        worker.job,
        worker.database,
        worker.job.options,
        worker.job.options.tiling,
    )
    others, chance = len(job.members) - 1, _chance(worker)
    divisions = max(1, round(tiling.sub_tiles ** (1 / others)))
    width = tiling.tile_size / divisions
    cells = max(1.0, width * tiling.chunk_length / 2)
    # Lambda: the tuples that a chunk would hold if all were spread evenly.
    shares = (width / max(1, member.genome.length * len(options.strands)) for member in job.members[1:])
    expected = max(seeds.count, 1) * tiling.chunk_length / max(1, job.target.length) * math.prod(shares)
    tables = database.tables(
        "filters/tuple_tiles",
        seeds=seeds.parts(bounds),
        anchors=anchors.parts(bounds),
        sizes=_sizes(worker, anchors.parts(bounds)),
        **asdict(tiling) | {"lambda": expected},
        others=others,
        divisions=divisions,
        rate=chance.rate * cells,
        chunks=max(1.0, chance.area / cells),
        threshold=options.threshold,
        evalue=options.evalue_cut,
        reach=REACH * tiling.tile_size,
    )
    kept = pa.concat_tables(tables)
    yield with_counter(
        _finished(worker, kept.slice(0, 0) if options.raw else kept), pc.sum(kept["first"]).as_py() or 0
    )
    if options.raw:
        for table in database.tables("filters/seeds_in_anchors", seeds=seeds.parts(bounds), anchors=kept):
            yield _finished(worker, table)


def _sizes(worker: Worker, anchors: Rows) -> pa.Table:
    table, parts = worker.database.table("results/all_rows", rows=anchors), []
    for member, pairs, pair, _ in _members(worker, table):
        pair = np.unique(pair)
        target_size, size = pairs.sizes(pair)
        parts.append(
            pa.table(
                {"member": np.full(len(pair), member), "pair": pair, "target_size": target_size, "size": size}
            )
        )
    return pa.concat_tables(parts)
