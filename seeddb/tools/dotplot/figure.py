"""The dot plot as a file: the painted hits, with scales, names and a legend."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from seeddb.errors import UsageError
from seeddb.io.output import check_output, open_output
from seeddb.tools.dotplot.axis import Axis, lay_out
from seeddb.tools.dotplot.raster import COLOURS, LINK_GREY, coverage, paint
from seeddb.tools.dotplot.sources import read_source

PIXELS = 1200
_DPI = 180
_MOST_NAMES = 50
_MOST_BORDERS = 100
_LONGEST_NAME = 24
# Without a date, the same hits give the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "seeddb", "pdf.fonttype": 42}


def plot(
    source: str | Path,
    output: str | Path,
    run: str | None = None,
    *,
    region: str | None = None,
    query_region: str | None = None,
) -> None:
    """Draw a PAF file, a chain file, or a run saved in an index, as a PNG, SVG or PDF dot plot.

    A region is `SEQ` or `SEQ:START-END`, 1-based and closed. `run` may be left out if there is only one.
    """
    source, output = Path(source), Path(output)
    kind = output.suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise UsageError(f"The name {output} gives no picture format. End it in .png, .svg or .pdf.")
    check_output(output, [source])
    across, up = lay_out(*read_source(source, run), region, query_region)
    picture = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _draw(across, up).savefig(
            picture, format=kind, dpi=_DPI, bbox_inches="tight", metadata=_METADATA[kind]
        )
    with open_output(output) as file:
        file.write(picture.getvalue())


def _draw(across: Axis, up: Axis) -> Figure:
    figure = Figure(figsize=(PIXELS / _DPI, PIXELS / _DPI), dpi=_DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    extent = (across.edges[0], across.edges[-1], up.edges[0], up.edges[-1])
    image, linked = paint(coverage(across, up, PIXELS))
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
    _label(axes, across, horizontal=True)
    _label(axes, up, horizontal=False)
    axes.spines[:].set(color="0.6", position=("outward", 2))
    labels = ["same strand", "opposite strand"]
    keys = [Line2D([], [], color=colour, linewidth=2, label=label) for colour, label in zip(COLOURS, labels)]
    keys += [Line2D([], [], color=str(LINK_GREY), linewidth=0.6, label="gap in a chain")] * linked
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, frameon=False)
    if across.links.all():
        axes.text(0.5, 0.5, "no hits", transform=axes.transAxes, ha="center", color="0.4")
    return figure


def _label(axes: Axes, axis: Axis, horizontal: bool) -> None:
    """Put the scale on the near side, and names on the far side as long as they have room."""
    start, end = axis.edges[0], axis.edges[-1]
    unit, unit_name = next(
        (u for u in ((1e9, "Gb"), (1e6, "Mb"), (1e3, "kb")) if end - start >= 3 * u[0]), (1, "bp")
    )
    scale = axes.xaxis if horizontal else axes.yaxis
    scale.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    scale.set_major_formatter(lambda position, _: f"{position / unit:,.1f}".removesuffix(".0"))
    count = len(axis.names)
    content = _printable(axis.names[0]) if count == 1 else f"{count:,} sequences"
    scale.set_label_text(f"{_printable(axis.title)}, {content} ({unit_name})")

    shares, middles = np.diff(axis.edges) / (end - start), (axis.edges[:-1] + axis.edges[1:]) / 2
    wide = np.flatnonzero(shares >= 1 / _MOST_BORDERS)
    # The few long contigs of a fragmented assembly would only distract.
    if count < 2 or shares[wide].sum() < 0.2:
        return
    for border in np.union1d(axis.edges[wide], axis.edges[wide + 1]):
        if start < border < end:
            (axes.axvline if horizontal else axes.axhline)(border, color="black", alpha=0.12, linewidth=0.5)
    named: list[int] = []
    for i in wide[np.argsort(-shares[wide], kind="stable")]:
        if np.all(np.abs(middles[named] - middles[i]) >= (end - start) / _MOST_NAMES):
            named.append(i)
    far = axes.secondary_xaxis("top") if horizontal else axes.secondary_yaxis("right")
    labels = [_printable(axis.names[i]) for i in named]
    far.set_ticks(middles[named], labels, fontsize=7, rotation=90 if horizontal else 0)
    far.tick_params(length=0, pad=5)
    far.spines[:].set_visible(False)


def _printable(name: str) -> str:
    """Names tend to differ at the end, so a long one loses its middle."""
    half = _LONGEST_NAME // 2
    short = name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
    return "".join(character if character.isprintable() else "?" for character in short)
