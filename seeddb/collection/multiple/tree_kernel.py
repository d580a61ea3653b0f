"""The quadratic steps of the guide tree: comparing all pairs of rows, and neighbour joining."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import bit_count

# A bound within this share of the best criterion is a tie. Identical genomes give thousands of those.
_TIE = 1e-12


@kernel
def compare_rows(planes: NDArray[np.uint32], others: NDArray[np.uint32], rates: Positions) -> Positions:
    """Compare each row of `planes` with each of `others`.

    Each row has three planes of bits: the two of its bases, and where it has one. `rates` has a weight for
    each word. The three results count the shared sites, those that differ, and the shared sites by weight.
    """
    counts = np.empty((3, len(planes), len(others)), np.int64)
    for b in range(len(others)):
        for a in range(len(planes)):
            sites = differing = weighted = 0
            for word in range(len(rates)):
                both = np.int64(planes[a, 2, word] & others[b, 2, word])
                low, high = planes[a, 0, word] ^ others[b, 0, word], planes[a, 1, word] ^ others[b, 1, word]
                sites += bit_count(both)
                differing += bit_count(both & np.int64(low | high))
                weighted += bit_count(both) * rates[word]
            counts[0, a, b], counts[1, a, b], counts[2, a, b] = sites, differing, weighted
    return counts


@kernel
def _closest_pair(
    table: NDArray, net: NDArray, floors: NDArray, groups: Positions, size: int
) -> tuple[int, int]:
    """Find the pair of one group with the least distance, less the net divergence of both.

    `floors` bounds each row's least `table - net` from below. Only rows that might win are read, which makes
    their bounds exact.
    """
    a, best = 0, np.inf
    for row in range(size):
        a = row if floors[row] - net[row] < floors[a] - net[a] else a
    likeliest = a
    for turn in range(-1, size):
        row = likeliest if turn < 0 else turn
        if turn < 0 or floors[row] - net[row] < (best - _TIE * abs(best) if best < np.inf else best):
            least, distances, group = np.inf, table[row], groups[row]
            for other in range(size):
                if distances[other] - net[other] < least and groups[other] == group and other != row:
                    least = distances[other] - net[other]
            floors[row] = least
            a, best = (row, least - net[row]) if least - net[row] < best else (a, best)
    for b in range(size):
        if b != a and groups[b] == groups[a] and table[a, b] - net[b] - net[a] == best:
            break
    return min(a, b), max(a, b)


@kernel
def open_group(group: int, parents: Positions, waiting: Positions) -> int:
    """Climb the given tree to the first node that still has children to join."""
    while group > 0 and waiting[group] == 1:
        group = parents[group]
    return group


@kernel
def join_neighbours(
    table: NDArray,
    sums: NDArray,
    joins: int,
    nodes: Positions,
    groups: Positions,
    parents: Positions,
    waiting: Positions,
    children: Positions,
    branches: NDArray,
) -> None:
    """Make some joins among the first `len(sums)` rows of the table, whose sums are given.

    Each row stands for one of `nodes`, and may only join a row of its group. A new node takes the row of its
    first child, and the last row moves into that of the second.
    """
    count, net, floors = len(table), sums / max(len(sums) - 2, 1), np.full(len(sums), -np.inf)
    for size in range(len(sums), len(sums) - joins, -1):
        (a, b), last = _closest_pair(table, net, floors, groups, size), size - 1
        distance, between = table[a, b], max(table[a, b], 0.0)
        branches[nodes[a]] = min(max((between + net[a] - net[b]) / 2, 0.0), between)
        branches[nodes[b]] = between - branches[nodes[a]]
        children[count - size, 0] = min(nodes[a], nodes[b])
        children[count - size, 1] = max(nodes[a], nodes[b])
        waiting[groups[a]] -= 1
        nodes[a], groups[a] = 2 * count - size, open_group(groups[a], parents, waiting)
        total, rise = 0.0, -np.inf
        for other in range(size):
            joined = (table[a, other] + table[b, other] - distance) / 2
            if other != a and other != b:
                sums[other] += joined - table[a, other] - table[b, other]
                total, rise = total + joined, max(rise, sums[other] / max(size - 3, 1) - net[other])
                net[other] = sums[other] / max(size - 3, 1)
                table[a, other] = table[other, a] = joined
        sums[a], net[a], floors[a] = total, total / max(size - 3, 1), -np.inf
        for other in range(size):
            with_new = table[a, other] - net[a] if groups[other] == groups[a] else np.inf
            floors[other] = min(floors[other] - rise, with_new)
        for other in range(last):
            table[b, other] = table[other, b] = table[last, other] if other != b else 0.0
        nodes[b], groups[b] = nodes[last], groups[last]
        sums[b], net[b], floors[b] = sums[last], net[last], floors[last]
