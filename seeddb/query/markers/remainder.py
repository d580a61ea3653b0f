"""The bases of one side that the markers' paths leave unexplained, and the full search on them.

That search sees each unexplained stretch as a sequence of a small genome. Its patterns and E-values stay
those of the whole genomes. The other side stays whole, so that every copy of a repeat is seen.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import forward_spans, integers, with_columns
from seeddb.model.genome import MARGIN, Genome, Layout, Positions
from seeddb.query.anchors.more_patterns import AfterMarkers
from seeddb.query.anchors.two_step import two_step
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.run import Run
from seeddb.query.execution.views import ViewedRun
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.stage import SHORTEST_MATCH, explaining_paths
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays, with_counter
from seeddb.store.loading import new_codes

# The explained bases that stay on each side. Their anchors lead the second step into a diverged stretch.
_FLANK = 48
# Where markers leave a larger share of a genome, all of it is searched: they would only cut it into pieces.
_MOST_LEFT = 0.9
# Two genomes are close if markers leave at most this share. At 5% divergence they leave a fifth.
_LEFT_IF_CLOSE = 0.5
# Two genomes are of one clone or lineage if markers leave at most this share. What is left is then mostly the
# genome's own, and less effort loses nothing: no lighter patterns, no second step, and the narrow X-drop.
_LEFT_IF_CLONAL = 0.1


@dataclass(frozen=True)
class Remainder:
    """`stretches` has start, stop and `seedable`, in order.

    Its counter has each genome's unexplained bases.
    """

    paths: Rows
    side: int
    stretches: Rows

    @classmethod
    def of(cls, run: Run, paths: Rows) -> "Remainder":
        """List the rest of the side whose bases each keep one alignment. If both do, the query's suffices."""
        side = int(run.job.options.nets_query)
        return cls(paths, side, run.stage("listing the rest", _list_slice, [()], paths, side))

    def close_genomes(self, job: Job) -> NDArray[np.bool_]:
        return self.stretches.counter <= _LEFT_IF_CLOSE * job.known_bases(self.side)

    def clonal_genomes(self, job: Job) -> NDArray[np.bool_]:
        return self.stretches.counter <= _LEFT_IF_CLONAL * job.known_bases(self.side)

    def anchors(self, run: Run) -> Found:
        found_before = AfterMarkers(partial(_explained, self.paths), self.clonal_genomes(run.job))
        if np.all(self.stretches.counter > _MOST_LEFT * run.job.known_bases(self.side)):
            return two_step(run, found_before)
        return self.searched(run, lambda small_run: two_step(small_run, found_before))

    def searched(self, run: Run, search: Callable[[Run], Found]) -> Found:
        """Run a search on the seedable stretches, and move its hits to the whole axis."""
        starts, stops = self._seedable(run.worker)
        if not len(starts):
            return Found(Rows((), 0), 0)
        owners = run.job.owners(starts, self.side)
        sizes = 2 * MARGIN + np.bincount(owners, stops - starts + 1, len(run.job.batch)).astype(np.int64)
        small_job = _with_sizes(run.job, self.side, sizes.tolist())
        found = search(ViewedRun.of(run, partial(_view, self, small_job), " in the rest"))
        outputs = [(number,) for number in range(len(found.hits.outputs))]
        hits = run.stage("placing the rest", _place_slice, outputs, self, small_job, found.hits)
        share = min(sizes.sum() / run.job.axes[self.side].size, 1)
        return Found(hits, found.candidates, sampled_share=found.sampled_share * share)

    def _seedable(self, worker: Worker) -> list[Positions]:
        table = worker.database.read(self.stretches)
        return integers(table.filter(table["seedable"]), "start", "stop")

    def _small_layout(self, worker: Worker, small_job: Job) -> tuple[Positions, Layout]:
        """Return where the stretches start on the whole axis, and their layout on the small one."""
        starts, stops = self._seedable(worker)
        owners, packed = (
            worker.job.owners(starts, self.side),
            np.cumsum(stops - starts + 1) - (stops - starts + 1),
        )
        places = (
            small_job.axes[self.side].origins[owners] + MARGIN + packed - packed[owners.searchsorted(owners)]
        )
        return starts, Layout(pa.nulls(len(starts), pa.string()), places, stops - starts)

    def trimmed_gaps(self, worker: Worker, gaps: pa.Table) -> pa.Table:
        """Rectangles of the search within chains, each cut to the stretch that holds its linked corner.

        A gap that is linked at both corners, and that a path explains in part, becomes two rectangles.
        """
        starts, stops = (
            np.append(0, edges) for edges in integers(worker.database.read(self.stretches), "start", "stop")
        )
        t, q, t_end, q_end = integers(gaps, "t", "q", "t_end", "q_end")
        start, end = (q, q_end) if self.side else (t, t_end)

        def room(corners: Positions) -> Positions:
            """The unexplained bases ahead of oriented positions."""
            rows = starts.searchsorted(np.where(corners < 0, -corners - 1, corners), "right") - 1
            inside = np.where(corners < 0, -corners <= stops[rows], corners < stops[rows])
            return inside * (np.where(corners < 0, -starts[rows], stops[rows]) - corners)

        ahead, behind, unlinked = room(start), room(-end), np.zeros(len(gaps), bool)
        first, last, aligned = arrays(gaps, "first", "last", "aligned")
        whole = aligned | (ahead >= end - start)
        after = with_columns(
            gaps, t_end=np.minimum(t_end, t + ahead), q_end=np.minimum(q_end, q + ahead), last=unlinked
        )
        before = with_columns(
            gaps, t=np.maximum(t, t_end - behind), q=np.maximum(q, q_end - behind), first=unlinked
        )
        return pa.concat_tables(
            [
                with_columns(gaps).filter(whole),
                after.filter(~whole & first & (ahead >= _FLANK + SHORTEST_MATCH)),
                before.filter(~whole & last & (behind >= _FLANK + SHORTEST_MATCH)),
            ]
        )


