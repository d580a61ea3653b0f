"""How hard each preset of the two-step search looks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from seeddb.search.anchors.extent import Extent
from seeddb.search.execution.job import Job
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.defaults import COMPANIONS, FIRST_STEP
from seeddb.seeds.patterns.pattern import Pattern


@dataclass(frozen=True)
class Effort:
    # First step: patterns beside the index's, as the steps by which each is lighter than those.
    companions: tuple[int, ...]
    # Chance matches for each base of the genomes whose flanks are probed.
    probes_per_base: float
    # Anchors on each stretch of a genome that send out the second step.
    guides: int
    # Second step: patterns of each weight, and chance seeds of each for a base of a window.
    patterns: int
    hits_per_base: float
    # How far it looks beyond a chain: bases for each nat of the chain, and at most.
    reach_per_nat: float
    longest_reach: int
    # The nats by which a match between two anchors must improve their chain.
    gap_nats: float
    # With --align, anchors only propose and the alignments' E-values decide. A walk goes on at this margin.
    proposing_nats: float


# Chosen on the benchmark sets `fungi` and `mouse`, for the most exons at each price in time.
EFFORTS = {
    "fast": Effort(
        companions=(),
        probes_per_base=0.0002,
        guides=1,
        patterns=1,
        hits_per_base=0.06,
        reach_per_nat=2,
        longest_reach=480,
        gap_nats=1.0,
        proposing_nats=5.0,
    ),
    "default": Effort(
        companions=(),
        probes_per_base=0.005,
        guides=2,
        patterns=1,
        hits_per_base=0.1,
        reach_per_nat=3,
        longest_reach=12_000,
        gap_nats=0.6,
        proposing_nats=2.0,
    ),
    "sensitive": Effort(
        companions=(1, 1, 1),
        probes_per_base=0.02,
        guides=3,
        patterns=3,
        hits_per_base=0.25,
        reach_per_nat=20,
        longest_reach=60_000,
        gap_nats=0.0,
        proposing_nats=1.0,
    ),
}


# The default spends this many bases of search on any comparison, and a share of its size on a large one. If
# that gives each guide _AMPLE_REACH, the homology is so sparse that the sensitive second step costs little.
_FREE_BASES, _FREE_SHARE, _AMPLE_REACH = 10_000_000, 0.125, 2000


# In close genomes the first step finds what lies beyond a longer gap.
_CLOSE_REACH = 2400
# Up to so many bases in both, no search takes a time worth saving.
_TINY = 2_000_000


def second_step_effort(job: Job, guides: Extent) -> tuple[Effort, int]:
    """Also gives how far every open flank may look, whatever its support."""
    bases, effort = job.target.seedable + job.query.seedable, EFFORTS[job.options.preset]
    reach = int(max(_FREE_BASES, _FREE_SHARE * bases)) // (guides.matches + 1)
    if job.options.preset != "default":
        return effort, reach
    if guides.is_close and bases > _TINY:
        return replace(effort, longest_reach=_CLOSE_REACH), 0
    ample = replace(EFFORTS["sensitive"], reach_per_nat=effort.reach_per_nat)
    return ample if reach >= _AMPLE_REACH else effort, reach


def first_step_patterns(preset: str, indexed: tuple[Pattern, ...]) -> tuple[Pattern, ...]:
    """For a user who names no pattern."""
    if preset == "paper":
        return resolve(["ebel-19"])
    return tuple(dict.fromkeys([*indexed, *companions(indexed, EFFORTS[preset].companions)]))


def companions(patterns: Sequence[Pattern], lighter: Sequence[int]) -> tuple[Pattern, ...]:
    """One for each entry of `lighter`, by so much lighter than the lightest of the patterns."""
    weight = round(min(pattern.weight for pattern in patterns))
    weights = (min(max(weight - steps, min(FIRST_STEP)), max(FIRST_STEP)) for steps in lighter)
    return resolve(COMPANIONS[own][rank] for rank, own in enumerate(weights))
