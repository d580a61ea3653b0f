"""Adding genomes and patterns to an index, and removing them."""

import logging
import os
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
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import translated_patterns, translated_weight
from seeddb.store.catalog import StoredGenome, all_patterns, stored_genomes, stored_patterns, unknown
from seeddb.store.file import Connection, changing, reading
from seeddb.store.genomes import GenomeWriter, check_same, delete_genome
from seeddb.store.markers import store_markers
from seeddb.store.migration import migrate
from seeddb.store.runs import delete_run, run_names
from seeddb.store.schema import refresh_views
from seeddb.store.seeding import drop_pattern, insert_pattern, store_missing_seeds, suitable_pattern
from seeddb.store.seeds import drop_seeds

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
    code: int | None = None
    """The genetic code of translated seeds. `patterns` are then translated ones, if there are any."""

    def __post_init__(self) -> None:
        if self.code and self.fingerprint is not None:
            raise UsageError(
                "--fingerprint is for patterns of bases. Give --translate in a command of its own."
            )
        if not self.files and not self.patterns and not self.code:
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
        if additions.code and not additions.patterns:
            _add_translated(connection, additions.code)
        if not stored_patterns(connection):
            insert_pattern(connection, suitable_pattern(connection), additions.fingerprint, automatic=True)


def remove(
    path: Path,
    genomes: Sequence[str],
    patterns: Sequence[Pattern],
    runs: Sequence[str],
    resources: Resources,
    code: int | None = None,
) -> None:
    """With a genetic code and no patterns, all translated patterns of that code go."""
    if not (genomes or patterns or runs or code):
        raise UsageError("There is nothing to remove. Name a genome, a --pattern or a --run.")
    with _rebuilding(path, "auto", resources) as connection:
        known = stored_genomes(connection)
        for name in dict.fromkeys(genomes):
            if name not in known:
                raise unknown(path, "genome", name, list(known))
            _drop_genome(connection, known[name])
        stored = {pattern: own for pattern, own in all_patterns(connection).items() if own.code == code}
        if code and not stored:
            raise InputError.at(path, f"there are no translated seeds of code {code}", "See `seeddb info`")
        for pattern in patterns or (stored if code else ()):
            if pattern not in stored:
                raise unknown(path, "pattern", pattern.text, list(map(str, stored)))
            drop_pattern(connection, stored[pattern])
        for name in dict.fromkeys(runs):
            if name not in run_names(connection):
                raise unknown(path, "saved run", name, run_names(connection))
            delete_run(connection, name)


@contextmanager
def _rebuilding(path: Path, hasher: str, resources: Resources, create: bool = False) -> Iterator[Connection]:
    """One transaction, at whose end the seeds and views catch up with the genomes and patterns."""
    with scratch_folder(resources.temp_dir) as scratch, changing(path, create) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        migrate(connection)
        yield connection
        store_missing_seeds(connection, path, hasher, resources, scratch)
        refresh_views(connection)


def _is_no_op(path: Path, additions: Additions) -> bool:
    """Found out without the write lock, so that a pipeline may repeat its `index` step beside readers."""
    with reading(path) as connection:
        genomes, patterns = stored_genomes(connection), all_patterns(connection)
    if additions.replace or additions.fingerprint or not patterns:
        return False
    if additions.code and additions.code not in {stored.code for stored in patterns.values()}:
        return False
    chosen = {pattern for pattern, stored in patterns.items() if not stored.automatic}
    if not (additions.files.keys() <= genomes.keys() and set(additions.patterns) <= chosen):
        return False
    for name, file in additions.files.items():
        check_same(file, genomes[name], additions.mask)
    log.info("%s already holds all of this.", path)
    return True


def _add_patterns(connection: Connection, path: Path, additions: Additions) -> None:
    stored = all_patterns(connection)
    # On its own, --fingerprint speaks of the patterns that the index has.
    for pattern in additions.patterns or (
        tuple(stored_patterns(connection)) if additions.fingerprint else ()
    ):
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
            drop_pattern(connection, stored[pattern])
        refitted = not additions.patterns and stored[pattern].automatic
        insert_pattern(connection, pattern, additions.fingerprint, automatic=refitted)
    kinds = [own.automatic for own in all_patterns(connection).values()]
    if kinds.count(False) + any(kinds) > MAX_PATTERNS:
        cause = f"an index holds at most {MAX_PATTERNS} patterns"
        raise InputError.at(path, cause, "Drop some with `seeddb remove --pattern`")


def _add_translated(connection: Connection, code: int) -> None:
    """Those that a comparison of the two largest genomes takes, unless the index has some of this code."""
    if all(own.code != code for own in all_patterns(connection).values()):
        sizes = sorted(genome.seedable for genome in stored_genomes(connection).values()) or [0]
        for pattern in translated_patterns(translated_weight(sizes[-2:][0], sizes[-1]), code):
            insert_pattern(connection, pattern, None, automatic=True)


def _add_genomes(connection: Connection, additions: Additions) -> None:
    stored, writer = stored_genomes(connection), GenomeWriter(connection)
    added = []
    # Names that are taken come first, so that a refusal comes before the work.
    for name, file in sorted(
        additions.files.items(), key=lambda item: additions.replace or item[0] not in stored
    ):
        if name in stored and not additions.replace:
            check_same(file, stored[name], additions.mask)
            log.info("%s is already in the index.", name)
            continue
        genome = writer.add(file, name, additions.mask)
        added.append(genome)
        if name in stored:
            _drop_genome(connection, stored[name])
        plural = "s" * (genome.sequences > 1)
        log.info("%s: %s bases in %s sequence%s", name, f"{genome.length:,}", f"{genome.sequences:,}", plural)
    writer.flush()
    store_markers(connection, added)


def _drop_genome(connection: Connection, genome: StoredGenome) -> None:
    drop_seeds(connection, genome_id=genome.id)
    delete_genome(connection, genome)
