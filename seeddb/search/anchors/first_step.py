"""The first step: the index's seeds, screened against the bases, extended and weighed."""

import math
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, tallied
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.candidates.pairs import join_slice
from seeddb.search.evidence.weighing import score_table, statistics, weigh
from seeddb.search.job import Job
from seeddb.search.worker import Worker
from seeddb.seeds.hashing.keyspace import Counts

# A seed needs this share of the floor in its central columns. A match that reaches the floor within 64 bases
# of a seed nearly always has half of it there, and a chance seed seldom has more than its own matches.
_GLANCE = 0.45


def significant_nats(job: Job) -> float:
    """What a match needs to stand alone in the whole comparison."""
    return math.log(job.area / job.options.evalue_cut)


def screen_slice(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    """The middles of the seeds that pass. Nearly all chance candidates end here, and cost no later row."""
    from seeddb.search.evidence.gapless import screen_seeds

    decay, log_k = statistics()
    floor = int((_floor(worker.job) + log_k) / decay)
    target, query = worker.genomes.target.codes, worker.genomes.query.codes
    for found in join_slice(worker, bounds, counts, folder):
        t, q = found.t + found.span // 2, found.q + found.span // 2
        passed = screen_seeds(target, t, query, q, int(_GLANCE * floor), floor, score_table())
        t, q = t[passed], q[passed]
        yield tallied(pa.table({"t": t, "q": q, "part": part_of(t - q)}), len(passed))


def extend_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The gapless matches above the floor. Those of one diagonal do not overlap, and share a part."""
    from seeddb.search.evidence.gapless import extend_seeds

    ordered = worker.database.table("anchors/order_diagonals", seeds=seeds.parts(bounds))
    t, q = map(frozen, arrays(ordered, "t", "q"))
    t, q, length = extend_seeds(worker.genomes.target.codes, t, worker.genomes.query.codes, q, score_table())
    nats = weigh(worker, t, q, length).nats
    table = pa.table({"t": t, "q": q, "length": length, "nats": nats, "part": part_of(t - q)})
    yield table.filter(nats >= _floor(worker.job))


def _floor(job: Job) -> float:
    """The nats below which a match is not worth a probe. The probes of chance matches grow linearly."""
    probes = EFFORTS[job.options.preset].probes_per_base * (job.target.seedable + job.query.seedable + 1)
    return min(math.log(job.area / probes), significant_nats(job))
