"""From matches of markers to gapless runs, and from chains of runs to paths."""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T, as_array, as_positions, no_blocks, push
from seeddb.aligner.wavefront import GAP_OPEN, MOST_PENALTY, align_ends, equal_run
from seeddb.model.genome import SEEDABLE, Codes, Positions
from seeddb.query.evidence.gapless import extend
from seeddb.runtime.jit import inline, kernel
from seeddb.seeds.markers import MARKER_LENGTH

# The later columns of a run: its markers, and those of them that are not masked.
MARKERS, UNMASKED = 3, 4
# Two markers of one diagonal are merged if they lie this near, and no pair of gaps would beat their
# mismatches.
_NEAR, _MOST_MISMATCHES = 400, 2 * (GAP_OPEN + 1)
# This takes the end of a path through a transposon, but not through a whole satellite array.
_LONGEST_EXTENSION = 10_000


@kernel
def single_runs(target: Codes, query: Codes, t: Positions, q: Positions) -> NDArray:
    """Return each match of markers as a run."""
    runs = np.empty((len(t), 5), np.int64)
    for row in range(len(t)):
        runs[row, T], runs[row, Q], runs[row, LENGTH], runs[row, MARKERS] = t[row], q[row], MARKER_LENGTH, 1
        runs[row, UNMASKED] = target[t[row]] & query[q[row] ^ q[row] >> 63] & SEEDABLE > 0
    return runs


@kernel
def merge_runs(target: Codes, query: Codes, runs: NDArray, groups: Positions, order: Positions) -> NDArray:
    """Merge the runs of a group that follow each other closely on one diagonal.

    `order` sorts them by diagonal and place.
    """
    merged, count, group = np.empty_like(runs), 0, -1
    for row in order:
        t, q, last = runs[row, T], runs[row, Q], count - 1
        distance = t - merged[last, T] - merged[last, LENGTH] + MARKER_LENGTH
        follows = groups[row] == group and t - q == merged[last, T] - merged[last, Q] and distance <= _NEAR
        if follows and _joins(target, t, query, q, distance):
            merged[last, LENGTH] = max(merged[last, LENGTH], t + runs[row, LENGTH] - merged[last, T])
            merged[last, MARKERS] += runs[row, MARKERS]
            merged[last, UNMASKED] += runs[row, UNMASKED]
        else:
            for column in range(5):
                merged[count, column] = runs[row, column]
            count, group = count + 1, groups[row]
    return merged[:count].copy()


@inline
def _joins(target: Codes, t: int, query: Codes, q: int, distance: int) -> bool:
    """Whether few mismatches and no sequence end lie between a marker and that `distance` before it."""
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
    """Return the paths through the runs of each chain: their blocks, offsets and unmasked markers.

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
            markers.append(runs[row, UNMASKED])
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
                    markers[-1] += runs[row, UNMASKED]
                row += 1
            gained = extend(target, t, query, q, 1, room)[1]
            push(found, t, q, gained)
            t_free, q_free = t + gained, q + gained
            ends.append(len(found))
    return as_array(found), as_positions(ends), as_positions(markers)
