"""Running a job's stages, slice by slice, on threads or on a Dask cluster."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from seeddb.query.execution.job import Job
from seeddb.query.execution.worker import Common, Worker
from seeddb.runtime.cluster import Cluster, worker_resources
from seeddb.runtime.database import Rows
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import as_finished
from seeddb.runtime.workspace import (
    Room,
    Slice,
    is_finished,
    keep_slice,
    part_ranges,
    plan_stage,
    rows_of,
    slice_files,
    write_slice,
)

# Takes the worker, a slice and the stage's arguments. Gives at least one table, be it empty.
Task = Callable[..., Iterable[pa.Table]]

# What a row costs inside a window or GROUP BY query, and where more rows at once stop being faster.
_SQL_ROW_BYTES = 250
_MOST_SQL_ROWS = 2_000_000
_FEWEST_ROWS = 20_000


class Heavy(tuple[int, ...]):
    """A slice that cannot be cut, and needs more than a thread's memory. Without a cluster it runs alone."""


@dataclass(frozen=True)
class Run:
    """Cuts each stage into slices, and keeps their rows in `room` or in files in `folder`.

    `worker` is this process's own. A run that may be resumed, or is on a cluster, has no room.
    """

    worker: Worker
    resources: Resources
    folder: Path
    scratch: Path
    cluster: Cluster | None
    room: Room | None

    @property
    def job(self) -> Job:
        return self.worker.job

    @property
    def threads(self) -> int:
        """How many slices run at once."""
        return self.cluster.threads if self.cluster else self.resources.threads

    def slice_count(self, rows: int, row_bytes: int = _SQL_ROW_BYTES, most: int = _MOST_SQL_ROWS) -> int:
        """Enough slices for each to fit in memory, and for all threads to be busy if the rows merit it."""
        return max(self.busy_count(rows), -(-rows // self.resources.slice_rows(row_bytes, most)))

    def busy_count(self, rows: int) -> int:
        """Two slices for each thread, so that none waits long for the last, unless they would be tiny."""
        return max(1, min(2 * self.threads if self.threads > 1 else 1, rows // _FEWEST_ROWS))

    def parts(self, rows: Rows, width: int = 1) -> list[Slice]:
        """Ranges of the column `part`, for rows that are `width` times as large as a seed."""
        return part_ranges(self.slice_count(rows.count * width))

    def stage(self, name: str, task: Task, slices: Sequence[Slice], *arguments: Any) -> Rows:
        """Run the slices that have no file yet. The name labels the progress and the stage's folder."""
        if self.room:
            plan = waiting = slice_files(self.folder, name, slices)
        else:
            plan = plan_stage(self.folder, name, slices)
            waiting = [(bounds, path) for bounds, path in plan if not is_finished(path)]
        progress, kept = Progress(name, len(plan), len(plan) - len(waiting)), {}

        def run_here(work: tuple[Slice, Path]) -> None:
            if self.room:
                tables, memory = task(self.worker, work[0], *arguments), self.worker.resources.thread_memory
                kept[work[1]] = keep_slice(work[1], tables, memory, self.room)
            else:
                _run_slice(self.worker, task, arguments, work)

        if self.cluster:
            remote = partial(_run_remotely, self.token, self.job, self.resources, task, arguments)
            finished = self.cluster.as_finished(remote, waiting)
        else:
            heavy = {bounds for bounds in slices if isinstance(bounds, Heavy)}
            finished = chain(
                as_finished(partial(_run_alone, run_here), [work for work in waiting if work[0] in heavy], 1),
                as_finished(
                    run_here, [work for work in waiting if work[0] not in heavy], self.resources.threads
                ),
            )
        for _ in finished:
            progress.advance()
        if self.room:
            return sum((kept[path] for _, path in plan), Rows((), 0))
        return rows_of([path for _, path in plan])

    @property
    def token(self) -> str:
        return str(self.scratch)


@contextmanager
def start(
    job: Job,
    resources: Resources,
    folder: Path,
    scratch: Path,
    cluster: Cluster | None,
    common: Common | None = None,
) -> Iterator[Run]:
    axes = job.axes[1:] if job.same else job.axes
    resources = replace(
        resources, bases=sum(sum(genome.composition) for axis in axes for genome in axis.genomes)
    )
    slicing = cluster.fitted(resources) if cluster else resources
    room = None if cluster or resources.resume else Room(resources.stage_memory)
    run = Run(Worker(job, resources, common), slicing, folder, scratch, cluster, room)
    try:
        yield run
    finally:
        run.worker.close()
        if cluster:
            cluster.tell_workers(_forget, run.token)


def _run_slice(worker: Worker, task: Task, arguments: tuple[Any, ...], work: tuple[Slice, Path]) -> None:
    bounds, path = work
    write_slice(path, task(worker, bounds, *arguments), worker.resources.thread_memory)


def _run_alone(run: Callable[[tuple[Slice, Path]], None], work: tuple[Slice, Path]) -> None:
    pa.default_memory_pool().release_unused()
    run(work)
    pa.default_memory_pool().release_unused()


_remote_workers: dict[str, Worker] = {}
_running: Counter[str] = Counter()
_remote_lock = threading.Lock()


def _run_remotely(
    token: str,
    job: Job,
    resources: Resources,
    task: Task,
    arguments: tuple[Any, ...],
    work: tuple[Slice, Path],
) -> None:
    """Run a slice on a worker of the cluster. Only names and numbers arrive here: the rows go into files."""
    with _remote_lock:
        if token not in _remote_workers:
            allowed = worker_resources(resources, work[1])
            _make_room(allowed.memory)
            _remote_workers[token] = Worker(job, allowed)
        worker = _remote_workers[token]
        _running[token] += 1
    try:
        _run_slice(worker, task, arguments, work)
    finally:
        with _remote_lock:
            _running[token] -= 1


def _make_room(memory: int) -> None:
    """Drop the idle searches whose client was killed, and others too if memory is short."""
    import psutil

    for token in [token for token in _remote_workers if not _running[token]]:
        if not os.path.isdir(token) or psutil.Process().memory_info().rss > memory // 2:
            _remote_workers.pop(token).close()


def _forget(token: str) -> None:
    with _remote_lock:
        worker = _remote_workers.pop(token, None)
    if worker:
        worker.close()
