"""From pieces to alignments, for whole pairs of sequences.

An alignment is a row of `Paths.table` with `pair`, `score` and `log_trials`: its E-value is
exp(log_trials - lambda * score).
"""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, with_counter
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.paths import Paths, derived, integers, parted, stacked, with_columns
from seeddb.search.alignments.pieces import kin_of
from seeddb.search.execution.worker import Worker

# A sure alignment vouches for weak ones this far away, and their ends may overlap by so much.
_VOUCH_REACH, _VOUCH_OVERLAP = 1 << 17, 40
# The sum, over all places in reach of a corner, of one over the places that are as near. The fewest is 16.
SPREAD, FEWEST_PLACES = 90, 16
# Of an alignment with this share of a perfect score, about 88% identity, so many columns may go at each end.
_VERY_CLOSE, _LOOSE_END = 0.75, 150


def alignment_slice(worker: Worker, bounds: Slice, pieces: Rows, part_by: str) -> Iterator[pa.Table]:
    """The counter is the sum of the scores."""
    aligner, table = Aligner.of(worker), worker.database.table("results/all_rows", rows=pieces.parts(bounds))
    table = without_shared(aligner, _joined(worker, aligner, without_shared(aligner, table)))
    # Each sure alignment has two ends to look from.
    per_place = aligner.log_constant + math.log(2 * max(pieces.counter, 1) * SPREAD)
    lowest = min(per_place + math.log(FEWEST_PLACES), math.log(aligner.gapped.trials))
    table = sound(aligner, with_columns(table, log_trials=np.full(len(table), lowest)))
    table = _firm(aligner, _vouched(worker, aligner, table, per_place))
    yield with_counter(parted(worker, table, part_by), int(table["score"].to_numpy().sum()))


def sound(aligner: Aligner, table: pa.Table) -> pa.Table:
    """The significant parts of paths, cut where they cross unrelated sequence."""
    from seeddb.search.alignments.finishing import FULL_CREDIT, sound_parts

    paths, least = Paths.of(table["blocks"]), aligner.least_scores(table["log_trials"].to_numpy())
    # The parts that a close pair would be cut into tell how close this one is.
    strict, full = np.full(len(paths), aligner.least_dip), np.full(len(paths), FULL_CREDIT)
    blocks, offsets, scores, origins = sound_parts(
        aligner.pair, paths.blocks, paths.offsets, strict, full, least
    )
    parts = Paths(blocks, offsets)
    t, _, t_end, _ = parts.corners()
    total, bases = (np.bincount(origins, own, len(paths)) for own in (scores, t_end - t))
    dips, (t, t_end) = aligner.dips(total, bases), integers(table, "t", "t_end")
    credits = np.rint(full * aligner.credits(total, bases)).astype(np.int64)
    again = (dips > strict) & (bases < t_end - t) | (credits < full)
    rows, paths = np.flatnonzero(again), paths.take(np.flatnonzero(again))
    blocks, offsets, more_scores, more = sound_parts(
        aligner.pair, paths.blocks, paths.offsets, dips[rows], credits[rows], least[rows]
    )
    return stacked(
        derived(table, origins, parts, score=scores).filter(~again[origins]),
        derived(table, rows[more], Paths(blocks, offsets), score=more_scores),
    )


def without_shared(aligner: Aligner, table: pa.Table, yields: NDArray | None = None) -> pa.Table:
    """Extensions and fills can run along each other. The lesser path gives up the shared columns.

    Those that `yields` marks are the lesser, whatever their score.
    """
    from seeddb.search.alignments.finishing import path_scores
    from seeddb.search.alignments.joining import unshared

    pair, score, *corners = integers(table, "pair", "score", "q_end", "t_end", "q", "t")
    order = np.lexsort((*corners, -score, *([] if yields is None else [yields]), pair))
    paths = Paths.of(table["blocks"]).take(order)
    blocks, offsets, origins = unshared(paths.blocks, paths.offsets, pair[order])
    left, origins = Paths(blocks, offsets), order[origins]
    t, _, t_end, _ = left.corners()
    cut, score = np.flatnonzero((t != corners[3][origins]) | (t_end != corners[1][origins])), score[origins]
    shorter = left.take(cut)
    score[cut] = path_scores(aligner.pair, shorter.blocks, shorter.offsets)
    return derived(table, origins, left, score=score)


