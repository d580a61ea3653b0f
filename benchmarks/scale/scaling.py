"""Time, memory, disk and exons of --one-to-one, from FASTA files, on simulated pairs of growing size."""

import argparse
import json
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from benchmarks.common.measure import Job, seeddb
from benchmarks.common.report import markdown
from benchmarks.compare import build, compile_kernels, script

HEADER = ["each genome", "wall s", "CPU s", "peak GB", "temporary GB", "rows", "exons"]


def watch_size(folder: Path, stop: threading.Event, sizes: list[int]) -> None:
    while not stop.wait(5):
        with suppress(OSError):
            sizes.append(sum(path.stat().st_size for path in folder.rglob("*")))


def measure_pair(home: Path, memory: str) -> list[str]:
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        job = Job(home / "target.fa", home / "query.fa", Path(name))
        temp, stop, sizes = job.folder / "temp", threading.Event(), [0]
        temp.mkdir()
        threading.Thread(target=watch_size, args=(temp, stop, sizes), daemon=True).start()
        cost = seeddb(job, ["--one-to-one", "--memory", memory, "--temp-dir", str(temp)])
        stop.set()
        times = (f"{seconds:,.0f}" for seconds in (cost.wall_seconds, cost.cpu_seconds))
        space = (f"{size / 1e9:.2f}" for size in (cost.peak_bytes, max(sizes)))
        scores = json.loads(script("sets.score_exons", home, job.paf))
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
    compile_kernels()
    rows = [measure_pair(sets / build(sets, f"pair-{size}", "")[0], options.memory) for size in options.sizes]
    print(markdown(f"Simulated pairs, --memory {options.memory}", HEADER, rows), end="")


if __name__ == "__main__":
    main()
