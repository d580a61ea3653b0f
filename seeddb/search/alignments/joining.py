"""Making alignments of pieces: no column twice, and the space between neighbours filled."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.search.alignments.blocks import (
    LENGTH,
    Block,
    Blocks,
    Pair,
    Q,
    T,
    as_array,
    as_positions,
    base_at,
    no_blocks,
    push,
)
from seeddb.search.alignments.claims import claim, is_claimed, no_claims, run_length
from seeddb.search.alignments.gotoh import Table, fill, trace

# The best way into a gap can differ from the best way to stop before it, so a fill starts this far back.
_BACKOFF = 64
# Blocks are compared by 2^7 bases of their diagonal: most then touch one or two such cells.
_CELL_BITS = 7


@kernel
def best_routes(
    scores: Positions, befores: Positions, afters: Positions, costs: Positions
) -> tuple[Positions, Positions]:
    """For each node, the score of the best route that ends in it and the node before it there, or -1.

    Links lead from a lower node to a higher one, and are sorted by the higher.
    """
    totals, parents = np.empty(len(scores), np.int64), np.empty(len(scores), np.int64)
    link = 0
    for piece in range(len(scores)):
        gain, parent = 0, -1
        while link < len(afters) and afters[link] == piece:
            if totals[befores[link]] - costs[link] > gain:
                gain, parent = totals[befores[link]] - costs[link], befores[link]
            link += 1
        totals[piece], parents[piece] = scores[piece] + gain, parent
    return totals, parents


@kernel
def _last_before(path: list[Block], t_most: int, q_most: int) -> tuple[int, int]:
    """The last point of a path within both limits, as a block and an offset in it, or else its start."""
    for index in range(len(path) - 1, -1, -1):
        t, q, length = path[index]
        offset = min(t_most - t, q_most - q, length)
        if offset > 0:
            return index, offset
    return 0, 0


@kernel
def _first_after(piece: Blocks, t_least: int, q_least: int) -> tuple[int, int]:
    """The first point of a piece past both limits, as a block and an offset in it, or else its end."""
    for index in range(len(piece)):
        offset = max(t_least - piece[index, T], q_least - piece[index, Q], 0)
        if offset < piece[index, LENGTH]:
            return index, offset
    return len(piece) - 1, piece[-1, LENGTH]


@kernel
def bridge(pair: Pair, table: Table, path: list[Block], piece: Blocks, drop: int) -> bool:
    """Lead the path into the piece and append that, unless every way there loses more than `drop`."""
    t_end, q_end = path[-1][T] + path[-1][LENGTH], path[-1][Q] + path[-1][LENGTH]
    t_next, q_next = piece[0, T], piece[0, Q]
    last, kept = _last_before(path, min(t_end, t_next) - _BACKOFF, min(q_end, q_next) - _BACKOFF)
    first, skipped = _first_after(piece, max(t_end, t_next) + _BACKOFF, max(q_end, q_next) + _BACKOFF)
    t, q = path[last][T] + kept, path[last][Q] + kept
    rows, columns = piece[first, T] + skipped - t, piece[first, Q] + skipped - q
    # The dip may come on top of one gap.
    drop = min(drop // 2 + abs(rows - columns) * pair.gap_extend, drop)
    if not fill(pair, table, no_claims(), t, q, rows, columns, drop):
        return False
    while len(path) > last:
        path.pop()
    push(path, t - kept, q - kept, kept)
    blocks = trace(pair, table, t, q, rows, columns)
    while len(blocks):
        t, q, length = blocks.pop()
        push(path, t, q, length)
    for index in range(first, len(piece)):
        push(path, piece[index, T] + skipped, piece[index, Q] + skipped, piece[index, LENGTH] - skipped)
        skipped = 0
    return True


@kernel
def move_gaps_left(pair: Pair, path: list[Block]) -> None:
    """Of equal places for a gap, take the first on the target, as variant callers expect."""
    for index in range(1, len(path)):
        (t, q, length), (next_t, next_q, next_length) = path[index - 1], path[index]
        if next_t > t + length and next_q > q + length:
            continue
        codes, start, end = (
            (pair.target, t + length, next_t) if next_t > t + length else (pair.query, q + length, next_q)
        )
        shift = 0
        while shift < length - 1 and base_at(codes, start - shift - 1) == base_at(codes, end - shift - 1):
            shift += 1
        path[index - 1] = (t, q, length - shift)
        path[index] = (next_t - shift, next_q - shift, next_length + shift)


@kernel
def join_pieces(
    pair: Pair, table: Table, blocks: Blocks, offsets: Positions, routes: Positions, drop: int
) -> tuple[Blocks, Positions]:
    """One path for each run of pieces of one route, or several where a link cannot be filled."""
    found, ends, path = no_blocks(), [0], no_blocks()
    for index in range(len(routes) + 1):
        piece = blocks[offsets[index] : offsets[min(index + 1, len(routes))]]
        linked = 0 < index < len(routes) and routes[index] == routes[index - 1]
        if linked and bridge(pair, table, path, piece, drop):
            continue
        if len(path):
            move_gaps_left(pair, path)
            for block in path:
                found.append(block)
            ends.append(len(found))
        path = [(piece[row, T], piece[row, Q], piece[row, LENGTH]) for row in range(len(piece))]
    return as_array(found), as_positions(ends)


@inline
def _slot(t: int, q: int, cell: int, slots: int) -> np.uint64:
    return np.uint64(((t - q) * 0x1E3779B97F4A7C15 >> 32) + cell & slots - 1)


@kernel
def _contested(blocks: Blocks) -> NDArray[np.bool_]:
    """Whether each block may share a column with another. Most cannot, and then need no claim."""
    slots, cells = 64, 0
    for row in range(len(blocks)):
        cells += 1 + (blocks[row, LENGTH] >> _CELL_BITS)
    while slots < 16 * cells:
        slots *= 2
    counts, contested = np.zeros(slots, np.uint8), np.zeros(len(blocks), np.bool_)
    for counting in (True, False):
        for row in range(len(blocks)):
            t, q, length = blocks[row, T], blocks[row, Q], blocks[row, LENGTH]
            for cell in range(t >> _CELL_BITS, (t + length - 1 >> _CELL_BITS) + 1):
                slot = _slot(t, q, cell, slots)
                counts[slot] = min(counts[slot] + counting, 2)
                contested[row] |= counts[slot] > 1
    return contested


@kernel
def unshared(blocks: Blocks, offsets: Positions, pairs: Positions) -> tuple[Blocks, Positions, Positions]:
    """Cut from each path the columns that an earlier one of its pair has. Paths are sorted by pair.

    Gives the paths that are left, and the one that each came from.
    """
    found, ends, origins, claims = no_blocks(), [0], [0 for _ in range(0)], no_claims()
    contested = _contested(blocks)
    for index in range(len(pairs)):
        first = index == 0 or pairs[index - 1] != pairs[index]
        if first and len(claims):
            claims = no_claims()
        for row in range(offsets[index], offsets[index + 1] + 1):
            t, q, length = (
                (0, 0, 0)
                if row == offsets[index + 1]
                else (blocks[row, T], blocks[row, Q], blocks[row, LENGTH])
            )
            while True:
                shared = not first and length > 0 and contested[row] and is_claimed(claims, t, q, length)
                free = run_length(claims, t, q, length, np.bool_(False)) if shared else length
                if free:
                    found.append((t, q, free))
                    if contested[row] and index + 1 < len(pairs) and pairs[index + 1] == pairs[index]:
                        claim(claims, t, q, free)
                if (shared or row == offsets[index + 1]) and len(found) > ends[-1]:
                    ends.append(len(found))
                    origins.append(index)
                if not shared:
                    break
                skipped = free + run_length(claims, t + free, q + free, length - free, np.bool_(True))
                t, q, length = t + skipped, q + skipped, length - skipped
    return as_array(found), as_positions(ends), as_positions(origins)
