"""Lists and tables that wait in temporary files. Their folder must be private, as the files are pickles."""

import pickle
import tempfile
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

import polars as pl

Item = TypeVar("Item")

# The values of the key that are sorted in memory together.
_KEY_RANGE = 1 << 16


class Shelf(Generic[Item]):
    """The items that the file has, and then these. They can be read any number of times, one at a time."""

    def __init__(self, path: Path, items: Iterable[Item]) -> None:
        self._path = path
        with self._path.open("ab") as file:
            for item in items:
                pickle.dump(item, file, pickle.HIGHEST_PROTOCOL)

    def __iter__(self) -> Iterator[Item]:
        with self._path.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


def sorted_on_disk(
    frames: Iterable[pl.DataFrame], key: str, scratch: Path
) -> Generator[pl.DataFrame, None, None]:
    """Yield the rows by rising `key`, a row number, in a stable order. No frame ends within a key."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        shelves: dict[int, Shelf[pl.DataFrame]] = {}
        for frame in frames:
            for (number,), rows in frame.group_by(pl.col(key) // _KEY_RANGE):
                shelves[number] = Shelf(Path(folder) / str(number), [rows])
        for number in sorted(shelves):
            yield pl.concat(shelves[number]).sort(key, maintain_order=True)
