"""What a slice works with."""

from contextlib import ExitStack
from dataclasses import dataclass

from seeddb.query.execution.frames import FrameGenomes
from seeddb.query.execution.genomes import Genomes
from seeddb.query.execution.job import Job
from seeddb.query.execution.loaded import LoadedAxis
from seeddb.runtime.database import Database
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder


@dataclass(frozen=True)
class Common:
    """What the jobs of one command share within a process, so that each need not open or read it."""

    database: Database
    collection: LoadedAxis | None


class Worker:
    """One process's part in a job: `genomes` for the kernels, and `database` for the queries.

    With --translate, `frames` has their residues.
    """

    def __init__(self, job: Job, resources: Resources, common: Common | None = None) -> None:
        self.job, self.resources, self._cleanup = job, resources, ExitStack()
        self.scratch = self._cleanup.enter_context(scratch_folder(resources.temp_dir))
        if common:
            self.database = common.database
        else:
            self.database = Database(resources.threads, resources.database_memory, self.scratch / "spill")
            self._cleanup.callback(self.database.close)
        self.genomes = Genomes(job, resources, self.scratch, common.collection if common else None)
        self.frames = FrameGenomes(self.genomes, job, resources, self.scratch)

    def close(self) -> None:
        self._cleanup.close()
