"""Every pair of genomes in an index, or one genome with all others. Only those get a search that need one."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.collection.pairs.batches import Loader, are_small
from seeddb.collection.pairs.cells import COVERAGE, IDENTITY, Cells
from seeddb.collection.pairs.close import settle_close_pairs
from seeddb.collection.pairs.estimates import estimate_pairs
from seeddb.collection.pairs.related import settle_unrelated_pairs
from seeddb.errors import InputError
from seeddb.query.compare import save
from seeddb.query.execution.job import Job
from seeddb.query.execution.worker import Worker
from seeddb.query.options import DEFAULT_EVALUE, Options
from seeddb.query.pipeline import search
from seeddb.query.plan import GenomeSource, job_of, plan_members
from seeddb.query.report.result import Result
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.threads import for_each
from seeddb.runtime.workspace import run_scratch
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.store.catalog import StoredPattern, stored_genomes
from seeddb.store.file import reading
from seeddb.store.runs import check_can_save, run_names

log = logging.getLogger(__name__)

# A waiting pair takes about 2 kB.
_PAIRS_AT_ONCE = 10_000

_Patterns = dict[Pattern, StoredPattern]


def pair_matrix(index: Path, options: Options, resources: Resources, identity: bool) -> pa.Table:
    """Row r, column c: the share of r's known bases that lie in a hit with c, or the identity of those."""
    cells = _compare(index, None, options, resources, identity)
    names, corner = [member.genome.name for member in cells.targets], "genome"
    while corner in names:
        corner += "_"
    columns = cells.of_target[..., IDENTITY if identity else COVERAGE].T
    return pa.table([names, *map(_column, columns)], [corner, *names])


def one_with_all(index: Path, target: GenomeSource, options: Options, resources: Resources) -> pa.Table:
    """The identity is the one that the target sees."""
    cells = _compare(index, target, options, resources, True)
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


def _compare(
    index: Path, target: GenomeSource | None, options: Options, resources: Resources, identity: bool
) -> Cells:
    with reading(index) as connection:
        names, taken = (
            [own for own in stored_genomes(connection) if own != target],
            set(run_names(connection)),
        )
    if len(names) + (target is not None) < 2:
        raise InputError.at(index, "--all needs two genomes or more", "Add them with `seeddb index`")
    with run_scratch(resources) as scratch:
        sources = names if target is None else [target, *names]
        members, patterns = plan_members(index, sources, options, resources, scratch)
        cells = Cells.of_all([*members]) if target is None else Cells.of_one(members[0], [*members[1:]])
        if options.save:
            runs = [_run_name(options, cells, *pair) for pair in np.argwhere(cells.open)]
            check_can_save(index, next(filter(taken.__contains__, runs), runs[0]), options.replace)
        shared = Worker(Job(members[:1], (), options), resources)
        try:
            _settle_without_search(index, cells, patterns, shared)
            if cells.open.any():
                _search_pairs(index, cells, patterns, shared, scratch, identity)
        finally:
            shared.close()
    return cells


def _run_name(options: Options, cells: Cells, target: int, query: int) -> str:
    return f"{options.save}/{cells.targets[target].genome.name}/{cells.queries[query].genome.name}"


def _settle_without_search(index: Path, cells: Cells, patterns: _Patterns, worker: Worker) -> None:
    """Only where the options leave the hits, or at least the seeds, as they are by default."""
    options, counts = worker.job.options, [int(cells.open.sum())]
    plain = replace(options, hasher="auto", seed=0, mask=True, replace=False)
    seeding = options.filter, options.preset, options.patterns, options.save, options.translate
    with reading(index) as connection:
        limit(
            connection, worker.resources.threads, worker.resources.database_memory, worker.scratch / "index"
        )
        loader = Loader(connection, worker.resources, worker.scratch)
        if plain == Options(preset="fast"):
            estimate_pairs(cells, loader, worker.database)
            log.info("These are estimates from shared markers alone. They hold above about 90% identity.")
        if (
            seeding != ("two-step", "default", (), None, False)
            or options.keep_low_complexity
            or options.evalue_cut > DEFAULT_EVALUE
            or not all(pattern.automatic for pattern in patterns.values())
        ):
            return
        if plain == Options():
            settle_close_pairs(cells, loader, worker.database)
        counts.append(int(cells.open.sum()))
        settle_unrelated_pairs(cells, loader)
    close, unrelated, left = (f"{count:,}" for count in -np.diff([*counts, cells.open.sum(), 0]))
    log.info("Pairs that markers cover: %s. Unrelated: %s. To be searched: %s.", close, unrelated, left)


def _search_pairs(
    index: Path, cells: Cells, patterns: _Patterns, shared: Worker, outer: Path, identity: bool
) -> None:
    options, resources, pairs = shared.job.options, shared.resources, np.argwhere(cells.open)
    progress = Progress("searching pairs", len(pairs))
    with open_cluster(resources, outer) as cluster:
        # Small pairs keep only one thread busy. A pair that is saved needs the index to itself.
        several = not options.save and (cluster or are_small(cells.targets + cells.queries).all())
        drivers = min(cluster.threads if cluster else len(pairs), resources.threads) if several else 1

        def compare_pair(target: int, query: int) -> None:
            job = job_of((cells.targets[target], cells.queries[query]), patterns, options)
            folder = f"{0 if job.members[0].decoded else job.target.id}-{job.query.id}"
            own = replace(resources, resume=resources.resume and resources.resume / folder).shared(drivers)
            with scratch_folder(outer) as scratch, search(job, own, scratch, cluster, shared) as result:
                identities = _identities(result) if identity else np.full(2, np.nan)
                cells.settle(target, query, np.column_stack([result.coverage.shares, identities]))
                if options.save:
                    save(index, _run_name(options, cells, target, query), result, own)
                hits = f"{result.found.hits.count:,} {result.kind}"
            log.info("%s and %s: %s", job.target.name, job.query.name, hits)
            progress.advance()

        for start in range(0, len(pairs), _PAIRS_AT_ONCE):
            for_each(
                lambda pair: compare_pair(*pair), pairs[start : start + _PAIRS_AT_ONCE].tolist(), drivers
            )


def _identities(result: Result) -> np.ndarray:
    table, both = (
        result.worker.database.table("results/pair_identity", hits=result.found.hits),
        np.full(2, np.nan),
    )
    both[table["side"].to_numpy()] = table["identity"].to_numpy()
    return both
