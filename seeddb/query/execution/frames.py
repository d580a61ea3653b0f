"""A translated job as its first stages see it: each genome is the residues of its six frames."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from seeddb.model.frames import FramePairs, Frames
from seeddb.model.genome import Genome, Layout
from seeddb.query.execution.genomes import Genomes
from seeddb.query.execution.job import Job
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection
from seeddb.store.loading import fitting_frames


@dataclass(frozen=True)
class FrameJob(Job):
    """Sizes count residues. The frames hold both strands, so only their plus strand is searched."""

    @classmethod
    def of(cls, job: Job) -> "FrameJob":
        members = tuple(replace(member, genome=member.genome.in_frames()) for member in job.members)
        return cls(members, job.lookups, replace(job.options, strand="plus"))


def frame_pairs(job: Job) -> FramePairs:
    return FramePairs(
        *(Frames(own.size // (1 + isinstance(job, FrameJob))) for own in (job.target, job.query))
    )


class FrameGenomes(Genomes):
    """Each is translated from `bases` when first asked for."""

    def __init__(self, bases: Genomes, job: Job, resources: Resources, scratch: Path) -> None:
        super().__init__(job, resources, scratch)
        self._bases, self._taken = bases, 0

    def layout(self, number: int) -> Layout:
        member = self._job.members[number]
        if member not in self._layouts:
            self._layouts[member] = Frames(member.genome.size).layout(self._bases.layout(number))
        return self._layouts[member]

    def genome(self, number: int) -> Genome:
        member = self._job.members[number]
        with self._lock:
            if member not in self._genomes:
                bases = self._bases.genome(number)
                # Room is left for the bases of both genomes.
                taken = self._taken + self._job.target.size + self._job.query.size
                residues = fitting_frames(
                    bases.codes,
                    [member.genome],
                    self._job.options.code,
                    self._resources,
                    self._scratch,
                    taken,
                )
                self._taken += len(residues)
                self._genomes[member] = Genome(bases.name, self.layout(number), residues)
        return self._genomes[member]

    def index(self, number: int) -> AbstractContextManager[Connection]:  # type: ignore[override]
        return self._bases.index(number)
