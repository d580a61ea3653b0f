"""Running stages on another view of a job: with other patterns, or with residues for bases."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa

from seeddb.query.execution.run import Run, Task
from seeddb.query.execution.worker import Worker
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice

# Gives a copy of the worker with other parts. It travels to other machines, so it is a function of a module.
View = Callable[[Worker], Worker]


@dataclass(frozen=True)
class ViewedRun(Run):
    """`base` is the run that does the work. `suffix` tells the stages from its own."""

    base: Run
    view: View
    suffix: str

    @classmethod
    def of(cls, run: Run, view: View, suffix: str = "") -> "ViewedRun":
        places = run.folder, run.scratch, run.cluster, run.room
        return cls(view(run.worker), run.resources, *places, run, view, suffix)

    def stage(self, name: str, task: Task, slices: Sequence[Slice], *arguments: Any) -> Rows:
        return self.base.stage(name + self.suffix, partial(_viewed, self.view, task), slices, *arguments)


def _viewed(view: View, task: Task, worker: Worker, *arguments: Any) -> Iterable[pa.Table]:
    return task(view(worker), *arguments)
