"""Index and query genomes of awkward shapes, and print time and memory as a Markdown table.

extremes.py [--scale 0.1]
"""

import argparse
import random
import subprocess
import tempfile
from pathlib import Path

from benchmarks.common.measure import SEEDDB, THREADS, check_index, measure

LETTERS = bytes(b"ACGT"[byte & 3] for byte in range(256))
CONTIG = 100


def write_genomes(folder: Path, scale: float) -> None:
    """`normal` is 10 Mb of random bases with a few runs of A, and holds one contig in a hundred."""
    generator = random.Random(0)

    def bases(length: int) -> bytes:
        return generator.randbytes(length).translate(LETTERS)

    with (folder / "contigs.fa").open("wb") as contigs, (folder / "normal.fa").open("wb") as normal:
        normal.write(b">chr1\n")
        for number in range(int(1_000_000 * scale)):
            contig = bases(CONTIG)
            contigs.write(b">contig%d\n%s\n" % (number, contig))
            if number % 100 == 0:
                normal.write(contig + bases(900) + b"A" * 40 * (number % 10_000 == 0) + b"\n")
    genome = bytearray(bases(int(30_000_000 * scale)))
    (folder / "twin.fa").write_bytes(b">twin\n%s\n" % genome)
    for place in generator.sample(range(len(genome)), len(genome) // 750):
        genome[place] = generator.choice(b"ACGT")
    (folder / "other-twin.fa").write_bytes(b">twin\n%s\n" % genome)
    with (folder / "poly-a.fa").open("wb") as file:
        file.write(b">poly-a\n")
        file.writelines(b"A" * 10_000 + b"\n" for _ in range(int(10_000 * scale)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="1 is a million contigs, and 100 Mb of A")
    scale = parser.parse_args().scale
    print("| genome | step | seconds | peak GB | rows |\n| --- | --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_genomes(folder, scale)
        for genome in ("contigs", "poly-a"):
            index, output = folder / f"{genome}.seeddb", folder / f"{genome}.paf"
            output.touch()
            steps = {
                "index, with normal": ["index", index, folder / f"{genome}.fa", folder / "normal.fa"],
                "against itself": ["query", index, genome, genome, "-o", output],
                "as target of normal": ["query", index, genome, "normal", "-o", output],
                "as query of normal": ["query", index, "normal", genome, "-o", output],
            }
            for step, arguments in steps.items():
                cost = measure([SEEDDB, *arguments, "--threads", THREADS, "--quiet"], subprocess.DEVNULL)
                with output.open("rb") as lines:
                    rows = f"{sum(1 for _ in lines):,}" if "-o" in arguments else ""
                figures = f"{cost.wall_seconds:.1f} | {cost.peak_bytes / 1e9:.2f} | {rows}"
                print(f"| {genome} | {step} | {figures} |", flush=True)
            check_index(index)
        for flags in ("--filter two-step", "--filter geometric", "--one-to-one"):
            twins = folder / "twin.fa", folder / "other-twin.fa", *flags.split(), "--memory", "700MB"
            cost = measure([SEEDDB, "query", *twins, "--threads", THREADS, "--quiet"], subprocess.DEVNULL)
            print(f"| twins | {flags}, in 700MB | {cost.wall_seconds:.1f} | {cost.peak_bytes / 1e9:.2f} | |")


if __name__ == "__main__":
    main()
