"""The parameters of `search`."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from seeddb.errors import UsageError
from seeddb.model.genetic_codes import STANDARD, check_code
from seeddb.query.options import DEFAULT_EVALUE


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

    @classmethod
    def given(cls, **options: Any) -> "SearchOptions":
        """Take each option that is None as its default."""
        return cls(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        check_code(self.code)
        if not 0 < self.evalue < 1e100:
            raise UsageError(f"--evalue must be a number above 0, not {self.evalue}.")
        if not 0 <= self.max_hits < 1 << 62:
            raise UsageError(f"--max-hits must be 0 (no limit) or more, not {self.max_hits}.")
        if self.mismatches is not None and not (
            isinstance(self.mismatches, Integral) and 0 <= self.mismatches < 1 << 31
        ):
            raise UsageError(f"--mismatches must be a whole number of 0 or more, not {self.mismatches}.")
