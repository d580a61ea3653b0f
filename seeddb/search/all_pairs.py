"""Every pair of genomes in an index."""

import logging
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.threads import for_each
from seeddb.runtime.workspace import run_scratch
from seeddb.search.compare import save
from seeddb.search.options import Options
from seeddb.search.pipeline import search
from seeddb.search.plan import plan_job
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import reading
from seeddb.store.runs import check_can_save

log = logging.getLogger(__name__)


def coverage_matrix(index: Path, options: Options, resources: Resources) -> pa.Table:
    """Row r, column c: the share of r's known bases that lie in a hit with c."""
    with reading(index) as connection:
        genomes = list(stored_genomes(connection).values())
    if len(genomes) < 2:
        raise InputError.at(index, "--all needs two genomes or more", "Add them with `seeddb index`")
    pairs = {
        (a, b): f"{options.save}/{genomes[a].name}/{genomes[b].name}"
        for a, b in combinations(range(len(genomes)), 2)
    }
    for name in pairs.values() if options.save else ():
        check_can_save(index, name, options.replace)
    shares = np.eye(len(genomes))
    with run_scratch(resources) as outer, open_cluster(resources, outer) as cluster:
        # On a cluster several pairs run at once, unless each needs the index to itself to be saved.
        drivers = min(cluster.threads, resources.threads) if cluster and not options.save else 1

        def compare_pair(pair: tuple[int, int]) -> None:
            a, b = (genomes[number] for number in pair)
            own = replace(resources, resume=resources.resume and resources.resume / f"{a.id}-{b.id}").shared(
                drivers
            )
            with scratch_folder(outer) as scratch:
                job = plan_job(index, [a.name, b.name], options, own, scratch)
                with search(job, own, scratch, cluster) as result:
                    known = [max(1, sum(genome.composition)) for genome in (a, b)]
                    shares[pair], shares[pair[::-1]] = np.minimum(1, np.divide(result.covered(), known))
                    if options.save:
                        save(index, pairs[pair], result, own, scratch)
                    log.info("%s and %s: %s %s", a.name, b.name, f"{result.found.hits.count:,}", result.kind)

        for_each(compare_pair, pairs, drivers)
    names = [genome.name for genome in genomes]
    corner = "genome"
    while corner in names:
        corner += "_"
    return pa.table([names, *shares.round(6).T], [corner, *names])
