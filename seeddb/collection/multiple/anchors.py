"""The pairs of columns through which the alignment of two profiles must pass.

Candidates come from two sources. The pairwise alignments put a column of each profile on the same base of the
reference. And HSPs between the profiles' consensus sequences show what the reference lacks, or is too distant
to show. The best chain of both is kept where it is beyond doubt, and the pair HMM aligns the rest.
"""

import numpy as np

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, no_blocks, push
from seeddb.collection.multiple.diagonals import best_cells
from seeddb.collection.multiple.model import FIXED_ODDS, HSP_COST, MOST_CELLS, PAIRWISE_BONUS
from seeddb.collection.multiple.profiles import odds
from seeddb.runtime.jit import kernel

WORD = 10
# A word with more copies lies in a simple repeat, and does not tell which copy is meant.
MOST_COPIES = 4
# In nats, as are all scores here.
X_DROP = 8.0
_LEAST_GAIN = 0.05
# Odds stop growing here, so that an unrelated stretch within a long gapless run has no support.
_SURE = 1e12


@kernel
def consensus_words(profile: np.ndarray) -> np.ndarray:
    """The k-mer of likeliest bases that ends at each column, or -1."""
    words = np.empty(profile.shape[1], np.int64)
    word = known = 0
    for column in range(len(words)):
        best = 0
        for base in range(1, 4):
            best = base if profile[base, column] > profile[best, column] else best
        # In a column of N, all four are 1.
        known = known + 1 if profile[best, column] > 1.001 else 0
        word = (word << 2 | best) & (4**WORD - 1)
        words[column] = word if known >= WORD else -1
    return words


@kernel
def find_hsps(a: np.ndarray, b: np.ndarray, background: np.ndarray) -> list[Block]:
    """Gapless alignments that chance would hardly give: first column of `a`, first of `b`, length."""
    n, m = a.shape[1], b.shape[1]
    words_a, words_b = consensus_words(a), consensus_words(b)
    buckets = 1
    while buckets < min(2 * m, 4**WORD):
        buckets *= 2
    newest, older = np.full(buckets, -1), np.empty(m, np.int64)
    for j in range(m):
        if words_b[j] >= 0:
            bucket = words_b[j] & (buckets - 1)
            newest[bucket], older[j] = j, newest[bucket]
    reached, hsps = np.full(n + m, -1), no_blocks()
    partners = np.empty(MOST_COPIES + 1, np.int64)
    # Odds are multiplied, which spares a logarithm for each column.
    significant, drop = float(n * m), np.exp(-X_DROP)
    for i in range(n):
        copies, j = 0, newest[words_a[i] & (buckets - 1)] if words_a[i] >= 0 else -1
        while j >= 0 and copies <= MOST_COPIES:
            partners[copies] = j
            copies += words_b[j] == words_a[i]
            j = older[j]
        for copy in range(copies if copies <= MOST_COPIES else 0):
            j = partners[copy]
            if reached[i - j + m] >= i:
                continue
            total, left, right = 1.0, 0, 0
            for step in (-1, 1):
                since_best, offset = 1.0, min(step, 0)
                room = min(i - reached[i - j + m] - 1, j) if step < 0 else min(n - i, m - j) - 1
                while since_best > drop and abs(offset) <= room:
                    since_best *= odds(a, i + offset, b, j + offset, background)
                    if since_best > 1:
                        total, since_best = min(total * since_best, significant), 1.0
                        left, right = min(left, offset), max(right, offset)
                    offset += step
            if total >= significant:
                hsps.append((i + left, j + left, right - left + 1))
                reached[i - j + m] = i + right
    return hsps


