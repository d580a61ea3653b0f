"""The first step: the index's seeds, screened against the bases, extended and weighed."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_of, with_counter
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.candidates.pairs import join_slice
from seeddb.search.evidence.peptide_weighing import LOWER_FLOOR
from seeddb.search.evidence.weighing import peptides_of, statistics, weigh
from seeddb.search.execution.job import Job
from seeddb.search.execution.worker import Worker
from seeddb.seeds.hashing.keyspace import Counts

# A seed needs this share of the floor in its central columns. A match that reaches the floor within 64 bases
# of a seed nearly always has half of it there, and a chance seed seldom has more than its own matches.
_GLANCE = 0.45
# Slots for seeds that wait for an earlier neighbour: 12 MB.
_MOST_HELD = 1 << 19


def significant_nats(job: Job) -> float:
    """What a match needs to stand alone in the whole comparison."""
    return math.log(job.area) - math.log(job.options.evalue_cut)


def match_parts(pair: Positions, t: Positions, q: Positions) -> NDArray[np.uint8]:
    """Matches that may overlap share a part: those of one diagonal of one pair of sequences."""
    return part_of(t - q, pair)


def match_table(worker: Worker, t: Positions, q: Positions, length: Positions, nats: NDArray) -> pa.Table:
    part = match_parts(worker.genomes.pairs.of(t, q), t, q)
    return pa.table({"t": t, "q": q, "length": length, "nats": nats, "part": part})


def screen_slice(worker: Worker, bounds: Slice, counts: Counts, folder: Path) -> Iterator[pa.Table]:
    """The middles of the seeds that pass. Nearly all chance candidates end here, and cost no later row."""
    from seeddb.search.anchors.thinning import BOX_BITS, hold_first_seeds, unheld_runs
    from seeddb.search.evidence.gapless import screen_seeds

    def seeds(t: Positions, q: Positions, sampled: bool) -> pa.Table:
        pair = worker.genomes.pairs.of(t, q)
        columns = {"t": t, "q": q, "pair": pair, "sampled": np.full(len(t), sampled)}
        return pa.table(columns | {"part": match_parts(pair, t, q)})

    decay, log_k = statistics()
    floor = int((floor_nats(worker.job) + log_k) / decay)
    target, query = worker.genomes.target.codes, worker.genomes.query.codes
    starts = worker.genomes.layout(0).starts, worker.genomes.layout(1).starts
    # One table for the seeds of whole keys, and one for those of sampled keys.
    held = np.zeros((2, min(1 << (len(target) >> BOX_BITS).bit_length() + 1, _MOST_HELD), 3), np.int64)
    for found in join_slice(worker, bounds, counts, folder, lambda *own: unheld_runs(*own, held[0])):
        t, q = found.t + found.span // 2, found.q + found.span // 2
        if worker.job.options.translate:
            passed = peptides_of(worker).screen(t, q, floor_nats(worker.job))
        else:
            passed = screen_seeds(target, t, query, q, int(_GLANCE * floor), floor)
        t, q = hold_first_seeds(t[passed], q[passed], starts, held[int(found.sampled)])
        yield with_counter(seeds(t, q, found.sampled), len(passed) + found.skipped)
    for sampled, own in enumerate(held):
        t, q = own[own[:, 0] != 0, :2].T
        yield seeds(t, q, bool(sampled))


def extend_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    """The gapless matches above the floor. The counter has the seeds that came from a sample alone."""
    from seeddb.search.anchors.thinning import BOX_BITS
    from seeddb.search.evidence.gapless import extend_seeds

    ordered = worker.database.table("anchors/order_diagonals", seeds=seeds.parts(bounds), box_bits=BOX_BITS)
    t, q, sampled = map(frozen, arrays(ordered, "t", "q", "sampled"))
    if worker.job.options.translate:
        t, q, length = peptides_of(worker).extend(t, q)
    else:
        t, q, length = extend_seeds(worker.genomes.target.codes, t, worker.genomes.query.codes, q)
    evidence = weigh(worker, t, q, length)
    nats, pair = evidence.nats, worker.genomes.pairs.of(t, q)
    t_origin, q_origin = worker.genomes.pairs.origins(pair & ~1)
    columns = {"t": t, "q": q, "length": length, "nats": nats, "part": match_parts(pair, t, q)}
    columns |= {"matches": evidence.matches, "score": evidence.score}
    table = pa.table(columns | {"t_origin": t_origin, "q_origin": q_origin})
    yield with_counter(table.filter(nats >= floor_nats(worker.job)), int(sampled.sum()))


def floor_nats(job: Job) -> float:
    """The nats below which a match is not worth a probe. The probes of chance matches grow linearly."""
    probes = EFFORTS[job.options.preset].probes_per_base * (job.target.seedable + job.query.seedable + 1)
    return min(math.log(job.area / probes) - LOWER_FLOOR * job.options.translate, significant_nats(job))
