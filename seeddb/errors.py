"""The errors that seeddb raises on purpose. The command line turns them into messages in one place."""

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
