"""A translated job as its first stages see it: each genome is the residues of its six frames."""

from dataclasses import dataclass, replace
from pathlib import Path

from seeddb.model.frames import FramePairs, Frames
from seeddb.model.genome import Genome
from seeddb.query.execution.genomes import Genomes
from seeddb.query.execution.job import Job, Member
from seeddb.runtime.resources import Resources
from seeddb.store.loading import fitting_frames


@dataclass(frozen=True)
class FrameJob(Job):
    """Sizes count residues. The frames hold both strands, so only their plus strand is searched."""

    @classmethod
    def of(cls, job: Job) -> "FrameJob":
        members = tuple(replace(member, genome=member.genome.in_frames()) for member in job.members)
        return cls(members, job.keyspaces, replace(job.options, strand="plus"))


def frame_pairs(job: Job) -> FramePairs:
    return FramePairs(
        *(Frames(genome.size // (1 + isinstance(job, FrameJob))) for genome in (job.target, job.query))
    )


class FrameGenomes(Genomes):
    """The residues of `bases`, translated when first asked for."""

    def __init__(self, bases: Genomes, job: Job, resources: Resources, scratch: Path) -> None:
        super().__init__(job, resources, scratch)
        self._bases = bases

    def _load(self) -> list[Genome]:
        # Room is left for the bases of both genomes.
        translated, taken = dict[Member, Genome](), self._job.target.size + self._job.query.size
        for number, member in enumerate(self._job.members):
            if member not in translated:
                bases, code = self._bases.genome(number), self._job.options.code
                residues = fitting_frames(
                    bases.codes, [member.genome], code, self._resources, self._scratch, taken
                )
                translated[member] = Genome(
                    bases.name, Frames(member.genome.size).layout(bases.layout), residues
                )
                taken += len(residues)
        return [translated[member] for member in self._job.members]
