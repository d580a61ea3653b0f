"""How hard each preset of the two-step search looks."""

from dataclasses import dataclass

from seeddb.patterns.catalogue import resolve
from seeddb.patterns.defaults import COMPANIONS, FIRST_STEP
from seeddb.patterns.pattern import Pattern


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


EFFORTS = {
    "fast": Effort((), 0.0002, 1, 1, 0.06, 2, 480, 1.0),
    "default": Effort((), 0.001, 2, 1, 0.1, 3, 12_000, 1.0),
    "sensitive": Effort((1, 1, 1), 0.02, 3, 3, 0.25, 20, 30_000, 0.0),
}


def first_step_patterns(preset: str, indexed: tuple[Pattern, ...]) -> tuple[Pattern, ...]:
    """For a user who names no pattern."""
    if preset == "paper":
        return resolve(["ebel-19"])
    weight = round(min(pattern.weight for pattern in indexed))
    extra = [
        COMPANIONS[min(max(weight - lighter, min(FIRST_STEP)), max(FIRST_STEP))][rank]
        for rank, lighter in enumerate(EFFORTS[preset].companions)
    ]
    return resolve([*map(str, indexed), *extra])
