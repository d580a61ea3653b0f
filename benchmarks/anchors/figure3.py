"""Draw sensitivity against false positives, after Figure 3 of Ebel, Migliorelli and Stanke (2022).

Sensitivity is the share of a set's coding exons that a hit supports. False positives are the seeds found
between two random genomes, plus strand, scaled to two human genomes and given for each base. Where there
are none, an open mark stands at the rate that one would give. The spaced patterns are designed here for
the paper's model, regions of 64 columns and 85% identity.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import seeddb
from benchmarks.anchors.evalues import random_index
from benchmarks.common.measure import check_index
from benchmarks.common.report import markdown
from benchmarks.compare import build
from benchmarks.sets.simulate import parse_size
from seeddb.tools.evaluation.measures import normalised

# Each method's number of spaced patterns (0 for a contiguous word), filter, colour and marker.
METHODS = {
    "M1, contiguous": (0, "none", "#999999", "s"),
    "M2, one pattern": (1, "none", "#E69F00", "^"),
    "M3, two patterns": (2, "none", "#D55E00", "v"),
    "M3, four patterns": (4, "none", "#000000", "o"),
    "M4, neighbour": (4, "neighbour", "#CC79A7", "D"),
    "group": (4, "group", "#56B4E9", "P"),
    "M5, geometric": (4, "geometric", "#009E73", "X"),
    "two-step": (1, "two-step", "#0072B2", "*"),
}


@dataclass(frozen=True)
class Point:
    method: str
    weight: int
    sensitivity: float
    false: int


def measure_weight(home: Path, real: seeddb.Index, null: seeddb.Index, weight: int) -> Iterator[Point]:
    patterns = {0: ("1" * weight,)} | {
        count: seeddb.design_patterns(weight, count=count, identity=0.85, effort=0.3).patterns
        for count in (1, 2, 4)
    }
    for method, (count, filter, _, _) in METHODS.items():
        options: dict[str, Any] = {"patterns": patterns[count], "filter": filter, "raw": True}
        found = seeddb.evaluate(real.query("target", "query", **options), exons=home / "cds.bed")
        false = null.query("target", "query", strand="plus", **options)
        yield Point(method, weight, found.sensitivity or 0, len(false))


def draw(points: list[Point], size: int, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, floor = Figure(figsize=(9, 4.2), layout="constrained"), normalised(1, size, size)
    by_rate, by_weight = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    for method, (_, _, colour, marker) in METHODS.items():
        own = [point for point in points if point.method == method]
        rates, shares = [floor * max(point.false, 1) for point in own], [point.sensitivity for point in own]
        by_rate.plot(rates, shares, color=colour, lw=1)
        faces = [colour if point.false else "white" for point in own]
        by_rate.scatter(rates, shares, 30, faces, marker=marker, edgecolors=colour, zorder=3)
        weights = [point.weight for point in own]
        by_weight.plot(weights, shares, color=colour, marker=marker, lw=1, ms=5, label=method)
    by_rate.set(xscale="log", xlabel="False seeds a base, normalised (open: none)", ylabel="Exons supported")
    by_weight.set(xlabel="Weight", xticks=weights)
    for axes in (by_rate, by_weight):
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    parser.add_argument("--set", default="mouse", help="for sensitivity (default mouse)")
    parser.add_argument("--size", type=parse_size, default="3M", help="of each random genome (default 3M)")
    parser.add_argument("--weights", type=int, nargs="+", default=[12, 13, 14, 15, 16, 18, 20, 22, 24])
    parser.add_argument("--plot", type=Path, default=Path("figure3.png"))
    options = parser.parse_args()
    home = options.folder / build(options.folder, options.set, "")[0]
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        real = seeddb.Index(Path(folder) / "real.seeddb").add(home / "target.fa", home / "query.fa")
        check_index(real.path)
        null = random_index(Path(folder), options.size, seed=0)
        points = [point for weight in options.weights for point in measure_weight(home, real, null, weight)]
    draw(points, options.size, options.plot)
    rows = [
        [method, *(f"{own.sensitivity:.3f} / {own.false:,}" for own in points if own.method == method)]
        for method in METHODS
    ]
    title = f"Exons of {options.set} / false seeds between random genomes of {options.size:,} bases"
    print(markdown(title, ["method", *(f"weight {weight}" for weight in options.weights)], rows), end="")


if __name__ == "__main__":
    main()
