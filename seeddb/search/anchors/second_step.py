"""The second step: light patterns, hashed from the stored bases, between and beyond known anchors."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.search.anchors.first_step import match_parts, significant_nats
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.anchors.walker import new_search, room
from seeddb.search.run import Run
from seeddb.search.worker import Worker

# So many matches on one stretch mark a repeat: more than a gene family gives, and few enough that the
# default cap of 10 pairs a key still shows them.
_CROWD = 12
# How far a weak match looks for neighbours: the length of an exon or two.
_PROBE_REACH = 300
# Bases that all open flanks together may search, whatever their support. That takes about a
# tenth of a second, so a small comparison can afford to look far from every match.
_FREE_REACH = 10_000_000
# How often chance may carry a walk past the end of the homology.
_FLANK_EVALUE = 3e-4
# Guides this near are taken to be neighbours in a chain. X-drop may run this far past an indel.
_LINK, _OVERLAP = 1024, 40
_WINDOWS_AT_ONCE = 2000
# A guide looks into four boxes of plan_windows.sql.
_ROWS_PER_GUIDE = 4
_FEW_GUIDES = 100_000


def second_step(run: Run, matches: Rows) -> Rows:
    """The guides and all that is found from them, in the columns of `matches`.

    An anchor found from a guide is as sure as its chain: it has the guide's nats, or in an open flank
    those of the test that it passed, if they are fewer.
    """
    job = run.job
    # Each genome sees all matches, and gets half of the slices.
    count = -(-run.slice_count(2 * matches.count) // 2)
    slices = [
        (on_query, *own)
        for on_query, genome in enumerate((job.target, job.query))
        for own in _ranges(genome.size, count)
    ]
    guides = run.stage("choosing guides", _guide_slice, slices, matches)
    # Walks differ much in length, so slices are small. But each reads all guides, so they must not be many.
    most = _FEW_GUIDES if guides.count < 4 * _FEW_GUIDES else 10 * _FEW_GUIDES
    count = run.slice_count(_ROWS_PER_GUIDE * guides.count, most=most)
    least_reach = _FREE_REACH // (matches.count + 1)
    return guides + run.stage(
        "second step", _walk_slice, _ranges(job.target.size, count), guides, least_reach
    )


def _ranges(size: int, count: int) -> list[Slice]:
    return list(pairwise(size * number // count for number in range(count + 1)))


def _table(worker: Worker, t: NDArray, q: NDArray, length: NDArray, nats: NDArray) -> pa.Table:
    return pa.table(
        {
            "t": t,
            "q": q,
            "length": length,
            "nats": nats,
            "part": match_parts(worker.genomes.pairs.of(t, q), t, q),
        }
    )


def _guide_slice(worker: Worker, bounds: Slice, matches: Rows) -> Iterator[pa.Table]:
    """A match too weak to stand alone is a guide if its nearest neighbours make up what it lacks."""
    from seeddb.search.anchors.walking import probe_flanks

    (on_query, low, high), needed = bounds, significant_nats(worker.job)
    rank = EFFORTS[worker.job.options.preset].guides
    for table in worker.database.tables(
        "anchors/choose_guides",
        matches=matches,
        on_query=bool(on_query),
        low=low,
        high=high,
        rank=rank,
        crowd=_CROWD,
        all=worker.job.options.cap == 0,
    ):
        t, q, length, nats = arrays(table, "t", "q", "length", "nats")
        weak, nats = nats < needed, nats.copy()
        corners = []
        for i, j, step in ((t + length)[weak], (q + length)[weak], 1), (t[weak], q[weak], -1):
            corners += [i, j, *room(worker, worker.genomes.pairs.of(t[weak], q[weak]), i, j, step)]
        flanks = np.stack(corners, axis=1).reshape(-1, 2, 4)
        nats[weak] += probe_flanks(new_search(worker, True), flanks, needed - nats[weak], _PROBE_REACH)
        yield _table(worker, t, q, length, nats).filter(nats >= needed)


def _walk_slice(worker: Worker, bounds: Slice, all_guides: Rows, least_reach: int) -> Iterator[pa.Table]:
    from seeddb.search.anchors.walking import LONGEST_WALK, walk_windows

    (low, high), database = bounds, worker.database
    effort, margin = EFFORTS[worker.job.options.preset], LONGEST_WALK + _LINK
    guides = database.table("anchors/nearby_guides", guides=all_guides, low=low - margin, high=high + margin)
    t, q, length = arrays(guides, "t", "q", "length")
    known, guides = (
        np.stack([t - q, t, t + length]),
        guides.append_column("pair", [worker.genomes.pairs.of(t, q)]),
    )
    planned = database.table(
        "anchors/plan_windows", guides=guides, low=low, high=high, link=_LINK, overlap=_OVERLAP
    )
    pair, t, q, step, nats, support = arrays(planned, "pair", "t", "q", "step", "nats", "support")
    height, width = arrays(planned, "height", "width")
    closed = height > 0
    height, width = np.where(closed, (height, width), room(worker, pair, t, q, step))
    windows, search = (
        np.stack([t, q, step, height, width, closed, support], axis=1),
        new_search(worker, False),
    )
    flank_evalue = min(_FLANK_EVALUE, worker.job.options.evalue_cut)
    nats = np.where(closed, nats, np.minimum(nats, math.log(worker.job.area) - math.log(flank_evalue)))
    limits = (
        -math.log(flank_evalue),
        float(effort.gap_nats),
        float(effort.reach_per_nat),
        least_reach,
        effort.longest_reach,
    )
    for first in range(0, len(windows) + 1, _WINDOWS_AT_ONCE):
        t, q, length, row = walk_windows(search, windows[first : first + _WINDOWS_AT_ONCE], known, *limits)
        yield _table(worker, t, q, length, nats[first + row])