def _explained(paths: Rows, worker: Worker, side: int) -> Intervals:
    """Return what the paths explain of a side. The rest's own side holds none of that but its flanks."""
    if side == worker.job.options.nets_query:
        return Intervals.of()
    return Intervals.of(*forward_spans(explaining_paths(worker, paths), bool(side)))


def _list_slice(worker: Worker, bounds: Slice, paths: Rows, side: int) -> Iterator[pa.Table]:
    """Yield the stretches with their flanks, by which some merge."""
    from seeddb.runtime.intervals_kernel import count_bases

    job, genome = worker.job, worker.genomes.genome(side)
    sequences = Intervals.sequences(genome.layout)
    rest = sequences - Intervals.of(*forward_spans(explaining_paths(worker, paths), bool(side)))
    long = rest.stops - rest.starts >= SHORTEST_MATCH
    starts, stops = rest.starts[long], rest.stops[long]
    known, seedable = count_bases(frozen(genome.codes), starts, stops)
    left = np.bincount(job.owners(starts, side), known, len(job.batch)).astype(np.int64)
    ids = genome.layout.locate(starts)
    low, high = genome.layout.starts[ids], (genome.layout.starts + genome.layout.lengths)[ids]
    whole = (left > _MOST_LEFT * job.known_bases(side))[job.owners(sequences.starts, side)]
    rest = Intervals.of(
        np.append(np.maximum(starts - _FLANK, low), sequences.starts[whole]),
        np.append(np.minimum(stops + _FLANK, high), sequences.stops[whole]),
    )
    wanted = np.append(starts[seedable >= SHORTEST_MATCH], sequences.starts[whole])
    searched = np.isin(np.arange(len(rest.starts)), rest.starts.searchsorted(wanted, "right") - 1)
    yield with_counter(pa.table({"start": rest.starts, "stop": rest.stops, "seedable": searched}), left)


def _with_sizes(job: Job, side: int, sizes: list[int]) -> Job:
    """Return the job with these sizes for the genomes of a side."""
    first, *further = (replace(genome, size=size) for genome, size in zip(job.axes[side].genomes, sizes))
    members = (*job.members[:side], replace(job.members[side], genome=first), *job.members[side + 1 :])
    return replace(job, members=members, further=tuple(further))


def _view(remainder: Remainder, small_job: Job, worker: Worker) -> Worker:
    def genome(side: int) -> Genome:
        from seeddb.runtime.intervals_kernel import copy_stretches

        whole = worker.genomes.genome(side)
        if side != remainder.side:
            return whole
        starts, layout = remainder._small_layout(worker, small_job)
        codes = new_codes(small_job.axes[side].size, worker.resources, worker.scratch, worker.resources.bases)
        copy_stretches(frozen(whole.codes), starts, starts + layout.lengths, codes, layout.starts)
        return Genome(whole.name, layout, codes)

    view = copy(worker)
    view.job, view.genomes = small_job, worker.genomes.viewed(genome)
    return view


def _place_slice(
    worker: Worker, bounds: Slice, remainder: Remainder, small_job: Job, anchors: Rows
) -> Iterator[pa.Table]:
    """Move anchors from the small axis to the whole one."""
    starts, layout = remainder._small_layout(worker, small_job)
    for table in worker.database.batches(anchors.of_slice(*bounds)):
        t, q, length = integers(table, "t", "q", "length")
        moved = q if remainder.side else t
        moved += np.sign(moved) * (starts - layout.starts)[layout.locate(moved)]
        yield pa.table({"t": t, "q": q, "length": length})
