"""A second round of the first step: lighter patterns, on the bases that the first round left unmatched."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Genome
from seeddb.query.anchors.first_step import screened_seeds
from seeddb.query.anchors.presets import EFFORTS
from seeddb.query.execution.run import Run
from seeddb.query.execution.views import ViewedRun
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.rows import Rows
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.defaults import LIGHTER
from seeddb.seeds.patterns.pattern import Pattern

# The larger genome's seeds are only looked up among the smaller's, at about a quarter of the cost.
_LARGER_SHARE = 0.25
# An HSP with fewer nats may be a paralog's, beside an ortholog that the first round missed.
_STRONG_NATS = 100.0
# The patterns' weight is this far below the first round's. Chosen on `fungi` and `distant`.
_LIGHTER_BY = 2


@dataclass(frozen=True)
class AfterMarkers:
    """What the markers found, where this is the search of what they left."""

    explained: Callable[[Worker, int], Intervals]
    """Gives the bases of a side that their paths explain."""
    clonal: NDArray[np.bool_]
    """For each genome of the batch, whether the first step suffices for what is left of it."""


def more_seeds(run: Run, hsps: Rows, after_markers: AfterMarkers | None) -> Rows | None:
    """Return rows as `screened_seeds` does.

    None if the user chose the patterns, or the preset affords no more.

    The more of the smaller genome is unmatched, the more there is to gain, and the more bases may be hashed.
    """
    job, effort = run.job, EFFORTS[run.job.options.preset]
    smaller, (total, bases) = int(job.seedable[1] < job.seedable[0]), sorted(job.seedable)
    suitable = first_step_pattern(max(job.target.seedable, job.query.seedable))
    chosen = job.patterns != [suitable] and job.options.preset != "sensitive"
    if job.options.patterns or chosen or bases * _LARGER_SHARE >= effort.more_bases:
        return None
    matched = _matched(run.worker, hsps, smaller)
    lengths = np.bincount(job.owners(matched.starts, smaller), matched.stops - matched.starts, len(job.batch))
    # HSPs may run through masked bases, which `total` lacks.
    unmatched = np.maximum(total - lengths, 1)
    affordable = effort.more_bases * unmatched / max(total, 1) / (unmatched + bases * _LARGER_SHARE)
    affordable *= ~after_markers.clonal if after_markers else 1
    counts = tuple(np.minimum(effort.more_patterns, affordable).astype(int).tolist())
    if max(counts):
        return screened_seeds(
            ViewedRun.of(run, partial(_view, after_markers, hsps, counts), " of more patterns")
        )
    return None


def _view(after_markers: AfterMarkers | None, hsps: Rows, counts: tuple[int, ...], worker: Worker) -> Worker:
    def unmatched(side: int) -> Genome:
        """Return the side's genomes, with the strong HSPs and what was explained before masked."""
        from seeddb.query.anchors.thinning import masked_copy

        genome, matched = worker.genomes.genome(side), _matched(worker, hsps, side)
        matched = (
            Intervals.union([matched, after_markers.explained(worker, side)]) if after_markers else matched
        )
        return replace(genome, codes=masked_copy(frozen(genome.codes), matched.starts, matched.stops))

    view, job = copy(worker), worker.job
    weight = round(min(pattern.weight for pattern in job.patterns)) - _LIGHTER_BY
    texts = LIGHTER[min(max(weight, min(LIGHTER)), max(LIGHTER))][: max(counts)]
    view.job = replace(
        job, keyspaces=tuple(Keyspace(Pattern.parse(text)) for text in texts), pattern_counts=counts
    )
    view.genomes = worker.genomes.viewed(unmatched)
    return view


def _matched(worker: Worker, hsps: Rows, side: int) -> Intervals:
    spans = worker.database.table("anchors/matched_spans", hsps=hsps, on_query=bool(side), least=_STRONG_NATS)
    return Intervals.of(spans["start"], spans["stop"])
