"""From names and options to a job."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seeddb.errors import UsageError
from seeddb.model.scoring import Scoring
from seeddb.query.alignments.aligner import score_laws
from seeddb.query.execution.decoded import decode
from seeddb.query.execution.job import Job, Member
from seeddb.query.options import Options
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import for_each
from seeddb.seeds.choice import choose_prime, first_step_pattern
from seeddb.seeds.hashing.hasher import Hasher
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import translated_patterns, translated_weight
from seeddb.store.catalog import StoredGenome, StoredPattern, all_patterns, stored_genomes, unknown
from seeddb.store.file import reading

log = logging.getLogger(__name__)

GenomeSource = str | os.PathLike[str]
Patterns = dict[Pattern, StoredPattern]


def plan_job(
    index: Path, sources: Sequence[GenomeSource], options: Options, resources: Resources, scratch: Path
) -> Job:
    return job_of(*plan_members(index, sources, options, resources, scratch), options)


def plan_members(
    index: Path, sources: Sequence[GenomeSource], options: Options, resources: Resources, scratch: Path
) -> tuple[tuple[Member, ...], Patterns]:
    """A source is the name of a genome in the index, or else a sequence file. Files alone need no index."""
    genomes, patterns = {}, {}
    if index.is_file() or not all(map(_is_file, sources)):
        with reading(index) as connection:
            genomes, patterns = stored_genomes(connection), all_patterns(connection)
    code = options.code if options.translate else None
    patterns = {pattern: stored for pattern, stored in patterns.items() if stored.code == code}
    for source in sources:
        if not _is_name(source, genomes) and not _is_file(source):
            raise unknown(
                index, "genome", str(source), list(genomes), ", or give the path of a sequence file"
            )
    # A file that is given twice is one genome, compared with itself.
    files = {os.path.realpath(source): source for source in sources if not _is_name(source, genomes)}
    taken: dict[str, Member] = {}

    def take_in(numbered: tuple[int, str]) -> None:
        number, real = numbered
        taken[real] = decode(
            Path(files[real]), options.mask, scratch / f"{number}.codes", bool(resources.resume)
        )

    for_each(take_in, enumerate(files), resources.threads)
    members = tuple(
        Member(index.resolve(), genomes[str(source)])
        if _is_name(source, genomes)
        else taken[os.path.realpath(source)]
        for source in sources
    )
    for genome in dict.fromkeys(member.genome for member in members):
        if genome.has_masked_bases and not options.mask:
            log.warning(
                "%s keeps the mask that it has in the index. Index it with --no-mask --replace.", genome.name
            )
    return members, patterns


def job_of(members: tuple[Member, ...], patterns: Patterns, options: Options) -> Job:
    job = Job(members, _keyspaces(members, patterns, options), options)
    return _with_workable_scores(job) if options.align else job


def identity(job: Job) -> dict[str, Any]:
    """All that a result depends on, to tell whether slices of an earlier run can be used."""
    from seeddb import __version__

    genomes = [
        [genome.digest, genome.masked]
        for genome in (*(member.genome for member in job.members), *job.further)
    ]
    keys = [[keyspace.pattern.text, keyspace.prime] for keyspace in job.keyspaces]
    options = {
        name: value for name, value in job.options.keywords().items() if name not in ("hasher", "patterns")
    }
    return {"version": __version__, "genomes": genomes, "same genome": job.same, "patterns": keys} | options


def _with_workable_scores(job: Job) -> Job:
    """Scores under which everything aligns are refused before the search, unless the user chose none."""
    try:
        score_laws(job)
    except UsageError:
        if job.options.scoring != Scoring():
            raise
        log.warning(
            "HOXD70 would align unrelated sequence of this composition. Using --match 1 --mismatch 2."
        )
        job = replace(job, options=replace(job.options, scoring=Scoring(match=1, mismatch=2)))
        score_laws(job)
    return job


def _is_name(source: GenomeSource, genomes: dict[str, StoredGenome]) -> bool:
    return isinstance(source, str) and source in genomes


def _is_file(source: GenomeSource) -> bool:
    return str(source) == "-" or os.path.lexists(source)


def _keyspaces(members: Sequence[Member], stored: Patterns, options: Options) -> tuple[Keyspace, ...]:
    """An automatic pattern follows the genomes that are compared, whichever the index holds."""
    if options.translate:
        weight = translated_weight(*(member.genome.seedable for member in members))
        chosen = options.patterns or tuple(pattern for pattern in stored if not stored[pattern].automatic)
        return tuple(map(Keyspace, chosen or translated_patterns(weight, options.code, options.preset)))
    suitable = first_step_pattern(max(member.genome.seedable for member in members))
    indexed = tuple(dict.fromkeys(suitable if stored[pattern].automatic else pattern for pattern in stored))
    patterns = options.patterns or (
        resolve(["ebel-19"]) if options.preset == "paper" else indexed or [suitable]
    )
    keyspaces = tuple(
        stored[pattern].keyspace
        if pattern in stored
        else Keyspace(pattern, choose_prime(pattern, None, options.seed))
        for pattern in patterns
    )
    for keyspace in keyspaces:
        Hasher(keyspace.pattern, options.hasher, keyspace.prime)
    if options.unverified and not any(keyspace.prime for keyspace in keyspaces):
        raise UsageError(
            "--unverified has an effect only on fingerprints. Index with --fingerprint, or leave it out."
        )
    return keyspaces
