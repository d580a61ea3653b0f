"""Every pair of genomes in an index."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.collection.survey import LARGEST, Survey, can_survey, survey
from seeddb.errors import InputError
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.threads import for_each
from seeddb.runtime.workspace import run_scratch
from seeddb.search.compare import save
from seeddb.search.options import Options
from seeddb.search.pipeline import search
from seeddb.search.plan import plan_job
from seeddb.search.report.result import Result
from seeddb.store.catalog import StoredGenome, stored_genomes, stored_patterns
from seeddb.store.file import reading
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import check_can_save, run_names

log = logging.getLogger(__name__)


def pair_matrix(index: Path, options: Options, resources: Resources, identity: bool) -> pa.Table:
    """Row r, column c: the share of r's known bases that lie in a hit with c, or the identity of those."""
    with run_scratch(resources) as scratch:
        with reading(index) as connection:
            genomes, taken = list(stored_genomes(connection).values()), set(run_names(connection))
            if len(genomes) < 2:
                raise InputError.at(index, "--all needs two genomes or more", "Add them with `seeddb index`")
            automatic = all(pattern.automatic for pattern in stored_patterns(connection).values())
            ranks = [
                rank
                for rank, own in enumerate(genomes)
                if own.size <= LARGEST and automatic and can_survey(options)
            ]
            small, codes = [genomes[rank] for rank in ranks], {}
            if len(small) > 1:
                limit(connection, 1, resources.database_memory, scratch / "spill")
                ends = np.cumsum([genome.size for genome in small])
                codes = dict(zip(ranks, np.split(fitting_codes(connection, small, resources, scratch), ends)))
        if options.save:
            names = [_run_name(options, *pair) for pair in combinations(genomes, 2)]
            check_can_save(index, next(filter(taken.__contains__, names), names[0]), options.replace)
        seen = survey(genomes, codes, options, resources)
        del codes
        cells, pairs = (
            _cells(seen, genomes, identity),
            np.argwhere(np.triu(~seen.settled(options), 1)).tolist(),
        )
        if settled := len(genomes) * (len(genomes) - 1) // 2 - len(pairs):
            log.info(
                "%s pairs are close or unrelated, and need no search. %s do.",
                f"{settled:,}",
                f"{len(pairs):,}",
            )
        if pairs:
            _search_pairs(index, genomes, pairs, options, resources, scratch, cells, identity)
    names, corner = [genome.name for genome in genomes], "genome"
    while corner in names:
        corner += "_"
    return pa.table(
        [names, *(pa.array(own, mask=np.isnan(own)) for own in cells.round(6).T)], [corner, *names]
    )


def _run_name(options: Options, target: StoredGenome, query: StoredGenome) -> str:
    return f"{options.save}/{target.name}/{query.name}"


def _cells(seen: Survey, genomes: Sequence[StoredGenome], identity: bool) -> np.ndarray:
    if identity:
        cells = np.where(seen.covered > 0, seen.matches / np.maximum(seen.covered, 1), np.nan)
    else:
        cells = seen.covered / np.array([[max(1, sum(genome.composition))] for genome in genomes])
    np.fill_diagonal(cells, 1)
    return cells


def _search_pairs(
    index: Path,
    genomes: Sequence[StoredGenome],
    pairs: list[list[int]],
    options: Options,
    resources: Resources,
    outer: Path,
    cells: np.ndarray,
    identity: bool,
) -> None:
    with open_cluster(resources, outer) as cluster:
        # Small pairs keep only one thread busy. A pair that is saved needs the index to itself.
        several = not options.save and (cluster or max(genome.size for genome in genomes) <= LARGEST)
        drivers = min(cluster.threads if cluster else len(pairs), resources.threads) if several else 1

        def compare_pair(pair: list[int]) -> None:
            a, b = (genomes[number] for number in pair)
            own = replace(resources, resume=resources.resume and resources.resume / f"{a.id}-{b.id}").shared(
                drivers
            )
            with scratch_folder(outer) as scratch:
                job = plan_job(index, [a.name, b.name], options, own, scratch)
                with search(job, own, scratch, cluster) as result:
                    cells[pair, pair[::-1]] = _identities(result) if identity else result.coverage.shares
                    if options.save:
                        save(index, _run_name(options, a, b), result, own, scratch)
                    log.info("%s and %s: %s %s", a.name, b.name, f"{result.found.hits.count:,}", result.kind)

        for_each(compare_pair, pairs, drivers)


def _identities(result: Result) -> np.ndarray:
    table, both = (
        result.worker.database.table("results/pair_identity", hits=result.found.hits),
        np.full(2, np.nan),
    )
    both[table["side"].to_numpy()] = table["identity"].to_numpy()
    return both
