"""The second step: light patterns, hashed from the stored bases, between and beyond the guides."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.model.scoring import DECAY
from seeddb.query.anchors.first_step import hsp_table, room_ahead, significant_nats
from seeddb.query.anchors.presets import EFFORTS, LONGEST_WALK, SHORTEST_REACH
from seeddb.query.evidence.weighing import weigh
from seeddb.query.execution.run import Run
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import PARTS, Slice, arrays, with_counter

# Where HSPs support each other, chance gives about this many rows at once.
GROUP_ROWS = 3
# Bonferroni's correction for that, and for the three kinds of support: flanks, tiles and walks.
SHARED_NATS = math.log(3 * GROUP_ROWS)
# Each HSP of a walk costs this, so that walks of one, two, three HSPs get 1/2, 1/4, 1/8 of the E-value.
_STEP_NATS = math.log(2)
# A gap up to this wide counts as the inside of an alignment. X-drop may run this far past an indel.
_WIDEST_GAP, _OVERLAP = 1024, 40
# With --align, narrower gaps are left to the aligner.
_ALIGNED_GAP = 150
# How far a weak HSP looks for others: the length of an exon or two.
_WEAK_REACH = 300


def second_step(run: Run, guides: Rows, square: bool = False) -> Rows:
    """All that is found from the guides, in their columns.

    With `square`, a flank is hardly longer in one genome than the other has room for.
    """
    # A guide looks into four cells of a grid.
    ranges = axis_ranges(run.job.axes[0].size, run.slice_count(4 * guides.count))
    planned = run.stage("planning the second step", _plan_slice, ranges, guides)
    return run.stage("second step", _walk_slice, even_slices(run, planned, 2), planned, guides, square)


def flank_nats(worker: Worker, t: Positions, q: Positions, length: Positions, needed: NDArray) -> NDArray:
    """The nats that the HSPs in both flanks of these add, up to about what is `needed`."""
    from seeddb.query.anchors.walking import Rules

    pairs, gained = worker.genomes.pairs, np.zeros(len(t))
    for i, j in ((t + length, q + length), (-t, -q)):
        boxes = np.column_stack([i, j, *room_ahead(pairs, i, j), np.full(len(t), _WEAK_REACH)])
        weak = gained < needed
        rules, lacking = Rules(1, _STEP_NATS, True), (needed - gained)[weak]
        gained[weak] += _walk(worker, rules, boxes[weak], lacking, genome_wide=True)[1]
    return gained


def axis_ranges(size: int, count: int) -> list[Slice]:
    return list(pairwise(size * number // count for number in range(count + 1)))


def _nearby(worker: Worker, guides: Rows, low: int, high: int, margin: int) -> pa.Table:
    return worker.database.table("anchors/nearby_guides", guides=guides, low=low - margin, high=high + margin)


def _plan_slice(worker: Worker, bounds: Slice, all_guides: Rows) -> Iterator[pa.Table]:
    """The counter has the number of flanks of each genome."""
    (low, high), effort, pairs = bounds, EFFORTS[worker.job.options.preset], worker.genomes.pairs
    guides = _nearby(worker, all_guides, low, high, effort.longest_reach + _WIDEST_GAP)
    t, q = arrays(guides, "t", "q")
    guides = guides.append_column("pair", [pairs.of(t, q)]).append_column(
        "sequence", [pairs.target.locate(t)]
    )
    inputs = {"low": low, "high": high, "gap": _WIDEST_GAP, "overlap": _OVERLAP, "passed": effort.passed_nats}
    inputs |= {"shortest": SHORTEST_REACH, "longest": effort.longest_reach}
    planned = worker.database.table("anchors/plan_rectangles", guides=guides, **inputs)
    t, height, reach = arrays(planned, "t", "height", "reach")
    part = (abs(t) * PARTS // worker.job.axes[0].size).astype(np.uint8)
    planned = planned.append_column("t_end", [t])
    planned = planned.append_column("weight", [reach // 64 + 1]).append_column("part", [part])
    yield with_counter(planned, worker.job.totals(t[height == 0]))


def _walk_slice(
    worker: Worker, bounds: Slice, planned: Rows, all_guides: Rows, square: bool
) -> Iterator[pa.Table]:
    """Flanks are walked first. Then gaps are, and the gaps before the HSPs found, until none gives more.

    An HSP is as sure as its guide, and as the weakest step of the walk to it, counted among all flanks.
    """
    from seeddb.query.anchors.walking import Rules

    job, effort = worker.job, EFFORTS[worker.job.options.preset]
    table = worker.database.read(planned.parts(bounds))
    boxes, nats = (
        np.column_stack(arrays(table, "t", "q", "height", "width", "reach")),
        table["nats"].to_numpy(),
    )
    places, flank = abs(boxes[:, 0]), boxes[:, 2] == 0
    guides = _nearby(
        worker,
        all_guides,
        int(places.min(initial=job.axes[0].size)),
        int(places.max(initial=0)),
        LONGEST_WALK,
    )
    t, q, length = arrays(guides, "t", "q", "length")
    boxes[flank, 2], boxes[flank, 3] = room_ahead(worker.genomes.pairs, *boxes[flank, :2].T)
    if square:
        boxes[flank, 2:4] = np.minimum(boxes[flank, 2:4], boxes[flank, 3:1:-1] + SHORTEST_REACH)
    # A margin within a flank is worth these further nats in the whole comparison.
    gains = np.log(job.area / np.maximum(planned.counter, 1)) - SHARED_NATS
    needed = np.maximum(significant_nats(job) - gains, _STEP_NATS)
    needed = np.full(len(gains), effort.aligning_nats) if job.options.align else needed
    gaps, gap_nats, boxes, nats = boxes[~flank], nats[~flank], boxes[flank], nats[flank]
    rules, known, wide = Rules(1, _STEP_NATS, False), np.stack([t - q, t, t + length]), np.ones(len(boxes))
    while len(boxes) or rules.anchors == 1:
        lacking = needed[job.owners(boxes[:, 0])] * wide
        row, t, q, length, height, width, least = _walk(worker, rules, boxes, lacking, known)[0].T
        nats = np.minimum(nats[row], least * DECAY + gains[job.owners(t)])
        start, query_start = np.where(t > 0, (t, q), (-t - length, -q - length))
        surest = (
            nats if job.options.align else np.maximum(nats, weigh(worker, start, query_start, length).nats)
        )
        yield hsp_table(worker, start, query_start, length, surest)
        # The gap before an HSP is searched from that HSP, where the lightest patterns have not yet been.
        boxes = np.vstack(
            [np.column_stack([-t, -q, height, width, np.full(len(t), effort.longest_reach)]), gaps]
        )
        narrower = boxes[:, 2:4].min(axis=1)
        kept = narrower >= (_ALIGNED_GAP if job.options.align else 8)
        boxes, nats, wide = boxes[kept], np.append(nats, gap_nats)[kept], narrower[kept] > _WIDEST_GAP
        rules, gaps, gap_nats, known = Rules(2, effort.gap_nats, False), gaps[:0], gap_nats[:0], _NONE_KNOWN


_NONE_KNOWN = np.empty((3, 0), np.int64)


def _walk(
    worker: Worker,
    rules: tuple,
    boxes: NDArray,
    needed: NDArray,
    known: NDArray = _NONE_KNOWN,
    genome_wide: bool = False,
) -> tuple[NDArray, NDArray]:
    """All rows that `walking.walk` finds, and its sums. `genome_wide` is that of `repeat_weight`."""
    from seeddb.query.anchors.rectangles import new_seeding
    from seeddb.query.anchors.walking import walk

    seeding = new_seeding(worker, EFFORTS[worker.job.options.preset].seeds_per_base, genome_wide=genome_wide)
    buffer, sums, first = np.empty((LONGEST_WALK + (1 << 14), 7), np.int64), np.empty(len(boxes)), 0
    found = [buffer[:0]]
    while first < len(boxes):
        done, count = walk(seeding, rules, boxes[first:], needed[first:], known, buffer, sums[first:])
        buffer[:count, 0] += first
        found.append(buffer[:count].copy())
        first += done
    return np.vstack(found), sums
