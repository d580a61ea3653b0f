"""The parameters of a search. They check themselves, for the library and the command line alike."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from seeddb.errors import UsageError
from seeddb.model.genetic_codes import STANDARD, chosen_code
from seeddb.model.proteins import ProteinScoring
from seeddb.model.scoring import Scoring
from seeddb.seeds.choice import check_pattern_count
from seeddb.seeds.hashing.hasher import METHODS
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.translated import in_alphabet

FILTERS = ("two-step", "geometric", "neighbour", "group", "none")
PRESETS = ("default", "fast", "sensitive", "paper")
GAP_COSTS = ("loose", "medium")
STRANDS = {"both": (False, True), "plus": (False,), "minus": (True,)}
DEFAULT_EVALUE = 0.01

# How files are taken in and results are kept.
_HANDLING = ("mask", "save", "replace")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _require(options: object, name: str, holds: bool, expectation: str) -> None:
    if not holds:
        raise UsageError(f"{flag(name)} must be {expectation}, not {getattr(options, name)}.")


@dataclass(frozen=True)
class Tiling:
    """F, b, h and p of geometric hashing."""

    tile_size: int = 10_000
    sub_tiles: int = 50
    chunk_length: int = 400
    norm: float = 6.0

    def __post_init__(self) -> None:
        _require(self, "tile_size", 1 <= self.tile_size <= 10**9, "from 1 to 1,000,000,000")
        most = min(self.tile_size, 10**6)
        _require(self, "sub_tiles", 1 <= self.sub_tiles <= most, f"from 1 to {most:,} with this --tile-size")
        _require(self, "chunk_length", 1 <= self.chunk_length <= 10**9, "from 1 to 1,000,000,000")
        _require(self, "norm", 1 <= self.norm <= 30, "from 1 to 30")

    @property
    def chunk_area(self) -> float:
        """A as the paper defines it. A chunk holds half as many position pairs: i + j steps by 2."""
        return self.chunk_length * self.tile_size / self.sub_tiles


@dataclass(frozen=True)
class Neighbourhood:
    """D and tau of the neighbour filter."""

    distance: int = 1000
    neighbours: int = 2

    def __post_init__(self) -> None:
        _require(self, "distance", 1 <= self.distance <= 10**9, "from 1 to 1,000,000,000")
        _require(self, "neighbours", 1 <= self.neighbours <= 10**9, "from 1 to 1,000,000,000")


@dataclass(frozen=True)
class Grouping:
    """YASS's group criterion. `indel_rate` is the chance of an insertion at a base, and of a deletion."""

    group_size: int | None = None
    mutation_rate: float = 0.15
    indel_rate: float = 0.04
    epsilon: float = 0.05

    def __post_init__(self) -> None:
        _require(
            self, "group_size", self.group_size is None or 1 <= self.group_size <= 4096, "from 1 to 4,096"
        )
        _require(self, "mutation_rate", 0 <= self.mutation_rate < 1, "at least 0 and below 1")
        _require(self, "indel_rate", 0 <= self.indel_rate <= 0.5, "from 0 to 0.5")
        _require(self, "epsilon", 1e-9 <= self.epsilon < 1, "at least 1e-9 and below 1")


