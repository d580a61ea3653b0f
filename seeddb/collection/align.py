"""`seeddb align`: each genome one to one with a reference, kept as a run that later calls add to.

Only one process may write an index, and none may read it meanwhile. So finished batches are committed every
few seconds, and the index is free in between.
"""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import pyarrow as pa

from seeddb.collection.calling.batch import called_tables
from seeddb.collection.columns import core_columns, tell_core
from seeddb.collection.multiple.newick import read_tree
from seeddb.collection.selection import select
from seeddb.errors import InputError, listing
from seeddb.query.batches import plan_batches, run_batches
from seeddb.query.execution.genomes import INDEX_TURN
from seeddb.query.execution.job import Member
from seeddb.query.execution.run import Run
from seeddb.query.options import Options
from seeddb.query.pipeline import find
from seeddb.query.plan import Patterns
from seeddb.query.report.result import Result
from seeddb.query.report.saving import saved_tables
from seeddb.runtime.arrays import release_memory
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import Room, run_scratch, write_slice
from seeddb.store.catalog import StoredGenome, check_name, stored_genomes, stored_patterns, unknown
from seeddb.store.effects import update_effects
from seeddb.store.file import Connection, changing, reading
from seeddb.store.runs import (
    GENOMES,
    StoredRun,
    append,
    check_name_free,
    delete_genomes,
    delete_run,
    former_calls,
    is_writable,
    labelled,
    pair_run_name,
    recount,
    requests,
    run_genomes,
    run_names,
    run_rows,
    stored_run,
    version_of,
)

log = logging.getLogger(__name__)

# Repeats and the overlaps of contigs make up a few percent of a reference.
_MOST_DOUBLED = 0.1
# The identity that usually bounds a species. Other species may well have more copies.
_ONE_SPECIES = 0.95
# A kill loses one round. That lasts this many seconds, or longer where a commit would take much of it.
_ROUND_SECONDS, _LONGEST_ROUND, _COMMIT_SHARE = 3.0, 60.0, 0.05


@dataclass(frozen=True)
class _Plan:
    """`outdated` genomes leave the run, and `waiting` ones join it. `cleared` runs are in the way."""

    run: StoredRun
    reference: StoredGenome
    patterns: Patterns
    waiting: list[StoredGenome]
    outdated: list[str]
    cleared: list[str]
    requests: dict[str, bool]
    """Each other genome of the index, with whether the run has been asked for it."""
    described: bool
    """Whether the index has this very row and these requests for the run."""


@dataclass(frozen=True)
class _Rows:
    """What one batch leaves in the index: each table's name with some rows, or with their file."""

    genomes: list[str]
    tables: list[tuple[str, pa.Table | Path]]


def align_genomes(
    index: Path,
    reference: str,
    genomes: Sequence[str],
    name: str,
    tree: Path | None,
    replace: bool,
    resources: Resources,
) -> pa.Table:
    """Returns the run's rows of the view `run_genomes`."""
    check_name("run", name, "--save")
    with reading(index) as connection:
        plan = _plan(connection, index, reference, genomes, name, tree, replace)
    if plan.waiting or plan.outdated or not plan.described:
        if not is_writable(index):
            raise InputError.at(index, "`align` cannot write its run to this index", "Work on a copy")
        with run_scratch(resources) as scratch:
            _carry_out(index, plan, resources, scratch)
    with reading(index, patient=True) as connection:
        text = "SELECT * EXCLUDE (run, pair_run) FROM _run_genomes WHERE run = ? ORDER BY genome"
        summary = connection.sql(text, params=[name]).to_arrow_table()
        log.info("Aligned %d of the %d genomes in the run %s.", len(plan.waiting), len(summary), name)
        selection = select(connection, index, name)
        tell_core(connection, selection, core_columns(connection, selection, 1).size)
    doubled = [
        row
        for row in summary.to_pylist()
        if (row["doubled"] or 0) > _MOST_DOUBLED and (row["identity"] or 1) >= _ONE_SPECIES
    ]
    if doubled:
        log.warning(
            "These hold much of %s twice, and have no base there: %s. Check for a mixed culture.",
            reference,
            listing(f"{row['genome']} ({row['doubled']:.0%})" for row in doubled),
        )
    return summary


