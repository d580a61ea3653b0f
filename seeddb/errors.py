"""The errors that seeddb raises on purpose. The command line turns them into messages in one place."""

from collections.abc import Iterable
from os import PathLike


class SeeddbError(Exception):
    """A run failed. The message gives the cause and the remedy."""


class UsageError(SeeddbError, ValueError):
    """An option is out of range, or options contradict each other."""


class InputError(SeeddbError):
    """A file cannot be used."""

    @classmethod
    def at(cls, path: str | PathLike[str], cause: str, remedy: str, line: int | None = None) -> "InputError":
        """Build the message `PATH, line N: CAUSE. REMEDY.` from parts without final stops."""
        place = f"{path}, line {line}" if line else f"{path}"
        return cls(f"{place}: {cause}. {remedy}.")


def listing(names: Iterable[str], most: int = 10) -> str:
    """Return the first few names in alphabetical order, and the number of the others, for a message."""
    ordered = sorted(names)
    return ", ".join(ordered[:most]) + (f" and {len(ordered) - most:,} more" if len(ordered) > most else "")
