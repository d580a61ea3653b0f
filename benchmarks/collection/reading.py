"""The cost of reading a saved run of many genomes: PAF, lift, the page, and MAF of all and of a tenth."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.collection.variants import ours, shown
from benchmarks.common.report import markdown
from seeddb import Index

_FEATURES = "SELECT sequence, start, stop, coalesce(name, type), 0, strand FROM features WHERE genome = ?"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "index", type=Path, metavar="DB", help="with a run of `align` on an annotated reference"
    )
    parser.add_argument("reference", metavar="REFERENCE", help="also the name of the run")
    parser.add_argument("--memory", default="1GB")
    arguments = parser.parse_args()
    index, run = Index(arguments.index), arguments.reference
    genomes = index.sql("SELECT genome FROM run_genomes WHERE run = ? ORDER BY genome", [run])["genome"]
    with tempfile.TemporaryDirectory() as work:
        bed = Path(work) / "features.bed"
        index.sql(_FEATURES, [run]).write_csv(bed, separator="\t", include_header=False)
        commands = {
            "`view` to PAF": ["view", "all.paf"],
            "`lift` of the reference's features": ["lift", "all.bed", str(bed)],
            "`plot`": ["plot", "all.html"],
            "`view` to MAF": ["view", "all.maf"],
            "the same for a tenth": ["view", "tenth.maf", *(f"--genome={name}" for name in genomes[::10])],
        }
        rows = []
        for label, (command, output, *rest) in commands.items():
            words = command, index.path, run, *rest, "-o", Path(work) / output, "--memory", arguments.memory
            costs = sorted((ours(*words) for _ in range(3)), key=lambda cost: cost.wall_seconds)
            rows.append([label, shown(costs[1])])
    print(markdown(f"{len(genomes):,} genomes", ["command", "median of three"], rows))


if __name__ == "__main__":
    main()
