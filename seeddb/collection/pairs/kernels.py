"""The loops of `--all` over bases, seeds and markers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, as_array, no_blocks
from seeddb.aligner.columns import column_kinds
from seeddb.aligner.scores import base_at
from seeddb.model.genome import Codes, Positions
from seeddb.model.scoring import DECAY
from seeddb.query.chains.net_kernels import free_run, take_span
from seeddb.query.evidence.complexity import pair_simplicity
from seeddb.query.evidence.gapless import explained, extend, forward
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import trailing_zeros
from seeddb.seeds.markers import MARKER_LENGTH

# What paths leave is tried for HSPs in pieces of so many bases.
_PIECE = 1000
# No genome is shorter than 2 ** STEP_BITS with its margins.
STEP_BITS = 9
# The marks of a base in an HSP.
UNEQUAL, EQUAL = 1, 2
# So many copies of a seed in one genome are tried.
_COPIES = 4
# A seed with more pairs than this is left out if it is itself a simple repeat, by a nat for each base.
_FREQUENT = 64
# As in a search of whole genomes (see `weighing.repeat_weight`).
_REPEAT_WEIGHT = 2.0
_LONGEST_EXTENSION = 2000
# What lies between two shared markers is covered if it has at most so many markers, or about 1,500 bases. At
# 90% identity one gap in two hundred is longer. Identity is estimated for each window of so many covered
# markers, since longer ones hide how differences cluster. Chosen on `chlamydia`.
_LONGEST_GAP, _WINDOW = 48, 16


@kernel
def count_covered(
    target: Codes,
    query: Codes,
    blocks: Blocks,
    offsets: Positions,
    order: Positions,
    pairs: Positions,
    side: int,
    spans: NDArray,
    counts: NDArray,
) -> Blocks:
    """Add the columns without an N to counts[0, side, pair], and the matches to counts[1, side, pair].

    `order` has the paths by pair. A base of that side counts once, with the first path that aligns it.
    `spans` has the interval of each pair's genome. Gives the known bases that no path aligns, in pieces
    (pair, start, stop).
    """
    left, done, codes = no_blocks(), 0, query if side else target
    for pair in range(len(spans)):
        origin, size = spans[pair, 0], spans[pair, 1] - spans[pair, 0]
        taken = np.zeros(size // 64 + 1, np.int64)
        while done < len(order) and pairs[order[done]] == pair:
            for row in range(offsets[order[done]], offsets[order[done] + 1]):
                t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
                if side and q < 0:
                    t, q = -t - length, -q - length
                first = stop = (q if side else t) - origin
                while stop < first + length:
                    start, stop = free_run(taken, stop, first + length)
                    kinds = column_kinds(target, t + start - first, query, q + start - first, stop - start)
                    counts[0, side, pair] += stop - start - kinds[-1]
                    counts[1, side, pair] += kinds[0] + kinds[1]
                take_span(taken, first, first + length)
            done += 1
        stop = 0
        while stop < size:
            start, stop = free_run(taken, stop, size)
            _add_pieces(left, pair, codes, origin + start, origin + stop)
    return as_array(left)


@kernel
def _add_pieces(pieces: list[Block], pair: int, codes: Codes, start: int, stop: int) -> None:
    for at in range(start, stop + 1):
        if at == stop or not codes[at] or at - start == _PIECE:
            if at > start:
                pieces.append((pair, start, at))
            start = at + (at < stop and not codes[at])


class Side(NamedTuple):
    """A batch with its sorted seeds. `owners` has the genome at each multiple of 2 ** STEP_BITS."""

    codes: Codes
    keys: NDArray
    positions: NDArray
    edges: Positions
    owners: Positions


@inline
def _owner(side: Side, row: int) -> int:
    owner = side.owners[side.positions[row] >> STEP_BITS]
    return owner + (side.positions[row] >= side.edges[owner + 1])


@inline
def _first_copies(side: Side, row: int, found: NDArray) -> tuple[int, int]:
    """Write the owners and positions of the key at `row`. Gives their number, and the row of the next key."""
    key, count = side.keys[row], 0
    while row < len(side.keys) and side.keys[row] == key:
        owner = _owner(side, row)
        if count < _COPIES or found[count - _COPIES, 0] != owner:
            found[count, 0], found[count, 1], count = owner, side.positions[row], count + 1
        row += 1
    return count, row


@kernel
def find_related(
    targets: Side,
    queries: Side,
    span: int,
    minus: bool,
    least_scores: NDArray,
    sought: NDArray,
    marks: NDArray,
) -> None:
    """Extend the seeds of each pair of genomes that is `sought`, to HSPs of its least score.

    Without `marks`, a pair is sought no more once it has one. With them, its first HSP marks a query base.
    """
    target, query = targets.codes, queries.codes
    own = np.empty((_COPIES * len(targets.edges), 2), np.int64)
    other = np.empty((_COPIES * len(queries.edges), 2), np.int64)
    i = j = 0
    while i < len(targets.keys) and j < len(queries.keys):
        key, other_key = targets.keys[i], queries.keys[j]
        if key != other_key:
            i, j = i + (key < other_key), j + (key > other_key)
            continue
        rows, i = _first_copies(targets, i, own)
        columns, j = _first_copies(queries, j, other)
        t = own[0, 1]
        if rows * columns > _FREQUENT and pair_simplicity(target, t, target, t, span, _REPEAT_WEIGHT) > span:
            continue
        for row in range(rows):
            for column in range(columns):
                a, b = own[row, 0], other[column, 0]
                middle = other[column, 1] + span // 2
                if sought[a, b] and not (len(marks) and marks[middle]):
                    q = -other[column, 1] - span + span // 2 if minus else middle
                    t, q, length = _hsp(target, own[row, 1] + span // 2, query, q, least_scores[a, b])
                    if length and not len(marks):
                        sought[a, b] = False
                    for step in range(length if len(marks) else 0):
                        if not marks[forward(q + step)]:
                            equal = base_at(target, t + step) == base_at(query, q + step)
                            marks[forward(q + step)] = EQUAL if equal else UNEQUAL


@inline
def _hsp(target: Codes, t: int, query: Codes, q: int, least_score: float) -> Block:
    """Its length is 0 unless it is significant."""
    right, after = extend(target, t, query, q, 1, _LONGEST_EXTENSION)
    left, before = extend(target, t - 1, query, q - 1, -1, _LONGEST_EXTENSION)
    t, q, length, score = t - before, q - before, before + after, left + right
    if score < least_score:
        return t, q, 0
    simple = explained(target, t, query, q, length, score, _REPEAT_WEIGHT)
    return t, q, length * (score - simple / DECAY >= least_score)


@kernel
def estimate_identities(masks: Positions, edges: Positions, found: NDArray) -> None:
    """`masks` has, for the markers of some genomes in order, a bit for each other genome that shares it.

    Adds to found[genome, bit] the covered markers, and the sum of their windows' identities. A k-mer is
    shared with the k-th power of the identity as its chance.
    """
    last, covered, shared = np.empty(64, np.int64), np.zeros(64, np.int64), np.zeros(64, np.int64)
    identities = np.empty((_WINDOW + _LONGEST_GAP, _WINDOW + 1))
    for total in range(1, len(identities)):
        for count in range(min(total, _WINDOW) + 1):
            identities[total, count] = total * (count / total) ** (1 / MARKER_LENGTH)
    for genome in range(len(edges) - 1):
        for bit in range(64):
            last[bit] = -_LONGEST_GAP - 1
        for row in range(edges[genome], edges[genome + 1]):
            mask = masks[row]
            while mask:
                bit, mask = np.int64(trailing_zeros(mask)), mask & mask - 1  # type: ignore[assignment]
                gap, last[bit] = row - last[bit], row
                if gap <= _LONGEST_GAP:
                    covered[bit] += gap
                    shared[bit] += 1
                    if covered[bit] >= _WINDOW:
                        _close_window(found[genome], identities, covered, shared, bit)
        for bit in range(64):
            if covered[bit]:
                _close_window(found[genome], identities, covered, shared, bit)


@inline
def _close_window(
    found: NDArray, identities: NDArray, covered: Positions, shared: Positions, bit: int
) -> None:
    found[bit, 0] += covered[bit]
    found[bit, 1] += identities[covered[bit], shared[bit]]
    covered[bit] = shared[bit] = 0
