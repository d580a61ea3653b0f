"""Every seed of some short patterns within a band of diagonals."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import SEEDABLE
from seeddb.runtime.jit import kernel
from seeddb.search.anchors.windows import LEAD, match_stretches, new_scratch, read_stretch


@kernel
def band_seeds(
    target: NDArray, query: NDArray, bands: NDArray, masks: NDArray, spans: NDArray, cap: int
) -> NDArray:
    """Rows (band, t, q, pattern), with positions on the axes.

    A band is (t, starts, height, q, query starts, width, lowest diagonal, highest diagonal): seeds start
    within `starts` of its corner, and end within its height and width. With a `cap`, a target window that
    has more partners than that in a band is a repeat, and gives none.
    """
    scratch = new_scratch()
    words, clear = scratch.words, scratch.clear
    found = [(0, 0, 0, 0)][:0]
    for band in range(len(bands)):
        t, starts, height, q, query_starts, width, lowest, highest = bands[band]
        height = read_stretch(target, t, 1, height, words[0], clear[0], np.int64(SEEDABLE))
        width = read_stretch(query, q, 1, width, words[1], clear[1], np.int64(SEEDABLE))
        for number in range(len(masks)):
            for hit in scratch.hits[: match_stretches(height, width, masks[number], spans[number], scratch)]:
                i, link, before = np.int64(hit >> 16), np.int64(hit & 0xFFFF), len(found)
                while link and i < starts and not 0 < cap < len(found) - before:
                    j, link = link - 1, np.int64(scratch.chains[link])
                    same = (words[0, i + LEAD] ^ words[1, j + LEAD]) & masks[number] == 0
                    if same and j < query_starts and lowest <= t + i - q - j <= highest:
                        found.append((band, t + i, q + j, number))
                if 0 < cap < len(found) - before:
                    del found[before:]
    out = np.empty((4, len(found)), np.int64)
    for row, seed in enumerate(found):
        out[0, row], out[1, row], out[2, row], out[3, row] = seed
    return out
