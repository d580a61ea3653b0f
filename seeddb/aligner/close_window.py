"""The best global alignment of a window of close sequence, in a band and 32 cells at a time.

As in `gotoh.py`, a row's cells are relative to a level, and the traceback finds each step again from the
scores. No cell is further below the best of its row than a gap and the matches of the window's shorter side.
"""

import math

import numpy as np

from seeddb.aligner.blocks import Block, no_blocks, push
from seeddb.aligner.gotoh import DEAD, Band, cell_score
from seeddb.aligner.scores import UNKNOWN, Pair, base_at
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.lanes import (
    LANES,
    add,
    largest,
    load,
    maximum,
    ramp,
    replace_equal,
    running_maximum,
    splat,
    splat_last,
    store,
    subtract,
)

# Log odds in tenths of a nat, at 97% identity. A column with an N scores nothing.
MATCH, MISMATCH = 14, -32
# A gap of n bases costs about GAP_OPEN + 5 ln(n), which is more than two mismatches. Two pieces stand for
# that: an affine one for short gaps, and a flat one, at the cost of a gap as long as the window.
GAP_OPEN, _GAP_EXTEND = 95, 3
# The largest band: an array of 4 kb that gained 1 kb, or 60 bases around a phage. Its shorter side has at
# most 2,048 matches, which fit in a cell's 16 bits.
MOST_CELLS = 1 << 22


@inline
def log_odds(base: int, other: int) -> int:
    return 0 if (base | other) & UNKNOWN else MATCH if base == other else MISMATCH


@kernel
def align_window(
    pair: Pair, path: list[Block], t: int, q: int, rows: int, columns: int, low: int, high: int
) -> None:
    """Append the blocks of the best global alignment of the bases from (t, q) on.

    It stays on the diagonals from `low` to `high`, where a diagonal is a column less a row.
    """
    flat = GAP_OPEN + int(5 * math.log(max(rows, columns)))
    band = _fill_band(pair, t, q, rows, columns, low, high, flat)
    i, j, backward = rows, columns, no_blocks()
    while i and j:
        odds = log_odds(base_at(pair.target, t + i - 1), base_at(pair.query, q + j - 1))
        if cell_score(band, i - 1, j - 1) + odds == cell_score(band, i, j):
            i, j = i - 1, j - 1
            push(backward, -t - i - 1, -q - j - 1, 1)
            continue
        deleted = _gap_before(band, i, j, 1, 0, min(i, i + high - j), flat)
        if deleted:
            i -= deleted
        else:
            j -= _gap_before(band, i, j, 0, 1, min(j, j - i - low), flat)
    while len(backward):
        mirrored_t, mirrored_q, length = backward.pop()
        push(path, -mirrored_t - length, -mirrored_q - length, length)


@inline
def _gap_before(band: Band, i: int, j: int, down: int, right: int, longest: int, flat: int) -> int:
    """Return the length of a gap that gives a cell its score, or 0. A short gap goes before a flat one."""
    short = long = 0
    for length in range(1, longest + 1):
        cost = cell_score(band, i - down * length, j - right * length) - cell_score(band, i, j)
        short = length if cost == GAP_OPEN + _GAP_EXTEND * length else short
        long = length if cost == flat else long
    return short if short else long


@kernel
def _fill_band(pair: Pair, t: int, q: int, rows: int, columns: int, low: int, high: int, flat: int) -> Band:
    cells = np.empty((rows + 2) * (min(high - low, columns) + 1 + LANES), np.int16)
    origins, levels = np.empty(rows + 1, np.int64), np.empty(rows + 1, np.int64)
    letters = np.empty(columns + LANES, np.int16)
    short_deletions, long_deletions = np.empty_like(letters), np.empty_like(letters)
    for j in range(len(letters)):
        letters[j] = base_at(pair.query, q + j - 1) if j <= columns else UNKNOWN
        short_deletions[j] = long_deletions[j] = DEAD
    dead, opening, extension, flat_cost = splat(DEAD), splat(GAP_OPEN), splat(_GAP_EXTEND), splat(flat)
    slope, stride = ramp(extension), splat(LANES * _GAP_EXTEND)

    origins[0], levels[0], end, gain = LANES, 0, min(high, columns) + 1, 0
    store(cells, 0, dead)
    for j in range(end):
        cells[LANES + j] = -min(GAP_OPEN + _GAP_EXTEND * j, flat) if j else 0
    store(cells, LANES + end, dead)
    for i in range(1, rows + 1):
        above, start, base = origins[i - 1], max(i + low, 0), base_at(pair.target, t + i - 1)
        origin, end = above + end + LANES - start, min(i + high, columns) + 1
        origins[i], levels[i], gained = origin, levels[i - 1] + gain, splat(gain)
        match, mismatch = splat(log_odds(base, base)), splat(log_odds(base, base ^ 1))
        short_carry = long_carry = dead
        for j in range(start, end, LANES):
            odds = replace_equal(mismatch, load(letters, j), splat(base), match)
            odds = replace_equal(odds, load(letters, j), splat(UNKNOWN), splat(0))
            upper = load(cells, above + j)
            short = subtract(maximum(load(short_deletions, j), subtract(upper, opening)), extension)
            long = maximum(load(long_deletions, j), subtract(upper, flat_cost))
            store(short_deletions, j, subtract(short, gained))
            store(long_deletions, j, subtract(long, gained))
            cell = subtract(maximum(add(load(cells, above + j - 1), odds), maximum(short, long)), gained)
            # The best place to open an insertion is a running maximum along the row.
            short = maximum(running_maximum(add(cell, slope)), short_carry)
            long = maximum(running_maximum(cell), long_carry)
            short_carry, long_carry = subtract(splat_last(short), stride), splat_last(long)
            inserted = maximum(subtract(subtract(short, slope), opening), subtract(long, flat_cost))
            store(cells, origin + j, maximum(cell, inserted))
        store(cells, origin + end, dead)
        gain = largest(long_carry)
    return Band(cells, origins, levels)
