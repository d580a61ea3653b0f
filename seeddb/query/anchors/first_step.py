"""The first step: the index's seeds, screened against the bases and extended into HSPs."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.model.pairs import Pairs
from seeddb.query.anchors.presets import EFFORTS
from seeddb.query.candidates.pairs import join_slice, join_stage
from seeddb.query.evidence.peptide_weighing import LOWER_FLOOR
from seeddb.query.evidence.weighing import peptides_of, statistics, weigh
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, with_counter
from seeddb.seeds.hashing.keyspace import Counts


def significant_nats(job: Job) -> float:
    """What an HSP needs to be significant alone in the whole comparison."""
    return math.log(job.area) - math.log(job.options.evalue_cut)


def floor_nats(job: Job) -> float:
    """The nats below which an HSP is dropped. The chance HSPs above it grow linearly with the genomes."""
    chance = EFFORTS[job.options.preset].chance_hsps * (sum(job.seedable) + 1)
    return min(math.log(job.area / chance) - LOWER_FLOOR * job.options.translate, significant_nats(job))


def hsp_table(worker: Worker, t: Positions, q: Positions, length: Positions, nats: NDArray) -> pa.Table:
    """HSPs that may overlap share a part: those of one diagonal of one pair of sequences."""
    part = part_of(t - q, worker.genomes.pairs.of(t, q))
    return pa.table({"t": t, "q": q, "length": length, "nats": nats, "part": part})


def room_ahead(pairs: Pairs, t: Positions, q: Positions) -> list[Positions]:
    """The bases from oriented corners to the ends of their two sequences."""
    rooms = []
    for layout, at in ((pairs.target, t), (pairs.query, q)):
        ids = layout.starts.searchsorted(abs(at), "right") - 1
        rooms.append(np.where(at > 0, layout.starts[ids] + layout.lengths[ids], -layout.starts[ids]) - at)
    return rooms


def screened_seeds(run: Run) -> Rows:
    """The middles of the seeds that may lie in an HSP. The counter is the number of candidates."""
    return join_stage(run, _screen_slice)


def sampled_share(run: Run, seeds: Rows) -> float:
    """Return the share of the query's seeded bases whose seeds all have keys that the cap sampled."""
    return float(run.worker.database.table("anchors/sampled_share", seeds=seeds)["share"][0].as_py())


def _screen_slice(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    """Nearly all chance candidates end here, and cost no later row."""
    from seeddb.query.anchors.thinning import keep_first_seeds, new_tables, uncovered_runs
    from seeddb.query.evidence.gapless import CENTRAL_SHARE, screen_seeds

    def seeds(t: Positions, q: Positions, sampled: bool) -> pa.Table:
        pair = pairs.of(t, q)
        columns = {"t": t, "q": q, "pair": pair, "sampled": np.full(len(t), sampled)}
        return pa.table(columns | {"part": part_of(t - q, pair)})

    (decay, log_k), floor = statistics(), floor_nats(worker.job)
    least, pairs = int((floor + log_k) / decay), worker.genomes.pairs
    target, query = worker.genomes.target.codes, worker.genomes.query.codes
    # One table for the seeds of whole keys, and one for those of sampled keys.
    tables = new_tables(2, len(target))
    for found in join_slice(worker, bounds, counts, folder, partial(uncovered_runs, table=tables[0])):
        t, q = found.t + found.span // 2, found.q + found.span // 2
        if worker.job.options.translate:
            passed = peptides_of(worker).screen(t, q, floor)
        else:
            passed = screen_seeds(target, t, query, q, int(CENTRAL_SHARE * least), least)
        t, q = t[passed], q[passed]
        rooms = np.minimum(*room_ahead(pairs, t, q))
        count = keep_first_seeds(t, q, rooms, tables[int(found.sampled)])
        yield with_counter(seeds(t[:count], q[:count], found.sampled), len(passed) + found.skipped)
    for sampled, table in enumerate(tables):
        t, q = table[table[:, 0] != 0, :2].T
        yield seeds(t, q, bool(sampled))


def extend_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The HSPs above the floor, with their sequences' starts. The counter is the seeds of sampled keys."""
    from seeddb.query.anchors.thinning import BIN_BITS
    from seeddb.query.evidence.gapless import extend_seeds

    ordered = worker.database.table("anchors/order_diagonals", seeds=seeds.parts(bounds), bits=BIN_BITS)
    t, q, sampled = map(frozen, arrays(ordered, "t", "q", "sampled"))
    if worker.job.options.translate:
        t, q, length = peptides_of(worker).extend(t, q)
    else:
        t, q, length = extend_seeds(worker.genomes.target.codes, t, worker.genomes.query.codes, q)
    nats, pairs = weigh(worker, t, q, length).nats, worker.genomes.pairs
    t_origin, q_origin = pairs.origins(pairs.of(t, q) & ~1)
    table = hsp_table(worker, t, q, length, nats)
    table = table.append_column("t_origin", [t_origin]).append_column("q_origin", [q_origin])
    yield with_counter(table.filter(nats >= floor_nats(worker.job)), int(sampled.sum()))
