"""The dot plot as a picture: the painted hits, with scales, names and a legend."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from seeddb.tools.dotplot.axis import PlotAxis
from seeddb.tools.dotplot.raster import COLOURS, LINK_GREY, coverage, paint

PIXELS = 1200
_DPI = 180
_MOST_NAMES = 50
_MOST_BORDERS = 200
# Ticks on an axis of one sequence, and on an axis of several, where each needs some of its own.
_TICKS, _TICKS_OF_SEVERAL = 6, 32
_LONGEST_NAME = 24
# Without a date, the same hits give the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "seeddb", "pdf.fonttype": 42}


def picture(across: PlotAxis, up: PlotAxis, kind: str) -> bytes:
    """Draw the plot as `png`, `svg` or `pdf`."""
    file = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _draw(across, up).savefig(file, format=kind, dpi=_DPI, bbox_inches="tight", metadata=_METADATA[kind])
    return file.getvalue()


def ticks(axis: PlotAxis) -> tuple[np.ndarray, np.ndarray]:
    """Places on the axis, and the round positions that lie there, each counted in its own sequence."""
    most = _TICKS if len(axis.names) < 2 else _TICKS_OF_SEVERAL
    step = MaxNLocator(most, steps=[1, 2, 5, 10], integer=True).tick_values(0, max(axis.length, most))[1]
    places, positions = [-np.inf], []
    room = axis.length / _MOST_NAMES
    # A sequence that is narrower than a label could not be told from its neighbours by that label.
    for i in np.flatnonzero(axis.highs - axis.lows >= room):
        start, low, high = axis.starts[i], axis.lows[i], axis.highs[i]
        last = high if i == len(axis.names) - 1 or axis.cropped else high - room
        for position in np.arange(np.ceil(start / step), (start + last - low) // step + 1) * step:
            if low + (position - start) - places[-1] >= room:
                places.append(low + (position - start))
                positions.append(position)
    return np.array(places[1:]), np.array(positions)


def _draw(across: PlotAxis, up: PlotAxis) -> Figure:
    figure = Figure(figsize=(PIXELS / _DPI, PIXELS / _DPI), dpi=_DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    extent = (0, across.length, 0, up.length)
    image, linked = paint(coverage(across, up, PIXELS))
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
    axes.set_autoscale_on(False)
    for axis, horizontal in ((across, True), (up, False)):
        _add_scale(axes, axis, horizontal)
        if len(axis.names) > 1:
            _add_borders(axes, axis, horizontal)
            _add_names(axes, axis, horizontal)
    axes.spines[:].set(color="0.6", position=("outward", 2))
    labels = ["same strand", "opposite strand"]
    keys = [Line2D([], [], color=colour, linewidth=2, label=label) for colour, label in zip(COLOURS, labels)]
    keys += [Line2D([], [], color=str(LINK_GREY), linewidth=0.6, label="gap in a chain")] * linked
    below = axes.xaxis.get_tightbbox().y0 / PIXELS  # type: ignore[union-attr]
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, below), ncols=3, frameon=False)
    if across.links.all():
        axes.text(0.5, 0.5, "no hits", transform=axes.transAxes, ha="center", color="0.4")
    return figure


def _add_scale(axes: Axes, axis: PlotAxis, horizontal: bool) -> None:
    count = len(axis.names)
    unit, unit_name = next(
        (u for u in ((1e9, "Gb"), (1e6, "Mb"), (1e3, "kb")) if axis.length >= 3 * u[0]), (1, "bp")
    )
    scale = axes.xaxis if horizontal else axes.yaxis
    places, positions = ticks(axis)
    if count > 1 and not positions.any():
        places, positions = places[:0], positions[:0]
    labels = [f"{position / unit:,.2f}".rstrip("0").rstrip(".") for position in positions]
    scale.set_ticks(places, labels)
    if count > 1:
        scale.set_tick_params(labelsize=7, labelrotation=90 if horizontal else 0)
    content = _printable(axis.names[0]) if count == 1 else f"{count:,} sequences"
    measure = unit_name if len(places) else f"{(axis.highs - axis.lows).sum() / unit:,.1f} {unit_name} in all"
    scale.set_label_text(f"{_printable(axis.title)}, {content} ({measure})")


def _add_borders(axes: Axes, axis: PlotAxis, horizontal: bool) -> None:
    """A bar on the far side changes its shade with each sequence. Lines or spacers cross the picture."""

    def bands(lows: np.ndarray, highs: np.ndarray, near: float, far: float, **options: Any) -> None:
        corners = np.array([[(a, near), (b, near), (b, far), (a, far)] for a, b in zip(lows, highs)])
        transform = axes.get_xaxis_transform() if horizontal else axes.get_yaxis_transform()
        corners = corners if horizontal else corners[..., ::-1]
        axes.add_collection(PolyCollection(list(corners), transform=transform, clip_on=False, **options))

    # Sequences that start within the same two pixels share a band.
    firsts = np.flatnonzero(np.diff(axis.lows // (2 * axis.length / PIXELS), prepend=-1))
    lows, highs = axis.lows[firsts], np.maximum.reduceat(axis.highs, firsts)
    bands(lows, highs, 1.004, 1.014, facecolors=["0.35", "0.8"], linewidths=0)
    if axis.cropped and len(firsts) > 1:
        bands(highs[:-1], lows[1:], 0, 1, facecolors="black", alpha=0.15, linewidths=0)
        return
    shown = len(axis.names) <= _MOST_BORDERS
    wide = np.flatnonzero(shown | (axis.highs - axis.lows >= axis.length / _MOST_BORDERS))
    for border in np.setdiff1d(np.union1d(axis.lows[wide], axis.highs[wide]), [0, axis.length]):
        line = axes.axvline if horizontal else axes.axhline
        line(border, color="black", alpha=0.3 if shown else 0.1, linewidth=0.5)


def _add_names(axes: Axes, axis: PlotAxis, horizontal: bool) -> None:
    """Name the sequences on the far side, longest first, while there is room. Cropped ones get a range."""
    sizes, middles = axis.highs - axis.lows, (axis.lows + axis.highs) / 2
    wide = np.flatnonzero((len(sizes) <= _MOST_NAMES) | (sizes >= axis.length / _MOST_NAMES / 2))
    named: list[int] = []
    for i in wide[np.argsort(-sizes[wide], kind="stable")]:
        if np.all(np.abs(middles[named] - middles[i]) >= axis.length / _MOST_NAMES):
            named.append(i)
    labels = [
        _printable(axis.names[i])
        + (f":{axis.starts[i] + 1:,.0f}-{axis.starts[i] + sizes[i]:,.0f}" if axis.cropped else "")
        for i in named
    ]
    far = axes.secondary_xaxis("top") if horizontal else axes.secondary_yaxis("right")
    far.set_ticks(middles[named], labels, fontsize=7, rotation=90 if horizontal else 0)
    far.tick_params(length=0, pad=10)
    far.spines[:].set_visible(False)


def _printable(name: str) -> str:
    """Shorten a long name in its middle, since names tend to differ at the end."""
    half = _LONGEST_NAME // 2
    short = name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
    return "".join(character if character.isprintable() else "?" for character in short)
