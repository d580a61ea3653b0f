"""Hits that stop just short of an end of their query are taken to that end.

A local alignment leaves out a mismatch near its end. An allele that differs only there would look identical.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Q, T
from seeddb.aligner.paths import Paths
from seeddb.model.genome import SEEDABLE, Codes, Genome, Positions
from seeddb.runtime.arrays import run_rows

MOST_MISMATCHES = 3
# A longer end with so few mismatches gains score, so it is aligned already.
_LONGEST_END = 40


def to_query_ends(
    target: Codes, queries: Genome, paths: Paths, chosen: NDArray[np.bool_] | bool = True
) -> Paths:
    """Extend the chosen paths to their queries' ends without gaps, but not over an N or the target's end."""
    t, q, t_end, q_end = paths.corners()
    ids = queries.layout.locate(q)
    starts, lengths = queries.layout.starts[ids], queries.layout.lengths[ids]
    starts = np.where(q < 0, -starts - lengths, starts)
    before, after = (q - starts) * chosen, (starts + lengths - q_end) * chosen
    before *= _few_mismatches(target, t - before, queries.codes, q - before, before)
    after *= _few_mismatches(target, t_end, queries.codes, q_end, after)
    blocks, first, last = paths.blocks.copy(), paths.offsets[:-1], paths.offsets[1:] - 1
    blocks[first, T], blocks[first, Q] = t - before, q - before
    blocks[first, LENGTH] += before
    blocks[last, LENGTH] += after
    return Paths(blocks, paths.offsets)


def _few_mismatches(
    target: Codes, t: Positions, query: Codes, q: Positions, lengths: Positions
) -> NDArray[np.bool_]:
    lengths = lengths * (lengths <= _LONGEST_END)
    rows, t, q = np.repeat(np.arange(len(t)), lengths), run_rows(t, lengths), run_rows(q, lengths)
    in_target, in_query = target[t] | SEEDABLE, np.where(q < 0, query[~q] ^ 3, query[q]) | SEEDABLE
    mismatches, unknown = (
        np.bincount(rows, flags, len(lengths)) for flags in (in_target != in_query, target[t] == 0)
    )
    return (lengths > 0) & (mismatches <= MOST_MISMATCHES) & (unknown == 0)
