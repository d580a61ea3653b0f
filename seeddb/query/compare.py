"""A call of `query`: its keywords are checked before any work, and its result is saved if asked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from seeddb.errors import InputError, UsageError
from seeddb.query.execution.genomes import INDEX_TURN
from seeddb.query.options import Options
from seeddb.query.pipeline import search
from seeddb.query.plan import GenomeSource, plan_job
from seeddb.query.report.result import Result
from seeddb.query.report.saving import saved_tables
from seeddb.query.report.shortfall import tell_shortfall
from seeddb.runtime.cluster import open_cluster
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import run_scratch
from seeddb.store.catalog import check_name
from seeddb.store.file import changing
from seeddb.store.runs import check_can_save, save_run

MAX_MEMBERS = 16
_RESOURCES = ("threads", "memory", "temp_dir", "resume", "cluster")


def read_keywords(sources: Sequence[GenomeSource], keywords: dict[str, Any]) -> tuple[Options, Resources]:
    """What decides the result, and what decides only how the machine is used."""
    rest = dict(keywords)
    resources = Resources.choose(**{name: rest.pop(name, None) for name in _RESOURCES})
    if len(sources) > 2:
        rest["filter"] = rest.get("filter") or "geometric"
    options = Options.from_keywords(**rest)
    if len(sources) > 2:
        _check_tuples(sources, options)
    if options.save is not None:
        check_name("run", options.save, "--save")
    return options, resources


def _check_tuples(sources: Sequence[GenomeSource], options: Options) -> None:
    if options.filter not in ("geometric", "none") or options.align:
        raise UsageError(
            "Three genomes or more take --filter geometric or none, and no --align. For pairs, use --all."
        )
    if options.translate:
        raise UsageError("--translate compares two genomes. For each pair of more, use --all.")
    if options.filter == "none" and options.evalue is not None:
        raise UsageError(
            "Tuples have an E-value only with --filter geometric. Use that, or leave out --evalue."
        )
    if len(sources) > MAX_MEMBERS or len(set(sources)) < len(sources):
        raise UsageError(f"A tuple takes at most {MAX_MEMBERS} genomes, all different. For pairs, use --all.")


@contextmanager
def compare(
    index: Path, sources: Sequence[GenomeSource], options: Options, resources: Resources, summary: bool = True
) -> Iterator[Result]:
    """Search, and save if asked. A failure to save is raised last, so that the result is still written.

    The `summary` logs what was found, and why the rest was not.
    """
    if options.save is not None:
        check_can_save(index, options.save, options.replace)
    with run_scratch(resources) as scratch:
        job = plan_job(index, sources, options, resources, scratch)
        with open_cluster(resources, scratch) as cluster, search(job, resources, scratch, cluster) as result:
            failure = None
            if options.save is not None:
                try:
                    save(index, options.save, result, resources)
                except InputError as error:
                    failure = error
            yield result
            if summary and len(sources) == 2:
                tell_shortfall(result.worker, result.found, result.coverage)
            if failure:
                raise InputError(f"The run was not saved. {failure}") from failure


def save(index: Path, name: str, result: Result, resources: Resources) -> None:
    # On a cluster, this process has not needed the genomes so far.
    result.worker.genomes.genome(0)
    with INDEX_TURN, changing(index, resources, patient=True) as connection:
        save_run(connection, index, name, saved_tables(result, [name]), result.worker.job.options.replace)