def _plan(
    connection: Connection,
    index: Path,
    reference: str,
    genomes: Sequence[str],
    name: str,
    tree: Path | None,
    replace: bool,
) -> _Plan:
    stored, taken = stored_genomes(connection), set(run_names(connection))
    for member in (reference, *genomes):
        if member not in stored:
            raise unknown(index, "genome", member, list(stored), ", or add it with `seeddb index`")
    wanted = set(genomes or stored) - {reference}
    if not wanted:
        raise InputError.at(
            index, f"there is no genome to align with {reference}", "Add some with `seeddb index`"
        )
    earlier = stored_run(connection, index, name) if name in taken else None
    if earlier and (replace or (earlier.kind, earlier.target) != (GENOMES, reference)):
        check_name_free(connection, index, name, replace)
        earlier = None
    versions = [version_of(stored[reference])]
    aligned = run_genomes(connection, name) if earlier else {}
    current = {
        genome
        for genome in aligned.keys() & stored.keys()
        if aligned[genome] == [*versions, version_of(stored[genome])]
    }
    current -= former_calls(connection, name)
    known = requests(connection, name) if earlier else {}
    # What a replaced genome or an interrupted run left undone is aligned even if it is not named.
    asked = {
        genome: genome in wanted or genome in aligned or known.get(genome, False)
        for genome in stored
        if genome != reference
    }
    waiting = sorted(genome for genome in asked.keys() - current if asked[genome])
    # A run of `query` may have the name that a genome's run needs.
    strangers = set(waiting) - run_genomes(connection, name).keys()
    cleared = sorted({pair_run_name(name, genome) for genome in strangers} & taken)
    for pair in cleared:
        check_name_free(connection, index, pair, replace)
    newick = earlier and earlier.parameters.get("tree")
    if tree is not None:
        newick = read_tree(tree, [reference, *sorted(current), *waiting])
    run = StoredRun(name, reference, earlier.query if earlier else "", GENOMES, {"tree": newick}, versions)
    cleared += [name] if name in taken and not earlier else []
    outdated = sorted(aligned.keys() - current)
    return _Plan(
        run,
        stored[reference],
        stored_patterns(connection),
        [stored[genome] for genome in waiting],
        outdated,
        cleared,
        asked,
        (run, asked) == (earlier, known),
    )


def _carry_out(index: Path, plan: _Plan, resources: Resources, scratch: Path) -> None:
    """Align the waiting genomes. Finished ones are stored while the next run, so each has half the memory."""
    resources = resources.halved()

    def commit(finished: list[_Rows], starting: bool = False) -> None:
        with INDEX_TURN, changing(index, resources, patient=True) as connection:
            if starting:
                _start_run(connection, plan)
            _store(connection, plan.run.name, finished)
            aligned = [name for rows in finished for name in rows.genomes]
            update_effects(connection, resources, run=plan.run.name, aligned=aligned)

    members = [Member(index.resolve(), genome) for genome in (plan.reference, *plan.waiting)]
    jobs = plan_batches(members[0], members[1:], plan.patterns, Options(one_to_one=True), resources)
    finished, starting, due = list[_Rows](), True, time.monotonic() + _ROUND_SECONDS
    with open_cluster(resources, scratch) as cluster:
        align_batch = partial(_align_batch, plan.run.name, scratch)
        for rows in run_batches(align_batch, jobs, "aligning genomes", resources, scratch, cluster):
            finished.append(rows)
            if (now := time.monotonic()) >= due:
                commit(finished, starting)
                seconds = max(_ROUND_SECONDS, min((time.monotonic() - now) / _COMMIT_SHARE, _LONGEST_ROUND))
                finished, starting, due = [], False, time.monotonic() + seconds
    if finished or starting:
        commit(finished, starting)


def _align_batch(name: str, scratch: Path, run: Run) -> _Rows:
    """Return the new rows of each table. What does not fit in the run's room waits in a file."""
    result, names = Result(run.worker, find(run)), [genome.name for genome in run.job.batch]
    release_memory()
    saved = saved_tables(result, [pair_run_name(name, genome) for genome in names])
    room, tables = Room(run.resources.stage_memory), list[tuple[str, pa.Table | Path]]()
    for number, (table, rows) in enumerate(chain(saved, called_tables(run.worker, result.found, name))):
        path = scratch / f"{run.job.query.id}-{number}.parquet"
        if not room.take(rows.nbytes):
            write_slice(path, [rows], 0)
        tables.append((table, path if path.exists() else rows))
    release_memory()
    return _Rows(names, tables)


def _start_run(connection: Connection, plan: _Plan) -> None:
    for name in plan.cleared:
        delete_run(connection, name)
    delete_genomes(connection, plan.run.name, plan.outdated)
    connection.execute("DELETE FROM _runs WHERE run = ?", [plan.run.name])
    append(connection, "_runs", run_rows([plan.run], [(0, 0, 0)]))
    connection.execute("DELETE FROM _run_requests WHERE run = ?", [plan.run.name])
    asked = pa.table({"genome": list(plan.requests), "asked": list(plan.requests.values())})
    append(connection, "_run_requests", labelled(asked, run=plan.run.name))


def _store(connection: Connection, run: str, finished: list[_Rows]) -> None:
    import pyarrow.parquet as pq

    # Another process may have aligned some of these since the plan was made.
    names = {name for rows in finished for name in rows.genomes}
    delete_genomes(connection, run, run_genomes(connection, run).keys() & names)
    for table, rows in chain.from_iterable(batch.tables for batch in finished):
        if isinstance(rows, Path):
            with pa.OSFile(str(rows)) as file:
                append(connection, table, pq.ParquetFile(file).read())
            rows.unlink()
        else:
            append(connection, table, rows)
    recount(connection, run)
