"""The Python interface. Each command is one call here, which imports the heavy modules that it needs."""

from pathlib import Path

from seeddb.api.arguments import FilePath
from seeddb.api.collecting import Collecting
from seeddb.api.comparing import Comparing, Summary
from seeddb.api.filtering import filter_seeds
from seeddb.api.getting import Getting
from seeddb.api.searching import Searching
from seeddb.api.storing import Storing
from seeddb.api.typing import Typing

__all__ = ["FilePath", "Index", "Summary", "filter_seeds"]


class Index(Storing, Getting, Comparing, Collecting, Searching, Typing):
    """An index file. The object holds no lock: each call opens the file and closes it again."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)

    def __repr__(self) -> str:
        return f"Index({str(self.path)!r})"
