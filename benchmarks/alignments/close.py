"""Close genomes, all pairs and fixed costs, each as whole commands from FASTA files.

`all-pairs` needs pyskani from PyPI.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.common.measure import SEEDDB, THREADS, Cost, measure
from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index

EXAMPLES = Path(__file__).parents[2] / "examples"
LETTERS = np.frombuffer(b"ACGT", np.uint8)
PYSKANI = """
import sys, pyskani
genomes = {}
for name in sys.argv[1:]:
    records = open(name, "rb").read().split(b">")[1:]
    genomes[str(len(genomes))] = [record.partition(b"\\n")[2].replace(b"\\n", b"") for record in records]
database = pyskani.Database()
for name, contigs in genomes.items():
    database.sketch(name, *contigs)
for name, contigs in genomes.items():
    database.query(name, *contigs)
"""

Command = Sequence[str | Path]
Table = list[list[str]]


def quietly(command: Command) -> Cost:
    with open(os.devnull, "wb") as nothing:
        return measure(command, nothing, nothing)


def in_turns(runs: dict[str, Callable[[], Cost]], repeats: int) -> Table:
    """Medians. The runs take turns, so that a busy moment of the machine falls on all."""
    rounds = [[run() for run in runs.values()] for _ in range(repeats)]
    return [
        [
            label,
            f"{statistics.median(cost.wall_seconds for cost in costs):.2f}",
            f"{statistics.median(cost.cpu_seconds for cost in costs):.2f}",
            f"{max(cost.peak_bytes for cost in costs) / 1e9:.2f}",
        ]
        for label, costs in zip(runs, zip(*rounds))
    ]


def query(*arguments: str | Path) -> Cost:
    return quietly([SEEDDB, "query", *arguments, "--threads", THREADS])


def pairs(options: argparse.Namespace, work: Path) -> Table:
    table = []
    for name in ("strains", "bacteria"):
        files = [options.sets / name / f"{own}.fa" for own in ("target", "query")]
        runs = {
            f"`{name}`, `--one-to-one`": lambda files=files: query(*files, "--one-to-one"),
            "minimap2 `-cx asm5`": lambda files=files: quietly(
                ["minimap2", "-t", THREADS, "-cx", "asm5", *files]
            ),
        }
        table += in_turns(runs, options.repeats)
    return table


def start_up(options: argparse.Namespace, work: Path) -> Table:
    libraries = "import duckdb, pyarrow, numpy, numba"
    runs = {
        "human and mouse of `examples/`": lambda: query(EXAMPLES / "human.fa.gz", EXAMPLES / "mouse.fa.gz"),
        f"`{libraries}`": lambda: quietly([sys.executable, "-c", libraries]),
    }
    return in_turns(runs, 3 * options.repeats)


def indexed(index: Path, files: Sequence[Path], *flags: str) -> Cost:
    index.unlink(missing_ok=True)
    return build_index(index, *files, "--sparse", *flags)


def all_pairs(options: argparse.Namespace, work: Path) -> Table:
    files, index = sorted((options.sets / "chlamydia").glob("*.fa")), work / "chlamydia.seeddb"
    flags = index, "--all", "--identity", "-o"
    runs = {
        "`chlamydia`, `index --sparse`": lambda: indexed(index, files),
        "then `--all --identity`": lambda: query(*flags, work / "full.tsv"),
        "or that with `--preset fast`": lambda: query(*flags, work / "fast.tsv", "--preset", "fast"),
        "pyskani, which has one thread": lambda: quietly([sys.executable, "-c", PYSKANI, *files]),
    }
    table = in_turns(runs, options.repeats)
    full, fast = (
        np.loadtxt(work / f"{name}.tsv", skiprows=1, usecols=range(1, len(files) + 1))
        for name in ("full", "fast")
    )
    errors = 100 * np.abs(fast - full)[~np.eye(len(files), dtype=bool)]
    print(
        f"Estimates differ by {np.median(errors):.3f} points in the median, and {errors.max():.3f} at most. "
        f"{np.count_nonzero(errors > 0.1)} of {len(errors):,} cells differ by over 0.1.\n"
    )
    return table


def record(name: str, bases: np.ndarray) -> bytes:
    return b">%s\n%s\n" % (name.encode(), LETTERS[bases].tobytes())


def evolved(random: np.random.Generator, bases: np.ndarray) -> np.ndarray:
    """99.9% identical, with one indel for nine substitutions, and 2 kb of new bases in each 10 Mb."""
    changed = bases.copy()
    places = random.integers(0, len(bases), len(bases) * 9 // 10_000)
    changed[places] = (changed[places] + random.integers(1, 4, len(places))) % 4
    changed = np.delete(changed, random.integers(0, len(bases), len(bases) // 20_000))
    places = random.integers(0, len(changed), len(bases) // 20_000)
    places = np.append(places, random.integers(0, len(changed), len(bases) // 10**7).repeat(2000))
    return np.insert(changed, places, random.integers(0, 4, len(places)))


def many(options: argparse.Namespace, work: Path) -> Table:
    random, table = np.random.default_rng(1), []
    ancestor, file, index = random.integers(0, 4, 20_000, np.uint8), work / "many.fa", work / "many.seeddb"
    for label, genome in (
        ("unrelated", lambda: random.integers(0, 4, len(ancestor), np.uint8)),
        ("99.8% identical", lambda: evolved(random, ancestor)),
    ):
        file.write_bytes(b"".join(record(f"g{number}", genome()) for number in range(options.genomes)))
        indexed(index, [file], "--each-record")
        runs = {
            f"{options.genomes:,} genomes of 20 kb, {label}, `--all`": lambda: query(index, "--all"),
            "with `--preset fast`": lambda: query(index, "--all", "--preset", "fast"),
        }
        table += in_turns(runs, 1)
    return table


def scaling(options: argparse.Namespace, work: Path) -> Table:
    """Each genome has 20 chromosomes."""
    random, files, table = np.random.default_rng(1), [work / "target.fa", work / "query.fa"], []
    for megabases in options.megabases:
        with files[0].open("wb") as target, files[1].open("wb") as other:
            for number in range(20):
                bases = random.integers(0, 4, megabases * 50_000, np.uint8)
                target.write(record(f"t{number}", bases))
                other.write(record(f"q{number}", evolved(random, bases)))
        subprocess.run(["sync", *files], check=True)
        label = f"two of {megabases:,} Mb, 99.9% identical, `--one-to-one --memory 4GB`"
        table += in_turns({label: lambda: query(*files, "--one-to-one", "--memory", "4GB")}, 1)
    return table


PARTS = {"pairs": pairs, "start-up": start_up, "all-pairs": all_pairs, "many": many, "scaling": scaling}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--genomes", type=int, default=2000, help="of `many`")
    parser.add_argument("--megabases", type=int, nargs="+", default=[100, 1000], help="of `scaling`")
    options = parser.parse_args()
    for name in options.parts:
        with tempfile.TemporaryDirectory() as work:
            table = PARTS[name](options, Path(work))
        print(markdown(name, ["command", "wall s", "CPU s", "peak GB"], table), flush=True)


if __name__ == "__main__":
    main()
