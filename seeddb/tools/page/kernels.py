"""The page's kernels: comparing aligned bases, and cutting integers into byte planes."""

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
