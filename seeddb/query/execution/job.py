"""What one search compares, and how. A job is small enough to send to another machine."""

from dataclasses import dataclass
from pathlib import Path

from seeddb.query.options import Options
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.store.catalog import StoredGenome


@dataclass(frozen=True)
class Member:
    """A genome in a comparison. `index` holds it, or is what `decoded.decode` made of a sequence file."""

    index: Path
    genome: StoredGenome
    decoded: bool = False


@dataclass(frozen=True)
class Lookup:
    """A pattern of the search."""

    keyspace: Keyspace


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
