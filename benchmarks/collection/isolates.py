"""What a collection costs: indexing and aligning beside minimap2, and an index of ten thousand isolates."""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import seeddb
from benchmarks.collection.variants import ours, run, shown
from benchmarks.common.measure import SEEDDB, THREADS, Cost
from benchmarks.common.searches import build_index
from benchmarks.sets.recipes.files import read_fasta, write_fasta
from benchmarks.sets.recipes.hospital import descendants

Rows = Iterator[list[str]]
REFERENCE = "NZ_CP132362.1"
BATCHES, CLONE = 10, 67
GENE = slice(1_000_000, 1_002_000)


def minimap2(reference: Path, *genomes: Path) -> Cost:
    return run("minimap2", "-t", THREADS, "-cx", "asm5", "--cs", reference, *genomes)


def stored(index: Path) -> str:
    held = seeddb.Index(index).info()
    return f"{index.stat().st_size / 1e6:.0f} MB, for {held['distinct_bases'] / 1e6:.0f} Mb distinct"


def storing(sets: Path, work: Path, name: str) -> Rows:
    for flag in ("--sparse", "--dense"):
        index = work / f"{flag[2:]}.seeddb"
        yield [f"`index {flag}`", shown(ours("index", index, sets / name, flag, "--memory", "1GB"))]
        yield ["the file", stored(index)]
        yield ["`info --check`", shown(run(SEEDDB, "info", index, "--check"))]


def aligning(sets: Path, work: Path, name: str) -> Rows:
    index, reference = work / "all.seeddb", sets / "staph" / f"{REFERENCE}.fa"
    build_index(index, reference, sets / name, "--sparse")
    yield ["`align`", shown(ours("align", index, REFERENCE))]
    yield ["minimap2", shown(minimap2(reference, *sorted((sets / name).glob("*.fa"))))]
    yield ["`view` to distances", shown(ours("view", index, REFERENCE, "-o", work / "all.dist"))]


def viruses(sets: Path, work: Path, name: str) -> Rows:
    index, genomes, reference = work / "all.seeddb", sets / name / "genomes.fa", work / "reference.fa"
    cost = ours("index", index, sets / name / "reference.gb", "--sparse")
    yield ["`index`", shown(cost + build_index(index, genomes, "--each-record"))]
    yield ["`align` to VCF", shown(ours("align", index, "reference", "-o", work / "all.vcf"))]
    seeddb.Index(index).get("reference", output=reference)
    yield ["minimap2", shown(minimap2(reference, genomes))]


def growing(sets: Path, work: Path, name: str) -> Rows:
    """Each batch brings a further clone of every founder, and is deleted once it is indexed."""
    index, batch, founders = work / "all.seeddb", work / "batch", sorted((sets / name).glob("*.fa"))
    rng, gene = np.random.default_rng(1), work / "gene.fa"
    write_fasta(gene, {"gene": next(iter(read_fasta(founders[0]).values()))[GENE]})
    for number in range(BATCHES):
        batch.mkdir()
        for founder in founders:
            for isolate, draft in enumerate(descendants(founder, CLONE, rng)):
                write_fasta(batch / f"{founder.stem}_{number}_{isolate}.fa", draft)
        cost = ours("index", index, batch, "--sparse")
        shutil.rmtree(batch)
        count = (number + 1) * CLONE * len(founders)
        yield [f"the batch that makes {count:,}", f"{shown(cost)}; {stored(index)}"]
        if number in (0, BATCHES - 1):
            yield ["a gene of 2 kb", shown(ours("search", index, gene))]
            write_fasta(work / f"more{number}.fa", next(descendants(founders[0], 2, rng)))
            yield ["one more isolate", shown(ours("index", index, work / f"more{number}.fa"))]
    yield ["`info --check`", shown(run(SEEDDB, "info", index, "--check"))]


PARTS = {part.__name__: part for part in (storing, aligning, viruses, growing)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("name", metavar="SET", help="a hospital set; lineages for viruses; staph for growing")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        for step, figure in PARTS[arguments.part](arguments.sets, Path(work), arguments.name):
            print(f"{step}: {figure}", flush=True)


if __name__ == "__main__":
    main()
