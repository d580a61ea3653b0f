"""The page's kernels: comparing aligned bases, packing integers, and finding close genomes."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import kernel

_UNKNOWN = 4


@kernel
def find_differences(
    target: Codes, query: Codes, blocks: Positions, ranks: Positions, tile: int
) -> Positions:
    """List the number, the letter and the tile's rank of each query base that differs or is inserted.

    A block has its start on the target and on the oriented query, its length, the length of the insertion
    after it, and the number of its first base. An insertion belongs to the tile of the next target base.
    """
    found, count = np.empty((256, 3), np.int64), 0
    for block in range(len(blocks)):
        t, q, paired, inserted, number = blocks[block]
        first, step, complement = (q, 1, 0) if q >= 0 else (-q - 1, -1, 3)
        start = 0
        while start < paired + inserted:
            rank = ranks[(t + min(start, paired)) // tile]
            stop = min(start + tile - (t + start) % tile, paired) if start < paired else paired + inserted
            if count + stop - start > len(found):
                found = np.concatenate((found, np.empty((count + stop - start, 3), np.int64)))
            for offset in range(start, stop if rank >= 0 else start):
                code = query[np.uint64(first + step * offset)] ^ complement
                if offset >= paired or (code ^ target[np.uint64(t + offset)]) & (KNOWN | 3):
                    found[count, 0], found[count, 2] = number + offset, rank
                    found[count, 1] = code & 3 if code & KNOWN else _UNKNOWN
                    count += 1
            start = stop
    return found[:count]


@kernel
def byte_planes(values: Positions, layout: Positions) -> NDArray[np.uint8]:
    """Cut columns that lie end to end into byte planes. The values are overwritten.

    `layout` has a row for each column, which starts with its length. It gets the number of its planes, the
    value that they count from, and whether they hold steps.
    """
    planes, first, used = np.empty(8 * len(values), np.uint8), 0, 0
    for row in range(len(layout)):
        column, rising, least, most, width = values[first : first + layout[row, 0]], True, 0, 0, 0
        for at in range(1, len(column)):
            rising &= column[at] >= column[at - 1]
        for at in range(len(column) - 1, -1, -1):
            column[at] -= column[at - 1] if rising and at else 0
            least, most = min(least, column[at]), max(most, column[at])
        while width < 8 and (most - least) >> 8 * width:
            for at in range(len(column)):
                planes[used + at] = (column[at] - least) >> 8 * width & 255
            width, used = width + 1, used + len(column)
        layout[row, 1], layout[row, 2], layout[row, 3] = width, least, rising
        first += len(column)
    return planes[:used]


@kernel
def closest_pairs(table: NDArray[np.float64], neighbours: int, count: int) -> tuple[Positions, Positions]:
    """List the nearest `neighbours` of each genome, and the `count` closest pairs of all.

    `table` has the distances below its diagonal, and -1 for none. A pair is a distance and two genomes, and
    unused rows are -1. Among equals, the lower numbers come first.
    """
    nearest, closest = np.full((len(table), neighbours, 3), -1), np.full((count, 3), -1)
    for later in range(len(table)):
        for earlier in range(later):
            distance = np.int64(table[later, earlier])
            if distance >= 0:
                _insert_pair(nearest[later], distance, later, earlier)
                _insert_pair(nearest[earlier], distance, earlier, later)
                _insert_pair(closest, distance, earlier, later)
    return nearest.reshape(-1, 3), closest


@kernel
def _insert_pair(pairs: Positions, distance: int, genome: int, other: int) -> None:
    at = len(pairs)
    while at and (pairs[at - 1, 0] < 0 or pairs[at - 1, 0] > distance):
        at -= 1
        if at + 1 < len(pairs):
            for column in range(3):
                pairs[at + 1, column] = pairs[at, column]
    if at < len(pairs):
        pairs[at, 0], pairs[at, 1], pairs[at, 2] = distance, genome, other


@kernel
def spanning_tree(table: NDArray[np.float64]) -> Positions:
    """Find a minimum spanning forest by Prim's method. `table` and the pairs are as for `closest_pairs`."""
    links, joined, newest = np.full((len(table), 3), -1), np.zeros(len(table), np.bool_), 0
    while newest >= 0:
        joined[newest], best = True, -1
        for genome in range(len(table)):
            if joined[genome]:
                continue
            distance = np.int64(table[max(genome, newest), min(genome, newest)])
            if distance >= 0 and not 0 <= links[genome, 0] <= distance:
                links[genome, 0], links[genome, 1], links[genome, 2] = distance, genome, newest
            if best < 0 or (links[genome, 0] >= 0 and not 0 <= links[best, 0] <= links[genome, 0]):
                best = genome
        newest = best
    return links
