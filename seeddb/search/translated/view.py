"""Running stages on the frames of a job's genomes."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice
from seeddb.search.frames import FrameJob
from seeddb.search.run import Run, Task
from seeddb.search.worker import Worker


def in_frames(worker: Worker) -> Worker:
    """The same worker, with residues for genomes."""
    view = copy(worker)
    view.job, view.genomes = FrameJob.of(worker.job), worker.frames
    return view


@dataclass(frozen=True)
class FrameRun(Run):
    """`bases` is the run that does the work."""

    bases: Run

    @classmethod
    def of(cls, run: Run) -> "FrameRun":
        return cls(in_frames(run.worker), run.resources, run.folder, run.scratch, run.cluster, run)

    def stage(self, name: str, task: Task, slices: Sequence[Slice], *arguments: Any) -> Rows:
        return self.bases.stage(name, partial(_on_frames, task), slices, *arguments)


def _on_frames(task: Task, worker: Worker, *arguments: Any) -> Iterable[pa.Table]:
    return task(in_frames(worker), *arguments)
