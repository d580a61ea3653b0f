#!/usr/bin/env python3
"""Time, memory, disk and sensitivity of the default search on simulated pairs of growing size."""

import argparse
import json
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from compare import build, compile_kernels, script
from measure import SEEDDB, THREADS, Job
from report import markdown

HEADER = [
    "each genome",
    "index s",
    "query s",
    "CPU s",
    "peak GB",
    "index GB",
    "temporary GB",
    "anchors",
    "exons",
]


def watch_size(folder: Path, stop: threading.Event, sizes: list[int]) -> None:
    while not stop.wait(1):
        with suppress(OSError):
            sizes.append(sum(path.stat().st_size for path in folder.rglob("*")))


def measure_pair(home: Path, memory: str) -> list[str]:
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        job = Job(home / "target.fa", home / "query.fa", Path(name))
        index, temp, stop, sizes = job.folder / "index.seeddb", job.folder / "temp", threading.Event(), [0]
        temp.mkdir()
        limits = "--threads", THREADS, "--memory", memory, "--temp-dir", temp
        threading.Thread(target=watch_size, args=(temp, stop, sizes), daemon=True).start()
        indexing = job.run(SEEDDB, "index", index, job.target, job.query, *limits)
        querying = job.run(SEEDDB, "query", index, "target", "query", "-o", job.paf, *limits)
        stop.set()
        both, scores = indexing + querying, json.loads(script("score_exons.py", home, job.paf))
        times = (
            f"{seconds:,.0f}" for seconds in (indexing.wall_seconds, querying.wall_seconds, both.cpu_seconds)
        )
        space = (f"{size / 1e9:.2f}" for size in (both.peak_bytes, index.stat().st_size, max(sizes)))
        return [
            home.name.removeprefix("pair-") + "b",
            *times,
            *space,
            f"{scores['rows']:,}",
            f"{scores['exons']:.4f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    parser.add_argument("--sizes", nargs="+", default=["100M", "1G"], help="default: 100M 1G")
    parser.add_argument("--memory", default="8GB", help="default: 8GB")
    options = parser.parse_args()
    sets = options.folder.resolve()
    compile_kernels(sets, "seeddb")
    rows = [measure_pair(sets / build(sets, f"pair-{size}", "")[0], options.memory) for size in options.sizes]
    print(markdown(f"Simulated pairs, --memory {options.memory}", HEADER, rows), end="")


if __name__ == "__main__":
    main()
