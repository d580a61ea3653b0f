"""The rows of finished chains."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths, derived, forward_spans, integers
from seeddb.model.genome import Positions
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.chains.chains import costs_of, gaps_between, in_chain_order, scores_as_chains, with_keys
from seeddb.query.chains.nets import kept_spans
from seeddb.query.execution.worker import Worker
from seeddb.runtime.database import Rows

if TYPE_CHECKING:
    from seeddb.aligner.gap_costs import GapCosts

# A gap stays inside a row if it is up to _LONGEST_INDEL long, with at most _LEFT_OVER in the other sequence.
_LONGEST_INDEL, _LEFT_OVER = 100_000, 50
# Rivals are compared with the best alignment of a row, since a long insertion may well align elsewhere: its
# forward query interval and its score.
CORE = ("core_start", "core_end", "core_score")


def chain_rows(worker: Worker, table: pa.Table, alignments: Rows, close: NDArray[np.bool_]) -> pa.Table:
    """`table` has whole chains, and `alignments` are those of the whole result."""
    from seeddb.aligner.gap_costs import gap_costs
    from seeddb.query.chains.row_kernels import worthwhile_links

    aligner, costs = Aligner.of(worker).reading(table), costs_of(worker)
    table, chains = in_chain_order(table)
    paths, (follows, t_gap, q_gap) = Paths.of(table["blocks"]), gaps_between(table, chains)
    follows = worthwhile_links(scores_as_chains(worker, table), gap_costs(costs, t_gap, q_gap), follows)
    shorter, longer = np.minimum(t_gap, q_gap), np.maximum(t_gap, q_gap)
    joins = follows & (shorter <= _LEFT_OVER) & (longer - shorter <= _LONGEST_INDEL)
    joins &= not aligner.translated
    # No column may enter a gap that another row fills, so such a gap joins its two sides last.
    moving = joins & ~_filled(worker, table, alignments, t_gap, q_gap)
    parts, added = _joined(aligner, costs, paths, moving, close[worker.job.owners(paths.corners()[0])])
    added -= (gap_costs(costs, t_gap, q_gap) * joins)[~moving]
    firsts, starts_row, (score,) = np.flatnonzero(~joins), ~joins[~moving], integers(table, "score")
    rows = Paths(parts.blocks, parts.offsets[np.append(starts_row, True)])
    added = np.add.reduceat(added, np.flatnonzero(starts_row))
    best = np.lexsort((-score, np.cumsum(~joins)))[firsts]
    core = dict(zip(CORE, (column[best] for column in (*forward_spans(table, True), score))))
    log_trials = np.minimum.reduceat(table["log_trials"].to_numpy(), firsts)
    table = derived(
        table, firsts, rows, score=np.add.reduceat(score, firsts) + added, log_trials=log_trials, **core
    )
    return with_keys(worker, table, np.cumsum(~follows)[firsts])


def _joined(
    aligner: Aligner, costs: "GapCosts", paths: Paths, joins: NDArray, close: NDArray
) -> tuple[Paths, Positions]:
    """Put each path that `joins` onto the one before, and mend the gaps. Also returns the change of score."""
    from seeddb.aligner.gap_costs import chain_scores
    from seeddb.aligner.realign import realigned
    from seeddb.query.chains.row_kernels import join_rows

    pair = aligner.pair
    blocks, offsets, added = join_rows(pair, costs, paths.blocks, paths.offsets, joins)
    if not aligner.translated:
        added -= chain_scores(pair, costs, blocks, offsets)
        blocks, offsets = realigned(pair, blocks, offsets, close[~joins])
        added += chain_scores(pair, costs, blocks, offsets)
    return Paths(blocks, offsets), added


def _filled(
    worker: Worker, table: pa.Table, alignments: Rows, t_gap: Positions, q_gap: Positions
) -> np.ndarray:
    """Whether a net has put another alignment into the gap before each. Its bases are then taken."""
    options, filled = worker.job.options, np.zeros(len(table), bool)
    t, q = integers(table, "t", "q")
    if options.nets_target:
        (starts,) = integers(kept_spans(worker, alignments), "t")
        filled |= starts_before(starts, t, t_gap)
    if options.nets_query:
        filled |= starts_before(np.sort(forward_spans(table, True)[0]), q, q_gap)
    return filled


def starts_before(starts: Positions, places: Positions, gaps: Positions) -> np.ndarray:
    """Whether one of the rising forward `starts` lies in the gap before each place, on the place's strand."""
    low = np.where(places < 0, -places, places - gaps)
    return np.searchsorted(starts, low + gaps) > np.searchsorted(starts, low)
