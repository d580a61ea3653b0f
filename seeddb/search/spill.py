"""Where the rows of a search wait: in memory while they are few, and else in temporary files."""

from collections.abc import Iterable
from itertools import count
from pathlib import Path

import pyarrow as pa

from seeddb.runtime.database import Database
from seeddb.runtime.resources import Resources
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Room, keep_slice
from seeddb.search.cigar_file import CigarFile


class Spill:
    """`database` runs the queries of sql/search on the rows, and sorts on disk what memory does not hold."""

    def __init__(self, resources: Resources, scratch: Path) -> None:
        # The index's connection has the other half of the memory. One thread sorts the most rows in it.
        self.database = Database(1, resources.database_memory // 2, scratch / "sorting")
        self.cigars = CigarFile(scratch / "cigars")
        self._resources, self._paths = resources, (scratch / f"rows{number}.parquet" for number in count())

    def keep(self, tables: Iterable[pa.Table]) -> Rows:
        """Store a stream of at least one table, in its order."""
        memory = self._resources.stage_memory
        return keep_slice(next(self._paths), tables, memory, Room(memory))

    def sorted(self, query: str, name: str, tables: Iterable[pa.Table]) -> Iterable[pa.Table]:
        """Store a stream, and yield the result of a query that knows it as `name`."""
        rows = self.keep(tables)
        yield from self.database.tables(f"search/{query}", **{name: rows})
        for path in rows.paths:
            Path(path).unlink()
