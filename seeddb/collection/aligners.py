"""Spreading a run's genomes over threads, processes or Dask. Each process prepares the reference once."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from seeddb.collection.calling.genome import GenomeRows, genome_rows
from seeddb.query.markers.prepared import LARGEST_GENOME
from seeddb.query.reference import Reference, open_reference
from seeddb.runtime.cluster import Cluster, open_cluster, worker_resources
from seeddb.runtime.processes import Call, helper_process
from seeddb.runtime.resources import LEAST_MEMORY, Resources
from seeddb.runtime.threads import as_finished
from seeddb.store.catalog import StoredGenome

# Takes genomes from the front of the queue, at least one, for about so many seconds, and aligns them.
# Afterwards no process holds the index open.
Aligner = Callable[[deque[StoredGenome], float], list[GenomeRows]]

# Starting a process costs as much as aligning about so many bacteria.
_GENOMES_PER_PROCESS = 6
# What a process needs beyond the least, for each base of the largest genome: codes, markers and seeds.
_BYTES_PER_BASE = 16


@dataclass(frozen=True)
class _Task:
    """`scratch` also names the call among those that a worker serves. `width` genomes share `resources`."""

    index: Path
    run: str
    reference: StoredGenome
    resources: Resources
    scratch: Path
    width: int


@dataclass
class _Prepared:
    reference: Reference
    cleanup: ExitStack
    resources: Resources
    running: int = 0


_prepared: dict[Path, _Prepared] = {}
_lock = threading.Lock()


@contextmanager
def open_aligner(
    index: Path,
    run: str,
    reference: StoredGenome,
    genomes: Sequence[StoredGenome],
    resources: Resources,
    scratch: Path,
) -> Iterator[Aligner]:
    """Many small genomes go to processes, as much of their time is Python's. Others take a thread each.

    Those that would not fit in memory together share the threads.
    """
    largest = max(genome.size for genome in (reference, *genomes))
    width = max(1, min(resources.threads, len(genomes), resources.genome_memory // largest - 1))
    fitting = resources.memory // (LEAST_MEMORY + _BYTES_PER_BASE * largest)
    processes = min(resources.threads, fitting, len(genomes) // _GENOMES_PER_PROCESS)
    task = _Task(index.resolve(), run, reference, resources, scratch, width)
    with ExitStack() as stack:
        stack.callback(_forget, scratch)
        if cluster := stack.enter_context(open_cluster(resources, scratch)):
            stack.callback(cluster.tell_workers, _forget, scratch)
            yield partial(_align_on_cluster, task, cluster)
        elif processes > 1 and largest <= LARGEST_GENOME:
            threads, memory = resources.threads // processes, resources.memory // processes
            share = replace(resources, threads=threads, memory=memory, temp_dir=scratch)
            helpers = [stack.enter_context(helper_process()) for _ in range(processes - 1)]
            yield partial(_align_here, replace(task, resources=share, width=1), [_call, *helpers])
        else:
            yield partial(_align_here, task, [_call] * width)


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _align_here(
    task: _Task, calls: list[Call], waiting: deque[StoredGenome], seconds: float
) -> list[GenomeRows]:
    deadline = time.monotonic() + seconds

    def work(call: Call) -> list[GenomeRows]:
        results: list[GenomeRows] = []
        while not results or time.monotonic() < deadline:
            try:
                genome = waiting.popleft()
            except IndexError:
                break
            results.append(call(_align_genome, task, genome))
        return results

    try:
        finished = [result for own in as_finished(work, calls, len(calls)) for result in own]
    except BaseException:
        # The other threads must start no further genome.
        waiting.clear()
        raise
    for call in set(calls):
        call(_release_index, task.scratch)
    return finished


def _align_on_cluster(
    task: _Task, cluster: Cluster, waiting: deque[StoredGenome], seconds: float
) -> list[GenomeRows]:
    """In batches that double, so that few workers wait for a batch's last genome."""
    deadline, finished = time.monotonic() + seconds, list[GenomeRows]()
    while waiting and (not finished or time.monotonic() < deadline):
        genomes = [waiting.popleft() for _ in range(min(len(waiting), max(cluster.threads, len(finished))))]
        finished += cluster.as_finished(partial(_align_genome, task), genomes)
    return finished


def _release_index(scratch: Path) -> None:
    if prepared := _prepared.get(scratch):
        prepared.reference.release_index()


def _align_genome(task: _Task, genome: StoredGenome) -> GenomeRows:
    with _lock:
        if task.scratch not in _prepared:
            _prepared[task.scratch] = _prepare(task)
        prepared = _prepared[task.scratch]
        prepared.running += 1
    try:
        found = prepared.reference.align(genome, prepared.resources)
        return genome_rows(task.run, (task.reference, genome), prepared.reference.genome, found, task.scratch)
    finally:
        with _lock:
            prepared.running -= 1
            # A worker cannot tell whether more genomes will come.
            if task.resources.cluster and not prepared.running:
                prepared.reference.release_index()


def _prepare(task: _Task) -> _Prepared:
    resources, width = task.resources, task.width
    if resources.cluster:
        resources = worker_resources(resources, task.index)
        width = resources.threads
        # A client that was killed could not tell the worker to forget it.
        for scratch in [own for own in _prepared if not os.path.isdir(own) and not _prepared[own].running]:
            _prepared.pop(scratch).cleanup.close()
    cleanup = ExitStack()
    reference = cleanup.enter_context(open_reference(task.index, task.reference, resources))
    return _Prepared(reference, cleanup, resources.shared(width))


def _forget(scratch: Path) -> None:
    if prepared := _prepared.pop(scratch, None):
        prepared.cleanup.close()
