"""The chance alignments of two random sequences, from which gapped statistics are estimated."""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel

_LABEL_BITS = 32


@kernel
def island_peaks(
    rows: NDArray[np.int64], profile: NDArray[np.int64], gap_open: int, gap_extend: int, least: int
) -> NDArray[np.int64]:
    """Run Smith-Waterman, and give the peak score of each island that reaches `least`.

    An island is the set of cells whose best paths start in one cell. `profile[base, j]` is the score of
    a base in column j. A cell holds its score above 32 bits that number the first cell of its island.
    """
    columns = profile.shape[1]
    opening, extension = gap_open << _LABEL_BITS, gap_extend << _LABEL_BITS
    cells, direct, downward = (
        np.zeros(columns + 1, np.int64),
        np.zeros(columns, np.int64),
        np.zeros(columns, np.int64),
    )
    peaks = {0: least}  # never empty, so that a tail can always be fitted
    for i in range(len(rows)):
        scores, along, top = profile[rows[i]], 0, 0
        # Only gaps along the row make a cell wait for its neighbour. The rest vectorises.
        for j in range(columns):
            cell = direct[j] = max(cells[j] + (scores[j] << _LABEL_BITS), downward[j], i * columns + j)
            downward[j], top = max(downward[j], cell - opening) - extension, max(top, cell)
        for j in range(columns):
            cells[np.uint64(j + 1)], along = (
                max(direct[j], along),
                max(along, direct[j] - opening) - extension,
            )
        for j in range(columns if top >> _LABEL_BITS >= least else 0):
            if direct[j] >> _LABEL_BITS >= least:
                label = direct[j] & ((1 << _LABEL_BITS) - 1)
                peaks[label] = max(peaks.get(label, 0), direct[j] >> _LABEL_BITS)
    found = np.empty(len(peaks), np.int64)
    for index, peak in enumerate(peaks.values()):
        found[index] = peak
    return found
