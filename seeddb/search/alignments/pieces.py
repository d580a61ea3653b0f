"""From anchors to series, and from the chosen series to pieces: the slices of the first half of the stage."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import PARTS, Slice, part_of, with_counter
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.paths import Paths, integers
from seeddb.search.execution.worker import Worker

# Each copy of a repeat is aligned with about so many others, or with --cap if that is more.
LEAST_DEPTH = 10
# Extending the two ends of a series takes as long as filling in so many times 16 bases between its pins.
_END_WORK = 200
# So few anchors are all extended, however weak, and so few series with the whole X-drop: that takes a second.
_FEW_ANCHORS = 5000
# Lesser copies of a repeat get the X-drop divided by this.
_LESSER = 3
_SERIES_BITS = 40


def kin_of(worker: Worker, pair: Positions, t: Positions, q: Positions) -> Positions:
    """Only kin may lie in one alignment: those of one pair, and on one side of a trivial diagonal."""
    return 2 * pair + (t > q) * worker.job.same


def score_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    from seeddb.search.alignments.series import best_gapless

    own, scored = anchors.of_slice(bounds[0]), Aligner.of(worker).pair
    for table in worker.database.tables("results/all_rows", rows=own):
        blocks = np.column_stack(integers(table, "t", "q", "length"))
        blocks = blocks[blocks[:, 0] != blocks[:, 1]] if worker.job.same else blocks
        pair = worker.genomes.pairs.of(blocks[:, 0], blocks[:, 1])
        scores, (t, q, length) = best_gapless(scored, blocks), blocks.T
        columns = {"t": t, "q": q, "t_end": t + length, "score": scores, "pair": pair, "part": part_of(pair)}
        yield pa.table(columns | {"weight": np.ones(len(t), np.int8)})


def series_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """The series that are worth an extension, along the target. Their blocks are their pins."""
    from seeddb.search.alignments.series import link_anchors, pin_series, take_routes

    aligner, table = (
        Aligner.of(worker),
        worker.database.table("alignments/order_anchors", anchors=anchors.parts(bounds)),
    )
    blocks, (scores, pair) = (
        np.column_stack(integers(table, "t", "q", "length")),
        integers(table, "score", "pair"),
    )
    del table
    kin = kin_of(worker, pair, blocks[:, 0], blocks[:, 1])
    totals, parents = link_anchors(
        aligner.pair, blocks, scores, kin, aligner.unrelated_cost, aligner.fill_drop
    )
    nodes, offsets, gains = take_routes(
        np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)], totals, parents
    )
    gains = np.maximum(gains, np.maximum.reduceat(scores[nodes], offsets[:-1]))
    wanted = np.flatnonzero(gains >= (aligner.least_pin_score if anchors.count > _FEW_ANCHORS else 0))
    wanted = wanted[np.argsort(nodes[offsets[wanted]])]
    sizes = np.diff(offsets)[wanted]
    members = nodes[run_rows(offsets[wanted], sizes)]
    series = Paths(blocks[members], np.append(0, sizes.cumsum()))
    pins = pin_series(aligner.pair, series.blocks, series.offsets, scores[members], aligner.sure_anchor_score)
    names = (bounds[0] << _SERIES_BITS) + np.arange(len(wanted))
    yield series.table(
        blocks=Paths(*pins).column(),
        score=gains[wanted],
        series=names,
        density=_densities(series, scores[members]),
    )


def _densities(series: Paths, scores: Positions) -> NDArray:
    """What the anchors of each series score for each of their bases."""
    totals, bases = (np.add.reduceat(own, series.offsets[:-1]) for own in (scores, series.blocks[:, 2]))
    return totals / bases


def rank_slice(worker: Worker, bounds: Slice, series: Rows) -> Iterator[pa.Table]:
    """A slice is a genome, and a range of its steps of depth."""
    from seeddb.search.alignments.depth import STEP, rank_intervals

    on_query, low, high = bounds
    spans = worker.database.table(
        "alignments/series_spans", series=series, on_query=bool(on_query), low=low * STEP, high=high * STEP
    )
    least, total, steps = rank_intervals(*integers(spans, "start", "stop"), low, high)
    ranks = {"least": least, "total": total, "steps": steps, "on_query": np.full(len(steps), bool(on_query))}
    yield pa.table({"series": spans["series"], **ranks}).filter(steps > 0)


def choice_slice(worker: Worker, bounds: Slice, series: Rows, ranks: Rows) -> Iterator[pa.Table]:
    """The counter has the series that are left out."""
    cap, size = worker.job.options.cap, worker.genomes.layout(0).size
    inputs = {"depth": cap and max(cap, LEAST_DEPTH), "end_work": _END_WORK, "parts": PARTS, "size": size}
    for table in worker.database.tables("alignments/choose_series", series=series, ranks=ranks, **inputs):
        yield with_counter(table.filter(table["chosen"]), len(table) - int(table["chosen"].to_numpy().sum()))


def piece_slice(worker: Worker, bounds: Slice, series: Rows, choices: Rows) -> Iterator[pa.Table]:
    """The counter has the pieces that stand alone."""
    from seeddb.search.alignments.extension import MARGIN, align_series, claim_pins, lowered
    from seeddb.search.alignments.finishing import path_scores
    from seeddb.search.alignments.gotoh import new_table

    aligner, database, pairs = Aligner.of(worker), worker.database, worker.genomes.pairs
    lows, highs = integers(database.table("results/part_weights", rows=choices.parts(bounds)), "low", "high")
    low, high = (int(lows.min()) - MARGIN, int(highs.max()) + MARGIN) if len(lows) else (0, 0)
    nearby = database.table("alignments/nearby_series", series=series, choices=choices, low=low, high=high)
    all_pins, (part, leads) = Paths.of(nearby["blocks"]), integers(nearby, "part", "leads")
    own = np.flatnonzero((part >= bounds[0]) & (part < bounds[1]))
    pins, scored, drop = all_pins.take(own), aligner.pair, aligner.extension_drop
    t, q, t_end, _ = pins.corners()
    pair = pairs.of(t, q)
    (t_start, q_start), (t_size, q_size) = pairs.origins(pair), pairs.sizes(pair)
    # Most time goes into the ends, by the square of the drop. Lesser copies of a repeat get the least.
    least = lowered(scored, drop, drop // _LESSER)
    drops = np.where(leads[own], np.maximum(aligner.drops(nearby["density"].to_numpy()[own]), least), least)
    drops = np.full_like(drops, drop) if choices.count <= _FEW_ANCHORS else drops
    fades = aligner.fades(drops == least) * (choices.count > _FEW_ANCHORS)
    limits = np.column_stack([t_start, t_start + t_size, q_start, q_start + q_size, drops, fades])
    claims = claim_pins(all_pins.blocks, np.sort(np.append(t, t_end)))
    pieces = Paths(*align_series(scored, new_table(), claims, pins.blocks, pins.offsets, limits))
    pair, scores = pairs.of(*pieces.corners()[:2]), path_scores(scored, pieces.blocks, pieces.offsets)
    table = pieces.table(pair=pair, score=scores, part=part_of(pair))
    yield with_counter(table, int(np.count_nonzero(scores >= aligner.least_score)))
