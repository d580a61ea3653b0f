"""What a gapless match is worth: its HOXD70 score, and its odds against chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.model.scoring import HOXD70, UNIFORM, shares, ungapped_statistics
from seeddb.query.evidence.peptide_weighing import Peptides
from seeddb.query.execution.frames import frame_pairs
from seeddb.query.execution.job import Job
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import translated_chance


@dataclass(frozen=True)
class Evidence:
    """`nats` is minus the log of the chance that one position pair starts a match this good.

    `simple` is what skewed composition and simple repeats took off that.
    """

    score: Positions
    matches: Positions
    nats: NDArray[np.float64]
    simple: NDArray[np.float64]


@cache
def statistics() -> tuple[float, float]:
    """Lambda and log K for uniform bases. Each match is corrected for its own composition instead."""
    decay, constant = ungapped_statistics(HOXD70, UNIFORM, UNIFORM)
    return decay, math.log(constant)


def repeat_weight(job: Job, genome_wide: bool) -> float:
    """How many times the evidence for a tandem repeat is taken off a match.

    Among all pairs of impure repeats in two genomes, some agree far better with each other than either
    does with itself. Within a window beside a known anchor there are too few pairs for that.
    """
    return 0.0 if job.options.keep_low_complexity else 2.0 if genome_wide else 1.0


def peptides_of(worker: Worker) -> Peptides:
    """For a worker whose genomes are frames."""
    codes = frozen(worker.genomes.target.codes), frozen(worker.genomes.query.codes)
    return Peptides(*codes, frame_pairs(worker.job), not worker.job.options.keep_low_complexity)


def weigh(
    worker: Worker, t: Positions, q: Positions, length: NDArray, member: int = 1, rough: bool = False
) -> Evidence:
    """For matches at positions on the genomes' axes. `rough` is quick, and takes nothing off the nats."""
    from seeddb.query.evidence.gapless import score_anchors

    if worker.job.options.translate:
        # Identical bases are counted once the match is laid on them.
        score, nats, simple = peptides_of(worker).weigh(np.column_stack([t, q, length]).astype(np.int64))
        return Evidence(score, np.zeros_like(score), nats + rough * simple, simple * (not rough))
    times = 0.0 if rough else repeat_weight(worker.job, genome_wide=True)
    t, q, length = (frozen(np.ascontiguousarray(column, np.int64)) for column in (t, q, length))
    score, matches, simple = score_anchors(
        worker.genomes.target.codes, t, worker.genomes.genome(member).codes, q, length, times
    )
    decay, log_k = statistics()
    return Evidence(score, matches, score * decay - log_k - simple, simple)


def evalues(job: Job, nats: NDArray) -> NDArray:
    return np.exp(math.log(job.area) - np.maximum(nats, 0))


def hits_table(
    worker: Worker,
    t: Positions,
    q: Positions,
    length: NDArray,
    evalue: NDArray | float = math.inf,
    weighed: bool = False,
) -> pa.Table:
    """The last form of anchors and seeds. Each has its own E-value, or the one given if that is lower.

    It saves time to know that they were `weighed` before, so that the one given is the lower.
    """
    evidence = weigh(worker, t, q, length, rough=weighed)
    return pa.table(
        {
            "t": t,
            "q": q,
            "length": length.astype(np.int64),
            "matches": evidence.matches,
            "score": evidence.score,
            "evalue": evalue if weighed else np.fmin(evalues(worker.job, evidence.nats), evalue),
        }
    )


def chance_rate(job: Job, patterns: Sequence[Pattern], member: int = 1) -> float:
    """How often a position pair is a seed by chance, for the genomes' composition, on the likelier strand."""
    if job.options.translate:
        return sum(translated_chance(pattern) for pattern in patterns)
    target, query = shares(job.target.composition), shares(job.members[member].genome.composition)
    rates = []
    for strand in (query, query[::-1]):
        match = float(target @ strand)
        chances = {"1": match, "@": match + float(target @ np.roll(strand, 2)), "0": 1.0}
        rate = sum(math.prod(chances[symbol] for symbol in pattern.text) for pattern in patterns)
        if job.options.unverified:
            rate += sum(1 / keyspace.prime for keyspace in job.keyspaces if keyspace.prime)
        rates.append(rate)
    return max(rates)
