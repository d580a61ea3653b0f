"""The HTML page of `seeddb plot`: its size, and how fast headless Chromium draws and pans it.

    python -m benchmarks.tools.page [--random ROWS] [SOURCE...]

A source is a PAF file, a chain file or an index with one run. `--random` adds so many rows of two genomes of
1 Gb, a fifth of them along the diagonal and the others scattered as repeats are.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.common.browser import Browser, browsing
from benchmarks.common.report import markdown
from seeddb import plot

_OPENINGS, _FRAMES = 3, 120
# One turn of a sideways wheel in each frame, back and forth. It returns the milliseconds between frames.
_PAN = """
const [canvas, frames, done] = arguments, times = [];
function step(now) {
  if (times.push(now) > frames) return done(times.slice(1).map((time, i) => time - times[i]));
  canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: times.length % 60 < 30 ? 5 : -5 }));
  requestAnimationFrame(step);
}
requestAnimationFrame(step);
"""


def random_rows(count: int) -> pl.DataFrame:
    rng, size = np.random.default_rng(1), 100_000_000
    target, other = rng.integers(0, 10 * size, (2, count))
    conserved = rng.random(count) < 0.2
    query = np.where(conserved, target, other)
    length = np.rint(rng.lognormal(5 + conserved, 1)).astype(np.int64) + 20
    columns = {"length": length, "identity": rng.uniform(0.7, 1, count)}
    for role, position in (("target", target), ("query", query)):
        columns |= {f"{role}_seq": position // size + 1, f"{role}_start": position % size}
    return pl.DataFrame(columns | {"strand": np.where(conserved | (other % 2 == 0), "+", "-")})


def figures(browser: Browser, source: Path | pl.DataFrame, page: Path) -> list[str]:
    start = time.perf_counter()
    plot(source, page)
    written, drawn = time.perf_counter() - start, []
    for _ in range(_OPENINGS):
        browser.open(page)
        drawn.append(
            browser.driver.execute_script("return performance.getEntriesByName('drawn')[0].startTime")
        )
    browser.press("+")
    frames = browser.driver.execute_async_script(_PAN, browser["plot"], _FRAMES)
    if faults := browser.faults():
        raise SystemExit(f"The page failed: {faults}")
    return [
        f"{page.stat().st_size / 1e6:.1f}",
        f"{written:.1f}",
        f"{np.median(drawn) / 1000:.2f}",
        f"{1000 / np.mean(frames):.0f}",
        f"{np.percentile(frames, 95):.0f}",
        browser["notes"].text.replace("\n", " "),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", nargs="*", type=Path)
    parser.add_argument("--random", type=int, metavar="ROWS")
    arguments = parser.parse_args()
    sources: dict[str, Path | pl.DataFrame] = {path.name: path for path in arguments.sources}
    if arguments.random:
        sources[f"{arguments.random:,} random rows"] = random_rows(arguments.random)
    with tempfile.TemporaryDirectory() as folder, browsing() as browser:
        rows = [[name, *figures(browser, own, Path(folder, "page.html"))] for name, own in sources.items()]
    header = ["source", "MB", "written, s", "drawn, s", "frames a second", "95% of frames, ms", "left out"]
    print(markdown("The HTML page", header, rows))


if __name__ == "__main__":
    main()
