"""Where the rows of a search wait: in memory while they are few, and else in temporary files."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path

import pyarrow as pa

from seeddb.errors import UsageError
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

    def whole_groups(
        self, tables: Iterable[pa.Table], column: str, row_bytes: int, refusal: Callable[[int, int], str]
    ) -> Iterator[pa.Table]:
        """Cut a sorted stream anew, so that rows with the same value of `column` lie in one table.

        If they do not fit in memory, `refusal` makes the message from that value and their number.
        """
        waiting: list[pa.Table] = []
        for rows in tables:
            # The last group may go on in the next table.
            rows = pa.concat_tables([*waiting, rows])
            groups = rows[column].to_numpy()
            whole = int(groups.searchsorted(groups.max(initial=0)))
            if (len(rows) - whole) * row_bytes > self._resources.genome_memory:
                raise UsageError(refusal(int(groups[-1]), len(rows) - whole))
            if whole:
                yield rows[:whole]
            waiting = [rows[whole:]]
        yield from waiting
