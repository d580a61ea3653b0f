"""The one reader of saved runs: the hits, blocks and bases of a target with any number of query genomes.

The target has its own axis. The queries lie end to end on a second one, in the order of their ids, as the
store loads their bases. The queries of sql/ find both as tables, and number the query genomes from 0.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from seeddb.collection.selection import Selection, select
from seeddb.errors import InputError
from seeddb.model.genome import MARGIN, Codes, Layout, Positions
from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.store.attach import cursor_on
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes
from seeddb.store.file import Connection
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import GENOMES, StoredRun, run_layouts, stored_run, version_of

_BATCH_ROWS = 1 << 16


@dataclass(frozen=True)
class SavedPairs:
    """A run of `query`, or some genomes of a run of `align`. Threads may share this.

    `genomes` names the queries, and `runs` has the saved run of each. `stored` has the target and then the
    queries as the index holds them, or nothing if one was removed or replaced.
    """

    connection: Connection
    index: Path
    target_name: str
    target: Layout
    genomes: list[str]
    runs: list[str]
    stored: list[StoredGenome]

    @classmethod
    def of_run(
        cls, connection: Connection, index: Path, run: StoredRun, genomes: Iterable[str] = ()
    ) -> "SavedPairs":
        """Read the chosen genomes of a run, by default all. There must be at least one."""
        if run.kind == GENOMES:
            selection = select(connection, index, run.name, genomes)
            if not selection.genomes:
                cause = f"no genome of the run {run.name} is chosen beside the reference"
                raise InputError.at(index, cause, "Name one with --genome, or add some with `seeddb align`")
            return cls.of_selection(connection, selection)
        if set(genomes) - {run.target, *run.query.split(", "), run.query}:
            cause = f"the run {run.name} is one of {run.target} and {run.query}"
            raise InputError.at(index, cause, "Leave out --genome")
        try:
            stored = _aligned_genomes(connection, index, run)
        except InputError:
            stored = []
        target = run_layouts(connection, run.name)[0]
        return cls(connection, index, run.target, target, [run.query], [run.name], stored)

    @classmethod
    def of_selection(cls, connection: Connection, selection: Selection) -> "SavedPairs":
        (target, *queries), stored = selection.names, [selection.reference, *selection.genomes]
        return cls(
            connection, selection.index, target, selection.layout, queries, selection.pair_runs, stored
        )

    @cached_property
    def first_run(self) -> StoredRun:
        """The run of the first query. The others have the same kind and parameters."""
        return stored_run(self.connection, self.index, self.runs[0])

    @cached_property
    def sequences(self) -> pa.Table:
        """The queries' sequences along their axis: `run`, `genome`, `sequence`, `origin` and `length`."""
        ids = [genome.id for genome in self.stored[1:]] or [0] * len(self.runs)
        runs = {
            "run": pa.array(self.runs, pa.string()),
            "genome": np.arange(len(ids)),
            "id": np.array(ids, np.int64),
        }
        with cursor_on(self.connection) as cursor:
            cursor.register("chosen", pa.table(runs))
            text = sql_text("collection/saved_sequences")
            return cursor.sql(text, params={"margin": MARGIN}).to_arrow_table()

    @cached_property
    def query(self) -> Layout:
        names, starts, lengths = (self.sequences[name] for name in ("sequence", "origin", "length"))
        return Layout(names.combine_chunks(), starts.to_numpy(), lengths.to_numpy())

    @property
    def owners(self) -> Positions:
        """The number of the genome that each sequence of `query` belongs to."""
        return self.sequences["genome"].to_numpy()

    @property
    def on_axis(self) -> list[StoredGenome]:
        """The stored queries, in the order of their axis."""
        return sorted(self.stored[1:], key=lambda genome: genome.id)

    def groups(self, resources: Resources, max_genomes: float = math.inf) -> Iterator["SavedPairs"]:
        """Yield consecutive groups of queries whose bases fit in memory. A larger genome stands alone."""
        ends, first = np.cumsum([0, *(genome.size for genome in self.stored[1:])]), 0
        while first < len(self.runs):
            fitting = ends.searchsorted(ends[first] + resources.genome_memory - self.target.size, "right") - 1
            stop = int(max(first + 1, min(int(fitting), first + max_genomes)))
            stored = self.stored[:1] + self.stored[1 + first : 1 + stop]
            yield replace(self, genomes=self.genomes[first:stop], runs=self.runs[first:stop], stored=stored)
            first = stop

    def target_codes(self, resources: Resources, scratch: Path) -> Codes:
        """Load the target's bases, or say which genome of the run the index lacks."""
        target = (self.stored or _aligned_genomes(self.connection, self.index, self.first_run))[0]
        return fitting_codes(self.connection, target, resources, scratch)

    def query_codes(self, resources: Resources, scratch: Path) -> Codes:
        return fitting_codes(self.connection, self.on_axis, resources, scratch, self.target.size)

    def table(self, name: str, /, **inputs: Any) -> pa.Table:
        """Run a file of sql/ that reads the tables and the view of sql/collection/saved_blocks.sql.

        Of the `inputs`, tables become further relations, and the rest are bound to the parameters.
        """
        with self._executed(name, inputs) as result:
            return result.to_arrow_table()

    def tables(self, name: str, /, **inputs: Any) -> Iterator[pa.Table]:
        """Yield the rows of `table` in batches. The first is empty, so that the columns are always known."""
        with self._executed(name, inputs) as result:
            reader = result.to_arrow_reader(_BATCH_ROWS)
            yield reader.schema.empty_table()
            yield from map(pa.table, reader)

    def hits(self, region: tuple[int, int] | None = None) -> Iterator[pa.Table]:
        """Yield the anchors or alignments that overlap a range of the target's axis, in no fixed order."""
        low, high = region or (0, self.target.size)
        return self.tables("collection/saved_hits", low=low, high=high)

    @contextmanager
    def _executed(self, name: str, inputs: dict[str, Any]) -> Iterator[duckdb.DuckDBPyRelation]:
        targets = pa.table({"sequence": self.target.names, "origin": self.target.starts})
        with cursor_on(self.connection) as cursor:
            parameters = {}
            for key, value in ({"targets": targets, "queries": self.sequences} | inputs).items():
                if isinstance(value, pa.Table):
                    cursor.register(key, value)
                else:
                    parameters[key] = value if isinstance(value, str) else duckdb.LongValue(int(value))
            cursor.execute(sql_text("collection/saved_blocks"))
            yield cursor.sql(sql_text(name), params=parameters)


def _aligned_genomes(connection: Connection, index: Path, run: StoredRun) -> list[StoredGenome]:
    """Return the run's target and query, provided that the index still has them as they were."""
    stored, layouts = stored_genomes(connection), None if run.versions else run_layouts(connection, run.name)
    for side, name in enumerate((run.target, run.query)):
        if name not in stored:
            same = False
        elif layouts:
            # A run without versions knows only the names and lengths of the sequences.
            now, then = load_layout(connection, stored[name]), layouts[side]
            same = now.names.equals(then.names) and np.array_equal(now.lengths, then.lengths)
        else:
            # The mask may differ: it decides no base.
            same = (run.versions or [])[side].partition(":")[0] == version_of(stored[name]).partition(":")[0]
        if not same:
            raise InputError.at(
                index,
                f"this needs the bases of {name}, which was removed or replaced after the run {run.name}",
                "Add that genome with `seeddb index`, or choose a format without bases, such as PAF or TSV",
            )
    return [stored[run.target], stored[run.query]]
