"""`seeddb align`: each genome one to one with a reference, kept as a run that later calls add to.

Only one process may write an index, and none may read it meanwhile. So genomes are aligned in short rounds,
and each round's results are committed before the next begins.
"""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from seeddb.collection.aligners import open_aligner
from seeddb.collection.calling.genome import GenomeRows
from seeddb.collection.columns import core_columns, tell_core
from seeddb.collection.multiple.newick import read_tree
from seeddb.collection.selection import select
from seeddb.errors import InputError, listing
from seeddb.query.markers.prepared import LARGEST_GENOME
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import run_scratch
from seeddb.store.catalog import StoredGenome, check_name, stored_genomes, unknown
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
    run_row,
    stored_run,
    version_of,
)

log = logging.getLogger(__name__)

# Repeats and the overlaps of contigs make up a few percent of a reference.
_MOST_DOUBLED = 0.1
# A kill loses one round. That lasts so many seconds, or longer where a commit would take much of it.
_ROUND_SECONDS, _LONGEST_ROUND, _COMMIT_SHARE = 3.0, 60.0, 0.05


@dataclass(frozen=True)
class _Plan:
    """`outdated` genomes leave the run, and `waiting` ones join it. `cleared` runs are in the way."""

    run: StoredRun
    reference: StoredGenome
    waiting: list[StoredGenome]
    outdated: list[str]
    cleared: list[str]
    requests: dict[str, bool]
    """Each other genome of the index, with whether the run has been asked for it."""
    described: bool
    """Whether the index has this very row and these requests for the run."""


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
    doubled = summary.filter(summary["doubled"].fill_null(0).to_numpy() > _MOST_DOUBLED).to_pylist()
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
    for own in (reference, *genomes):
        if own not in stored:
            raise unknown(index, "genome", own, list(stored), ", or add it with `seeddb index`")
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
        own for own in aligned.keys() & stored.keys() if aligned[own] == [*versions, version_of(stored[own])]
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
    cleared = [pair for own in waiting if own not in aligned and (pair := pair_run_name(name, own)) in taken]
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
        [stored[own] for own in waiting],
        outdated,
        cleared,
        asked,
        (run, asked) == (earlier, known),
    )


def _carry_out(index: Path, plan: _Plan, resources: Resources, scratch: Path) -> None:
    def commit(results: list[GenomeRows], first: bool) -> None:
        with changing(index, resources, patient=True) as connection:
            if first:
                _start_run(connection, plan)
            _store(connection, plan.run.name, results)

    if not plan.waiting:
        commit([], True)
        return
    progress = Progress("aligning genomes", len(plan.waiting))
    waiting, seconds = deque(plan.waiting), _ROUND_SECONDS
    with (
        progress.alone() if plan.reference.size <= LARGEST_GENOME else nullcontext(),
        open_aligner(index, plan.run.name, plan.reference, plan.waiting, resources, scratch) as align,
    ):
        while waiting:
            results = sorted(align(waiting, seconds), key=lambda result: result.genome)
            aligned = time.monotonic()
            commit(results, not progress.done)
            seconds = max(_ROUND_SECONDS, min((time.monotonic() - aligned) / _COMMIT_SHARE, _LONGEST_ROUND))
            _tell(results, plan.reference)
            progress.advance(len(results))


def _start_run(connection: Connection, plan: _Plan) -> None:
    for name in plan.cleared:
        delete_run(connection, name)
    delete_genomes(connection, plan.run.name, plan.outdated)
    connection.execute("DELETE FROM _runs WHERE run = ?", [plan.run.name])
    append(connection, "_runs", run_row(plan.run, (0, 0, 0)))
    connection.execute("DELETE FROM _run_requests WHERE run = ?", [plan.run.name])
    asked = pa.table({"genome": list(plan.requests), "asked": list(plan.requests.values())})
    append(connection, "_run_requests", labelled(asked, run=plan.run.name))


def _store(connection: Connection, run: str, results: list[GenomeRows]) -> None:
    """A statement costs more than a genome's rows, so each table gets one."""
    # Another process may have aligned some of these since the plan was made.
    delete_genomes(connection, run, run_genomes(connection, run).keys() & {own.genome for own in results})
    tables = defaultdict(list)
    for result in results:
        for table, rows in result.tables:
            tables[table].append(rows)
    for table, parts in tables.items():
        append(connection, table, pa.concat_tables(parts, promote_options="permissive"))
    for result in results:
        if result.variants_file:
            for rows in _batches(result.variants_file):
                append(connection, "_variants", labelled(rows, run=run, genome=result.genome))
            result.variants_file.unlink()
    recount(connection, run)


def _batches(path: Path) -> Iterator[pa.Table]:
    import pyarrow.parquet as pq

    with pa.OSFile(str(path)) as file:
        yield from map(pa.table, pq.ParquetFile(file).iter_batches())


def _tell(results: list[GenomeRows], reference: StoredGenome) -> None:
    for result in results:
        [row] = dict(result.tables)["_run_genomes"].to_pylist()
        counts = ", ".join(f"{kind} {row[kind]:,}" for kind in ("substitutions", "indels", "rearrangements"))
        log.info(
            "%s covers %.1f%% of %s: %s", result.genome, 100 * row["target_coverage"], reference.name, counts
        )
