"""Adding genomes and patterns to an index, and removing them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seeddb.errors import InputError, UsageError, listing
from seeddb.io.sequences.genome_files import GenomeFile
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.seeds.choice import MAX_PATTERNS, check_pattern_count, choose_prime, first_step_pattern
from seeddb.seeds.hashing.fingerprints import random_prime
from seeddb.seeds.hashing.hasher import Hasher
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import translated_patterns, translated_weight
from seeddb.store.catalog import all_patterns, check_name, stored_genomes, stored_patterns, unknown
from seeddb.store.effects import check_translation, update_effects
from seeddb.store.features import FeatureWriter, annotated_genomes, newly_annotated, set_genetic_code
from seeddb.store.file import Connection, changing, reading
from seeddb.store.genomes import add_genomes, delete_genomes, holds_all
from seeddb.store.intake import annotation_features
from seeddb.store.runs import delete_run, outdated_runs, run_names
from seeddb.store.schema import FORMAT_VERSION, format_version, is_sparse
from seeddb.store.seeding import (
    drop_pattern,
    insert_pattern,
    set_sparse,
    store_missing_seeds,
    suitable_pattern,
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Additions:
    files: Sequence[GenomeFile]
    patterns: tuple[Pattern, ...]
    mask: bool
    replace: bool
    fingerprint: int | None
    hasher: str
    code: int | None = None
    """The genetic code of translated seeds. `patterns` are then translated ones, if there are any."""
    sparse: bool | None = None
    """None leaves the index as it is, and a new one is dense."""
    annotations: tuple[Path, ...] = ()
    annotated: str | None = None
    """The stored genome that `annotations` are for. None stands for the only one."""
    feature_code: int | None = None
    """The genetic code of the features that are given, where they state none."""

    def __post_init__(self) -> None:
        if self.code and self.fingerprint is not None:
            raise UsageError(
                "--fingerprint is for patterns of bases. Give --translate in a command of its own."
            )
        if not (self.files or self.patterns or self.code or self.annotations or self.sparse is not None):
            raise UsageError("There is nothing to index. Give a sequence file, or --pattern.")
        for file in self.files:
            if file.name is not None:
                check_name("genome", file.name, "--name")
        check_pattern_count(len(self.patterns))
        if self.fingerprint is not None:
            random_prime(self.fingerprint, 0)
        for pattern in self.patterns or [first_step_pattern(0)]:
            Hasher(pattern, self.hasher, choose_prime(pattern, self.fingerprint, 0))


def add(path: Path, additions: Additions, resources: Resources) -> None:
    if path.exists() and _is_no_op(path, additions, resources):
        return
    create = bool(additions.files or additions.patterns or additions.code)
    with (
        scratch_folder(resources.temp_dir) as scratch,
        changing(path, resources, create, keep_seeds=not additions.sparse) as connection,
    ):
        if additions.sparse is not None:
            set_sparse(connection, additions.sparse)
        _add_patterns(connection, path, additions)
        earlier = set(outdated_runs(connection) if additions.replace else ())
        add_genomes(connection, additions.files, additions.mask, additions.replace, resources, scratch)
        if additions.replace and (outdated := set(outdated_runs(connection)) - earlier):
            log.warning(
                "This outdates the saved runs %s. Run their commands again. Until then the views "
                "leave out the rows of `align`, `type` and `search` that rest on a replaced genome.",
                listing(outdated),
            )
        if additions.annotations:
            _annotate(connection, path, additions)
        _follow_annotation(connection, additions, resources, scratch)
        if additions.code and not additions.patterns:
            _add_translated(connection, additions.code)
        if not stored_patterns(connection):
            insert_pattern(connection, suitable_pattern(connection), additions.fingerprint, automatic=True)
        store_missing_seeds(connection, path, additions.hasher, resources)


def remove(
    path: Path,
    genomes: Sequence[str],
    patterns: Sequence[Pattern],
    runs: Sequence[str],
    resources: Resources,
    code: int | None = None,
) -> None:
    """Remove genomes, patterns and runs. A genetic code without patterns removes all of that code."""
    if not (genomes or patterns or runs or code):
        raise UsageError("There is nothing to remove. Name a genome, a --pattern or a --run.")
    with changing(path, resources) as connection:
        known = stored_genomes(connection)
        for name in dict.fromkeys(genomes):
            if name not in known:
                raise unknown(path, "genome", name, list(known))
        delete_genomes(connection, [known[name] for name in dict.fromkeys(genomes)])
        stored = {pattern: kept for pattern, kept in all_patterns(connection).items() if kept.code == code}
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
        update_effects(connection, resources)
        store_missing_seeds(connection, path, "auto", resources)


def _is_no_op(path: Path, additions: Additions, resources: Resources) -> bool:
    """Found out without the write lock, so that a pipeline may repeat its `index` step beside readers."""
    with reading(path) as connection:
        genomes, patterns = stored_genomes(connection), all_patterns(connection)
        sparse = is_sparse(connection) if format_version(connection) == FORMAT_VERSION else None
        annotated = annotated_genomes(connection)
    if additions.replace or additions.fingerprint or additions.annotations or not patterns:
        return False
    if additions.sparse not in (None, sparse) or (additions.feature_code and not additions.code):
        return False
    if additions.code and additions.code not in {stored.code for stored in patterns.values()}:
        return False
    chosen = {pattern for pattern, stored in patterns.items() if not stored.automatic}
    if set(additions.patterns) - chosen or not holds_all(
        genomes, annotated, additions.files, additions.mask, resources
    ):
        return False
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
    kinds = [stored.automatic for stored in all_patterns(connection).values()]
    if kinds.count(False) + any(kinds) > MAX_PATTERNS:
        cause = f"an index holds at most {MAX_PATTERNS} patterns"
        raise InputError.at(path, cause, "Drop some with `seeddb remove --pattern`")


def _add_translated(connection: Connection, code: int) -> None:
    """Add the patterns that the two largest genomes would be compared with, unless this code has some."""
    if all(stored.code != code for stored in all_patterns(connection).values()):
        sizes = sorted(genome.seedable for genome in stored_genomes(connection).values()) or [0]
        for pattern in translated_patterns(translated_weight(sizes[-2:][0], sizes[-1]), code):
            insert_pattern(connection, pattern, None, automatic=True)


def _follow_annotation(
    connection: Connection, additions: Additions, resources: Resources, scratch: Path
) -> None:
    annotated = newly_annotated(connection)
    if additions.feature_code and annotated:
        set_genetic_code(connection, annotated, additions.feature_code)
    elif additions.feature_code and not additions.code:
        raise UsageError(
            "--code has an effect only with --translate or on features. Add either, or leave it out."
        )
    check_translation(connection, annotated, resources, scratch)
    update_effects(connection, resources, annotated)


def _annotate(connection: Connection, path: Path, additions: Additions) -> None:
    genomes, name = stored_genomes(connection), additions.annotated
    if name is None and len(genomes) != 1:
        raise UsageError("--annotation is for one genome. Give its file too, or its name with --name.")
    if name is not None and name not in genomes:
        raise unknown(path, "genome", name, list(genomes))
    genome, writer = genomes[name or next(iter(genomes))], FeatureWriter(connection)
    if additions.replace:
        connection.execute("DELETE FROM _features WHERE genome_id = ?", [genome.id])
        connection.execute("DELETE FROM _transcripts WHERE genome_id = ?", [genome.id])
    for features in annotation_features(additions.annotations):
        writer.add(features, [genome.id])
    writer.finish()
