"""Searching each gap of a chain as a small comparison of its own, masked bases included.

Light patterns give HSPs, and the aligner extends them. The best collinear set of significant alignments joins
the chain. The gaps that they leave are searched again, with lighter patterns and lower thresholds.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import boxes_of, integers, with_columns
from seeddb.model.genome import Positions
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.alignments.evalues import ALL_DISTANCES, FEWEST_PLACES
from seeddb.query.anchors.presets import EFFORTS
from seeddb.query.chains.chains import KEY, costs_of
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice, part_of

# No gap with a shorter side holds a significant alignment.
NARROWEST = 24
# How many chance HSPs are extended, for each base of a gap's sides. Chosen on `simulated` and the `far` sets.
_CHANCE_HSPS = {"fast": 0.0001, "default": 0.003, "sensitive": 0.004}


def search_slice(worker: Worker, bounds: Slice, gaps: Rows) -> Iterator[pa.Table]:
    """A gap between two alignments is also searched for inversions, which are in no chain yet."""
    table, options = worker.database.read(gaps.parts(bounds)), worker.job.options
    preset = options.preset if options.preset in _CHANCE_HSPS else "default"
    # Bonferroni's correction for both strands of each gap, and for the two parts that an alignment leaves.
    log_trials = Aligner.of(worker).log_constant + np.log(4 * np.maximum(gaps.counter, 1))
    if len(options.strands) > 1 and preset != "fast":
        closed = table.filter(table["first"].to_numpy() & table["last"].to_numpy())
        (q, q_end), nothing = integers(closed, "q", "q_end"), np.zeros(len(closed), np.int64)
        unlinked = dict.fromkeys(("first", "last"), nothing > 0) | dict.fromkeys(KEY, nothing)
        table = pa.concat_tables([with_columns(table), with_columns(closed, q=-q_end, q_end=-q, **unlinked)])
    while True:
        found, table = _search_once(worker, table, preset, log_trials)
        yield found
        if not len(table):
            return


def _search_once(
    worker: Worker, gaps: pa.Table, preset: str, log_trials: NDArray
) -> tuple[pa.Table, pa.Table]:
    """Return the alignments that join the chains, and the gaps that they leave. `log_trials` is by genome."""
    from seeddb.aligner.chaining import best_chains
    from seeddb.aligner.rectangle import Effort, align_rectangles
    from seeddb.query.anchors.rectangles import new_seeding
    from seeddb.query.chains.gap_kernels import biased_nats, gap_hsps

    aligner, rectangles = Aligner.of(worker), boxes_of(gaps)
    log_trials = log_trials[worker.job.owners(rectangles[:, 0])]
    seeding = new_seeding(worker, EFFORTS[preset].seeds_per_base, masked=True)
    hsps, scores, owners = gap_hsps(seeding, rectangles, _CHANCE_HSPS[preset])
    tried = _best_hsps(rectangles, hsps, scores, owners, _CHANCE_HSPS[preset])
    hsps, owners = hsps[tried], owners[tried]
    places = _log_places(gaps.take(owners), np.hstack([hsps[:, :2], hsps[:, :2] + hsps[:, 2:]]))
    effort = Effort(aligner.least_scores(log_trials[owners] + places))
    paths, scores, owners = align_rectangles(aligner.pair, rectangles, hsps, owners, effort)

    boxes = np.column_stack(paths.corners())
    trials = log_trials[owners] + _log_places(gaps.take(owners), boxes)
    rows = np.flatnonzero(scores >= aligner.least_scores(trials))
    if seeding.repeat_weight:
        trials[rows] += biased_nats(
            aligner.pair, aligner.gapless.decay, aligner.gapped.decay, boxes[rows], scores[rows]
        )
        rows = rows[scores[rows] >= aligner.least_scores(trials[rows])]
    costs = costs_of(worker)
    free = costs._replace(table=costs.table * np.array([[1], [0], [0]]), max_overlap=0)
    chains = best_chains(boxes[rows], scores[rows], owners[rows], free)
    rows = rows[chains.take(np.unique(owners[rows[chains.firsts]], return_index=True)[1]).members]

    pair, gaps = worker.genomes.pairs.of(boxes[rows, 0], boxes[rows, 1]), gaps.take(owners[rows])
    found = paths.take(rows).table(
        **{name: gaps[name] for name in KEY},
        pair=pair,
        score=scores[rows],
        log_trials=trials[rows],
        part=part_of(pair),
    )
    return found, _gaps_left(gaps, boxes[rows], owners[rows])


def _best_hsps(
    rectangles: NDArray, hsps: NDArray, scores: Positions, owners: Positions, rate: float
) -> Positions:
    """Return the best of each gap: twice as many as chance gives, and some more. The rest wait for a split.

    So a gap full of repeats costs no more than another.
    """
    order = np.lexsort((hsps[:, 1], hsps[:, 0], -scores, owners))
    ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    sides = (rectangles[:, 2:] - rectangles[:, :2]).sum(axis=1)
    return order[ranks < 16 + 2 * rate * sides[owners[order]]]


def _log_places(gaps: pa.Table, boxes: NDArray) -> NDArray:
    """An alignment is judged among all places of its gap, or among those as near to a neighbour."""
    rectangles = boxes_of(gaps)
    places = np.prod(rectangles[:, 2:] - rectangles[:, :2], axis=1, dtype=float)
    for corner, (t_gap, q_gap) in (
        ("first", (boxes - rectangles)[:, :2].T),
        ("last", (rectangles - boxes)[:, 2:].T),
    ):
        near = ALL_DISTANCES * (np.minimum(t_gap, q_gap) + FEWEST_PLACES) * (2.0 * np.abs(t_gap - q_gap) + 1)
        places = np.where(gaps[corner].to_numpy(), np.minimum(places, near), places)
    return np.log(3 * places)


def _gaps_left(gaps: pa.Table, boxes: NDArray, owners: Positions) -> pa.Table:
    """`gaps` has a row for each of the alignments, which are in order."""
    inner, rectangles = np.diff(owners, prepend=-1) == 0, boxes_of(gaps)
    (t, q), linked = (
        np.where(inner, np.roll(boxes[:, 2:], 1, axis=0).T, rectangles[:, :2].T),
        np.ones(len(gaps), bool),
    )
    before = with_columns(
        gaps,
        t=t,
        q=q,
        t_end=boxes[:, 0],
        q_end=boxes[:, 1],
        first=inner | gaps["first"].to_numpy(),
        last=linked,
    )
    after = with_columns(gaps, t=boxes[:, 2], q=boxes[:, 3], first=linked).filter(~np.roll(inner, -1))
    return pa.concat_tables([before, after])
