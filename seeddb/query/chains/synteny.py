"""How much its chain speaks for an alignment that competes with others.

`synteny` is what the chain scores in the alignment's neighbourhood, and `usual` what the alignments there
score for 100 bases. Repeats make chains too, so an alignment adds little where others lie on the same bases.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import forward_spans, integers, with_columns
from seeddb.model.genome import Positions
from seeddb.query.chains.chains import KEY, gaps_between, in_chain_order

# In both genomes together.
_NEIGHBOURHOOD = 100_000
_STEPS = 1 << 16


def with_synteny(table: pa.Table, on_query: bool) -> pa.Table:
    """For all alignments on some sequences of one genome. Without --chain, all have the same synteny."""
    if KEY[0] not in table.schema.names:
        ones = np.ones(len(table), np.int64)
        return with_columns(
            table, **dict(zip(KEY, integers(table, "score", "t", "q"))), synteny=ones, usual=ones
        )
    table, chains = in_chain_order(table)
    follows, t_gap, q_gap = gaps_between(table, chains)
    t, q, t_end, q_end, scores = integers(table, "t", "q", "t_end", "q_end", "score")
    # All chains are laid end to end. A neighbour counts for no more bases than the neighbourhood has.
    sizes = t_end - t + q_end - q
    ends = np.cumsum(np.where(follows, t_gap + q_gap, _NEIGHBOURHOOD) + sizes)
    first = np.searchsorted(ends, ends - sizes - _NEIGHBOURHOOD, side="right")
    last = np.searchsorted(ends - sizes, ends + _NEIGHBOURHOOD)
    counted = np.minimum(sizes, _NEIGHBOURHOOD) * _own_shares(*forward_spans(table, on_query))
    values = np.maximum([scores * counted / sizes, counted], 1).astype(np.int64)
    totals = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    score, bases = totals[:, last] - totals[:, first]
    return with_columns(table, synteny=score, usual=200 * score // bases)


def best_first(table: pa.Table) -> Positions:
    """Order rows by the geometric mean of their score and their synteny, the highest first."""
    score, synteny, t, q = integers(table, "score", "synteny", "t", "q")
    return np.lexsort((q, t, -score.astype(float) * synteny))


def _own_shares(starts: Positions, ends: Positions) -> NDArray:
    """The mean, over each interval, of one over the square of the number of intervals there."""
    edges = np.unique(np.append(starts, ends))
    depths = np.searchsorted(np.sort(starts), edges, "right") - np.searchsorted(np.sort(ends), edges, "right")
    # In whole numbers, so that the sums do not depend on where the slice begins.
    totals = np.append(0, np.cumsum(np.diff(edges) * (_STEPS // np.maximum(depths[:-1], 1) ** 2)))
    return (totals[np.searchsorted(edges, ends)] - totals[np.searchsorted(edges, starts)]) / (
        _STEPS * (ends - starts)
    )
