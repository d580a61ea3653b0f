"""Saved runs of two genomes as results again, so that the writers of `query` write them."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.collection.selection import parse_region
from seeddb.errors import InputError
from seeddb.model.genome import MARGIN, Genome, Layout
from seeddb.query.execution.found import Found
from seeddb.query.execution.genomes import Genomes
from seeddb.query.execution.job import Job, Member
from seeddb.query.execution.worker import Worker
from seeddb.query.options import Options
from seeddb.query.report.result import Result
from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import rows_of, write_slice
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes
from seeddb.store.file import Connection
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import StoredRun, run_layouts, version_of

_BATCH_ROWS = 1 << 16


def aligned_genomes(connection: Connection, index: Path, run: StoredRun) -> tuple[StoredGenome, StoredGenome]:
    """The run's target and query, provided that the index still has them as they were."""
    stored, layouts = stored_genomes(connection), None if run.versions else run_layouts(connection, run.name)
    for side, name in enumerate((run.target, run.query)):
        if name not in stored:
            same = False
        elif layouts:
            # A run from before format 3 knows only the names and lengths of the sequences.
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
    return stored[run.target], stored[run.query]


class _SavedGenomes(Genomes):
    """The sequences that a run was saved with. Their bases are empty unless the format needs them."""

    def __init__(self, genomes: list[Genome]) -> None:
        self._saved = genomes

    def layout(self, number: int) -> Layout:
        return self._saved[number].layout

    def genome(self, number: int) -> Genome:
        return self._saved[number]


class SavedResults:
    """Reads one run after another. A result can be used until the next is read."""

    def __init__(self, connection: Connection, index: Path, worker: Worker) -> None:
        self._connection, self._index, self._worker = connection, index, worker

    def read(self, run: StoredRun, region: str | None, with_bases: bool, label: bool = False) -> Result:
        """`label` adds the column `genome`, with the query's name."""
        connection, shared = self._connection, self._worker
        layouts, options = run_layouts(connection, run.name), _options(run)
        stored = aligned_genomes(connection, self._index, run) if with_bases else ()
        codes = [fitting_codes(connection, own, shared.resources, shared.scratch) for own in stored]
        codes = codes or [np.empty(0, np.uint8)] * 2
        job = Job(tuple(Member(self._index, own) for own in stored), (), options)
        worker = Worker(job, shared.resources, shared)
        worker.genomes = _SavedGenomes(list(map(Genome, (run.target, run.query), layouts, codes)))
        hits = self._hits(run, options, parse_region(self._index, region, layouts[0]), label)
        return Result(worker, Found(hits, 0))

    def _hits(self, run: StoredRun, options: Options, region: tuple[int, int], label: bool) -> Rows:
        names = ["t", "q", "length", "score", "matches", "evalue"]
        names += ["query_length", "cigar", "unknown", "quality"] * options.align
        names += ["bases", "chain", "chain_score"] * options.chain
        if run.versions:
            names += ["frame"] * options.translate + [
                "primary",
                "rival_score",
                "supplementary",
            ] * options.align
        values = {"run": run.name, "low": region[0], "high": region[1], "margin": MARGIN}
        reader = self._connection.sql(sql_text("collection/saved_hits"), params=values).to_arrow_reader(
            _BATCH_ROWS
        )

        def tables() -> Iterator[pa.Table]:
            for batch in chain([reader.schema.empty_table()], reader):
                table = pa.table(batch.select(names))
                yield table.append_column("genome", pa.repeat(run.query, len(table))) if label else table

        path = self._worker.scratch / "saved.parquet"
        write_slice(path, tables(), self._worker.resources.slice_memory)
        return rows_of([path])


@contextmanager
def saved_results(connection: Connection, index: Path, resources: Resources) -> Iterator[SavedResults]:
    worker = Worker(Job((), (), Options()), resources)
    try:
        yield SavedResults(connection, index, worker)
    finally:
        worker.close()


def _options(run: StoredRun) -> Options:
    """The patterns shape no row, and those of amino acids would not be read as such."""
    known = Options().keywords().keys() - {"patterns"}
    return Options.from_keywords(**{name: value for name, value in run.parameters.items() if name in known})
