"""What a slice works with."""

from contextlib import ExitStack

from seeddb.runtime.database import Database
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.search.execution.frames import FrameGenomes
from seeddb.search.execution.genomes import Genomes
from seeddb.search.execution.job import Job


class Worker:
    """One process's part in a job: `genomes` for the kernels, and `database` for the queries.

    With --translate, `frames` has their residues.
    """

    def __init__(self, job: Job, resources: Resources) -> None:
        self.job, self.resources, self._cleanup = job, resources, ExitStack()
        scratch = self._cleanup.enter_context(scratch_folder(resources.temp_dir))
        self.database = Database(resources.threads, resources.database_memory, scratch / "spill")
        self._cleanup.callback(self.database.close)
        self.genomes = Genomes(job, resources, scratch)
        self._cleanup.callback(self.genomes.release_index)
        self.frames = FrameGenomes(self.genomes, job, resources, scratch)

    def close(self) -> None:
        self.database.interrupt()
        self._cleanup.close()
