"""Adding genomes and patterns to an index, and removing them. Every genome has seeds for every pattern."""

import logging
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from seeddb.errors import InputError, UsageError
from seeddb.io.sequences.names import genome_name
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.seeds.choice import MAX_PATTERNS, check_pattern_count, choose_prime, first_step_pattern
from seeddb.seeds.hashing.fingerprints import random_prime
from seeddb.seeds.hashing.hasher import Hasher
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.store.catalog import StoredGenome, StoredPattern, stored_genomes, stored_patterns, unknown
from seeddb.store.file import Connection, changing, reading, refresh_views
from seeddb.store.genomes import add_genome, check_same, delete_genome
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import delete_run, run_names
from seeddb.store.seeds import drop_seeds, seed_sets, write_seeds

log = logging.getLogger(__name__)

MAX_NAME = 255


@dataclass(frozen=True)
class Additions:
    """`files` maps each genome's name to its file."""

    files: dict[str, Path]
    patterns: tuple[Pattern, ...]
    mask: bool
    replace: bool
    fingerprint: int | None
    hasher: str

    def __post_init__(self) -> None:
        if not self.files and not self.patterns:
            raise UsageError("There is nothing to index. Give a sequence file, or --pattern.")
        for name in self.files:
            check_name("genome", name, "--name")
        check_pattern_count(len(self.patterns))
        if self.fingerprint is not None:
            random_prime(self.fingerprint, 0)
        for pattern in self.patterns or [first_step_pattern(0)]:
            Hasher(pattern, self.hasher, choose_prime(pattern, self.fingerprint, 0))


def name_files(files: Sequence[Path], name: str | None) -> dict[str, Path]:
    if name is not None and len(files) != 1:
        raise UsageError("--name names one genome. Give one file with it.")
    named: dict[str, Path] = {}
    for file in files:
        if str(file) != "-" and not file.exists():
            raise InputError.at(file, "there is no such file", "Check the path")
        own = genome_name(file) if name is None else name
        if os.path.realpath(named.setdefault(own, file)) != os.path.realpath(file):
            cause = f"the genome name {own} is already taken by {named[own]}"
            raise InputError.at(file, cause, "Index this file on its own, with --name")
    return named


def check_name(kind: str, name: str, flag: str) -> None:
    if not 0 < len(name) <= MAX_NAME or not name.isprintable():
        raise UsageError(
            f"{name[:60]!r} cannot name a {kind}. Give {flag} a name of 1 to {MAX_NAME} printable characters."
        )


def add(path: Path, additions: Additions, resources: Resources) -> None:
    if path.exists() and _is_no_op(path, additions):
        return
    with _rebuilding(path, additions.hasher, resources, create=True) as connection:
        _add_patterns(connection, path, additions)
        _add_genomes(connection, additions)
        if not stored_patterns(connection):
            _insert_pattern(connection, _suitable_pattern(connection), additions.fingerprint, automatic=True)


def remove(
    path: Path, genomes: Sequence[str], patterns: Sequence[Pattern], runs: Sequence[str], resources: Resources
) -> None:
    if not (genomes or patterns or runs):
        raise UsageError("There is nothing to remove. Name a genome, a --pattern or a --run.")
    with _rebuilding(path, "auto", resources) as connection:
        for name in dict.fromkeys(genomes):
            known = stored_genomes(connection)
            if name not in known:
                raise unknown(path, "genome", name, list(known))
            _drop_genome(connection, known[name])
        for pattern in patterns:
            stored = stored_patterns(connection)
            if pattern not in stored:
                raise unknown(path, "pattern", pattern.text, list(map(str, stored)))
            _drop_pattern(connection, stored[pattern])
        for name in dict.fromkeys(runs):
            if name not in run_names(connection):
                raise unknown(path, "saved run", name, run_names(connection))
            delete_run(connection, name)


@contextmanager
def _rebuilding(path: Path, hasher: str, resources: Resources, create: bool = False) -> Iterator[Connection]:
    """One transaction, at whose end the seeds and views catch up with the genomes and patterns."""
    with scratch_folder(resources.temp_dir) as scratch, changing(path, create) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        # Trying the other methods costs a quarter of the time, and they never win on seeds.
        connection.execute("SET force_compression = 'bitpacking'")
        yield connection
        _fit_automatic_pattern(connection)
        _add_missing_seeds(connection, path, hasher, resources, scratch)
        refresh_views(connection)


def _is_no_op(path: Path, additions: Additions) -> bool:
    """Found out without the write lock, so that a pipeline may repeat its `index` step beside readers."""
    with reading(path) as connection:
        genomes, patterns = stored_genomes(connection), stored_patterns(connection)
    if additions.replace or additions.fingerprint or not patterns:
        return False
    chosen = {pattern for pattern, stored in patterns.items() if not stored.automatic}
    if not (additions.files.keys() <= genomes.keys() and set(additions.patterns) <= chosen):
        return False
    for name, file in additions.files.items():
        check_same(file, genomes[name], additions.mask)
    log.info("%s already holds all of this.", path)
    return True