def _joined(worker: Worker, aligner: Aligner, table: pa.Table) -> pa.Table:
    """Link the pieces that follow each other closely, and fill the space between them."""
    from seeddb.search.alignments.finishing import path_scores
    from seeddb.search.alignments.gotoh import new_table
    from seeddb.search.alignments.joining import best_routes, join_pieces
    from seeddb.search.alignments.series import REACH, take_routes

    table = table.take(np.lexsort(integers(table, "q", "t")))
    pair, t, q, t_end, score = integers(table, "pair", "t", "q", "t_end", "score")
    facts = {"piece": np.arange(len(t)), "kin": kin_of(worker, pair, t, q), "density": score / (t_end - t)}
    facts["dip"] = aligner.dips(score, t_end - t)
    links = worker.database.table(
        "alignments/links",
        pieces=with_columns(table.select(["t", "q", "t_end", "q_end"]), **facts),
        reach=REACH,
        gap_open=aligner.scoring.open_cost,
        gap_extend=aligner.scoring.extend_cost,
        unrelated_cost=aligner.unrelated_cost,
        most_cost=aligner.fill_drop,
    )
    totals, parents = best_routes(score, *integers(links, "before", "after", "cost"))
    nodes, offsets, _ = take_routes(np.argsort(-totals, kind="stable"), totals, parents)
    pieces, routes = Paths.of(table["blocks"]).take(nodes), np.repeat(offsets[:-1], np.diff(offsets))
    paths = Paths(
        *join_pieces(aligner.pair, new_table(), pieces.blocks, pieces.offsets, routes, aligner.fill_drop)
    )
    pair = worker.genomes.pairs.of(*paths.corners()[:2])
    return paths.table(pair=pair, score=path_scores(aligner.pair, paths.blocks, paths.offsets))


def _firm(aligner: Aligner, table: pa.Table) -> pa.Table:
    """An extension runs on through anything that is half identical. Beside a close match, that is chance."""
    from seeddb.search.alignments.finishing import firm_ends

    paths, (t, t_end, score) = Paths.of(table["blocks"]), integers(table, "t", "t_end", "score")
    density = score / (t_end - t)
    close = (density >= _VERY_CLOSE * aligner.scoring.matrix.diagonal().mean()) & (
        score >= 3 * aligner.least_score
    )
    windows = firm_ends(
        aligner.pair, paths.blocks, paths.offsets, (close * density / 3).astype(np.int64), _LOOSE_END
    )
    return clipped(aligner, table, windows, True)


def _vouched(worker: Worker, aligner: Aligner, table: pa.Table, per_place: float) -> pa.Table:
    """Keep what is significant in the whole comparison, or among the places near to what is kept."""
    (score,), corners = integers(table, "score"), table.select(["pair", "t", "q", "t_end", "q_end"])
    log_trials = np.full(len(table), math.log(aligner.gapped.trials))
    fresh = kept = score >= aligner.least_score
    corners = with_columns(corners, path=np.arange(len(table)))
    while fresh.any() and not kept.all():
        inputs = {"weak": corners.filter(~kept), "sure": corners.filter(fresh)}
        near = worker.database.table("alignments/vouch", reach=_VOUCH_REACH, overlap=_VOUCH_OVERLAP, **inputs)
        path, places = integers(near, "path", "places")
        log_trials[path] = np.minimum(log_trials[path], per_place + np.log(places))
        fresh = ~kept & (score >= aligner.least_scores(log_trials))
        kept = kept | fresh
    return with_columns(table, log_trials=log_trials).filter(kept)


def clipped(aligner: Aligner, table: pa.Table, windows: NDArray[np.int64], on_query: bool) -> pa.Table:
    """What is significant of alignments within windows: each a row of the table and an oriented interval."""
    from seeddb.search.alignments.blocks import Q, T, clip_paths

    windows = windows[windows[:, 1] < windows[:, 2]]
    start, end = (
        own[windows[:, 0]] for own in integers(table, *(("q", "q_end") if on_query else ("t", "t_end")))
    )
    whole, paths = (windows[:, 1] <= start) & (windows[:, 2] >= end), Paths.of(table["blocks"])
    parts = Paths(*clip_paths(paths.blocks, paths.offsets, windows[~whole], Q if on_query else T))
    filled = np.flatnonzero(np.diff(parts.offsets))
    parts = parts.take(filled)
    cut = sound(aligner, derived(table, windows[~whole, 0][filled], parts))
    return stacked(table.take(windows[whole, 0]), cut)
