"""The stages of a search, in their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from seeddb.query.alignments.stage import align
from seeddb.query.anchors.paper import paper_method
from seeddb.query.anchors.two_step import two_step
from seeddb.query.chains.chains import chain_slice
from seeddb.query.chains.gaps import fill_chains
from seeddb.query.chains.nets import net
from seeddb.query.evidence.weighing import chance_rate
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run, start
from seeddb.query.execution.slicing import even_slices
from seeddb.query.filters.geometric import SeedRate
from seeddb.query.filters.stages import all_seeds, filter_geometrically, filter_locally
from seeddb.query.filters.tuples import find_tuples
from seeddb.query.markers.remainder import Remainder
from seeddb.query.markers.stage import marker_anchors, marker_paths
from seeddb.query.plan import identity
from seeddb.query.report.result import Result
from seeddb.query.report.rows import number_slice, row_slice
from seeddb.query.translated.best_frames import alignments_in_bases, anchors_in_bases
from seeddb.query.translated.view import frame_run
from seeddb.runtime.cluster import Cluster
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import stages_folder


@contextmanager
def search(job: Job, resources: Resources, scratch: Path, cluster: Cluster | None) -> Iterator[Result]:
    """The result can be read while the block lasts."""
    with (
        stages_folder(scratch, resources, identity(job)) as folder,
        start(job, resources, folder, scratch, cluster) as run,
    ):
        yield Result(run.worker, find(run))


def find(run: Run) -> Found:
    """Return the rows of the result: anchors, seeds, tuples or alignments."""
    job, options = run.job, run.job.options
    if options.starts_from_markers and not job.same:
        rest = Remainder.of(run, marker_paths(run))
        found = rest.anchors(run)
        anchors, candidates = (
            marker_anchors(run, rest.paths) + found.hits,
            rest.paths.counter + found.candidates,
        )
        found = replace(found, hits=anchors, candidates=int(candidates))
        return gapped_alignments(run, found, rest)
    found = _anchors(frame_run(run) if options.translate else run)
    if options.align:
        return gapped_alignments(run, found, None)
    return replace(found, hits=anchors_in_bases(run, found.hits)) if options.translate else found


def _anchors(run: Run) -> Found:
    job, options = run.job, run.job.options
    if len(job.members) > 2:
        return find_tuples(run)
    if options.own_method:
        return two_step(run)
    seeds = all_seeds(run)
    if options.preset == "paper":
        found = paper_method(run, seeds)
    elif options.filter == "geometric":
        found = filter_geometrically(run, seeds, SeedRate(chance_rate(job, job.patterns), job.area))
    else:
        found = filter_locally(run, seeds)
    return replace(found, sampled_share=int(seeds.counter) / max(seeds.count, 1))


def gapped_alignments(run: Run, found: Found, rest: Remainder | None) -> Found:
    """Turn anchors into alignments. Each stage groups its rows as the next one needs them."""
    close = clonal = np.zeros(len(run.job.batch), bool)
    if rest:
        close, clonal = rest.close_genomes(run.job), rest.clonal_genomes(run.job)
    options = run.job.options
    part_by = "pair" if options.chain else "query"
    if options.translate:
        rows = align(frame_run(run), found.hits, "pair", clonal)
        rows = alignments_in_bases(run, rows, part_by)
    else:
        rows = align(run, found.hits, part_by, clonal)
    if options.chain:
        # The search between a chain's links is one of bases.
        part_by, filled = "target" if options.nets_target else "query", not options.translate
        rows = run.stage("chaining", chain_slice, even_slices(run, rows), rows, "pair" if filled else part_by)
        rows = fill_chains(run, rows, part_by, rest.trimmed_gaps if rest else None) if filled else rows
    netted = net(run, rows)
    rows = run.stage("describing", row_slice, even_slices(run, netted), netted, close)
    rows = run.stage("numbering chains", number_slice, [()], rows) if options.chain else rows
    return replace(found, hits=rows, netted=netted)
