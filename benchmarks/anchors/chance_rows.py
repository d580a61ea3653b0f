"""Count the rows that each kind of search reports between unrelated random genomes.

An E-value is honest if a cut of E gives E rows on average, and conservative if it gives fewer.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.anchors.evalues import random_index
from benchmarks.common.report import markdown

CUTS = (1, 10, 100)
KINDS: dict[str, dict[str, Any]] = {
    "anchors": {},
    "`--preset sensitive`": {"preset": "sensitive"},
    "`--align`": {"align": True},
    "`--translate`": {"translate": True},
    "`--translate --align`": {"translate": True, "align": True},
}


def chance_rows(bases: int, seed: int) -> list[list[int]]:
    """For each of KINDS and each of CUTS. The cut also steers the search, so each gets one of its own."""
    with tempfile.TemporaryDirectory() as folder:
        index = random_index(Path(folder), bases, seed)
        return [
            [len(index.query("target", "query", evalue=cut, **kind)) for cut in CUTS]
            for kind in KINDS.values()
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=4, help="pairs of genomes (default 4)")
    parser.add_argument("--bases", type=int, default=1_000_000, help="of each genome (default 1,000,000)")
    options = parser.parse_args()
    means = np.mean([chance_rows(options.bases, seed) for seed in range(options.repeats)], axis=0)
    rows = [[kind, *(f"{count:.1f}" for count in own)] for kind, own in zip(KINDS, means)]
    header = ["rows", *(f"`--evalue {cut}`" for cut in CUTS)]
    print(markdown(f"Chance rows, mean of {options.repeats} pairs of random genomes", header, rows), end="")


if __name__ == "__main__":
    main()
