"""A second round of the first step: lighter patterns, on the bases that the first round left unmatched."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from seeddb.model.genome import SEEDABLE, Codes
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import arrays
from seeddb.search.anchors.first_step import screened_seeds, significant_nats
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.execution.job import Lookup
from seeddb.search.execution.run import Run
from seeddb.search.execution.views import ViewedRun
from seeddb.search.execution.worker import Worker
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.defaults import LIGHTER
from seeddb.seeds.patterns.pattern import Pattern

# The larger genome's seeds are only looked up among the smaller's, at about a quarter of the cost.
_LARGER_SHARE = 0.25
# Between HSPs so near to each other, the second step finds what there is.
_BRIDGED = 200
# The patterns' weight is so much below the first round's. Chosen on `fungi` and `distant`.
_LIGHTER_BY = 2


def more_seeds(run: Run, hsps: Rows) -> Rows | None:
    """As those of `screened_seeds`. None if the user chose the patterns, or the preset affords no more."""
    job, effort = run.job, EFFORTS[run.job.options.preset]
    smaller, larger = sorted((0, 1), key=lambda member: job.members[member].genome.seedable)
    bases = job.members[larger].genome.seedable
    chosen = job.patterns != [first_step_pattern(bases)] and job.options.preset != "sensitive"
    if job.options.patterns or chosen or bases * _LARGER_SHARE >= effort.more_bases:
        return None
    codes = _view(hsps, 0, run.worker).genomes.genome(smaller).codes
    cost = np.count_nonzero(codes >= SEEDABLE) + bases * _LARGER_SHARE + 1
    if count := int(min(effort.more_patterns, effort.more_bases / cost)):
        return screened_seeds(ViewedRun.of(run, partial(_view, hsps, count), " of more patterns"))
    return None


def _view(hsps: Rows, count: int, worker: Worker) -> Worker:
    view, job = copy(worker), worker.job
    weight = round(min(pattern.weight for pattern in job.patterns)) - _LIGHTER_BY
    texts = LIGHTER[min(max(weight, min(LIGHTER)), max(LIGHTER))][:count]
    view.job = replace(job, lookups=tuple(Lookup(Keyspace(Pattern.parse(text)), None) for text in texts))
    view.genomes = worker.genomes.recoded(partial(_unmatched, worker, hsps))
    return view


def _unmatched(worker: Worker, hsps: Rows, member: int) -> Codes:
    """A genome's codes, in which the significant HSPs are masked."""
    inputs = {"on_query": bool(member), "least": significant_nats(worker.job), "bridged": _BRIDGED}
    spans = worker.database.table("anchors/matched_spans", hsps=hsps, **inputs)
    codes = worker.genomes.genome(member).codes
    edges = np.column_stack(arrays(spans, "start", "stop")).ravel()
    bits = np.resize(np.array([255, 255 - SEEDABLE], np.uint8), len(edges) + 1)
    masked = np.repeat(bits, np.diff(edges, prepend=0, append=len(codes)))
    masked &= codes
    return masked
