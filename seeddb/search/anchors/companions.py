"""More patterns for the first step, where the genomes are small and distant."""

from copy import copy
from dataclasses import replace

from seeddb.runtime.database import Rows
from seeddb.search.anchors.first_step import screen_slice
from seeddb.search.anchors.presets import Extent, companions
from seeddb.search.candidates.sources import count_seeds, key_slices
from seeddb.search.job import Lookup
from seeddb.search.run import Run
from seeddb.search.views import ViewedRun
from seeddb.search.worker import Worker
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace

# For two genomes of so many bases together, the companions take a second or two.
_SMALL = 20_000_000
# Genomes are distant if first-step matches span less than this share of the smaller. Two yeasts of one genus
# have 0.7, and two bacteria of different classes 0.1.
_DISTANT = 0.3
_LIGHTER = (1, 1)


def are_worth_companions(run: Run, matches: Rows) -> bool:
    """Unless the user chose the patterns or the effort."""
    job, sizes = run.job, (run.job.target.seedable, run.job.query.seedable)
    if (
        job.options.preset != "default"
        or job.options.patterns
        or job.patterns != [first_step_pattern(max(sizes))]
        or sum(sizes) > _SMALL
    ):
        return False
    return Extent.of(run, matches).share < _DISTANT


def companion_seeds(run: Run) -> Rows:
    """As those of `screen_slice`."""
    other = ViewedRun.of(run, _with_companions, " of more patterns")
    counts = count_seeds(other)
    return other.stage("joining seeds", screen_slice, key_slices(other, counts), counts, run.folder)


def _with_companions(worker: Worker) -> Worker:
    view, patterns = copy(worker), companions(worker.job.patterns, _LIGHTER)
    view.job = replace(worker.job, lookups=tuple(Lookup(Keyspace(own), None) for own in patterns))
    return view
