"""More patterns for the first step, where genomes are distant and what it has left of them is small."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from seeddb.model.genome import Codes
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Rows
from seeddb.search.anchors.extent import Extent
from seeddb.search.anchors.first_step import screen_slice, significant_nats
from seeddb.search.anchors.presets import companions
from seeddb.search.candidates.sources import count_seeds, key_slices
from seeddb.search.execution.job import Lookup
from seeddb.search.execution.run import Run
from seeddb.search.execution.views import ViewedRun
from seeddb.search.execution.worker import Worker
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace

# For so many bases the companions take a second or two. Those of the larger genome count a quarter, since
# most of their seeds are sifted out.
_SMALL, _SIFTED = 20_000_000, 0.25
# Where matches span this share of the smaller genome, only the rest of both is seeded again. Two fungi of one
# genus have 0.7, and two bacteria of different classes 0.1.
_WORTH_MASKING = 0.3
# Between matches so near to each other, the second step finds what there is.
_BRIDGED = 200
# Chosen on the benchmark sets `fungi` and `distant`.
_LIGHTER = (2, 2)


def companion_seeds(run: Run, matches: Rows) -> Rows | None:
    """As those of `screen_slice`. None if they would cost too much, or the user chose patterns or effort."""
    job, (smaller, larger) = run.job, sorted((run.job.target.seedable, run.job.query.seedable))
    automatic = not job.options.patterns and job.patterns == [first_step_pattern(larger)]
    if job.options.preset != "default" or not automatic or larger * _SIFTED > _SMALL:
        return None
    extent = Extent.of(run, matches, distinct=True)
    masks = extent.share >= _WORTH_MASKING
    if extent.is_close or smaller * (1 - masks * extent.share) + larger * _SIFTED > _SMALL:
        return None
    other = ViewedRun.of(run, partial(_with_companions, matches if masks else None), " of more patterns")
    counts = count_seeds(other)
    return other.stage("joining seeds", screen_slice, key_slices(other, counts), counts, run.folder)


def _with_companions(masked: Rows | None, worker: Worker) -> Worker:
    view, job = copy(worker), worker.job
    patterns = companions(job.patterns, _LIGHTER)
    view.job = replace(job, lookups=tuple(Lookup(Keyspace(own), None) for own in patterns))
    if masked:
        view.genomes = worker.genomes.recoded(partial(_unmatched, worker, masked))
    return view


def _unmatched(worker: Worker, matches: Rows, member: int) -> Codes:
    """A genome's codes, in which significant matches are masked."""
    from seeddb.search.anchors.masking import mask_spans

    codes = np.array(worker.genomes.genome(member).codes)
    spans = worker.database.table(
        "anchors/matched_spans", matches=matches, on_query=bool(member), least=significant_nats(worker.job)
    )
    mask_spans(codes, *(frozen(column.to_numpy()) for column in spans.columns), _BRIDGED)
    return codes
