"""The bases of one genome that the markers' paths leave unexplained, and the full search on them.

That search sees each unexplained stretch as a sequence of a small genome. Its patterns and E-values stay
those of the whole genomes. The other genome stays whole, so that every copy of a repeat is seen.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import forward_spans, integers, with_columns
from seeddb.model.genome import MARGIN, SEEDABLE, Codes, Genome, Layout, Positions
from seeddb.query.anchors.two_step import two_step
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Member
from seeddb.query.execution.run import Run
from seeddb.query.execution.views import ViewedRun
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.paths import SHORTEST_MATCH
from seeddb.query.markers.prepared import MOST_LEFT, PreparedTarget
from seeddb.query.markers.stage import explaining_paths
from seeddb.runtime.arrays import frozen
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, arrays, with_counter
from seeddb.store.loading import new_codes

# So many explained bases stay on each side. Their anchors lead the second step into a diverged stretch.
_FLANK = 48


@dataclass(frozen=True)
class Remainder:
    """Of the member `number`. `stretches` has start, stop and `seedable`, in order, and counts bases."""

    paths: Rows
    number: int
    stretches: Rows

    @classmethod
    def of(cls, run: Run, paths: Rows) -> "Remainder":
        """Of the genome whose bases each keep one alignment. If both do, that of the query suffices."""
        number = int(run.job.options.nets_query)
        return cls(paths, number, run.stage("listing the rest", _list_slice, [()], paths, number))

    def anchors(self, run: Run, prepared: PreparedTarget | None = None) -> Found:
        starts, stops = self._seedable(run.worker)
        if not len(starts):
            return Found(Rows((), 0), 0)
        size = 2 * MARGIN + int((stops - starts + 1).sum())
        view = ViewedRun.of(run, partial(_view, self, size, len(starts)), " in the rest")
        small = size <= MOST_LEFT * run.job.query.size
        if prepared and small and (hsps := prepared.hsps(view.worker)) is not None:
            found = Found(Rows((hsps,), len(hsps)), 0)
        else:
            # Few guides lie on the whole genome, so each flank would reach far along it.
            found = two_step(view, partial(_unexplained_codes, self), square=True)
        outputs = [(number,) for number in range(len(found.hits.outputs))]
        hits = run.stage("placing the rest", _place_slice, outputs, self, found.hits)
        share = min(size / run.job.members[self.number].genome.size, 1)
        return Found(hits, found.candidates, sampled_share=found.sampled_share * share)

    def _seedable(self, worker: Worker) -> list[Positions]:
        table = worker.database.read(self.stretches)
        return integers(table.filter(table["seedable"]), "start", "stop")

    def trimmed_gaps(self, worker: Worker, gaps: pa.Table) -> pa.Table:
        """Rectangles of the search within chains, each cut to the stretch that holds its linked corner.

        A gap that is linked at both corners, and that a path explains in part, becomes two rectangles.
        """
        starts, stops = (
            np.append(0, own) for own in integers(worker.database.read(self.stretches), "start", "stop")
        )
        t, q, t_end, q_end = integers(gaps, "t", "q", "t_end", "q_end")
        start, end = (q, q_end) if self.number else (t, t_end)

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


def _unexplained(worker: Worker, paths: Rows, number: int, layout: Layout) -> tuple[Positions, Positions]:
    """The stretches in order, each within one sequence."""
    starts, stops = forward_spans(explaining_paths(worker, paths), bool(number))
    # What lies between the sequences counts as explained.
    between = np.append(MARGIN - 1, layout.starts + layout.lengths)
    lows, highs = np.sort(np.append(stops, between + 1))[:-1], np.sort(np.append(starts, between))[1:]
    wanted = highs - lows >= SHORTEST_MATCH
    return lows[wanted], highs[wanted]


def _list_slice(worker: Worker, bounds: Slice, paths: Rows, number: int) -> Iterator[pa.Table]:
    """With their flanks, by which some merge."""
    from seeddb.query.markers.kernels import has_seedable

    layout, codes = worker.genomes.layout(number), worker.genomes.genome(number).codes
    starts, stops = _unexplained(worker, paths, number, layout)
    seedable, ids = has_seedable(frozen(codes), starts, stops, SHORTEST_MATCH), layout.locate(starts)
    starts = np.maximum(starts - _FLANK, layout.starts[ids])
    stops = np.minimum(stops + _FLANK, layout.starts[ids] + layout.lengths[ids])
    firsts = np.flatnonzero(starts > np.append(0, stops[:-1]))
    starts, stops = starts[firsts], np.maximum.reduceat(stops, firsts)
    table = pa.table({"start": starts, "stop": stops, "seedable": np.maximum.reduceat(seedable, firsts)})
    yield with_counter(table, int((stops - starts).sum()))


def _view(remainder: Remainder, size: int, sequences: int, worker: Worker) -> Worker:
    view, members = copy(worker), list(worker.job.members)
    whole = members[remainder.number]
    members[remainder.number] = Member(Path(), replace(whole.genome, size=size, sequences=sequences))
    view.job = replace(worker.job, members=tuple(members))
    view.genomes = worker.genomes.with_genome(
        view.job, remainder.number, partial(_small_genome, remainder, worker)
    )
    return view


def _small_layout(starts: Positions, stops: Positions) -> Layout:
    return Layout.of(pa.nulls(len(starts), pa.string()), stops - starts)


def _small_genome(remainder: Remainder, worker: Worker) -> Genome:
    from seeddb.query.markers.kernels import copy_stretches

    whole, (starts, stops) = worker.genomes.genome(remainder.number), remainder._seedable(worker)
    layout = _small_layout(starts, stops)
    codes = new_codes(layout.size, worker.resources, worker.scratch, worker.resources.bases)
    copy_stretches(frozen(whole.codes), starts, stops, codes, layout.starts)
    return Genome(whole.name, layout, codes)


def _unexplained_codes(remainder: Remainder, worker: Worker, number: int) -> Codes:
    """In the other genome too, the lighter patterns of the first step need no explained bases."""
    genome = worker.genomes.genome(number)
    if number == remainder.number:
        return genome.codes
    edges = np.column_stack(_unexplained(worker, remainder.paths, number, genome.layout)).ravel()
    bits = np.resize(np.array([255 - SEEDABLE, 255], np.uint8), len(edges) + 1)
    return np.repeat(bits, np.diff(edges, prepend=0, append=len(genome.codes))) & genome.codes


def _place_slice(worker: Worker, bounds: Slice, remainder: Remainder, anchors: Rows) -> Iterator[pa.Table]:
    """From the small genome's axis to the whole one's."""
    starts, stops = remainder._seedable(worker)
    layout = _small_layout(starts, stops)
    for table in worker.database.batches(anchors.of_slice(*bounds)):
        t, q, length = integers(table, "t", "q", "length")
        moved = q if remainder.number else t
        moved += np.sign(moved) * (starts - layout.starts)[layout.locate(moved)]
        yield pa.table({"t": t, "q": q, "length": length})