def _add_patterns(connection: Connection, path: Path, additions: Additions) -> None:
    stored = stored_patterns(connection)
    # On its own, --fingerprint speaks of the patterns that the index has.
    for pattern in additions.patterns or (tuple(stored) if additions.fingerprint else ()):
        if pattern in stored:
            prime = stored[pattern].keyspace.prime
            if additions.fingerprint in (None, prime and prime.bit_length()):
                if additions.patterns:
                    connection.execute(
                        "UPDATE _patterns SET automatic = false WHERE id = ?", [stored[pattern].id]
                    )
                continue
            if not additions.replace:
                cause = f"the pattern {pattern} is stored with keys of another width"
                raise InputError.at(path, cause, "Add --replace to hash it again, or leave out --fingerprint")
            _drop_pattern(connection, stored[pattern])
        _insert_pattern(connection, pattern, additions.fingerprint, automatic=False)
    if len(stored_patterns(connection)) > MAX_PATTERNS:
        cause = f"an index holds at most {MAX_PATTERNS} patterns"
        raise InputError.at(path, cause, "Drop some with `seeddb remove --pattern`")


def _add_genomes(connection: Connection, additions: Additions) -> None:
    stored = stored_genomes(connection)
    # Names that are taken come first, so that a refusal comes before the work.
    for name, file in sorted(
        additions.files.items(), key=lambda item: additions.replace or item[0] not in stored
    ):
        if name in stored and not additions.replace:
            check_same(file, stored[name], additions.mask)
            log.info("%s is already in the index.", name)
            continue
        genome = add_genome(connection, file, name, additions.mask)
        if name in stored:
            _drop_genome(connection, stored[name])
        plural = "s" * (genome.sequences > 1)
        log.info("%s: %s bases in %s sequence%s", name, f"{genome.length:,}", f"{genome.sequences:,}", plural)


def _suitable_pattern(connection: Connection) -> Pattern:
    return first_step_pattern(
        max((genome.seedable for genome in stored_genomes(connection).values()), default=0)
    )


def _fit_automatic_pattern(connection: Connection) -> None:
    """A pattern that the user did not choose follows the size of the largest genome."""
    stored, wanted = stored_patterns(connection), _suitable_pattern(connection)
    automatic = next((pattern for pattern in stored.values() if pattern.automatic), None)
    if automatic and wanted.weight != automatic.keyspace.pattern.weight and wanted not in stored:
        log.info(
            "The largest genome now calls for a pattern of weight %g, so all are hashed again.", wanted.weight
        )
        prime = automatic.keyspace.prime
        _drop_pattern(connection, automatic)
        _insert_pattern(connection, wanted, prime and prime.bit_length(), automatic=True)


def _add_missing_seeds(
    connection: Connection, path: Path, hasher: str, resources: Resources, scratch: Path
) -> None:
    present, patterns = seed_sets(connection), stored_patterns(connection).values()
    missing = [
        (genome, [pattern for pattern in patterns if (genome.id, pattern.id) not in present])
        for genome in stored_genomes(connection).values()
    ]
    needed = sum(_stored_bytes(genome, pattern.keyspace) for genome, own in missing for pattern in own)
    _check_space(connection, path, needed)
    for genome, own in missing:
        if not own:
            continue
        codes = fitting_codes(connection, genome, resources, scratch)
        for group in [own] if hasher == "fsh" else [[pattern] for pattern in own]:
            write_seeds(connection, genome, codes, group, hasher, resources)
        del codes


def _stored_bytes(genome: StoredGenome, keyspace: Keyspace) -> int:
    """About: a position, and the step from one key to the next."""
    step_bits = max(0, keyspace.bits - genome.seedable.bit_length()) + 4
    return genome.seedable * (genome.size.bit_length() + step_bits) // 8


def _check_space(connection: Connection, path: Path, needed: int) -> None:
    [(reusable,)] = connection.sql(
        "SELECT max(free_blocks * block_size) FROM pragma_database_size()"
    ).fetchall()
    free = shutil.disk_usage(path.resolve().parent).free + reusable
    if needed > free:
        raise InputError.at(
            path,
            f"the seeds need about {needed / 1e9:.3g} GB, and the disk has {free / 1e9:.3g} GB free",
            "Free some space, use fewer patterns, or put the index on another disk",
        )


def _insert_pattern(
    connection: Connection, pattern: Pattern, fingerprint: int | None, automatic: bool
) -> None:
    prime = choose_prime(pattern, fingerprint, secrets.randbits(64))
    connection.execute(
        "INSERT INTO _patterns SELECT coalesce(max(id), 0) + 1, ?, ?, ? FROM _patterns",
        [pattern.text, prime, automatic],
    )
    fingerprints = f", as {prime.bit_length()}-bit fingerprints" if prime else ""
    log.info("Pattern %s, of weight %g%s", pattern, pattern.weight, fingerprints)


def _drop_pattern(connection: Connection, pattern: StoredPattern) -> None:
    drop_seeds(connection, pattern_id=pattern.id)
    connection.execute("DELETE FROM _patterns WHERE id = ?", [pattern.id])


def _drop_genome(connection: Connection, genome: StoredGenome) -> None:
    drop_seeds(connection, genome_id=genome.id)
    delete_genome(connection, genome)