@kernel
def candidate_runs(
    a: np.ndarray, placed_a: np.ndarray, b: np.ndarray, placed_b: np.ndarray, background: np.ndarray
) -> tuple[Blocks, np.ndarray]:
    """Return gapless runs by row, and whether each comes from the pairwise alignments or is an HSP."""
    found = no_blocks()
    for row_a in range(len(placed_a)):
        for row_b in range(len(placed_b)):
            for position in range(placed_a.shape[1]):
                i, j = placed_a[row_a, position], placed_b[row_b, position]
                if i >= 0 and j >= 0:
                    push(found, np.int64(i), np.int64(j), 1)
    from_pairs = len(found)
    for hsp in find_hsps(a, b, background):
        found.append(hsp)
    starts = np.zeros(a.shape[1] + 1, np.int64)
    for i, _, _ in found:
        starts[i + 1] += 1
    for row in range(a.shape[1]):
        starts[row + 1] += starts[row]
    runs, pairwise = np.empty((len(found), 3), np.int64), np.empty(len(found), np.bool_)
    for number, (i, j, length) in enumerate(found):
        run = starts[i]
        runs[run, T], runs[run, Q], runs[run, LENGTH] = i, j, length
        pairwise[run], starts[i] = number < from_pairs, run + 1
    return runs, pairwise


@kernel
def anchor_chain(
    a: np.ndarray,
    placed_a: np.ndarray,
    b: np.ndarray,
    placed_b: np.ndarray,
    background: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows and columns of the best chain, and which of its cells are fixed.

    `placed_a` and `placed_b` are as `merge_placed` describes them.
    """
    runs, pairwise = candidate_runs(a, placed_a, b, placed_b, background)
    cell = 0
    for run in range(len(runs)):
        cell += runs[run, LENGTH]
    weights, costs, cell = np.empty(cell), np.empty(len(runs)), 0
    for run in range(len(runs)):
        total = 0.0
        for step in range(runs[run, LENGTH]):
            score = np.log(odds(a, runs[run, T] + step, b, runs[run, Q] + step, background))
            weights[cell], cell = score + PAIRWISE_BONUS * pairwise[run], cell + 1
            total += weights[cell - 1]
        # A pairwise run always gains a little, so that it is kept unless a better run is in its way.
        costs[run] = min(0.0, total - _LEAST_GAIN * runs[run, LENGTH]) if pairwise[run] else HSP_COST
    i, j = best_cells(runs, weights, costs, 0.0)
    # A cell's support is the lesser of the best gapless odds that end and that start at it.
    count, support, running = len(i), np.empty(len(i)), 1.0
    for at in range(count):
        gapless = at > 0 and i[at] == i[at - 1] + 1 and j[at] == j[at - 1] + 1
        weights[at] = odds(a, i[at], b, j[at], background)
        running = support[at] = weights[at] * (min(max(running, 1.0), _SURE) if gapless else 1.0)
    for at in range(count - 1, -1, -1):
        gapless = at + 1 < count and i[at] == i[at + 1] - 1 and j[at] == j[at + 1] - 1
        running = weights[at] * (min(max(running, 1.0), _SURE) if gapless else 1.0)
        support[at] = min(support[at], running)
    return i, j, fixed_cells(i, j, support, a.shape[1], b.shape[1])


@kernel
def fixed_cells(i: np.ndarray, j: np.ndarray, support: np.ndarray, n: int, m: int) -> np.ndarray:
    """Fix the cells with enough support, and the best other one wherever a rectangle would be too large."""
    fixed = np.zeros(len(i), np.bool_)
    last = best = -1
    at = 0
    while at <= len(i):
        height = (i[at] if at < len(i) else n) - (i[last] if last >= 0 else -1)
        width = (j[at] if at < len(i) else m) - (j[last] if last >= 0 else -1)
        if best >= 0 and height * width > MOST_CELLS:
            fixed[best], last, at, best = True, best, best, -1
        elif at < len(i) and support[at] >= FIXED_ODDS:
            fixed[at], last, best = True, at, -1
        elif at < len(i) and (best < 0 or support[at] >= support[best]):
            best = at
        at += 1
    return fixed
