"""What a search did not find, and why, where that can be told."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Genome
from seeddb.model.scoring import MATCH
from seeddb.query.alignments.aligner import score_laws
from seeddb.query.anchors.first_step import significant_nats
from seeddb.query.evidence.weighing import statistics
from seeddb.query.execution.found import Found
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen

log = logging.getLogger(__name__)

# The bases whose coverage is marked at a time, at one bit each.
_BASES_AT_ONCE = 1 << 29
# The most words of the sequences without a hit that are looked for among the target's masked bases.
_MOST_WORDS = 1 << 18
_UNMASK = "Use --no-mask: here if the {} is a file, or else in `seeddb index --replace`."


@dataclass(frozen=True)
class Coverage:
    """The known bases of the target and of the query that lie in hits, also as shares of all.

    `has_hit` is for each query sequence.
    """

    bases: tuple[int, int]
    shares: tuple[float, float]
    has_hit: NDArray[np.bool_]


def coverage(worker: Worker, found: Found) -> Coverage:
    from seeddb.query.report.covering import count_marked, mark_spans

    genomes, bases = (worker.genomes.target, worker.genomes.query), [0, 0]
    has_hit = np.zeros(len(genomes[1].layout.starts), bool)
    for low in range(0, max(len(genome.codes) for genome in genomes), _BASES_AT_ONCE):
        marks = [
            np.zeros(min(max(len(genome.codes) - low, 0), _BASES_AT_ONCE) // 64 + 1, np.int64)
            for genome in genomes
        ]
        for table in worker.database.tables("results/hit_spans", hits=found.hits):
            t, t_end, q, q_end = (frozen(column.to_numpy()) for column in table.columns)
            mark_spans(t, t_end, low, marks[0])
            mark_spans(q, q_end, low, marks[1])
            has_hit[genomes[1].layout.locate(q)] = True
        for side, genome in enumerate(genomes):
            bases[side] += count_marked(frozen(genome.codes[low : low + _BASES_AT_ONCE]), marks[side])
    known = [max(sum(genome.composition), 1) for genome in (worker.job.target, worker.job.query)]
    return Coverage((bases[0], bases[1]), (bases[0] / known[0], bases[1] / known[1]), has_hit)


def tell_shortfall(worker: Worker, found: Found, covered: Coverage) -> None:
    job, bare = worker.job, np.flatnonzero(~covered.has_hit)
    shares = (
        f"{share:.1%} of {genome.name}" for share, genome in zip(covered.shares, (job.target, job.query))
    )
    log.info(
        "In hits: %s and %s. Query sequences without a hit: %s of %s.",
        *shares,
        f"{len(bare):,}",
        f"{job.query.sequences:,}",
    )
    for note in _causes(worker, bare) if len(bare) else ():
        log.warning("%s", note)
    # A net keeps one copy of each base anyway, so there only a sequence without any calls for more.
    all_wanted = not (job.options.nets_target or job.options.nets_query)
    if found.sampled_share > 0.5 and (all_wanted or len(bare)):
        log.warning(
            "%s of what matches in %s is in repeats with more than %s pairs of copies. Only some of those "
            "pairs were compared. For more, raise --cap, or give --cap 0 for all.",
            f"{found.sampled_share:.0%}",
            job.query.name,
            job.options.cap,
        )


def _causes(worker: Worker, bare: NDArray[np.intp]) -> list[str]:
    """Why these query sequences have no hit, each cause with its remedy."""
    from seeddb.runtime.intervals_kernel import count_bases

    job, query, notes = worker.job, worker.genomes.query, []
    starts = query.layout.starts[bare]
    known, seedable = count_bases(frozen(query.codes), starts, starts + query.layout.lengths[bare])
    needed = _shortest_match(worker)
    if count := int(np.count_nonzero((known > 0) & (known < needed))):
        notes.append(
            f"{_sequences(count)} too short: at this E-value even an exact match needs about {needed} bases. "
            "Raise --evalue, or use `seeddb search`."
        )
    if count := int(np.count_nonzero((known >= needed) & (seedable < needed))):
        notes.append(f"{_sequences(count)} masked (lower case). {_UNMASK.format('query')}")
    if job.target.has_masked_bases and (count := _in_masked_target(worker, query, bare[known > 0])):
        notes.append(
            f"At least {_sequences(count)} like masked (lower case) bases of the target. "
            + _UNMASK.format("target")
        )
    return notes


def _sequences(count: int) -> str:
    return f"{count:,} query sequence{'s' * (count > 1)} without a hit {'are' if count > 1 else 'is'}"


def _shortest_match(worker: Worker) -> int:
    job, (decay, log_k) = worker.job, statistics()
    if job.options.translate:
        law = score_laws(job)[job.options.align]
        return 3 * int(
            np.ceil(law.least_score(job.options.evalue_cut) / job.options.scoring.matrix.diagonal().mean())
        )
    needed = max(
        (significant_nats(job) + log_k) / decay / MATCH, min(pattern.span for pattern in job.patterns)
    )
    if job.options.align:
        best = job.options.scoring.matrix.diagonal().mean()
        needed = max(needed, score_laws(job)[1].least_score(job.options.evalue_cut) / best)
    return int(np.ceil(needed))


def _in_masked_target(worker: Worker, query: Genome, sequences: NDArray[np.intp]) -> int:
    """How many of the sequences share a long word with masked bases of the target."""
    from seeddb.query.report.covering import find_masked, sample_words

    starts, lengths = query.layout.starts[sequences], query.layout.lengths[sequences]
    words, owners = sample_words(frozen(query.codes), starts, lengths, int(lengths.sum()) // _MOST_WORDS + 1)
    if not len(words):
        return 0
    distinct, numbers = np.unique(words, return_inverse=True)
    return len(np.unique(owners[find_masked(frozen(worker.genomes.target.codes), distinct)[numbers]]))
