"""Refusing, before the work, a search whose candidates would not fit."""

import logging
import shutil
from pathlib import Path

import numpy as np

from seeddb.errors import SeeddbError
from seeddb.query.execution.job import Job
from seeddb.seeds.choice import first_step_weight
from seeddb.seeds.hashing.fingerprints import false_match_bound
from seeddb.seeds.hashing.keyspace import Counts
from seeddb.seeds.patterns.translated import translated_weight

log = logging.getLogger(__name__)

# A candidate on disk, with its share of the later stages.
_CANDIDATE_BYTES = 64
# Genomes below this are searched at once whatever the weight, so a low one may be meant.
_SMALL = 10_000_000


def check_candidates(job: Job, counts: Counts, folder: Path) -> None:
    """Estimate the chance candidates from the histograms, which know the genomes' composition."""
    cap, expected = job.options.cap, 0.0
    advised = first_step_weight(max(member.genome.seedable for member in job.members))
    if job.options.translate:
        # The job counts residues, of which a base has two.
        advised = translated_weight(job.target.seedable // 2, job.query.seedable // 2)
    for keyspace, (target, *others) in zip(job.keyspaces, counts.astype(float)):
        exact = not (keyspace.prime and job.options.unverified)
        keys = 2.0 ** (keyspace.pattern.bits if exact else keyspace.bits) / keyspace.bins
        pairs = np.array(others) / len(job.batch) * target / keys
        expected += (np.minimum(pairs, cap * keys) if cap else pairs).sum() * len(job.batch)
        # Of the median bin, so that one frequent key is not taken for a low weight.
        per_key = float(np.median(pairs[:, : keyspace.bins])) / keys
        if cap and per_key > cap:
            cause = (
                f"The weight {keyspace.pattern.weight:g} of {keyspace.pattern} is too low for these genomes: "
                f"chance gives each key {per_key:,.0f} pairs, of which --cap keeps {cap}"
            )
            remedy = f"Use a pattern of weight {advised} or so (`seeddb patterns list`)"
            if per_key > 100 * cap and min(job.target.seedable, job.query.seedable) > _SMALL:
                raise SeeddbError(f"{cause}, so nearly all true seeds would be lost. {remedy}.")
            log.warning("%s. %s.", cause, remedy)
        if keyspace.prime and not exact:
            bound = false_match_bound(keyspace.pattern, keyspace.prime, job.area)
            log.warning(
                "Unverified fingerprints of %s: at most %.3g false matches are expected.",
                keyspace.pattern,
                bound,
            )
    check_room(
        expected,
        folder,
        "These genomes and patterns give",
        f"a pattern of weight {advised} or so, a low --cap",
    )


def check_room(
    candidates: float, folder: Path, subject: str, remedy: str = "a higher weight, a low --cap"
) -> None:
    needed, free = candidates * _CANDIDATE_BYTES, shutil.disk_usage(folder).free
    if needed > free:
        raise SeeddbError(
            f"{subject} about {candidates:.2g} candidates, which need {needed / 1e9:,.0f} GB "
            f"where {folder.parent} has {free / 1e9:,.1f} GB free. "
            f"Use {remedy}, or a larger --temp-dir."
        )
