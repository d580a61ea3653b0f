"""The genomes of a job within one process."""

import threading
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.model.genome import Codes, Genome, Layout
from seeddb.model.pairs import Pairs
from seeddb.query.execution.decoded import decoded_codes, decoded_layout
from seeddb.query.execution.job import Job, Member
from seeddb.query.execution.loaded import LoadedAxis
from seeddb.query.execution.sharing import SharedFragments
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.regions import Axis

# A process cannot read an index while it writes it. So threads take turns to load genomes and to save runs.
INDEX_TURN = threading.Lock()
# Bases are read once, so a larger cache of the index would only hold memory.
_INDEX_CACHE = 96_000_000


class Genomes:
    """Each member's axis, by its number in the job. All are loaded when one is first asked for."""

    def __init__(
        self, job: Job, resources: Resources, scratch: Path, collection: LoadedAxis | None = None
    ) -> None:
        """A `collection` has all stored genomes of the job, which are then not read from the index."""
        self._job, self._resources, self._scratch, self._collection = job, resources, scratch, collection
        self._lock = threading.RLock()
        self._genomes: list[Genome] = []
        self._view: Genomes | None = None
        self._shared = SharedFragments.whole(job.axes[1].size)

    @property
    def target(self) -> Genome:
        return self.genome(0)

    @property
    def query(self) -> Genome:
        return self.genome(1)

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.layout(0), self.layout(1))

    @property
    def shared(self) -> SharedFragments:
        """What the genomes of the query's batch have in common."""
        self.genome(1)
        return self._shared

    def layout(self, number: int) -> Layout:
        return self.genome(number).layout

    def genome(self, number: int) -> Genome:
        with self._lock:
            self._genomes = self._genomes or self._load()
        return self._genomes[number]

    def viewed(self, make: Callable[[int], Genome]) -> "Genomes":
        """Return these genomes as some later stages see them. The view is made once."""
        with self._lock:
            if self._view is None:
                view = copy(self)
                view._genomes, view._lock = list(map(make, range(len(self._job.members)))), threading.RLock()
                self._view = view
            return self._view

    def _load(self) -> list[Genome]:
        job = self._job
        axes = {member: axis for member, axis in zip(job.members, [Axis([job.target]), *job.axes[1:]])}
        # Mapped pages make way when a slice needs the room. So each axis counts the others too.
        others = {member: self._resources.bases - sum(member.genome.composition) for member in axes}
        loaded = {
            member: Genome(
                member.genome.name,
                decoded_layout(member),
                decoded_codes(member, self._resources, others[member]),
            )
            for member in axes
            if member.decoded
        }
        stored = {member: axis for member, axis in axes.items() if not member.decoded}
        for member, part in self._stored(stored, others).items():
            loaded[member] = Genome(member.genome.name, part.layout, part.codes)
            self._shared = SharedFragments(part.copies) if part.copies else self._shared
        target, *rest = (loaded[member] for member in job.members)
        return [_repeated(target, job.axes[0]) if job.further else target, *rest]

    def _stored(self, axes: dict[Member, Axis], others: dict[Member, int]) -> dict[Member, LoadedAxis]:
        """Return the axes of stored genomes. A batch comes with its fragments."""
        if self._collection:
            return {member: self._collection.part(axis, len(axis.ids) > 1) for member, axis in axes.items()}
        if not axes:
            return {}
        index, starts_from_markers = next(iter(axes)).index, self._job.options.starts_from_markers
        with INDEX_TURN, reading(index, patient=True) as connection:
            limit(connection, 1, _INDEX_CACHE, self._scratch / "index-spill")
            _check_unchanged(connection, index, list(axes.values()))
            return {
                member: LoadedAxis.read(
                    connection,
                    axis,
                    len(axis.ids) > 1 and starts_from_markers,
                    self._resources,
                    self._scratch,
                    others[member],
                )
                for member, axis in axes.items()
            }


def read_collection(members: Sequence[Member], resources: Resources, scratch: Path) -> LoadedAxis:
    """Read genomes of one index, in the order of their ids, for jobs that will all take some of them."""
    index, axis = members[0].index, Axis([member.genome for member in members])
    with reading(index) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "index-spill")
        _check_unchanged(connection, index, [axis])
        return LoadedAxis.read(connection, axis, True, resources, scratch, 0)


def _check_unchanged(connection: Connection, path: Path, axes: list[Axis]) -> None:
    """The index was free for a writer since the job was planned, and ids are used again."""
    planned = {genome.name: genome for axis in axes for genome in axis.genomes}
    if stored_genomes(connection, list(planned)) != planned:
        raise InputError.at(path, "the index was changed during this search", "Run it again")


def _repeated(genome: Genome, axis: Axis) -> Genome:
    """Return a copy of the genome at each origin of the axis."""
    copies, layout = len(axis.origins), genome.layout
    codes: Codes = np.tile(np.pad(genome.codes, (0, axis.origins[1] - len(genome.codes))), copies)
    starts = np.add.outer(axis.origins, layout.starts).ravel()
    layout = Layout(pa.concat_arrays([layout.names] * copies), starts, np.tile(layout.lengths, copies))
    return replace(genome, layout=layout, codes=codes[: axis.size])
