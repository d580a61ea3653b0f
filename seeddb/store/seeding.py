"""Which seeds an index stores: every genome's for each chosen pattern, and for one automatic one."""

import logging
import secrets
import shutil
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from seeddb.errors import InputError
from seeddb.runtime.resources import Resources
from seeddb.seeds.choice import choose_prime, first_step_pattern
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import genetic_code
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes, stored_patterns
from seeddb.store.file import Connection
from seeddb.store.loading import seeded_codes
from seeddb.store.pages import PageFormat
from seeddb.store.schema import is_sparse
from seeddb.store.seeds import drop_seeds, seed_sets, write_seeds

log = logging.getLogger(__name__)

# A look-up costs the same in any set, so small genomes share one. Past this size a genome has its own,
# which a comparison reads without the others' seeds.
_ALONE = 1 << 24
# A shared set is hashed again when a member is removed, which takes some seconds at this size.
_SHARED = 1 << 28
# Past both of these, --sparse is suggested.
_LARGE_COLLECTION_BYTES, _FEW_GENOMES = 500_000_000, 10


def suitable_pattern(connection: Connection) -> Pattern:
    return first_step_pattern(max((own.seedable for own in stored_genomes(connection).values()), default=0))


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
    drop_seeds(connection, pattern_id=pattern.id)
    connection.execute("DELETE FROM _patterns WHERE id = ?", [pattern.id])


def set_sparse(connection: Connection, sparse: bool) -> None:
    """The patterns stay, since they decide what a comparison hashes."""
    if sparse and seed_sets(connection):
        log.info("The stored seeds are dropped. The file keeps their room for later additions.")
        for pattern in all_patterns(connection).values():
            drop_seeds(connection, pattern_id=pattern.id)
    connection.execute("UPDATE _format SET sparse = ?", [sparse])


def missing_patterns(connection: Connection) -> dict[tuple[StoredPattern, ...], list[StoredGenome]]:
    """The genomes that lack seeds for chosen or translated patterns, by those patterns of one alphabet."""
    alphabets: dict[int | None, list[StoredPattern]] = {}
    for pattern in all_patterns(connection).values():
        if pattern.code or not pattern.automatic:
            alphabets.setdefault(pattern.code, []).append(pattern)
    present = {(genome_id, own.pattern_id) for own in seed_sets(connection) for genome_id, _ in own.members}
    missing: dict[tuple[StoredPattern, ...], list[StoredGenome]] = {}
    for genome, chosen in product(stored_genomes(connection).values(), alphabets.values()):
        missing.setdefault(tuple(own for own in chosen if (genome.id, own.id) not in present), []).append(
            genome
        )
    missing.pop((), None)
    return missing


def store_missing_seeds(
    connection: Connection, path: Path, hasher: str, resources: Resources, scratch: Path
) -> None:
    """Hash what is missing. No seeds that are there are hashed again."""
    if is_sparse(connection):
        return
    work = list((missing_patterns(connection) | _missing_automatic(connection)).items())
    needed = sum(_stored_bytes(*own) for own in work)
    _check_space(connection, path, needed)
    if needed > _LARGE_COLLECTION_BYTES and sum(len(genomes) for _, genomes in work) > _FEW_GENOMES:
        log.info(
            "The seeds take about %.2g GB. With --sparse the index would be a tenth as large and quicker to "
            "build, and would give the same results. Only SQL on `seeds` and a quick `search` need them.",
            needed / 1e9,
        )
    for patterns, genomes in work:
        for members in _sets(genomes):
            code = patterns[0].code
            codes = seeded_codes(connection, members, code, resources, scratch)
            members = [own.in_frames() if code else own for own in members]
            for group in [patterns] if hasher == "fsh" and not code else [(pattern,) for pattern in patterns]:
                write_seeds(connection, members, codes, group, hasher, resources)
            del codes
    # The last automatic pattern stays, as the sign that later genomes get one too.
    used = {own.pattern_id for own in seed_sets(connection)}
    automatic = [pattern for pattern in stored_patterns(connection).values() if pattern.automatic]
    for pattern in sorted(automatic, key=lambda own: own.id not in used)[1:]:
        if pattern.id not in used:
            drop_pattern(connection, pattern)


def _missing_automatic(connection: Connection) -> dict[tuple[StoredPattern, ...], list[StoredGenome]]:
    """Genomes without automatic seeds get the pattern of the largest genome, so that SQL can join them."""
    automatic = {own.id: own for own in stored_patterns(connection).values() if own.automatic}
    seeded = {
        number for own in seed_sets(connection) if own.pattern_id in automatic for number, _ in own.members
    }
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


def _sets(genomes: Sequence[StoredGenome]) -> Iterator[list[StoredGenome]]:
    shared: list[StoredGenome] = []
    size = 0
    for genome in genomes:
        if genome.size >= _ALONE:
            yield [genome]
            continue
        if size + genome.size > _SHARED:
            yield shared
            shared, size = [], 0
        shared.append(genome)
        size += genome.size
    if shared:
        yield shared


def _stored_bytes(patterns: Sequence[StoredPattern], genomes: Sequence[StoredGenome]) -> int:
    total = 0
    for members in _sets(genomes):
        members = [own.in_frames() if patterns[0].code else own for own in members]
        seeds, size = sum(own.seedable for own in members), sum(own.size for own in members)
        forms = [PageFormat.suiting(pattern.keyspace, seeds, size) for pattern in patterns]
        total += seeds * sum(form.key_bytes + form.position_bytes for form in forms)
    return total


def _check_space(connection: Connection, path: Path, needed: int) -> None:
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
