"""The second step: light patterns, hashed from the stored bases, between and beyond the guides."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import PARTS, Slice, arrays, with_counter
from seeddb.search.anchors.extent import Extent
from seeddb.search.anchors.first_step import match_table, significant_nats
from seeddb.search.anchors.presets import Effort, second_step_effort
from seeddb.search.anchors.walker import axis_ranges, new_search, room
from seeddb.search.execution.run import Run
from seeddb.search.execution.slicing import even_slices
from seeddb.search.execution.worker import Worker

# Guides this near are taken to be neighbours in a chain. X-drop may run this far past an indel.
_LINK, _OVERLAP = 1024, 40
_WINDOWS_AT_ONCE = 2000
# A guide looks into four boxes of plan_windows.sql.
_ROWS_PER_GUIDE = 4
# An open flank takes about as long as so many gaps.
_FLANK_WORK = 100
# With --align, gaps below this size are left to the aligner.
_ALIGNED_GAP = 150


def second_step(run: Run, guides: Rows) -> Rows:
    """All that is found from the guides, in their columns."""
    count = run.slice_count(_ROWS_PER_GUIDE * guides.count)
    windows = run.stage("planning windows", _plan_slice, axis_ranges(run.job.target.size, count), guides)
    effort = second_step_effort(run.job, Extent.of(run, guides))
    return run.stage("second step", _walk_slice, even_slices(run, windows, 2), windows, guides, *effort)


def _nearby(worker: Worker, guides: Rows, low: int, high: int, margin: int) -> pa.Table:
    return worker.database.table("anchors/nearby_guides", guides=guides, low=low - margin, high=high + margin)


def _plan_slice(worker: Worker, bounds: Slice, all_guides: Rows) -> Iterator[pa.Table]:
    """The counter has the open flanks."""
    (low, high), size = bounds, worker.job.options.tiling.tile_size
    guides = _nearby(worker, all_guides, low, high, max(3 * size, _LINK))
    guides = guides.append_column("pair", [worker.genomes.pairs.of(*arrays(guides, "t", "q"))])
    inputs = {"low": low, "high": high, "link": _LINK, "overlap": _OVERLAP, "tile_size": size}
    planned = worker.database.table("anchors/plan_windows", guides=guides, **inputs)
    t, height = arrays(planned, "t", "height")
    columns = {
        "t_end": t,
        "weight": np.where(height > 0, 1, _FLANK_WORK),
        "part": (t * PARTS // worker.job.target.size).astype(np.uint8),
    }
    yield with_counter(
        pa.table(dict(zip(planned.schema.names, planned.columns)) | columns),
        int(np.count_nonzero(height == 0)),
    )


def _walk_slice(
    worker: Worker, bounds: Slice, all_windows: Rows, all_guides: Rows, effort: Effort, least_reach: int
) -> Iterator[pa.Table]:
    """An anchor is as sure as its guide, and as the weakest step to it, counted among all open flanks."""
    from seeddb.search.anchors.walking import LONGEST_WALK, Limits, walk_windows

    job, planned = worker.job, worker.database.table("results/all_rows", rows=all_windows.parts(bounds))
    pair, t, q, step, nats, support = arrays(planned, "pair", "t", "q", "step", "nats", "support")
    guides = _nearby(
        worker, all_guides, int(t.min(initial=job.target.size)), int(t.max(initial=0)), LONGEST_WALK + _LINK
    )
    start, query_start, length = arrays(guides, "t", "q", "length")
    known, (height, width) = (
        np.stack([start - query_start, start, start + length]),
        arrays(planned, "height", "width"),
    )
    closed = height > 0
    height, width = np.where(closed, (height, width), room(worker, pair, t, q, step))
    windows = np.stack([t, q, step, height, width, closed, support], axis=1)
    # A margin within a window is worth so many more nats in the whole comparison.
    gain = math.log(job.area / max(all_windows.counter, 1))
    limits = Limits(
        flank_nats=effort.proposing_nats if job.options.align else significant_nats(job) - gain,
        gap_nats=float(effort.gap_nats),
        reach_per_nat=float(effort.reach_per_nat),
        least_reach=least_reach,
        longest_reach=effort.longest_reach,
        least_gap=_ALIGNED_GAP if job.options.align else 0,
    )
    search = new_search(worker, effort, False)
    for first in range(0, len(windows) + 1, _WINDOWS_AT_ONCE):
        (t, q, length, row), margins = walk_windows(
            search, windows[first : first + _WINDOWS_AT_ONCE], known, limits
        )
        yield match_table(worker, t, q, length, np.minimum(nats[first + row], margins[row] + gain))
