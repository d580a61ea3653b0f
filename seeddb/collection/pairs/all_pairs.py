"""Every pair of genomes in an index, or one genome with all others. Only those get a search that need one."""

import logging
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.collection.pairs.cells import COVERAGE, IDENTITY, Cells
from seeddb.collection.pairs.comparing import BatchCells, from_hits
from seeddb.collection.pairs.estimates import Loader, estimate_pairs
from seeddb.collection.pairs.rounds import Rounds
from seeddb.errors import InputError
from seeddb.query.compare import save
from seeddb.query.execution.job import Member
from seeddb.query.execution.run import Run
from seeddb.query.options import DEFAULT_EVALUE, Options
from seeddb.query.pipeline import find
from seeddb.query.plan import GenomeSource, Patterns, plan_members
from seeddb.query.report.result import Result
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.database import Database, limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import run_scratch
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import reading
from seeddb.store.runs import check_can_save, run_names

log = logging.getLogger(__name__)


def pair_matrix(index: Path, options: Options, resources: Resources, identity: bool) -> pa.Table:
    """Row r, column c: the share of r's known bases that lie in a hit with c, or the identity of those."""
    cells = _compare(index, None, options, resources)
    names, corner = [member.genome.name for member in cells.targets], "genome"
    while corner in names:
        corner += "_"
    columns = cells.of_target[..., IDENTITY if identity else COVERAGE].T
    return pa.table([names, *map(_column, columns)], [corner, *names])


def one_with_all(index: Path, target: GenomeSource, options: Options, resources: Resources) -> pa.Table:
    """The identity is the one that the target sees."""
    cells = _compare(index, target, options, resources)
    return pa.table(
        {
            "genome": [member.genome.name for member in cells.queries],
            "target_coverage": _column(cells.of_target[0, :, COVERAGE]),
            "query_coverage": _column(cells.of_query[0, :, COVERAGE]),
            "identity": _column(cells.of_target[0, :, IDENTITY]),
        }
    )


def _column(values: np.ndarray) -> pa.Array:
    return pa.array(values.astype(float).round(6), mask=np.isnan(values))


def _compare(index: Path, target: GenomeSource | None, options: Options, resources: Resources) -> Cells:
    with reading(index) as connection:
        names, taken = (
            [name for name in stored_genomes(connection) if name != target],
            set(run_names(connection)),
        )
    if len(names) + (target is not None) < 2:
        raise InputError.at(index, "--all needs two genomes or more", "Add them with `seeddb index`")
    with run_scratch(resources) as scratch:
        sources = names if target is None else [target, *names]
        members, patterns = plan_members(index, sources, options, resources, scratch)
        cells = Cells.of_all([*members]) if target is None else Cells.of_one(members[0], [*members[1:]])
        if options.save:
            runs = [
                _run_name(options, cells.targets[t], cells.queries[q]) for t, q in np.argwhere(cells.open)
            ]
            check_can_save(index, next(filter(taken.__contains__, runs), runs[0]), options.replace)
        if _plain(options) == Options(preset="fast"):
            _estimate(index, cells, resources, scratch)
        else:
            _search(index, cells, patterns, options, resources, scratch)
    return cells


def _run_name(options: Options, target: Member, query: Member) -> str:
    return f"{options.save}/{target.genome.name}/{query.genome.name}"


def _plain(options: Options) -> Options:
    """Return the options less those that change no hit."""
    return replace(options, hasher="auto", seed=0, mask=True, replace=False)


def _estimate(index: Path, cells: Cells, resources: Resources, scratch: Path) -> None:
    machine = resources.threads, resources.database_memory // 2
    with reading(index) as connection, closing(Database(*machine, scratch / "spill")) as database:
        limit(connection, *machine, scratch / "index")
        estimate_pairs(cells, Loader(connection, resources, scratch), database)
    log.info("These are estimates from shared markers alone. They hold above about 90% identity.")


def _search(
    index: Path, cells: Cells, patterns: Patterns, options: Options, resources: Resources, scratch: Path
) -> None:
    """The early exits need the default hits, or at least seeds."""
    seeding = options.filter, options.preset, options.patterns, options.save, options.translate
    has_default_seeds = (
        seeding == ("two-step", "default", (), None, False)
        and not options.keep_low_complexity
        and options.evalue_cut <= DEFAULT_EVALUE
        and all(pattern.automatic for pattern in patterns.values())
    )
    with open_cluster(resources, scratch) as cluster:
        rounds = Rounds(cells, patterns, options, resources, scratch, cluster).with_genomes_loaded()
        if has_default_seeds and _plain(options) == Options():
            rounds.settle_close_pairs()
        if has_default_seeds:
            rounds.settle_unrelated_pairs()
        rounds.settle("Searched", partial(_search_batch, index), cells.open_pairs())


def _search_batch(index: Path, run: Run) -> BatchCells:
    job, found = run.job, find(run)
    if job.options.save:
        save(index, _run_name(job.options, *job.members), Result(run.worker, found), run.resources)
    return from_hits(run.worker, found)
