"""Gotoh's affine-gap recurrence with an X-drop, row by row and 32 cells at a time.

Cell (i, j) holds the best score of i target bases against j query bases from a given corner. A cell
more than `drop` below the best of the earlier rows is DEAD, and a row is kept only as far as it lives.
Cells are relative to that best, so 16 bits do for any length.

A gap along a row would make each cell wait for its left neighbour. With the cost of extension added
back as a ramp, the best place to open such a gap is a running maximum, which takes five vector steps.

No directions are stored. The traceback finds each step again from the scores.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import Block, no_blocks
from seeddb.aligner.claims import Claims, claimed
from seeddb.aligner.scores import LETTERS, Pair, base_at
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.lanes import (
    LANES,
    add,
    all_below,
    largest,
    load,
    maximum,
    ramp,
    replace_below,
    replace_equal,
    running_maximum,
    splat,
    splat_last,
    store,
    subtract,
)

DEAD = -32768
# Cells have 16 bits.
LARGEST_DROP = 30_000

_LARGEST_SCORE, _LARGEST_RESIDUE_SCORE = 500, 11
_CELLS = 1 << 22
_ROWS = 1 << 13
_COLUMNS = 1 << 14
_STRIDE = _COLUMNS + 512
_PROFILE_STEP = 64
_CLAIM_INTERVAL = 16

Cells = NDArray[np.int16]


class Table(NamedTuple):
    """Cell (i, j) is `cells[origins[i] + j] + levels[i]`, for j in [starts[i], ends[i]).

    One vector of DEAD cells follows each row. `downward[j]` is the score of entering the next row at j
    by a gap. `profile[base * _STRIDE + j]` is the score of that target base in column j.
    """

    cells: Cells
    downward: Cells
    profile: Cells
    origins: Positions
    starts: Positions
    ends: Positions
    levels: Positions


class Band(NamedTuple):
    """The scores of a Table alone, for a program whose rows have fixed bounds."""

    cells: Cells
    origins: Positions
    levels: Positions


def _aligned(size: int) -> Cells:
    """Vectors that straddle cache lines are slow."""
    cells = np.empty(size + 32, np.int16)
    skipped = -cells.ctypes.data % 64 // 2
    return cells[skipped : skipped + size]


def new_table() -> Table:
    rows = (np.empty(_ROWS + 1, np.int64) for _ in range(4))
    return Table(_aligned(_CELLS), _aligned(_STRIDE), _aligned(LETTERS * _STRIDE), *rows)


@inline
def _prepare_columns(
    query: Codes, matrix: NDArray, profile: Cells, downward: Cells, q: int, columns: int, start: int, end: int
) -> None:
    """Whole vectors. `downward` holds the letters for a moment."""
    for j in range(start, end):
        downward[np.uint64(j)] = base_at(query, q + j - 1) if 0 < j <= columns else DEAD
    dead = splat(DEAD)
    for j in range(start, end, LANES):
        letters = load(downward, j)
        store(downward, j, dead)
        for letter in range(len(matrix)):
            scores = dead
            for other in range(len(matrix)):
                scores = replace_equal(scores, letters, splat(other), splat(matrix[letter, other]))
            store(profile, letter * _STRIDE + j, scores)


@inline
def _reach(pair: Pair, drop: int) -> int:
    """Return how many columns a row may go past the end of the row before."""
    best_column = _LARGEST_SCORE if len(pair.matrix) < LETTERS else _LARGEST_RESIDUE_SCORE
    return (drop + best_column - pair.gap_open) // pair.gap_extend + 3 * LANES


@inline
def extent(pair: Pair, table: Table, last: int, drop: int) -> tuple[int, int]:
    """Return more rows and columns than a sweep has looked at, whose last row filled was `last`."""
    end = 0
    for i in range(last + 1):
        end = max(end, table.ends[i])
    return last + 2, end + max(_reach(pair, drop), 3 * LANES)


@kernel
def sweep(
    pair: Pair,
    table: Table,
    claims: Claims,
    t: int,
    q: int,
    rows: int,
    columns: int,
    drop: int,
    patience: int,
    enough: int,
) -> tuple[int, int, int, bool]:
    """Fill the table from the corner (t, q), until no cell is alive, `patience` rows have brought no
    better score, or the best cell is a claimed column.

    Returns the best cell's i and j, the last row filled, and whether it stopped with more to come:
    because the table is full, or because the best cell has reached the row `enough`.
    """
    cells, downward, profile, target = table.cells, table.downward, table.profile, pair.target
    origins, starts, ends, levels = table.origins, table.starts, table.ends, table.levels
    gap_open, gap_extend = pair.gap_open, pair.gap_extend
    dead, extension = splat(DEAD), splat(gap_extend)
    opening, slope, stride = splat(gap_open), ramp(extension), splat(LANES * gap_extend)
    opened_slope = subtract(slope, opening)
    limit = min(columns + LANES & -LANES, _COLUMNS)
    reach = _reach(pair, drop)
    # In a self comparison, row i meets the trivial diagonal in column i + wall.
    wall = t - q if pair.same else _ROWS + _STRIDE

    best_i = best_j = level = gain = start = end = prepared = next_check = 0
    origin, above, floor = LANES, LANES, splat(-drop)
    store(cells, 0, dead)
    for i in range(rows + 1):
        if i - best_i > patience:
            return best_i, best_j, i - 1, False
        if i > _ROWS or origin + end + reach > _CELLS or end + reach > _COLUMNS:
            return best_i, best_j, i - 1, True
        if prepared < min(end + reach, limit):
            wanted = min(end + reach + _PROFILE_STEP & -LANES, limit)
            _prepare_columns(pair.query, pair.matrix, profile, downward, q, columns, prepared, wanted)
            prepared = wanted

        # `carry` is the best score with a gap along the row that reaches this vector.
        j, peak, carry, gained = start, dead, splat(-gap_open), splat(gain)
        if i > 0:
            carry = dead
            scores = base_at(target, t + i - 1) * _STRIDE
            while j < min(end + LANES, limit):
                down = load(downward, j)
                cell = subtract(
                    maximum(add(load(cells, above + j - 1), load(profile, scores + j)), down), gained
                )
                peak = maximum(peak, cell)
                running = running_maximum(add(cell, opened_slope))
                cell = maximum(cell, subtract(maximum(running, carry), slope))
                carry = subtract(maximum(carry, splat_last(running)), stride)
                store(cells, origin + j, replace_below(cell, floor, dead))
                store(
                    downward, j, subtract(maximum(subtract(down, gained), subtract(cell, opening)), extension)
                )
                j += LANES
        while j < limit and not all_below(carry, floor):
            cell = subtract(carry, slope)
            carry = subtract(carry, stride)
            store(cells, origin + j, replace_below(cell, floor, dead))
            store(downward, j, subtract(subtract(cell, opening), extension))
            j += LANES
        end = j
        if i == 0:
            cells[origin], downward[0] = 0, -gap_open - gap_extend
        for j in range(max(i + wall, start), end) if wall > 0 else range(start, min(i + wall + 2, end)):
            downward[j] = DEAD
            if wall > 0 or j <= i + wall:
                cells[origin + j] = DEAD

        while start < end and all_below(load(cells, origin + start), floor):
            start += LANES
        while start < end and all_below(load(cells, origin + end - LANES), floor):
            end -= LANES
            store(downward, end, dead)
        if start == end:
            return best_i, best_j, i - 1, False
        store(cells, origin + end, dead)
        origins[i], starts[i], ends[i], levels[i] = origin, start, end, level

        gain = max(largest(peak), 0)
        if gain > 0:
            best_i, best_j = i, best_j + i - best_i
            if not (start <= best_j < end and cells[origin + best_j] == gain):
                best_j = start
                while all_below(load(cells, origin + best_j), splat(gain)):
                    best_j += LANES
                while cells[origin + best_j] != gain:
                    best_j += 1
            level += gain
            if i >= next_check:
                next_check = i + _CLAIM_INTERVAL
                if claimed(claims, t + i - 1, q + best_j - 1, 1):
                    return best_i, best_j, i, False
            if i >= enough:
                return best_i, best_j, i, True
        above, origin = origin, origin + end + LANES - start
    return best_i, best_j, rows, False


@inline
def cell_score(table: Table | Band, i: int, j: int) -> int:
    return table.cells[table.origins[i] + j] + table.levels[i]


@inline
def reaches(pair: Pair, table: Table, nothing: Claims, t: int, q: int, i: int, j: int, drop: int) -> bool:
    """Whether a sweep from the corner (t, q) gets to the cell (i, j). `nothing` has no claim."""
    last = sweep(pair, table, nothing, t, q, i, j, drop, i, i + 1)[2]
    return last == i and table.starts[i] <= j < table.ends[i] and table.cells[table.origins[i] + j] != DEAD


@inline
def _holds(table: Table, i: int, j: int, score: int) -> bool:
    """Return whether the cell (i, j) lives and has this score."""
    return (
        i >= 0
        and table.starts[i] <= j < table.ends[i]
        and max(score - table.levels[i], DEAD + 1) == table.cells[table.origins[i] + j]
    )


@kernel
def trace(pair: Pair, table: Table, t: int, q: int, i: int, j: int) -> list[Block]:
    """The blocks of a best path from the corner (t, q) to the living cell (i, j), last block first."""
    target, query, matrix = pair.target, pair.query, pair.matrix
    blocks = no_blocks()
    score = cell_score(table, i, j)
    while i > 0 and j > 0:
        block_end = i
        while i > 0 and j > 0:
            before = score - matrix[base_at(target, t + i - 1), base_at(query, q + j - 1)]
            if not _holds(table, i - 1, j - 1, before):
                break
            i, j, score = i - 1, j - 1, before
        if i < block_end:
            blocks.append((t + i, q + j, block_end - i))
        score += pair.gap_open
        for gap in range(1, max(i, j) + 1):
            score += pair.gap_extend
            if _holds(table, i - gap, j, score):
                i -= gap
                break
            if _holds(table, i, j - gap, score):
                j -= gap
                break
    return blocks
