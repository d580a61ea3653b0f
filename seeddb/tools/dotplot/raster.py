"""Hits painted into pixels, so that neither time nor file size grows much with their number."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seeddb.tools.dotplot.axis import PlotAxis

# Blue and vermilion from Okabe and Ito's palette, for the plus and the minus strand.
COLOURS = np.array([[0, 114, 178], [213, 94, 0]]) / 255
# Chains of repeats make a web of links. So they fade as their total length grows, in widths of the picture.
LINK_GREY, _PALEST_LINK, _LINK_LENGTHS = 0.55, 0.88, (2, 20)
_SAMPLES_AT_ONCE = 1 << 20


def coverage(across: PlotAxis, up: PlotAxis, size: int) -> NDArray[np.float64]:
    """The length of line in each pixel, by layer, row and column. A line right through gives about 1.

    The layers are the plus strand, the minus strand and the links.
    """
    (x, dx), (y, dy) = (_in_pixels(axis, size) for axis in (across, up))
    lengths = np.maximum(np.abs(dx), np.abs(dy))
    counts = 1 + lengths.astype(np.int64)
    cells, layers = np.zeros(3 * size * size), np.where(across.links, 2, dy < 0)
    for hits in _groups(counts):
        steps = counts[hits]
        hit = np.repeat(hits, steps)
        share = (np.arange(len(hit)) - np.repeat(np.cumsum(steps) - steps, steps) + 0.5) / counts[hit]
        column, row = (
            np.clip(a[hit] + share * d[hit], 0, size - 1).astype(int) for a, d in ((x, dx), (y, dy))
        )
        np.add.at(cells, (layers[hit] * size + row) * size + column, lengths[hit] / counts[hit])
    return cells.reshape(3, size, size)


def paint(cells: NDArray[np.float64]) -> tuple[NDArray[np.uint8], bool]:
    """RGB pixels, and whether any link shows. Links are thin, and lie under the hits."""
    pixels, linked = _paint_hits(cells[:2]), cells[2] >= 0.5
    grey = round(255 * np.interp(linked.sum() / len(linked), _LINK_LENGTHS, (LINK_GREY, _PALEST_LINK)))
    shown = linked & (pixels.min(axis=2) > grey)
    pixels[shown] = grey
    return pixels, bool(shown.any())


def _paint_hits(cells: NDArray[np.float64]) -> NDArray[np.uint8]:
    """Paint darker where more bases are hit. The fuller the picture, the paler a lone short hit."""
    filled = np.sort(cells[cells > 0])
    if not len(filled):
        return np.full((*cells.shape[1:], 3), 255, np.uint8)
    fullness = len(filled) / cells[0].size
    # Full colour goes to half-covered pixels, or else to enough of the best for half a diagonal.
    strong = filled[-min(len(filled) // 2 + 1, cells.shape[1] // 2)]
    palest = np.clip(0.0008 / fullness, 0.03, 0.5)
    shade = np.minimum(cells / min(strong, 0.5), 1).astype(np.float32) ** np.clip(120 * fullness, 0.5, 1)
    ink = _thicken(np.where(cells > 0, palest + (1 - palest) * shade, 0).astype(np.float32))
    # A few levels compress far better than 256.
    levels = np.ceil(15 * ink.max(axis=0) - 1e-3).astype(np.uint8)
    palette = 1 - np.linspace(0, 1, 16)[None, :, None] * (1 - COLOURS[:, None, :])
    return np.rint(255 * palette).astype(np.uint8)[(ink[1] > ink[0]).astype(np.uint8), levels]


def _in_pixels(axis: PlotAxis, size: int) -> tuple[np.ndarray, np.ndarray]:
    scale = size / axis.length
    return axis.first * scale, (axis.last - axis.first) * scale


def _groups(counts: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _SAMPLES_AT_ONCE)) + 1
    yield from np.split(np.arange(len(counts)), cuts)


def _thicken(ink: np.ndarray) -> np.ndarray:
    """Make each pixel a dot three wide."""
    padded = np.pad(ink, ((0, 0), (1, 1), (1, 1)))
    tall = np.maximum.reduce([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]])
    return np.maximum.reduce([tall[:, :, :-2], tall[:, :, 1:-1], tall[:, :, 2:]])