@dataclass(frozen=True)
class Options:
    filter: str = "two-step"
    patterns: tuple[Pattern, ...] = ()
    preset: str = "default"
    strand: str = "both"
    cap: int = 10
    evalue: float | None = None
    threshold: float | None = None
    raw: bool = False
    align: bool = False
    best: bool = False
    chain: bool = False
    net: bool = False
    one_to_one: bool = False
    gap_costs: str = "loose"
    translate: bool = False
    code: int = STANDARD
    keep_low_complexity: bool = False
    unverified: bool = False
    hasher: str = "auto"
    seed: int = 0
    mask: bool = True
    save: str | None = None
    replace: bool = False
    tiling: Tiling = field(default_factory=Tiling)
    neighbourhood: Neighbourhood = field(default_factory=Neighbourhood)
    grouping: Grouping = field(default_factory=Grouping)
    scoring: Scoring = field(default_factory=Scoring)

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "Options":
        """Build the options from keywords that are named as the flags are. None means the default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        if "patterns" in given:
            written = given["patterns"]
            given["patterns"] = resolve([written] if isinstance(written, str) else written)
        groups = {
            name: kind(**{part.name: given.pop(part.name) for part in fields(kind) if part.name in given})
            for name, kind in _GROUPS.items()
        }
        if strangers := keywords.keys() - cls().keywords().keys() - {*_HANDLING}:
            raise UsageError(
                f"There is no option named {min(strangers)}. See the documentation of Index.query."
            )
        return cls(**given, **groups)

    def keywords(self) -> dict[str, Any]:
        """The keywords that shape the search, fit for JSON."""
        flat = {name: value for name, value in asdict(self).items() if name not in _HANDLING}
        flat["patterns"] = [pattern.text for pattern in self.patterns]
        for name in _GROUPS:
            flat |= flat.pop(name)
        return flat

    def __post_init__(self) -> None:
        if self.net + self.best + self.one_to_one > 1:
            raise UsageError(
                "--net keeps each target base once, --best each query base, and --one-to-one both. "
                "Give one of them."
            )
        object.__setattr__(self, "chain", self.chain or self.nets_target)
        object.__setattr__(self, "align", self.align or self.chain)
        for name, choices in (
            ("gap_costs", GAP_COSTS),
            ("filter", FILTERS),
            ("preset", PRESETS),
            ("strand", STRANDS),
            ("hasher", METHODS),
        ):
            _require(self, name, getattr(self, name) in choices, f"one of {', '.join(choices)}")
        _require(self, "cap", 0 <= self.cap <= 10**7, "from 0 (no cap) to 10,000,000")
        _require(self, "evalue", self.evalue is None or 0 < self.evalue < 1e100, "a number above 0")
        _require(self, "threshold", self.threshold is None or 0 <= self.threshold < 1e100, "0 or more")
        _require(self, "seed", 0 <= self.seed < 1 << 63, "from 0 to 2^63 - 1")
        check_pattern_count(len(self.patterns))
        if self.evalue is not None and self.threshold is not None:
            raise UsageError("--evalue and --threshold are two ways to cut. Give one of them.")
        if self.raw and self.align:
            raise UsageError("--raw writes seeds and --align writes alignments. Give one of them.")
        self._check_applies(
            "--preset", self.preset != "default", self.filter == "two-step", "--filter two-step"
        )
        tiles = "--filter geometric or --preset paper"
        self._check_applies("--threshold", self.threshold is not None, self.scores_tiles, tiles)
        self._check_applies("--best", self.best, self.align, "--align")
        self._check_applies("--gap-costs", self.gap_costs != "loose", self.chain, "--chain")
        if chosen_code(self.translate, self.code):
            self._take_amino_acids()
        for group, applies, needed in (
            (self.tiling, self.filter in ("two-step", "geometric"), "--filter two-step or geometric"),
            (self.neighbourhood, self.filter == "neighbour", "--filter neighbour"),
            (self.grouping, self.filter == "group", "--filter group"),
            (self.scoring, self.align, "--align"),
        ):
            for part in fields(group):
                self._check_applies(
                    flag(part.name), getattr(group, part.name) != part.default, applies, needed
                )

    def _take_amino_acids(self) -> None:
        for name, usual in (asdict(Scoring()) | {"unverified": False, "hasher": "auto"}).items():
            if getattr(self if hasattr(self, name) else self.scoring, name) != usual:
                raise UsageError(
                    f"{flag(name)} is for bases, and --translate compares amino acids, by BLOSUM62 with gaps "
                    "at 11 + n. Leave one of them out."
                )
        if self.preset == "paper":
            raise UsageError("--preset paper compares bases. With --translate, try --filter geometric.")
        object.__setattr__(self, "patterns", in_alphabet(self.patterns, self.code))
        object.__setattr__(self, "scoring", ProteinScoring())

    @property
    def scores_tiles(self) -> bool:
        """Whether the tile score or the tile's E-value decides what is kept."""
        return self.filter == "geometric" or self.preset == "paper"

    @property
    def own_method(self) -> bool:
        """Whether this is seeddb's own two-step search, and not one of the published methods."""
        return self.filter == "two-step" and self.preset != "paper"

    @property
    def nets_target(self) -> bool:
        return self.net or self.one_to_one

    @property
    def nets_query(self) -> bool:
        return self.best or self.one_to_one

    @property
    def starts_from_markers(self) -> bool:
        """Whether each base of a genome keeps one alignment, so that a close one spares the search."""
        return self.own_method and not self.translate and (self.nets_target or self.nets_query)

    @property
    def takes_batches(self) -> bool:
        """Whether the query may be many genomes at once.

        The rest of a target differs from genome to genome.
        """
        return self.own_method and not (self.translate or self.net)

    @property
    def rows_may_nest(self) -> bool:
        """Whether a net may put one row into a long gap of another."""
        return self.chain and not self.translate and (self.nets_target or self.nets_query)

    @property
    def strands(self) -> tuple[bool, ...]:
        """For each strand that is searched, whether it is the minus strand."""
        return STRANDS[self.strand]

    @property
    def evalue_cut(self) -> float:
        return DEFAULT_EVALUE if self.evalue is None else self.evalue

    @staticmethod
    def _check_applies(name: str, given: bool, applies: bool, needed: str) -> None:
        if given and not applies:
            raise UsageError(f"{name} has an effect only with {needed}. Add that, or leave {name} out.")


_GROUPS: dict[str, Any] = {
    "tiling": Tiling,
    "neighbourhood": Neighbourhood,
    "grouping": Grouping,
    "scoring": Scoring,
}
