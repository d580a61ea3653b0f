"""What a call of `query` asks for, checked before any work, and the searches that answer it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seeddb.engine.cluster import open_cluster
from seeddb.engine.database import limit
from seeddb.engine.resources import Resources
from seeddb.engine.scratch import scratch_folder
from seeddb.engine.threads import for_each
from seeddb.engine.workspace import run_scratch
from seeddb.errors import InputError, UsageError
from seeddb.options import Options
from seeddb.search.pipeline import search
from seeddb.search.plan import Source, plan_job
from seeddb.search.result import Result
from seeddb.store.build import check_name
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import changing, reading
from seeddb.store.runs import SavedRun, check_can_save, save_run

log = logging.getLogger(__name__)

MAX_MEMBERS = 16
_RESOURCES = ("threads", "memory", "temp_dir", "resume", "cluster")


@dataclass(frozen=True)
class Request:
    index: Path
    options: Options
    resources: Resources
    mask: bool
    save: str | None
    replace: bool

    @classmethod
    def of(cls, index: Path, sources: Sequence[Source], keywords: dict[str, Any]) -> "Request":
        rest = dict(keywords)
        resources = Resources.choose(**{name: rest.pop(name, None) for name in _RESOURCES})
        mask, save, replacing = rest.pop("mask", True), rest.pop("save", None), rest.pop("replace", False)
        if len(sources) > 2:
            rest["filter"] = rest.get("filter") or "geometric"
        options = Options.from_keywords(**rest)
        if len(sources) > 2:
            _check_tuples(sources, options)
        if save is not None:
            check_name("run", save, "--save")
        return cls(index, options, resources, mask, save, replacing)


def _check_tuples(sources: Sequence[Source], options: Options) -> None:
    if options.filter not in ("geometric", "none") or options.align:
        raise UsageError(
            "Three genomes or more take --filter geometric or none, and no --align. For pairs, use --all."
        )
    if options.filter == "none" and options.evalue is not None:
        raise UsageError(
            "Tuples have an E-value only with --filter geometric. Use that, or leave out --evalue."
        )
    if len(sources) > MAX_MEMBERS or len(set(sources)) < len(sources):
        raise UsageError(f"A tuple takes at most {MAX_MEMBERS} genomes, all different. For pairs, use --all.")


@contextmanager
def compare(request: Request, sources: Sequence[Source]) -> Iterator[Result]:
    """Search, and save if asked. A failure to save is raised last, so that the result is still written."""
    resources = request.resources
    if request.save is not None:
        check_can_save(request.index, request.save, request.replace)
    with run_scratch(resources) as scratch:
        job = plan_job(request.index, sources, request.options, request.mask, resources, scratch)
        with open_cluster(resources, scratch) as cluster, search(job, resources, scratch, cluster) as result:
            failure = None
            if request.save is not None:
                try:
                    _save(request, request.save, result, scratch)
                except InputError as error:
                    failure = error
            yield result
            if failure:
                raise InputError(f"The run was not saved. {failure}") from failure


def coverage_matrix(request: Request) -> pa.Table:
    """Row r, column c: the share of r's known bases that lie in a hit with c."""
    with reading(request.index) as connection:
        genomes = list(stored_genomes(connection).values())
    if len(genomes) < 2:
        raise InputError.at(request.index, "--all needs two genomes or more", "Add them with `seeddb index`")
    pairs = {
        (a, b): f"{request.save}/{genomes[a].name}/{genomes[b].name}"
        for a, b in combinations(range(len(genomes)), 2)
    }
    for name in pairs.values() if request.save else ():
        check_can_save(request.index, name, request.replace)
    shares, resources = np.eye(len(genomes)), request.resources
    with run_scratch(resources) as outer, open_cluster(resources, outer) as cluster:
        # On a cluster several pairs run at once, unless each needs the index to itself to be saved.
        drivers = min(cluster.threads, resources.threads) if cluster and not request.save else 1

        def compare_pair(pair: tuple[int, int]) -> None:
            a, b = (genomes[number] for number in pair)
            own = replace(resources, resume=resources.resume and resources.resume / f"{a.id}-{b.id}").shared(
                drivers
            )
            with scratch_folder(outer) as scratch:
                job = plan_job(request.index, [a.name, b.name], request.options, True, own, scratch)
                with search(job, own, scratch, cluster) as result:
                    known = [max(1, sum(genome.composition)) for genome in (a, b)]
                    shares[pair], shares[pair[::-1]] = np.minimum(1, np.divide(result.covered(), known))
                    if request.save:
                        _save(request, pairs[pair], result, scratch)
                    log.info("%s and %s: %s %s", a.name, b.name, f"{result.found.hits.count:,}", result.kind)

        for_each(compare_pair, pairs, drivers)
    names = [genome.name for genome in genomes]
    corner = "genome"
    while corner in names:
        corner += "_"
    return pa.table([names, *shares.round(6).T], [corner, *names])


def _save(request: Request, name: str, result: Result, scratch: Path) -> None:
    context, job = result.context, result.context.job
    parameters = job.options.keywords() | {"patterns": list(map(str, job.patterns))}
    layouts = [context.layout(member) for member in range(len(job.members))]
    names = [member.genome.name for member in job.members]
    run = SavedRun(
        name,
        names,
        (layouts[0], layouts[1]),
        result.kind,
        parameters,
        result.counts,
        result.table(),
        result.tiles(),
    )
    context.release_index()
    with changing(request.index) as connection:
        limit(connection, context.resources.threads, context.resources.slice_memory, scratch / "save-spill")
        save_run(connection, request.index, run, request.replace)
