"""Which seeds an index stores: every genome's for each chosen pattern, and for one automatic one."""

import logging
import secrets
import shutil
from functools import partial
from itertools import product
from pathlib import Path

from seeddb.errors import InputError
from seeddb.runtime.resources import Resources
from seeddb.seeds.choice import choose_prime, first_step_pattern
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import genetic_code
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes, stored_patterns
from seeddb.store.schema import SEED_VIEWS, is_sparse, refresh_views
from seeddb.store.seeds import drop_seeds, seed_counts, write_seeds

log = logging.getLogger(__name__)

# Past both of these, --sparse is suggested.
_LARGE_COLLECTION_BYTES, _FEW_GENOMES = 500_000_000, 10


def suitable_pattern(connection: Connection) -> Pattern:
    return first_step_pattern(
        max((genome.seedable for genome in stored_genomes(connection).values()), default=0)
    )


def insert_pattern(
    connection: Connection, pattern: Pattern, fingerprint: int | None, automatic: bool
) -> None:
    prime = choose_prime(pattern, fingerprint, secrets.randbits(64))
    connection.execute(
        "INSERT INTO _patterns SELECT coalesce(max(id), 0) + 1, ?, ?, ?, ? FROM _patterns",
        [pattern.text, prime, automatic, genetic_code(pattern)],
    )
    fingerprints = f", as {prime.bit_length()}-bit fingerprints" if prime else ""
    kind = "Translated pattern" if genetic_code(pattern) else "Pattern"
    log.info("%s %s, of weight %g%s", kind, pattern, pattern.weight, fingerprints)


def drop_pattern(connection: Connection, pattern: StoredPattern) -> None:
    drop_seeds(connection, "pattern_id", [pattern.id])
    connection.execute("DELETE FROM _patterns WHERE id = ?", [pattern.id])


def set_sparse(connection: Connection, sparse: bool) -> None:
    """The patterns stay, since they decide what a comparison hashes."""
    if sparse and seed_counts(connection):
        log.info("The stored seeds are dropped. The file keeps their room for later additions.")
        drop_seeds(connection, "pattern_id", [pattern.id for pattern in all_patterns(connection).values()])
    if sparse != is_sparse(connection):
        connection.execute("UPDATE _format SET sparse = ?", [sparse])
        refresh_views(connection, SEED_VIEWS)


def missing_patterns(connection: Connection) -> dict[tuple[StoredPattern, ...], list[StoredGenome]]:
    """The genomes that lack seeds for chosen or translated patterns, by those patterns of one alphabet."""
    alphabets: dict[int | None, list[StoredPattern]] = {}
    for pattern in all_patterns(connection).values():
        if pattern.code or not pattern.automatic:
            alphabets.setdefault(pattern.code, []).append(pattern)
    present = seed_counts(connection)
    missing: dict[tuple[StoredPattern, ...], list[StoredGenome]] = {}
    for genome, chosen in product(stored_genomes(connection).values(), alphabets.values()):
        missing.setdefault(
            tuple(pattern for pattern in chosen if (pattern.id, genome.id) not in present), []
        ).append(genome)
    missing.pop((), None)
    return missing


def store_missing_seeds(connection: Connection, path: Path, hasher: str, resources: Resources) -> None:
    """Hash what is missing. No seeds that are there are hashed again."""
    if is_sparse(connection):
        return
    for patterns, genomes in (missing_patterns(connection) | _missing_automatic(connection)).items():
        for pattern in patterns:
            check = partial(_check_space, connection, path, pattern, len(genomes))
            write_seeds(connection, genomes, pattern, hasher, resources, check)
    # The last automatic pattern stays, as the sign that later genomes get one too.
    used = {pattern_id for pattern_id, _ in seed_counts(connection)}
    automatic = [pattern for pattern in stored_patterns(connection).values() if pattern.automatic]
    for pattern in sorted(automatic, key=lambda pattern: pattern.id not in used)[1:]:
        if pattern.id not in used:
            drop_pattern(connection, pattern)


def _missing_automatic(connection: Connection) -> dict[tuple[StoredPattern, ...], list[StoredGenome]]:
    """Genomes without automatic seeds get the pattern of the largest genome, so that SQL can join them."""
    automatic = {pattern.id: pattern for pattern in stored_patterns(connection).values() if pattern.automatic}
    seeded = {genome_id for pattern_id, genome_id in seed_counts(connection) if pattern_id in automatic}
    bare = [genome for genome in stored_genomes(connection).values() if genome.id not in seeded]
    if not (automatic and bare):
        return {}
    wanted = suitable_pattern(connection)
    if wanted not in stored_patterns(connection):
        prime = automatic[max(automatic)].keyspace.prime
        insert_pattern(connection, wanted, prime and prime.bit_length(), automatic=True)
        if seeded:
            log.info(
                "The other genomes keep their seeds. For SQL across all of them, add --pattern %s.", wanted
            )
    pattern = stored_patterns(connection)[wanted]
    return {(pattern,): bare} if pattern.automatic else {}


def _check_space(
    connection: Connection, path: Path, pattern: StoredPattern, genomes: int, bases: int
) -> None:
    # DuckDB packs keys to their width. Six frames have two residues for each base.
    needed = bases * (2 if pattern.code else 1) * pattern.keyspace.bits // 8
    if needed > _LARGE_COLLECTION_BYTES and genomes > _FEW_GENOMES:
        log.info(
            "The seeds take about %.2g GB. With --sparse the index would be far smaller and quicker to "
            "build, and every command would give the same results. Only SQL on `seeds` needs them.",
            needed / 1e9,
        )
    [(reusable,)] = connection.sql(
        "SELECT max(free_blocks * block_size) FROM pragma_database_size()"
    ).fetchall()
    free = shutil.disk_usage(path.resolve().parent).free + reusable
    if needed > free:
        raise InputError.at(
            path,
            f"the seeds need about {needed / 1e9:.3g} GB, and the disk has {free / 1e9:.3g} GB free",
            "Free some space, use fewer patterns, or add --sparse to go without seeds",
        )
