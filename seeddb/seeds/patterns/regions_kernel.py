"""Which of many sample regions a pattern hits, a bit for each region."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel

Words = NDArray[np.uint64]


@kernel
def mark_hits(planes: Words, rows: NDArray[np.int64], windows: int, hits: Words) -> None:
    """`planes[block, row]` holds a bit for each region of the block, two rows for each column.

    A window matches where all of `rows`, moved along to it, are set. They come in fours.
    """
    width = planes.shape[2]
    matching = np.empty(width, np.uint64)
    for block in range(len(planes)):
        for word in range(width):
            hits[block, word] = 0
        for window in range(windows):
            for group in range(0, len(rows), 4):
                first, second = uint64(rows[group] + 2 * window), uint64(rows[group + 1] + 2 * window)
                third, fourth = uint64(rows[group + 2] + 2 * window), uint64(rows[group + 3] + 2 * window)
                for word in range(width):
                    bits = planes[block, first, word] & planes[block, second, word]
                    bits &= planes[block, third, word] & planes[block, fourth, word]
                    matching[word] = bits & matching[word] if group else bits
            for word in range(width):
                hits[block, word] |= matching[word]
