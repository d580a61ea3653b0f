"""Spreading the genomes of a run over threads or Dask. Each process prepares the reference once."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from seeddb.collection.calling.genome import GenomeRows, genome_rows
from seeddb.runtime.cluster import Cluster, open_cluster, worker_resources
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import as_finished
from seeddb.search.reference import Reference, open_reference
from seeddb.store.catalog import StoredGenome


@dataclass(frozen=True)
class _Task:
    """`scratch` also names the call among those that a worker serves."""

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


@dataclass(frozen=True)
class Aligner:
    _task: _Task
    _cluster: Cluster | None

    @property
    def width(self) -> int:
        """How many genomes are aligned at once."""
        return self._cluster.threads if self._cluster else self._task.width

    def align(self, genomes: Sequence[StoredGenome]) -> list[GenomeRows]:
        """Sorted by name. Afterwards no process holds the index open."""
        one = partial(_align_genome, self._task)
        results = (
            self._cluster.as_finished(one, genomes)
            if self._cluster
            else as_finished(one, genomes, self.width)
        )
        return sorted(results, key=lambda result: result.genome)


@contextmanager
def open_aligner(
    index: Path,
    run: str,
    reference: StoredGenome,
    genomes: Sequence[StoredGenome],
    resources: Resources,
    scratch: Path,
) -> Iterator[Aligner]:
    """Small genomes take a thread each. Those that would not fit in memory together share the threads."""
    fitting = (resources.genome_memory - reference.size) // max(genome.size for genome in genomes)
    width = max(1, min(resources.threads, len(genomes), fitting))
    with open_cluster(resources, scratch) as cluster:
        try:
            yield Aligner(_Task(index.resolve(), run, reference, resources, scratch, width), cluster)
        finally:
            if cluster:
                cluster.tell_workers(_forget, scratch)
            _forget(scratch)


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
            if not prepared.running:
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
