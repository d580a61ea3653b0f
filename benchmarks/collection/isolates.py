"""How the cost grows with the isolates: copies of those of `outbreak`, each with substitutions of its own."""

import argparse
import tempfile
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from benchmarks.collection.variants import ours, shown
from benchmarks.common.report import markdown

SUBSTITUTIONS = 20
NEXT_BASE = dict(zip(b"ACGT", b"CGTA"))


def write_isolate(source: Path, path: Path, rng: np.random.Generator) -> Path:
    text = bytearray(source.read_bytes())
    for at in rng.integers(0, len(text), SUBSTITUTIONS):
        text[at] = NEXT_BASE.get(text[at], text[at])
    path.write_bytes(text)
    return path


def costs(folder: Path, count: int, memory: str, work: Path) -> list[str]:
    sources, rng = sorted(folder.glob("isolate*.fa")), np.random.default_rng(1)
    files = [write_isolate(sources[n % len(sources)], work / f"copy{n:04}.fa", rng) for n in range(count)]
    index, limit = work / "all.seeddb", ("--memory", memory)
    steps = [
        ours("index", index, folder / "reference.fa", *files, "--sparse", *limit),
        ours("align", index, "reference", *limit),
        *(ours("view", index, "reference", "-o", work / name, *limit) for name in ("all.vcf.gz", "all.dist")),
    ]
    return [f"{count:,}", *map(shown, [*steps, reduce(add, steps)]), f"{index.stat().st_size / 1e9:.2f} GB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR", help="holds outbreak")
    parser.add_argument("counts", nargs="*", type=int, default=[100, 1000], help="1,000 take 7 GB of disk")
    parser.add_argument("--memory", default="4GB")
    arguments, rows = parser.parse_args(), []
    for count in arguments.counts:
        with tempfile.TemporaryDirectory() as work:
            rows.append(costs(arguments.sets / "outbreak", count, arguments.memory, Path(work)))
    print(markdown("Isolates", ["isolates", "index", "align", "VCF", "distances", "all", "file"], rows))


if __name__ == "__main__":
    main()
