"""Chains, for whole pairs of sequences.

An alignment names its chain by the columns of KEY: the chain's score, and its first column.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Positions
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.alignments import clipped
from seeddb.search.alignments.paths import Paths, derived, integers, parted, stacked, with_columns
from seeddb.search.alignments.pieces import kin_of
from seeddb.search.chains.linking import link_alignments
from seeddb.search.execution.worker import Worker

KEY = ("chain_score", "chain_t", "chain_q")


def chain_slice(worker: Worker, bounds: Slice, alignments: Rows, part_by: str) -> Iterator[pa.Table]:
    table = worker.database.table("results/all_rows", rows=alignments.parts(bounds))
    yield parted(worker, chained(worker, table), part_by)


def chained(worker: Worker, table: pa.Table) -> pa.Table:
    """What a crossover cuts off is a chain of its own, if it is significant."""
    from seeddb.search.alignments.blocks import Q, clip_paths
    from seeddb.search.alignments.finishing import path_scores
    from seeddb.search.chains.crossover import cross_over
    from seeddb.search.chains.gap_costs import chain_scores, costs_of

    aligner, costs = Aligner.of(worker).reading(table), costs_of(worker.job.options)
    table = table.take(np.lexsort(integers(table, "q", "t")))
    paths, kin = Paths.of(table["blocks"]), kin_of(worker, *integers(table, "pair", "t", "q"))
    scores = chain_scores(aligner.pair, costs, paths.blocks, paths.offsets)
    nodes, offsets = link_alignments(worker.database, costs, table, kin, scores)
    members, (q, q_end, score) = (
        paths.take(nodes),
        (own[nodes] for own in integers(table, "q", "q_end", "score")),
    )
    chains = np.repeat(offsets[:-1], np.diff(offsets))
    low, high, chains = cross_over(aligner.pair, costs, members.blocks, members.offsets, chains)
    kept = Paths(*clip_paths(paths.blocks, paths.offsets, np.column_stack([nodes, low, high]), Q))
    cut, scores = np.flatnonzero((low > q) | (high < q_end)), scores[nodes]
    shorter = kept.take(cut)
    score[cut] = path_scores(aligner.pair, shorter.blocks, shorter.offsets)
    scores[cut] = chain_scores(aligner.pair, costs, shorter.blocks, shorter.offsets)
    linked = keyed(derived(table, nodes, kept, score=score), costs, chains, scores)
    rest = clipped(
        aligner,
        table,
        np.vstack([np.column_stack(own) for own in ((nodes, q, low), (nodes, high, q_end))]),
        True,
    )
    paths = Paths.of(rest["blocks"])
    scores = chain_scores(aligner.pair, costs, paths.blocks, paths.offsets)
    return stacked(linked, keyed(rest, costs, np.arange(len(rest)), scores))


def gaps_between(table: pa.Table, chains: Positions) -> tuple[np.ndarray, Positions, Positions]:
    """For alignments in the order of their chains: whether each follows another, and the gaps before it."""
    t, q, t_end, q_end = integers(table, "t", "q", "t_end", "q_end")
    follows = (chains == np.roll(chains, 1)) & (np.arange(len(t)) > 0)
    return follows, (t - np.roll(t_end, 1)) * follows, (q - np.roll(q_end, 1)) * follows


def keyed(table: pa.Table, costs: Positions, chains: Positions, scores: Positions) -> pa.Table:
    """Add KEY to alignments in the order of their chains. `scores` are their own, as chains."""
    from seeddb.search.chains.gap_costs import gap_costs

    follows, t_gap, q_gap = gaps_between(table, chains)
    firsts, numbers = np.flatnonzero(~follows), np.cumsum(~follows) - 1
    totals = np.add.reduceat(scores - gap_costs(costs, t_gap, q_gap), firsts)
    keys = (totals, *(own[firsts] for own in integers(table, "t", "q")))
    return with_columns(table, **{name: own[numbers] for name, own in zip(KEY, keys)})


def in_chain_order(table: pa.Table) -> tuple[pa.Table, Positions]:
    """The alignments, and a number for each one's chain."""
    table = table.take(np.lexsort(integers(table, "t", "chain_q", "chain_t")))
    t, q = integers(table, "chain_t", "chain_q")
    return table, np.cumsum((t != np.roll(t, 1)) | (q != np.roll(q, 1)))
