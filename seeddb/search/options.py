"""The parameters of `search`."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from seeddb.errors import UsageError
from seeddb.model.genetic_codes import STANDARD, check_code
from seeddb.query.options import DEFAULT_EVALUE

# What `--summary` takes for present. The identity is the default of ResFinder and AMRFinderPlus, which keeps
# the groups of a family such as CTX-M apart, and the coverage is that of ABRicate.
PRESENT_IDENTITY, PRESENT_COVERAGE = 0.9, 0.8


@dataclass(frozen=True)
class SearchOptions:
    """No `genomes` means all of the index, and a `max_hits` of 0 no limit.

    Without `mismatches`, each probe gets a number that suits its length.
    """

    genomes: tuple[str, ...] = ()
    evalue: float = DEFAULT_EVALUE
    max_hits: int = 0
    keep_low_complexity: bool = False
    translate: bool = False
    code: int = STANDARD
    mismatches: int | None = None
    summary: bool = False
    best: bool = False
    min_identity: float | None = None
    min_coverage: float | None = None

    @classmethod
    def given(cls, **options: Any) -> "SearchOptions":
        """Take each option that is None as its default."""
        return cls(**{name: value for name, value in options.items() if value is not None})

    @property
    def identity_limit(self) -> float:
        """The least identity of a hit. `mismatches` says itself how close a site must be."""
        default = PRESENT_IDENTITY if self.summary and self.mismatches is None else 0.0
        return default if self.min_identity is None else float(self.min_identity)

    @property
    def coverage_limit(self) -> float:
        default = PRESENT_COVERAGE if self.summary else 0.0
        return default if self.min_coverage is None else float(self.min_coverage)

    def __post_init__(self) -> None:
        for flag, share in (("--min-identity", self.min_identity), ("--min-coverage", self.min_coverage)):
            if share is not None and not 0 <= share <= 1:
                raise UsageError(f"{flag} must be a share from 0 to 1, such as 0.8 for 80%, not {share}.")
        if self.best and (self.summary or self.max_hits):
            other = "--summary" if self.summary else "--max-hits"
            raise UsageError(
                f"--best gives a row for every locus, so it does not go with {other}. Choose one."
            )
        check_code(self.code)
        if not 0 < self.evalue < 1e100:
            raise UsageError(f"--evalue must be a number above 0, not {self.evalue}.")
        if not 0 <= self.max_hits < 1 << 62:
            raise UsageError(f"--max-hits must be 0 (no limit) or more, not {self.max_hits}.")
        if self.mismatches is not None and not (
            isinstance(self.mismatches, Integral) and 0 <= self.mismatches < 1 << 31
        ):
            raise UsageError(f"--mismatches must be a whole number of 0 or more, not {self.mismatches}.")
