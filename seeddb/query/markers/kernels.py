"""From matches of markers to gapless runs, and from chains of runs to paths."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, as_array, as_positions, no_blocks, push
from seeddb.aligner.wavefront import GAP_OPEN, MOST_PENALTY, align_ends, equal_run
from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.query.evidence.gapless import extend
from seeddb.runtime.jit import kernel
from seeddb.seeds.markers import MARKER_LENGTH

# The fourth column of a run: how many of its markers are not masked.
MARKERS = 3
# Two markers of one diagonal are merged if they lie so near, and no pair of gaps would beat their mismatches.
_NEAR, _MOST_MISMATCHES = 400, 2 * (GAP_OPEN + 1)
# This takes the end of a path through a transposon, but not through a whole satellite array.
_LONGEST_EXTENSION = 10_000


@kernel
def merge_matches(target: Codes, query: Codes, t: Positions, q: Positions, window_bits: int) -> NDArray:
    """Runs (t, q, length, markers), from matches sorted by q. None joins two windows of the query."""
    runs, run_of, count = np.empty((len(t), 4), np.int64), np.empty(len(t), np.int64), 0
    for row in range(len(t)):
        lowest, before = max(q[row] - _NEAR, q[row] >> window_bits << window_bits), row - 1
        while before >= 0 and q[before] >= lowest and t[before] - q[before] != t[row] - q[row]:
            before -= 1
        if before >= 0 and q[before] >= lowest and _joins(target, t[row], query, q[row], q[row] - q[before]):
            run = run_of[before]
        else:
            run, count = count, count + 1
            runs[run, T], runs[run, Q], runs[run, MARKERS] = t[row], q[row], 0
        run_of[row], runs[run, LENGTH] = run, t[row] + MARKER_LENGTH - runs[run, T]
        runs[run, MARKERS] += target[t[row]] & query[q[row] ^ q[row] >> 63] & SEEDABLE > 0
    return runs[:count]


@kernel
def _joins(target: Codes, t: int, query: Codes, q: int, distance: int) -> bool:
    """Whether few mismatches and no end of a sequence lie between a marker and one so far before it."""
    left = distance - MARKER_LENGTH
    for _ in range(_MOST_MISMATCHES + 1):
        left -= equal_run(target, t - left, query, q - left, left)
        if left <= 0:
            return True
        if not target[t - left] or not query[q - left ^ q >> 63]:
            return False
        left -= 1
    return False


@kernel
def fill_chains(
    target: Codes, query: Codes, runs: NDArray, offsets: Positions, fronts: NDArray
) -> tuple[Blocks, Positions, Positions]:
    """The paths through the runs of each chain: their blocks, their offsets, and the markers of each.

    A path ends where the wavefront gives up, and is extended there without gaps.
    """
    found, ends, markers = no_blocks(), [0], [0 for _ in range(0)]
    filled = np.empty((MOST_PENALTY, 3), np.int64)
    for chain in range(len(offsets) - 1):
        row, last, t_free, q_free = offsets[chain], offsets[chain + 1], 0, -len(query)
        while row < last:
            t, q, length = runs[row, T], runs[row, Q], runs[row, LENGTH]
            room = max(min(t - t_free, q - q_free, _LONGEST_EXTENSION), 0)
            gained = extend(target, t - 1, query, q - 1, -1, room)[1]
            found.append((t - gained, q - gained, length + gained))
            markers.append(runs[row, MARKERS])
            t, q, row, room = t + length, q + length, row + 1, _LONGEST_EXTENSION
            while row < last:
                overlap = max(t - runs[row, T], q - runs[row, Q], 0)
                t_next, q_next, length = (
                    runs[row, T] + overlap,
                    runs[row, Q] + overlap,
                    runs[row, LENGTH] - overlap,
                )
                if length > 0:
                    count = align_ends(target, t, t_next, query, q, q_next, fronts, filled)
                    if count < 0:
                        room = min(t_next - t, q_next - q, room)
                        break
                    for at in range(count - 1, -1, -1):
                        push(found, filled[at, T], filled[at, Q], filled[at, LENGTH])
                    push(found, t_next, q_next, length)
                    t, q = t_next + length, q_next + length
                    markers[-1] += runs[row, MARKERS]
                row += 1
            gained = extend(target, t, query, q, 1, room)[1]
            push(found, t, q, gained)
            t_free, q_free = t + gained, q + gained
            ends.append(len(found))
    return as_array(found), as_positions(ends), as_positions(markers)


@kernel
def has_seedable(codes: Codes, starts: Positions, stops: Positions, least: int) -> NDArray[np.bool_]:
    """Whether each stretch has so many bases that are neither N nor masked."""
    found = np.empty(len(starts), np.bool_)
    for row in range(len(starts)):
        at, count = starts[row], 0
        while at < stops[row] and count < least:
            at, count = at + 1, count + (codes[np.uint64(at)] >= SEEDABLE)
        found[row] = count >= least
    return found


@kernel
def copy_stretches(codes: Codes, starts: Positions, stops: Positions, out: Codes, places: Positions) -> None:
    for row in range(len(starts)):
        source, copy = codes[starts[row] : stops[row]], out[places[row] :]
        for at in range(len(source)):
            copy[at] = source[at]
