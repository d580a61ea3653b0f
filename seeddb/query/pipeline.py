"""The stages of a search, in their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from seeddb.query.alignments.stage import align
from seeddb.query.anchors.paper import paper_method
from seeddb.query.anchors.two_step import two_step
from seeddb.query.chains.chains import chain_slice
from seeddb.query.chains.gaps import Trim, fill_chains
from seeddb.query.chains.nets import net
from seeddb.query.evidence.weighing import chance_rate
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run, start
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.geometric import SeedRate
from seeddb.query.filters.stages import all_seeds, filter_geometrically, filter_locally
from seeddb.query.filters.tuples import find_tuples
from seeddb.query.markers.prepared import PreparedTarget
from seeddb.query.markers.remainder import Remainder
from seeddb.query.markers.stage import marker_anchors, marker_paths
from seeddb.query.plan import identity
from seeddb.query.report.result import Result
from seeddb.query.report.rows import number_slice, row_slice
from seeddb.query.translated.best_frames import alignments_in_bases, anchors_in_bases
from seeddb.query.translated.view import frame_run
from seeddb.runtime.cluster import Cluster
from seeddb.runtime.resources import Resources
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import stages_folder

# Where markers leave a larger share of a genome, a copy of that costs more than the search saves.
_MOST_LEFT = 0.9


@contextmanager
def search(
    job: Job, resources: Resources, scratch: Path, cluster: Cluster | None, shared: Worker | None = None
) -> Iterator[Result]:
    """The result can be read while the block lasts."""
    with (
        stages_folder(scratch, resources, identity(job)) as folder,
        start(job, resources, folder, scratch, cluster, shared) as run,
    ):
        found = find(run)
        yield Result(
            run.worker, replace(found, hits=described(run, found.hits)) if job.options.align else found
        )


def find(run: Run, prepared: PreparedTarget | None = None) -> Found:
    """Anchors, seeds or tuples, or else alignments as the nets leave them."""
    options = run.job.options
    if options.starts_from_markers and not run.job.same:
        rest = Remainder.of(run, prepared.marker_paths(run.worker) if prepared else marker_paths(run))
        if rest.stretches.counter <= _MOST_LEFT * run.job.members[rest.number].genome.length:
            return _coarse_to_fine(run, rest, prepared)
    found = _find(frame_run(run) if options.translate else run)
    if options.align:
        return _netted(run, found)
    return replace(found, hits=anchors_in_bases(run, found.hits)) if options.translate else found


def _coarse_to_fine(run: Run, rest: Remainder, prepared: PreparedTarget | None) -> Found:
    """From the anchors of the markers' paths, and those of the full search on what they leave."""
    found = rest.anchors(run, prepared)
    anchors, candidates = marker_anchors(run, rest.paths) + found.hits, rest.paths.counter + found.candidates
    return _netted(run, replace(found, hits=anchors, candidates=candidates), rest.trimmed_gaps)


def _find(run: Run) -> Found:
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
    return replace(found, sampled_share=seeds.counter / max(seeds.count, 1))


def aligned(run: Run, found: Found) -> Found:
    """From anchors to the rows of the result."""
    found = _netted(run, found)
    return replace(found, hits=described(run, found.hits))


def _netted(run: Run, found: Found, trim: Trim | None = None) -> Found:
    """Each stage groups its rows as the next one needs them."""
    options = run.job.options
    part_by = "pair" if options.chain else "query"
    if options.translate:
        rows, _ = align(frame_run(run), found.hits, "pair")
        rows = alignments_in_bases(run, rows, part_by)
    else:
        rows, _ = align(run, found.hits, part_by)
    if options.chain:
        # The search between a chain's links is one of bases.
        part_by, filled = "target" if options.nets_target else "query", not options.translate
        rows = run.stage("chaining", chain_slice, even_slices(run, rows), rows, "pair" if filled else part_by)
        rows = fill_chains(run, rows, part_by, trim) if filled else rows
    return replace(found, hits=net(run, rows))


def described(run: Run, alignments: Rows) -> Rows:
    """With their CIGARs, mapping qualities and the numbers of their chains."""
    rows = run.stage("describing", row_slice, even_slices(run, alignments), alignments)
    return run.stage("numbering chains", number_slice, [()], rows) if run.job.options.chain else rows
