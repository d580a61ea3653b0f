"""Build the benchmark sets, which docs/benchmark-sets.md describes.

Each set is a folder with target.fa and query.fa. Where a reference alignment exists it also has cds.bed and
truth.tsv, which score.py reads. A finished set is not built again. Needs numpy, pip, apt-get and dpkg, and
for some sets diamond or lastz.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.sets.recipes import packaged, supplied
from benchmarks.sets.recipes.files import COMPLEMENT, Block, Genome, read_fasta, write_fasta

__all__ = ["COMPLEMENT", "Block", "Genome", "read_fasta", "write_fasta"]

PACKAGED: dict[str, Callable[[Path, Path], None]] = {
    "mouse": packaged.mouse,
    "fungi": packaged.fungi,
    "null": packaged.null,
    "chromosomes": packaged.chromosomes,
    "repeats": packaged.repeats,
    "bacteria": packaged.bacteria,
    "plants": packaged.plants,
    "distant": packaged.distant,
    "malaria": packaged.malaria,
    "outbreak": packaged.outbreak,
}
SUPPLIED: dict[str, Callable[[Path | None, Path], None]] = {
    "yeast": supplied.yeast,
    "strains": supplied.strains,
    "cftr": supplied.cftr,
    **{f"far_{name}": partial(supplied.far, name) for name in ("opossum", "platypus", "chicken")},
    "simulated": supplied.simulated,
    "mammals": supplied.mammals,
    "chlamydia": supplied.chlamydia,
    "staph": supplied.staph,
    **{f"hospital_{15 * each}": partial(supplied.hospital, each) for each in (7, 70)},
}


def build(out: Path, name: str, source: Path | None) -> Path:
    folder = out / name
    if not (folder / ".done").exists():
        folder.mkdir(parents=True, exist_ok=True)
        if name in PACKAGED:
            PACKAGED[name](out, folder)
        else:
            SUPPLIED[name](source, folder)
        (folder / ".done").touch()
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT_DIR")
    parser.add_argument("sets", nargs="+", choices=[*PACKAGED, *SUPPLIED], metavar="SET", help="%(choices)s")
    parser.add_argument(
        "--source", type=Path, metavar="DIR", help=f"holds the files for {', '.join(SUPPLIED)}"
    )
    options = parser.parse_args()
    for name in options.sets:
        try:
            print(build(options.out.resolve(), name, options.source))
        except FileNotFoundError as error:
            sys.exit(f"The set {name} needs {error.filename}, which was not found.")


if __name__ == "__main__":
    main()
