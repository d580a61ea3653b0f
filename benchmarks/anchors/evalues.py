"""Count the tiles that `--filter geometric` keeps between unrelated random genomes.

The E-value is honest if a cut of E keeps E tiles on average, and conservative if it keeps fewer.
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.common.report import markdown
from benchmarks.sets.make_sets import write_fasta
from seeddb import Index

CUTS = (0.01, 1, 10, 100, 1000, 10_000)


@dataclass(frozen=True)
class Case:
    bases: int
    pattern: str
    gc: float = 0.5


CASES = (
    Case(100_000, "ebel-8x4"),
    Case(200_000, "yass"),
    Case(1_000_000, "1" * 11),
    Case(1_000_000, "seeddb-12x4"),
    Case(1_000_000, "seeddb-12", gc=0.35),
    Case(1_000_000, "seeddb-13", gc=0.2),
    Case(3_000_000, "seeddb-13", gc=0.65),
    Case(10_000_000, "ebel-15x4"),
)


def random_index(folder: Path, bases: int, seed: int, gc: float = 0.5) -> Index:
    """Genomes `target` and `query` of independent bases, in four sequences each."""
    rng, shares = np.random.default_rng(seed), np.array([1 - gc, gc, gc, 1 - gc]) / 2
    files = [folder / "target.fa", folder / "query.fa"]
    for path in files:
        letters = rng.choice(np.frombuffer(b"ACGT", np.uint8), bases, p=shares)
        write_fasta(path, {f"s{i}": part.tobytes() for i, part in enumerate(np.array_split(letters, 4))})
    index = Index(folder / "random.seeddb").add(*files)
    index.info(check=True)
    return index


def chance_tiles(case: Case, seed: int) -> list[int]:
    """The number of tiles within each of CUTS."""
    with tempfile.TemporaryDirectory() as folder:
        index = random_index(Path(folder), case.bases, seed, case.gc)
        index.query("target", "query", filter="geometric", patterns=[case.pattern], cap=0, save="run")
        evalues = index.sql("SELECT evalue FROM tiles")["evalue"].to_numpy()
    return [int((evalues <= cut).sum()) for cut in CUTS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2, help="pairs of genomes for each row (default 2)")
    parser.add_argument("--scale", type=float, default=1, help="a factor for all sizes (default 1)")
    options, rows = parser.parse_args(), []
    for full in CASES:
        case = Case(int(full.bases * options.scale), full.pattern, full.gc)
        means = np.mean([chance_tiles(case, seed) for seed in range(options.repeats)], axis=0)
        rows.append([f"`{case.pattern}`", f"{case.bases:,}", f"{case.gc:.0%}", *(f"{n:,.1f}" for n in means)])
    header = ["patterns", "bases", "GC", *(f"E ≤ {cut:,}" for cut in CUTS)]
    print(markdown(f"Chance tiles, mean of {options.repeats} pairs of random genomes", header, rows), end="")


if __name__ == "__main__":
    main()
