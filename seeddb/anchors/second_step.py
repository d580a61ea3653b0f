"""The second step: light patterns, hashed from the stored bases, between and beyond the first step's anchors."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa

from seeddb.anchors.first_step import anchor_table
from seeddb.anchors.presets import EFFORTS
from seeddb.anchors.walker import new_search, room
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice, arrays
from seeddb.job import Context
from seeddb.run import Run

_STRETCH_BITS = 7  # as in choose_guides.sql
# Guides this near are taken to be neighbours in a chain. X-drop may run this far past an indel.
_LINK, _OVERLAP = 1024, 40
_WINDOWS_AT_ONCE = 2000


def second_step(run: Run, anchors: Rows) -> Rows:
    job = run.job
    pieces = -(-run.pieces(2 * anchors.count) // 2)
    slices = [
        (on_query, *own)
        for on_query, genome in enumerate((job.target, job.query))
        for own in _ranges((genome.size >> _STRETCH_BITS) + 1, pieces)
    ]
    guides = run.stage("choosing guides", _guide_slice, slices, anchors)
    return run.stage(
        "second step", _walk_slice, _ranges(job.target.size, run.pieces(4 * guides.count)), guides
    )


def _ranges(size: int, pieces: int) -> list[Slice]:
    return list(pairwise(size * number // pieces for number in range(pieces + 1)))


def _guide_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    on_query, low, high = piece
    rank = EFFORTS[context.job.options.preset].guides
    return context.database.tables(
        "choose_guides", anchors=anchors, on_query=bool(on_query), low=low, high=high, rank=rank
    )


def _walk_slice(context: Context, piece: Slice, all_guides: Rows) -> Iterator[pa.Table]:
    from seeddb.kernels.walking import LONGEST_WALK, walk_windows

    (low, high), options, database = piece, context.job.options, context.database
    effort, margin = EFFORTS[options.preset], LONGEST_WALK + _LINK
    guides = database.table("nearby_guides", guides=all_guides, low=low - margin, high=high + margin)
    t, q, length = arrays(guides, "t", "q", "length")
    known = np.stack([t - q, t, t + length])
    planned = database.table("plan_windows", guides=guides, low=low, high=high, link=_LINK, overlap=_OVERLAP)
    pair, t, q, step, height, width, support = arrays(
        planned, "pair", "t", "q", "step", "height", "width", "support"
    )
    between = height > 0
    height, width = np.where(between, (height, width), room(context, pair, t, q, step))
    windows = np.stack([t, q, step, height, width, between, support], axis=1)
    search, evalues = new_search(context), planned["evalue"].to_numpy()
    limits = effort.gap_nats, float(effort.reach_per_nat), effort.longest_reach
    for first in range(0, len(windows) + 1, _WINDOWS_AT_ONCE):
        t, q, length, row = walk_windows(search, windows[first : first + _WINDOWS_AT_ONCE], known, *limits)
        yield anchor_table(context.pairs.of(t, q), t, q, length, evalues[first + row])
