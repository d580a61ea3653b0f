"""The first step: the index's seeds, screened against the bases, extended and weighed."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.anchors.presets import EFFORTS
from seeddb.anchors.walker import new_search, room
from seeddb.candidates.evidence import score_table, statistics, weigh
from seeddb.candidates.pairs import frozen, join_slice
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays, part_of, tallied
from seeddb.hashing.keyspace import Counts
from seeddb.job import Context, Job
from seeddb.sequences.genome import Positions

_PROBE_REACH = 300
# A seed needs this share of the floor in its central columns.
_GLANCE = 0.45


def anchor_table(
    pair: Positions, t: Positions, q: Positions, length: Positions, evalue: np.ndarray
) -> pa.Table:
    """As merge_seeds.sql takes them. Positions are on the axes, where no match spans two pairs."""
    return pa.table(
        {"pair": pair, "t": t, "q": q, "length": length, "part": part_of(t - q), "evalue": evalue}
    )


def screen_slice(context: Context, piece: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    """Nearly all chance candidates end here, before they cost a row in any later query."""
    from seeddb.kernels.gapless import screen_seeds

    decay, log_k = statistics()
    floor = int((_floor(context.job) + log_k) / decay)
    target, query = context.target.codes, context.query.codes
    for found in join_slice(context, piece, counts, folder):
        t, q = frozen(found.t), frozen(found.q)
        passed = screen_seeds(target, t, query, q, found.span, int(_GLANCE * floor), floor, score_table())
        t, q = t[passed] + found.span // 2, q[passed] + found.span // 2
        yield tallied(pa.table({"t": t, "q": q, "part": part_of(t - q)}), len(passed))


def extend_slice(context: Context, piece: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The matches that are significant in the whole comparison, alone or with their nearest neighbours."""
    from seeddb.kernels.gapless import extend_seeds

    job = context.job
    t, q = map(frozen, arrays(context.database.table("order_diagonals", seeds=seeds.parts(piece)), "t", "q"))
    t, q, length = extend_seeds(context.target.codes, t, context.query.codes, q, score_table())
    nats = weigh(context, t, q, length).nats
    t, q, length, nats = (column[nats >= _floor(job)] for column in (t, q, length, nats))
    pair, needed = context.pairs.of(t, q), _significant(job)
    weak = nats < needed
    nats[weak] += _probe(context, pair[weak], t[weak], q[weak], length[weak], needed - nats[weak])
    table = anchor_table(pair, t, q, length, job.area * np.exp(-nats)).append_column(
        "nats", [nats.astype(np.int64)]
    )
    yield table.filter(nats >= needed)


def _significant(job: Job) -> float:
    return math.log(job.area / job.options.evalue_cut)


def _floor(job: Job) -> float:
    """The nats below which a match is not worth a probe. The probes of chance matches grow linearly."""
    probes = EFFORTS[job.options.preset].probes_per_base * (job.target.seedable + job.query.seedable + 1)
    return min(math.log(job.area / probes), _significant(job))


def _probe(
    context: Context, pair: Positions, t: Positions, q: Positions, length: Positions, needed: np.ndarray
) -> np.ndarray:
    from seeddb.kernels.walking import probe_flanks

    ahead = t + length, q + length, *room(context, pair, t + length, q + length, 1)
    behind = t, q, *room(context, pair, t, q, -1)
    corners = np.stack([*ahead, *behind], axis=1).reshape(-1, 2, 4)
    return probe_flanks(new_search(context), corners, needed, _PROBE_REACH)
