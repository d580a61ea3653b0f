"""How hard each preset of the two-step search looks."""

from dataclasses import dataclass

# A walk looks at least so far for its next HSP, and gets at most so far from its guide.
SHORTEST_REACH, LONGEST_WALK = 480, 200_000


@dataclass(frozen=True)
class Preset:
    # First step: lighter patterns for the bases that the first pattern leaves unmatched, and the most bases
    # that they may hash together.
    more_patterns: int
    more_bases: float
    # The chance HSPs that it keeps, for each base of the genomes.
    chance_hsps: float
    # The HSPs on each stretch of a genome that become guides.
    guides: int
    # Second step: chance seeds for each base of a rectangle's sides, which sets the pattern's weight.
    seeds_per_base: float
    # A flank ends once it has passed guides of `passed_nats` on the target, or at its longest.
    passed_nats: int
    longest_reach: int
    # The nats by which an HSP between two anchors must improve their chain.
    gap_nats: float
    # With --align the alignments' E-values decide, and the HSPs of a flank need only these nats.
    aligning_nats: float


# Chosen on the benchmark sets `fungi`, `distant`, `simulated` and the three `far` sets.
EFFORTS = {
    "fast": Preset(0, 0, 0.0002, 1, 0.06, 0, SHORTEST_REACH, 1.0, 5.0),
    "default": Preset(2, 18e6, 0.005, 2, 0.15, 300, 60_000, 0.3, 1.0),
    "sensitive": Preset(3, float("inf"), 0.02, 3, 0.75, 2400, 60_000, 0.0, 1.0),
}
