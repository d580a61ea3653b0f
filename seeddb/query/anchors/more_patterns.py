"""A second round of the first step: lighter patterns, on the bases that the first round left unmatched."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.query.anchors.first_step import screened_seeds
from seeddb.query.anchors.presets import EFFORTS
from seeddb.query.execution.job import Lookup
from seeddb.query.execution.run import Run
from seeddb.query.execution.views import ViewedRun
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import arrays
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.defaults import LIGHTER
from seeddb.seeds.patterns.pattern import Pattern

# The larger genome's seeds are only looked up among the smaller's, at about a quarter of the cost.
_LARGER_SHARE = 0.25
# An HSP with fewer nats may be a paralog's, beside an ortholog that the first round missed.
_STRONG_NATS = 100.0
# The patterns' weight is so much below the first round's. Chosen on `fungi` and `distant`.
_LIGHTER_BY = 2

# Gives the codes of a member.
CodesOf = Callable[[Worker, int], Codes]


def all_codes(worker: Worker, member: int) -> Codes:
    return worker.genomes.genome(member).codes


def more_seeds(run: Run, hsps: Rows, codes_of: CodesOf) -> Rows | None:
    """As those of `screened_seeds`. None if the user chose the patterns, or the preset affords no more.

    The more of the smaller genome is unmatched, the more there is to gain, and the more bases may be hashed.
    """
    job, effort = run.job, EFFORTS[run.job.options.preset]
    smaller, larger = sorted((0, 1), key=lambda member: job.members[member].genome.seedable)
    bases = job.members[larger].genome.seedable
    chosen = job.patterns != [first_step_pattern(bases)] and job.options.preset != "sensitive"
    if job.options.patterns or chosen or bases * _LARGER_SHARE >= effort.more_bases:
        return None
    starts, stops = _matched(run.worker, hsps, smaller)
    total = job.members[smaller].genome.seedable
    # HSPs may run through masked bases, which `total` lacks.
    unmatched = max(total - int((stops - starts).sum()), 1)
    affordable = effort.more_bases * unmatched / max(total, 1) / (unmatched + bases * _LARGER_SHARE)
    if count := int(min(effort.more_patterns, affordable)):
        return screened_seeds(ViewedRun.of(run, partial(_view, codes_of, hsps, count), " of more patterns"))
    return None


def _view(codes_of: CodesOf, hsps: Rows, count: int, worker: Worker) -> Worker:
    view, job = copy(worker), worker.job
    weight = round(min(pattern.weight for pattern in job.patterns)) - _LIGHTER_BY
    texts = LIGHTER[min(max(weight, min(LIGHTER)), max(LIGHTER))][:count]
    view.job = replace(job, lookups=tuple(Lookup(Keyspace(Pattern.parse(text))) for text in texts))
    view.genomes = worker.genomes.recoded(partial(_unmatched, codes_of, worker, hsps))
    return view


def _matched(worker: Worker, hsps: Rows, member: int) -> list[Positions]:
    spans = worker.database.table(
        "anchors/matched_spans", hsps=hsps, on_query=bool(member), least=_STRONG_NATS
    )
    return arrays(spans, "start", "stop")


def _unmatched(codes_of: CodesOf, worker: Worker, hsps: Rows, member: int) -> Codes:
    """A genome's codes, in which the strong HSPs are masked."""
    codes, edges = codes_of(worker, member), np.column_stack(_matched(worker, hsps, member)).ravel()
    bits = np.resize(np.array([255, 255 - SEEDABLE], np.uint8), len(edges) + 1)
    masked = np.repeat(bits, np.diff(edges, prepend=0, append=len(codes)))
    masked &= codes
    return masked
