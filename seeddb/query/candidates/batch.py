"""The seeds of a batch of genomes. The target is hashed once, and the genome is one more part of the key."""

import numpy as np

from seeddb.model.genome import Codes
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.seeds.hashing.seeder import Seeds


class BatchTooRepetitive(Exception):
    """A key is so frequent in a batch that it would be sampled. Its genomes must be searched one by one."""


def hashed_codes(worker: Worker, member: int) -> Codes:
    """Return a member's axis. That of the target is one copy, seedable wherever any of its copies is."""
    codes, job = worker.genomes.genome(member).codes, worker.job
    if member or not job.further:
        return codes
    if not job.pattern_counts:
        return codes[: job.target.size]
    shape, strides = (len(job.batch), job.target.size), (job.stride, 1)
    return np.bitwise_or.reduce(np.lib.stride_tricks.as_strided(codes, shape, strides))


def by_genome(worker: Worker, pattern: int, target: Seeds, query: Seeds) -> tuple[Seeds, Seeds]:
    """Return the shared seeds, with a key for each pair of a key and a genome.

    Each genome gets those of the target's seeds that are not masked in its copy. They keep their places on
    the first.
    """
    from seeddb.query.candidates.sharing import are_seedable, shared_runs

    job, runs = worker.job, shared_runs(frozen(target.keys), frozen(query.keys))
    run, positions = (
        np.repeat(np.arange(len(runs)), runs[:, 3]),
        query.positions[run_rows(runs[:, 2], runs[:, 3])],
    )
    owners = job.owners(positions.astype(np.int64), 1)
    # The seeds of one key lie in the order of their positions, and so of their genomes.
    keys = (run * len(job.batch) + owners).astype(np.uint64)
    firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
    if job.pattern_counts:
        firsts = firsts[np.array(job.pattern_counts)[owners[firsts]] > pattern]
    starts, counts = runs[run[firsts], :2].T
    copies = Seeds(np.repeat(keys[firsts], counts), target.positions[run_rows(starts, counts)])
    if job.pattern_counts:
        t = copies.positions + job.axes[0].origins[np.repeat(owners[firsts], counts)]
        copies = copies[
            are_seedable(frozen(worker.genomes.target.codes), t.astype(np.int64), job.patterns[pattern].span)
        ]
    return copies, Seeds(keys, positions)
