"""What an index holds."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from seeddb.errors import InputError, UsageError
from seeddb.model.frames import Frames
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import TranslatedPattern, genetic_code
from seeddb.store.attach import Connection

MAX_NAME = 255


@dataclass(frozen=True)
class StoredGenome:
    """A row of `_genomes`, in its order (see sql/index/schema.sql)."""

    id: int
    name: str
    source: str
    digest: str
    masked: bool
    size: int
    sequences: int
    length: int
    seedable: int
    composition: list[int] = field(hash=False)
    spelling: str | None = None

    @property
    def has_masked_bases(self) -> bool:
        """Whether some known bases give no seeds. `masked` only tells that lower case would give none."""
        return self.seedable < sum(self.composition)

    def in_frames(self) -> "StoredGenome":
        """Return this genome with the sizes of its six frames."""
        counts = [2 * count for count in self.composition]
        return replace(self, size=Frames(self.size).size, seedable=2 * self.seedable, composition=counts)


@dataclass(frozen=True)
class StoredPattern:
    id: int
    keyspace: Keyspace
    automatic: bool

    @property
    def code(self) -> int | None:
        return genetic_code(self.keyspace.pattern)


def stored_genomes(connection: Connection, names: list[str] | None = None) -> dict[str, StoredGenome]:
    """Return all genomes by name, or those of these names."""
    chosen = "" if names is None else "WHERE name IN (SELECT unnest(?))"
    rows = connection.execute(
        f"FROM _genomes {chosen} ORDER BY id", [] if names is None else [names]
    ).fetchall()
    return {row[1]: StoredGenome(*row) for row in rows}


def stored_patterns(connection: Connection) -> dict[Pattern, StoredPattern]:
    """Return the patterns of bases, without those of amino acids."""
    return {pattern: stored for pattern, stored in all_patterns(connection).items() if stored.code is None}


def all_patterns(connection: Connection) -> dict[Pattern, StoredPattern]:
    """Return the patterns of bases and those of amino acids."""
    found = {}
    for number, text, prime, automatic, code in connection.sql("FROM _patterns ORDER BY id").fetchall():
        pattern = TranslatedPattern(text, code) if code else Pattern(text)
        found[pattern] = StoredPattern(number, Keyspace(pattern, prime), automatic)
    return found


def is_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME and name.isprintable()


def check_name(kind: str, name: str, flag: str) -> None:
    if not is_name(name):
        raise UsageError(
            f"{name[:60]!r} cannot name a {kind}. Give {flag} a name of 1 to {MAX_NAME} printable characters."
        )


def unknown(path: Path, kind: str, name: str, known: list[str], alternative: str = "") -> InputError:
    listing = ", ".join(known[:200]) + (", ..." if len(known) > 200 else "")
    remedy = f"Choose from {listing}{alternative}" if known else f"It holds no {kind} at all"
    return InputError.at(path, f"there is no {kind} named {name}", remedy)
