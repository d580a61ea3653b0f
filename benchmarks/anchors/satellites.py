"""Time two centromere-like arrays against each other, at two sizes.

An array repeats a unit of twelve monomers of 171 bases, with 1% of substitutions and no indels. That is the
costly case: the two match from end to end on every diagonal of the unit.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.common.measure import SEEDDB, THREADS, measure
from benchmarks.common.report import markdown
from benchmarks.sets.make_sets import write_fasta

MODES = {"anchors": [], "`--align`": ["--align"], "`--one-to-one`": ["--one-to-one"]}


def mutated(random: np.random.Generator, bases: NDArray, rate: float) -> NDArray:
    return (bases + (random.random(len(bases)) < rate) * random.integers(1, 4, len(bases))) % 4


def cpu_seconds(folder: Path, size: int) -> list[float]:
    """For each of MODES."""
    random, files = np.random.default_rng(1), [folder / "target.fa", folder / "query.fa"]
    monomer, letters = random.integers(0, 4, 171), np.frombuffer(b"ACGT", np.uint8)
    array = np.resize(np.concatenate([mutated(random, monomer, 0.2) for _ in range(12)]), size)
    for path in files:
        write_fasta(path, {"array": letters[mutated(random, array, 0.01)].tobytes()})
    command = [SEEDDB, "query", *files, "--threads", THREADS, "--quiet"]
    return [measure([*command, *flags], subprocess.DEVNULL).cpu_seconds for flags in MODES.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bases", type=int, default=300_000, help="of the smaller arrays (default 300,000)")
    bases = parser.parse_args().bases
    with tempfile.TemporaryDirectory() as folder:
        small, large = (cpu_seconds(Path(folder), size) for size in (bases, 10 * bases))
    rows = [
        [mode, *(f"{own:.1f}" for own in (one, ten, ten / one))]
        for mode, one, ten in zip(MODES, small, large)
    ]
    header = ["output", f"{bases:,} bases", f"{10 * bases:,} bases", "ratio"]
    print(markdown("CPU seconds for two satellite arrays", header, rows), end="")


if __name__ == "__main__":
    main()
