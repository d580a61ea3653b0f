"""One target with many genomes: grouping them into batches, and running the jobs of those side by side."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np

from seeddb.query.candidates.batch import BatchTooRepetitive
from seeddb.query.execution.job import ALIGNMENT, Job, Member, genome_class
from seeddb.query.execution.loaded import LoadedAxis
from seeddb.query.execution.run import Run, start
from seeddb.query.execution.worker import Common
from seeddb.query.options import Options
from seeddb.query.plan import Patterns, identity, job_of
from seeddb.runtime.cluster import Cluster, worker_resources
from seeddb.runtime.database import Database
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.threads import as_finished
from seeddb.runtime.workspace import stages_folder
from seeddb.seeds.choice import first_step_weight

Outcome = TypeVar("Outcome")

# Beside the bases of both axes, the fixed cost of a job's stages hardly shows. Chosen on `hospital_105`.
_MOST_BASES = 1 << 27
# The two axes, their masked copies, and what the stages keep for each base.
_BYTES_PER_BASE = 3


def plan_batches(
    target: Member,
    queries: Sequence[Member],
    patterns: Patterns,
    options: Options,
    resources: Resources,
    like_target: bool = False,
) -> list[Job]:
    """Return the jobs for all queries.

    A batch has genomes of one class, and about as many as the others of that.
    """
    classes = defaultdict[object, list[Member]](list)
    for query in sorted(queries, key=lambda member: member.genome.id):
        alike = (target if like_target else query).genome
        weight = first_step_weight(max(target.genome.seedable, alike.seedable))
        shared = options.takes_batches and not query.decoded and options.save is None
        classes[(genome_class(alike, options), weight) if shared else query].append(query)
    most = min(_MOST_BASES, resources.genome_memory // resources.threads // _BYTES_PER_BASE)
    jobs = []
    for members in classes.values():
        job = replace(
            job_of((target, target if like_target else members[0]), patterns, options),
            like_target=like_target,
        )
        size = target.genome.size + max(member.genome.size for member in members) + 2 * ALIGNMENT
        for ranks in np.array_split(range(len(members)), -(-len(members) // max(most // size, 1))):
            first, *further = members[ranks[0] : ranks[-1] + 1]
            jobs.append(
                replace(job, members=(target, first), further=tuple(member.genome for member in further))
            )
    return jobs


def run_batches(
    function: Callable[[Run], Outcome],
    jobs: Sequence[Job],
    step: str,
    resources: Resources,
    scratch: Path,
    cluster: Cluster | None,
    collection: LoadedAxis | None = None,
) -> Iterator[Outcome]:
    """Yield what the function gives for each job, as it finishes.

    Several small jobs run at once, each on its share of the machine or on a worker of the cluster. A single
    or a large one spreads its slices instead. A `collection` has the genomes of all jobs.
    """
    if not jobs:
        return
    largest = max(job.axes[0].size + job.axes[1].size for job in jobs)
    width = max(1, min(resources.threads, len(jobs), resources.genome_memory // largest // _BYTES_PER_BASE))
    # Largest first, so that no thread is left with a large one at the end.
    jobs = sorted(jobs, key=lambda job: -job.axes[1].size)
    share = resources.shared(width)
    database = Database(share.threads, width * share.database_memory, scratch / "spill")
    if cluster and len(jobs) > 1:
        finished = cluster.as_finished(partial(_run_on_worker, function, resources, scratch), jobs)
    else:
        run_job = partial(_run, function, share, scratch, cluster, Common(database, collection))
        finished = as_finished(run_job, jobs, width)
    progress = Progress(step, sum(len(job.batch) for job in jobs))
    with closing(database), progress.alone() if largest <= _MOST_BASES else nullcontext():
        for count, outcome in chain.from_iterable(finished):
            yield outcome
            progress.advance(count)


def _run(
    function: Callable[[Run], Outcome],
    resources: Resources,
    scratch: Path,
    cluster: Cluster | None,
    common: Common | None,
    job: Job,
) -> list[tuple[int, Outcome]]:
    """Return the outcome of each batch that the job was run in, with its number of genomes."""
    genomes = [genome.digest for genome in (job.target, *job.batch)] + [job.target.name, job.query.name]
    name = hashlib.sha256(repr(genomes).encode()).hexdigest()[:16]
    resumed = replace(resources, resume=resources.resume and resources.resume / name)
    try:
        with (
            scratch_folder(scratch) as folder,
            stages_folder(folder, resumed, identity(job)) as stages,
            start(job, resumed, stages, folder, cluster, common) as run,
        ):
            return [(len(job.batch), function(run))]
    except BatchTooRepetitive:
        members = (replace(job.members[1], genome=genome) for genome in job.batch)
        singles = (replace(job, members=(job.members[0], member), further=()) for member in members)
        return [
            outcome
            for single in singles
            for outcome in _run(function, resources, scratch, cluster, common, single)
        ]


def _run_on_worker(
    function: Callable[[Run], Outcome], resources: Resources, scratch: Path, job: Job
) -> list[tuple[int, Outcome]]:
    allowed = worker_resources(resources, scratch)
    return _run(function, allowed.shared(allowed.threads), scratch, None, None, job)
