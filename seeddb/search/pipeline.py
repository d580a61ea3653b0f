"""The stages of a search, in their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from seeddb.align.stage import align
from seeddb.anchors.first_step import screen_slice
from seeddb.anchors.paper import paper_method
from seeddb.anchors.two_step import two_step
from seeddb.candidates.evidence import chance_rate
from seeddb.candidates.limits import check_candidates
from seeddb.candidates.sources import count_seeds, key_slices
from seeddb.engine.cluster import Cluster
from seeddb.engine.resources import Resources
from seeddb.engine.workspace import open_workspace
from seeddb.filters.geometric import Chance
from seeddb.filters.stages import Found, candidate_slice, filter_geometrically, filter_locally
from seeddb.filters.tuples import find_tuples
from seeddb.job import Job
from seeddb.run import Run, start
from seeddb.search.plan import identity
from seeddb.search.result import Result


@contextmanager
def search(job: Job, resources: Resources, scratch: Path, cluster: Cluster | None) -> Iterator[Result]:
    """The result can be read while the block lasts."""
    with (
        open_workspace(scratch, resources, identity(job)) as workspace,
        start(job, resources, workspace, cluster) as run,
    ):
        found = _find(run)
        if job.options.align:
            found = replace(found, hits=align(run, found.hits))
        yield Result(run.context, found)


def _find(run: Run) -> Found:
    job, options, folder = run.job, run.job.options, run.workspace.stages
    counts = count_seeds(run)
    check_candidates(job, counts, folder)
    slices = key_slices(run, counts)
    if len(job.members) > 2:
        return find_tuples(run, slices, counts)
    if options.filter == "two-step" and options.preset != "paper":
        return two_step(run, run.stage("joining seeds", screen_slice, slices, counts, folder))
    seeds = run.stage("joining seeds", candidate_slice, slices, counts, folder)
    if options.preset == "paper":
        return paper_method(run, seeds)
    if options.filter == "geometric":
        return filter_geometrically(run, seeds, Chance(chance_rate(job, job.patterns), job.area))
    return filter_locally(run, seeds)
