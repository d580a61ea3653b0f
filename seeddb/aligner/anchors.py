"""Anchors as the aligner takes them, and the columns of them that an alignment must pass through."""

import numpy as np

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, as_array, as_positions, no_blocks
from seeddb.aligner.chaining import Chains, best_chains
from seeddb.aligner.gap_costs import anchor_costs
from seeddb.aligner.scores import NAT, UNKNOWN, Pair, base_at, block_score, has_bases, match_run, path_scores
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

# A bare seed says little about its locus, so an anchor may grow by _FLANK columns on either side.
_FLANK = 48
# A run of _EXACT_RUN matches is taken as aligned, but for _LOOSE_END at each end, where a gap may fit too.
_EXACT_RUN, _LOOSE_END = 24, 8
# Between its neighbours in a chain, an anchor of these log odds is seldom there by chance. Chosen on
# `distant`.
_TRUSTED_ODDS = 20 * NAT


def grown_anchors(pair: Pair, anchors: Blocks) -> Blocks:
    """Seeds or HSPs in any order, each grown while that raises its score. Those that touch are merged."""
    return _grown(pair, anchors[np.lexsort((anchors[:, T], anchors[:, T] - anchors[:, Q]))])


def chain_anchors(pair: Pair, anchors: Blocks, groups: Positions) -> Chains:
    """Chains that may each become one alignment. None crosses the main diagonal of a self comparison."""
    t, q, length = anchors.T
    scores = path_scores(pair, anchors, np.arange(len(t) + 1))
    boxes = np.column_stack([t, q, t + length, q + length])
    return best_chains(boxes, scores, 2 * groups + (t > q) * pair.same, anchor_costs(pair))


@inline
def _growth(pair: Pair, t: int, q: int) -> int:
    """The number of columns from (t, q) on that score most. An N ends them."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    score = best = length = 0
    for step in range(_FLANK):
        base, other = base_at(target, t + step), base_at(query, q + step)
        if UNKNOWN in (base, other):
            break
        score += matrix[base, other]
        best, length = max(score, best), step + 1 if score > best else length
    return length


@kernel
def _grown(pair: Pair, anchors: Blocks) -> Blocks:
    found = no_blocks()
    for row in range(len(anchors)):
        t, q, length = anchors[row, T], anchors[row, Q], anchors[row, LENGTH]
        start, end = t - _growth(pair, -t, -q), t + length + _growth(pair, t + length, q + length)
        while (
            len(found) and found[-1][T] - found[-1][Q] == t - q and found[-1][T] + found[-1][LENGTH] >= start
        ):
            last = found.pop()
            start, end = min(start, last[T]), max(end, last[T] + last[LENGTH])
        found.append((start, start - t + q, end - start))
    return as_array(found)


@kernel
def _add_exact_runs(pair: Pair, fixed: list[Block], t: int, q: int, length: int) -> None:
    target, query, matrix, step = pair.target, pair.query, pair.matrix, 0
    while step + _EXACT_RUN <= length:
        run = match_run(target, t + step, query, q + step, matrix, length - step)[0]
        if run >= _EXACT_RUN:
            fixed.append((t + step + _LOOSE_END, q + step + _LOOSE_END, run - 2 * _LOOSE_END))
        step += run + 1


@kernel
def _best_column(pair: Pair, t: int, q: int, length: int) -> Block:
    """Return the middle of the window that scores most, as BLAST and LASTZ do."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    width, score, best, middle = min(_EXACT_RUN, length), 0, 0, length // 2
    for step in range(length):
        score += matrix[base_at(target, t + step), base_at(query, q + step)]
        if step >= width:
            score -= matrix[base_at(target, t + step - width), base_at(query, q + step - width)]
        if step >= width - 1 and score > best:
            best, middle = score, step - width // 2
    return t + middle, q + middle, 1


@kernel
def fixed_blocks(pair: Pair, anchors: Blocks, offsets: Positions) -> tuple[Blocks, Positions]:
    """For each chain of anchors, the path of blocks that its alignment passes through. None is empty.

    An anchor gives its long runs of matches, or else, if it is strong, its best column. Where two anchors
    overlap, either may be on the wrong diagonal, so neither gives any.
    """
    fixed, ends = no_blocks(), [0]
    for chain in range(len(offsets) - 1):
        first, last = offsets[chain], offsets[chain + 1]
        longest = first
        for row in range(first, last):
            t, q, start, end = anchors[row, T], anchors[row, Q], 0, anchors[row, LENGTH]
            if row > first:
                size = anchors[row - 1, LENGTH]
                start = max(anchors[row - 1, T] + size - t, anchors[row - 1, Q] + size - q, 0)
            if row + 1 < last:
                end = min(anchors[row + 1, T] - t, anchors[row + 1, Q] - q, end)
            before = len(fixed)
            if has_bases(pair):
                _add_exact_runs(pair, fixed, t + start, q + start, end - start)
            if (
                len(fixed) == before
                and end > start
                and block_score(pair, t + start, q + start, end - start) * pair.point >= _TRUSTED_ODDS
            ):
                fixed.append(_best_column(pair, t + start, q + start, end - start))
            longest = row if anchors[row, LENGTH] > anchors[longest, LENGTH] else longest
        if len(fixed) == ends[-1]:
            fixed.append(
                _best_column(pair, anchors[longest, T], anchors[longest, Q], anchors[longest, LENGTH])
            )
        ends.append(len(fixed))
    return as_array(fixed), as_positions(ends)
