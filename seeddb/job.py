"""One comparison: its description, which is small enough to send to a worker, and its loaded form."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from seeddb.engine.database import Database, limit
from seeddb.engine.resources import Resources
from seeddb.engine.scratch import scratch_folder
from seeddb.errors import InputError
from seeddb.hashing.keyspace import Keyspace
from seeddb.options import Options
from seeddb.patterns.pattern import Pattern
from seeddb.sequences.genome import Genome, Layout
from seeddb.sequences.pairs import Pairs
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes, stored_patterns
from seeddb.store.file import Connection, explain, reading
from seeddb.store.loading import fitting_codes, footprint

# Seeds are read once, so a larger cache of the index would only hold memory.
_INDEX_CACHE = 64_000_000
_INDEX_CACHE_PER_THREAD = 16_000_000


@dataclass(frozen=True)
class Member:
    """A genome in a comparison. A sequence file is first put into an index of its own, without seeds."""

    index: Path
    genome: StoredGenome
    seeded: bool = True


@dataclass(frozen=True)
class Lookup:
    """A pattern of the search. `pattern_id` is None if the index does not store it."""

    keyspace: Keyspace
    pattern_id: int | None


@dataclass(frozen=True)
class Job:
    """`members` holds the target first."""

    members: tuple[Member, ...]
    lookups: tuple[Lookup, ...]
    options: Options

    @property
    def target(self) -> StoredGenome:
        return self.members[0].genome

    @property
    def query(self) -> StoredGenome:
        return self.members[1].genome

    @property
    def patterns(self) -> list[Pattern]:
        return [lookup.keyspace.pattern for lookup in self.lookups]

    @property
    def same(self) -> bool:
        """Whether a genome is compared with itself, so that the trivial diagonal is left out."""
        return self.members[0] == self.members[1]

    @property
    def area(self) -> float:
        """The number of position pairs that are searched."""
        return float(max(1, self.target.seedable) * max(1, self.query.seedable) * len(self.options.strands))


class Context:
    """What the slices of a job share within one process. Genomes are loaded when first asked for."""

    def __init__(self, job: Job, resources: Resources) -> None:
        self.job = job
        self.resources = resources
        self._lock = threading.RLock()
        self._cleanup, self._readers = ExitStack(), ExitStack()
        self._connections: dict[Path, Connection] = {}
        self._layouts: dict[Member, Layout] = {}
        self._genomes: dict[Member, Genome] = {}
        self._taken = 0
        self._scratch = self._cleanup.enter_context(scratch_folder(resources.temp_dir))
        self.database = Database(resources.threads, resources.database_memory, self._scratch / "spill")
        self._cleanup.callback(self.database.close)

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
        member = self.job.members[number]
        with self._lock:
            if member not in self._layouts:
                with self.index(number) as connection:
                    self._layouts[member] = load_layout(connection, member.genome)
            return self._layouts[member]

    def genome(self, number: int) -> Genome:
        member = self.job.members[number]
        if member in self._genomes:
            return self._genomes[member]
        with self._lock:
            if member not in self._genomes:
                with self.index(number) as connection:
                    codes = fitting_codes(
                        connection, member.genome, self.resources, self._scratch, self._taken
                    )
                    self._taken += footprint(connection, member.genome)
                self._genomes[member] = Genome(member.genome.name, self.layout(number), codes)
            return self._genomes[member]

    @contextmanager
    def index(self, number: int) -> Iterator[Connection]:
        """A cursor of this thread's own on the index that holds a member."""
        path = self.job.members[number].index
        if path not in self._connections:
            with self._lock:
                if path not in self._connections:
                    connection = self._readers.enter_context(reading(path))
                    cache = _INDEX_CACHE + _INDEX_CACHE_PER_THREAD * self.resources.threads
                    limit(connection, 1, cache, self._scratch / f"index-spill-{number}")
                    self._check_unchanged(path, connection)
                    self._connections[path] = connection
        try:
            with self._connections[path].cursor() as cursor:
                yield cursor
        except duckdb.Error as error:
            raise explain(path, error) from error

    def _check_unchanged(self, path: Path, connection: Connection) -> None:
        """The index was free for a writer since the job was planned, and ids are used again."""
        genomes = stored_genomes(connection)
        patterns = {Lookup(own.keyspace, own.id) for own in stored_patterns(connection).values()}
        members = [member for member in self.job.members if member.index == path]
        stored = {lookup for lookup in self.job.lookups if lookup.pattern_id is not None}
        if any(
            genomes.get(member.genome.name) != member.genome or (member.seeded and not stored <= patterns)
            for member in members
        ):
            raise InputError.at(path, "the index was changed during this search", "Run it again")

    def release_index(self) -> None:
        """Close the index, so that it can be written."""
        self._connections.clear()
        self._readers.close()

    def close(self) -> None:
        self.database.interrupt()
        with self._cleanup:
            self.release_index()
