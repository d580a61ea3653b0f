"""Many genomes, each aligned one to one with a reference that is prepared once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from seeddb.model.genome import Genome
from seeddb.query.chains.nets import RIVAL
from seeddb.query.execution.job import Job, Member
from seeddb.query.execution.run import start
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.prepared import LARGEST_GENOME, PreparedTarget
from seeddb.query.options import Options
from seeddb.query.pipeline import described, find
from seeddb.query.plan import job_of
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.catalog import StoredGenome


@dataclass(frozen=True)
class OneToOne:
    """`rows` are those of `report.rows`, with their chains' numbers, along the reference.

    `rivals` has t, q, t_end, q_end and score of every alignment before the nets chose among them.
    """

    query: Genome
    rows: pa.Table
    rivals: pa.Table


class Reference:
    """Threads may share this."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self.genome = worker.genomes.target
        self._prepared = PreparedTarget(self.genome) if len(self.genome.codes) <= LARGEST_GENOME else None

    def align(self, query: StoredGenome, resources: Resources) -> OneToOne:
        """`query` is in the reference's index. `resources` is this call's share."""
        target, options = self._worker.job.members[0], self._worker.job.options
        job = job_of((target, Member(target.index, query)), {}, options)
        with (
            scratch_folder(self._worker.scratch) as scratch,
            start(job, resources, scratch, scratch, None, self._worker) as run,
        ):
            netted, database = (
                find(run, self._prepared if query.size <= LARGEST_GENOME else None).hits,
                run.worker.database,
            )
            rivals = database.read(netted.between("state", RIVAL, RIVAL + 1))
            return OneToOne(
                run.worker.genomes.query,
                database.read(described(run, netted)).sort_by([("t", "ascending"), ("q", "ascending")]),
                rivals.select(["t", "q", "t_end", "q_end", "score", "blocks"]),
            )

    def release_index(self) -> None:
        """Close the index, so that it can be written. The next alignment opens it again."""
        self._worker.genomes.release_index()


@contextmanager
def open_reference(index: Path, genome: StoredGenome, resources: Resources) -> Iterator[Reference]:
    worker = Worker(Job((Member(index.resolve(), genome),), (), Options(one_to_one=True)), resources)
    try:
        yield Reference(worker)
    finally:
        worker.close()
