"""Chains of alignments, for whole pairs of sequences.

An alignment names its chain by the columns of KEY: the chain's score, and its first column.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, boxes_of, derived, integers, stacked, with_columns
from seeddb.model.genome import Positions
from seeddb.query.alignments.aligner import Aligner, parted
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import Slice

if TYPE_CHECKING:
    from seeddb.aligner.gap_costs import GapCosts

KEY = ("chain_score", "chain_t", "chain_q")


def costs_of(worker: Worker) -> "GapCosts":
    from seeddb.aligner.gap_costs import chain_costs

    return chain_costs(worker.job.options.gap_costs, worker.job.options.scoring)


def chain_slice(worker: Worker, bounds: Slice, alignments: Rows, part_by: str) -> Iterator[pa.Table]:
    """What the crossover of two overlapping neighbours cuts off is a chain of its own, if significant."""
    from seeddb.aligner.blocks import Q, clip_paths
    from seeddb.aligner.chaining import best_chains
    from seeddb.aligner.scores import path_scores
    from seeddb.query.chains.crossover import cross_over

    table = worker.database.read(alignments.parts(bounds))
    aligner, costs, paths = Aligner.of(worker).reading(table), costs_of(worker), Paths.of(table["blocks"])
    pair, t, q, q_end, score = integers(table, "pair", "t", "q", "q_end", "score")
    # No chain crosses the trivial diagonal of a self comparison.
    groups = 2 * pair + (t > q) * aligner.same
    rows, offsets, _ = best_chains(boxes_of(table), scores_as_chains(worker, table), groups, costs)
    members, q, q_end, score = paths.take(rows), q[rows], q_end[rows], score[rows]
    numbers = np.repeat(offsets[:-1], np.diff(offsets))
    low, high, numbers = cross_over(aligner.pair, costs, members.blocks, members.offsets, numbers)
    kept = Paths(*clip_paths(paths.blocks, paths.offsets, np.column_stack([rows, low, high]), Q))
    cut = np.flatnonzero((low > q) | (high < q_end))
    shorter = kept.take(cut)
    score[cut] = path_scores(aligner.pair, shorter.blocks, shorter.offsets)
    windows = np.vstack([np.column_stack(columns) for columns in ((rows, q, low), (rows, high, q_end))])
    rest = aligner.clipped(table, windows, True)
    numbers = np.append(numbers, len(rows) + np.arange(len(rest)))
    yield parted(
        worker, with_keys(worker, stacked(derived(table, rows, kept, score=score), rest), numbers), part_by
    )


def scores_as_chains(worker: Worker, table: pa.Table) -> Positions:
    """The scores of alignments if their gaps cost what those of chains do."""
    from seeddb.aligner.gap_costs import chain_scores

    paths = Paths.of(table["blocks"])
    return chain_scores(Aligner.of(worker).reading(table).pair, costs_of(worker), paths.blocks, paths.offsets)


def gaps_between(table: pa.Table, chains: Positions) -> tuple[np.ndarray, Positions, Positions]:
    """For alignments in the order of their chains: whether each follows another, and the gaps before it."""
    t, q, t_end, q_end = integers(table, "t", "q", "t_end", "q_end")
    follows = (chains == np.roll(chains, 1)) & (np.arange(len(t)) > 0)
    return follows, (t - np.roll(t_end, 1)) * follows, (q - np.roll(q_end, 1)) * follows


def with_keys(worker: Worker, table: pa.Table, chains: Positions) -> pa.Table:
    """Add KEY to alignments in the order of their chains, given a number for each one's chain."""
    from seeddb.aligner.gap_costs import gap_costs

    follows, t_gap, q_gap = gaps_between(table, chains)
    firsts, numbers = np.flatnonzero(~follows), np.cumsum(~follows) - 1
    totals = np.add.reduceat(
        scores_as_chains(worker, table) - gap_costs(costs_of(worker), t_gap, q_gap), firsts
    )
    keys = (totals, *(column[firsts] for column in integers(table, "t", "q")))
    return with_columns(table, **{name: column[numbers] for name, column in zip(KEY, keys)})


def in_chain_order(table: pa.Table) -> tuple[pa.Table, Positions]:
    """The alignments, and a number for each one's chain."""
    table = table.take(np.lexsort(integers(table, "t", "chain_q", "chain_t")))
    t, q = integers(table, "chain_t", "chain_q")
    return table, np.cumsum((t != np.roll(t, 1)) | (q != np.roll(q, 1)))
