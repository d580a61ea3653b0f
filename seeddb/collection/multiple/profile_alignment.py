"""The alignment of two profiles: anchors, and between them the columns that are most probably homologous."""

import numpy as np

from seeddb.aligner.blocks import as_array, no_blocks
from seeddb.collection.multiple.anchors import anchor_chain
from seeddb.collection.multiple.diagonals import best_cells
from seeddb.collection.multiple.model import (
    CORNER,
    GAP_COST,
    GAP_RATE,
    LEAST_DISTANCE,
    LEAST_POSTERIOR,
    LONG_SHARE,
    MOST_CELLS,
    PAIR_REWARD,
)
from seeddb.collection.multiple.pair_hmm import column_weights, posteriors
from seeddb.runtime.jit import inline, kernel


@kernel
def searched_columns(start: int, stop: int, most: int) -> np.ndarray:
    """List the columns of a range, or only of both its ends if it has more than `most`."""
    columns = np.empty(min(stop - start, most), np.int64)
    for at in range(len(columns)):
        columns[at] = start + at if at < most // 2 else stop - len(columns) + at
    return columns


@inline
def _level(probability: float) -> int:
    return (probability > LEAST_POSTERIOR) + (probability > 0.2) + (probability > 0.5) + (probability > 1)


@kernel
def best_pairs(posterior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best collinear pairs of columns, counted from 0. See PAIR_REWARD.

    A diagonal is cut into runs where its probability changes level, so that the chain can take a part of it.
    """
    n, m = posterior.shape[0] - 1, posterior.shape[1] - 1
    # A row's probabilities add up to 1 at most, and it has at most one cell of the chain of anchors.
    weights, runs, cell = np.empty(n * (int(1 / LEAST_POSTERIOR) + 2)), no_blocks(), 0
    for i in range(n):
        row = posterior[i + 1]
        for j in range(m):
            if row[j + 1] > LEAST_POSTERIOR and not (
                i and j and _level(posterior[i, j]) == _level(row[j + 1])
            ):
                length, room, level = 0, min(n - i, m - j, len(weights) - cell), _level(row[j + 1])
                while length < room and _level(posterior[i + 1 + length, j + 1 + length]) == level:
                    weights[cell + length] = posterior[i + 1 + length, j + 1 + length] + PAIR_REWARD
                    length += 1
                runs.append((i, j, length))
                cell += length
    return best_cells(as_array(runs), weights, np.zeros(len(runs)), GAP_COST)


@kernel
def align_profiles(
    a: np.ndarray,
    placed_a: np.ndarray,
    b: np.ndarray,
    placed_b: np.ndarray,
    distance: float,
    background: np.ndarray,
) -> np.ndarray:
    """Return the column of `b` that each column of `a` is aligned with, or -1."""
    n, m = a.shape[1], b.shape[1]
    rows, columns, fixed = anchor_chain(a, placed_a, b, placed_b, background)
    gap_open = GAP_RATE * distance
    short_open, long_open = gap_open * (1 - LONG_SHARE), gap_open * LONG_SHARE
    # Between close genomes the pairwise columns win any doubt, so gaps stay left-aligned, as in the VCF.
    bonus = 1.0 if distance < 1.001 * LEAST_DISTANCE else 0.0
    partner = np.full(n, -1)
    top = left = first = 0
    for at in range(len(rows) + 1):
        if at < len(rows) and not fixed[at]:
            continue
        bottom, right = (rows[at], columns[at]) if at < len(rows) else (n, m)
        if bottom > top and right > left:
            whole = (bottom - top) * (right - left) <= MOST_CELLS
            most = n + m if whole else 2 * CORNER
            of_a, of_b = searched_columns(top, bottom, most), searched_columns(left, right, most)
            weights_a = column_weights(a, of_a, short_open)
            weights_b = column_weights(b, of_b, short_open)
            # A match also pays for not opening a gap.
            emission = background * (1 - 2 * gap_open)
            posterior = posteriors(weights_a, weights_b, emission, long_open)
            # A rectangle that is not searched whole holds no cell of the chain.
            for cell in range(first, at):
                place = rows[cell] - top + 1, columns[cell] - left + 1
                posterior[place] = max(posterior[place], 1.001 * LEAST_POSTERIOR) + bonus
            i, j = best_pairs(posterior)
            for pair in range(len(i)):
                partner[of_a[i[pair]]] = of_b[j[pair]]
        if at < len(rows):
            partner[bottom] = right
        top, left, first = bottom + 1, right + 1, at + 1
    return partner
