"""The genomes of a job within one process, and the open indexes that they come from."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from pathlib import Path

import duckdb

from seeddb.errors import InputError
from seeddb.model.genome import Codes, Genome, Layout
from seeddb.model.pairs import Pairs
from seeddb.query.execution.decoded import decoded_codes, decoded_layout
from seeddb.query.execution.job import Job, Member
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.store.attach import cursor_on
from seeddb.store.bases import load_layout
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, explain, reading
from seeddb.store.loading import fitting_codes

# Bases are read once, so a larger cache of the index would only hold memory.
_INDEX_CACHE = 64_000_000
_INDEX_CACHE_PER_THREAD = 16_000_000


class Genomes:
    """Each is loaded when first asked for, by its number among the job's members. Threads may share this."""

    def __init__(self, job: Job, resources: Resources, scratch: Path) -> None:
        self._job, self._resources, self._scratch = job, resources, scratch
        self._lock = threading.RLock()
        self._readers, self._opening = ExitStack(), threading.Lock()
        self._connections: dict[Path, Connection] = {}
        self._layouts: dict[Member, Layout] = {}
        self._genomes: dict[Member, Genome] = {}
        self._recoded: Genomes | None = None
        self._replaced: Genomes | None = None

    @property
    def target(self) -> Genome:
        return self.genome(0)

    @property
    def query(self) -> Genome:
        return self.genome(1)

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.layout(0), self.layout(1))

    def layout(self, number: int) -> Layout:
        member = self._job.members[number]
        with self._lock:
            if member not in self._layouts and member.decoded:
                self._layouts[member] = decoded_layout(member)
            elif member not in self._layouts:
                with self.index(number) as connection:
                    self._layouts[member] = load_layout(connection, member.genome)
            return self._layouts[member]

    def genome(self, number: int) -> Genome:
        member = self._job.members[number]
        if member in self._genomes:
            return self._genomes[member]
        with self._lock:
            if member not in self._genomes:
                others = sum(sum(own.genome.composition) for own in set(self._job.members) - {member})
                # Mapped pages make way when a slice needs the room. So each counts the others too.
                if member.decoded:
                    codes = decoded_codes(member, self._resources, others)
                else:
                    with self.index(number) as connection:
                        codes = fitting_codes(
                            connection, member.genome, self._resources, self._scratch, others
                        )
                self._genomes[member] = Genome(member.genome.name, self.layout(number), codes)
            return self._genomes[member]

    def for_job(self, job: Job) -> "Genomes":
        """Those of another job on the same indexes. It has what is loaded here, and adds nothing to that."""
        other = copy(self)
        other._job, other._recoded, other._replaced, other._lock = job, None, None, threading.RLock()
        other._layouts, other._genomes = dict(self._layouts), dict(self._genomes)
        return other

    def with_genome(self, job: Job, number: int, make: Callable[[], Genome]) -> "Genomes":
        """Those of a job that differs in one member, which no index holds. A search has one, made once."""
        with self._lock:
            if self._replaced is None:
                self.genome(1 - number)
                member, genome, other = job.members[number], make(), self.for_job(job)
                other._genomes[member], other._layouts[member] = genome, genome.layout
                self._replaced = other
            return self._replaced

    def recoded(self, make: Callable[[int], Codes]) -> "Genomes":
        """The same genomes, with other codes for each. A search has one such view, which is made once."""
        with self._lock:
            if self._recoded is None:
                view = copy(self)
                view._genomes = {
                    member: replace(self.genome(number), codes=make(number))
                    for number, member in enumerate(self._job.members)
                }
                self._recoded = view
            return self._recoded

    @contextmanager
    def index(self, number: int) -> Iterator[Connection]:
        """A cursor of this thread's own on the index that holds a member."""
        path = self._job.members[number].index
        if path not in self._connections:
            with self._opening:
                if path not in self._connections:
                    connection = self._readers.enter_context(reading(path))
                    cache = _INDEX_CACHE + _INDEX_CACHE_PER_THREAD * self._resources.threads
                    limit(connection, 1, cache, self._scratch / f"index-spill-{number}")
                    self._check_unchanged(path, connection)
                    self._connections[path] = connection
        try:
            with cursor_on(self._connections[path]) as cursor:
                yield cursor
        except duckdb.Error as error:
            raise explain(path, error) from error

    def _check_unchanged(self, path: Path, connection: Connection) -> None:
        """The index was free for a writer since the job was planned, and ids are used again."""
        genomes = stored_genomes(connection)
        if any(genomes.get(own.genome.name) != own.genome for own in self._job.members if own.index == path):
            raise InputError.at(path, "the index was changed during this search", "Run it again")

    def release_index(self) -> None:
        """Close the index, so that it can be written."""
        self._connections.clear()
        self._readers.close()
