"""The time and memory of `lift` on a long GFF3 file, whose genes are spread over all of it."""

import argparse
import random
import subprocess
import tempfile
from pathlib import Path

from benchmarks.common.measure import SEEDDB, THREADS, measure
from benchmarks.common.searches import build_index

GENE_LENGTH = 3300


def write_genes(path: Path, lengths: dict[str, int], lines: int) -> None:
    """Each gene has a transcript of four coding exons. The lines of one kind lie together."""
    kinds = [
        ("gene", 0, GENE_LENGTH, "ID=g{0};Name=gene{0}"),
        ("mRNA", 0, GENE_LENGTH, "ID=t{0};Parent=g{0}"),
    ]
    kinds += [
        (kind, at, 300, "Parent=t{0}") for kind in ("exon", "CDS") for at in range(0, GENE_LENGTH, 1000)
    ]
    names = [name for name, length in lengths.items() if length > 2 * GENE_LENGTH]
    with path.open("w") as file:
        for kind, offset, length, attributes in kinds:
            chance = random.Random(1)
            for gene in range(lines // len(kinds)):
                name = chance.choice(names)
                start = chance.randrange(lengths[name] - GENE_LENGTH) + offset
                file.write(
                    f"{name}\t.\t{kind}\t{start + 1}\t{start + length}\t.\t+\t0\t{attributes.format(gene)}\n"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR", help="holds strains")
    parser.add_argument("--lines", type=int, default=900_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        index, genes, genomes = Path(work) / "index", Path(work) / "genes.gff", arguments.sets / "strains"

        def run(*words: object) -> str:
            return subprocess.run(
                [SEEDDB, *map(str, words)], check=True, capture_output=True, text=True
            ).stdout

        build_index(index, genomes / "target.fa", genomes / "query.fa", "--sparse")
        run("align", index, "target")
        rows = run(
            "sql", index, "SELECT sequence, length FROM sequences WHERE genome = 'target'"
        ).splitlines()
        write_genes(genes, {name: int(length) for name, length in map(str.split, rows[1:])}, arguments.lines)
        flags = "--memory", "1GB", "--threads", THREADS, "-o", Path(work) / "lifted.gff"
        cost = measure([SEEDDB, "lift", index, "target", genes, *flags])
    print(f"{arguments.lines:,} lines: {cost.wall_seconds:.1f} s, {cost.peak_bytes / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
