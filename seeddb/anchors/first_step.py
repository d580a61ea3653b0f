"""The first step: the index's seeds, screened against the bases, extended and weighed."""

import math
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from seeddb.anchors.presets import EFFORTS
from seeddb.candidates.evidence import score_table, statistics, weigh
from seeddb.candidates.pairs import frozen, join_slice
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays, part_of, tallied
from seeddb.hashing.keyspace import Counts
from seeddb.job import Context, Job

# A seed needs this share of the floor in its central columns.
_GLANCE = 0.45


def significant_nats(job: Job) -> float:
    """What a match needs to stand alone in the whole comparison."""
    return math.log(job.area / job.options.evalue_cut)


def screen_slice(context: Context, piece: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    """The middles of the seeds that pass. Nearly all chance candidates end here, and cost no later row."""
    from seeddb.kernels.gapless import screen_seeds

    decay, log_k = statistics()
    floor = int((_floor(context.job) + log_k) / decay)
    target, query = context.target.codes, context.query.codes
    for found in join_slice(context, piece, counts, folder):
        t, q = found.t + found.span // 2, found.q + found.span // 2
        passed = screen_seeds(target, t, query, q, int(_GLANCE * floor), floor, score_table())
        t, q = t[passed], q[passed]
        yield tallied(pa.table({"t": t, "q": q, "part": part_of(t - q)}), len(passed))


def extend_slice(context: Context, piece: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The gapless matches above the floor. Those of one diagonal do not overlap, and share a part."""
    from seeddb.kernels.gapless import extend_seeds

    ordered = context.database.table("order_diagonals", seeds=seeds.parts(piece))
    t, q = map(frozen, arrays(ordered, "t", "q"))
    t, q, length = extend_seeds(context.target.codes, t, context.query.codes, q, score_table())
    nats = weigh(context, t, q, length).nats
    table = pa.table({"t": t, "q": q, "length": length, "nats": nats, "part": part_of(t - q)})
    yield table.filter(nats >= _floor(context.job))


def _floor(job: Job) -> float:
    """The nats below which a match is not worth a probe. The probes of chance matches grow linearly."""
    probes = EFFORTS[job.options.preset].probes_per_base * (job.target.seedable + job.query.seedable + 1)
    return min(math.log(job.area / probes), significant_nats(job))
