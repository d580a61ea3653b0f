"""What an index holds."""

from dataclasses import dataclass, field
from pathlib import Path

from seeddb.errors import InputError
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.store.file import Connection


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


@dataclass(frozen=True)
class StoredPattern:
    id: int
    keyspace: Keyspace
    automatic: bool


def stored_genomes(connection: Connection) -> dict[str, StoredGenome]:
    rows = connection.sql("FROM _genomes ORDER BY id").fetchall()
    return {row[1]: StoredGenome(*row) for row in rows}


def stored_patterns(connection: Connection) -> dict[Pattern, StoredPattern]:
    rows = connection.sql("SELECT id, pattern, prime, automatic FROM _patterns ORDER BY id").fetchall()
    return {
        Pattern(text): StoredPattern(number, Keyspace(Pattern(text), prime), automatic)
        for number, text, prime, automatic in rows
    }


def unknown(path: Path, kind: str, name: str, known: list[str], alternative: str = "") -> InputError:
    listing = ", ".join(known[:200]) + (", ..." if len(known) > 200 else "")
    remedy = f"Choose from {listing}{alternative}" if known else f"It holds no {kind} at all"
    return InputError.at(path, f"there is no {kind} named {name}", remedy)
