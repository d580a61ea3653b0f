"""The sets whose data no package holds. The user supplies a folder, `source`, with the files."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.sets.recipes.files import (
    Block,
    Genome,
    gapless_blocks,
    maf_blocks,
    open_bytes,
    read_fasta,
    write_fasta,
    write_set,
)
from benchmarks.sets.recipes.hospital import descendants
from benchmarks.sets.recipes.orthologs import annotated, write_annotated
from benchmarks.sets.recipes.random_dna import random_bases

YEASTS = "github.com/yjx1217/Yeast_PacBio_2016"
CACTUS = "github.com/UCSantaCruzComputationalGenomicsLab/cactusTestData"
PPANGGOLIN = "github.com/labgem/PPanGGOLiN"
VERTEBRATES = ("human", "mouse", "cow", "dog", "opossum", "platypus", "chicken", "fugu")
MAMMALS = ("human", "mouse", "rat", "dog", "cow")
STAPH = [
    "NZ_AP024511.1",
    "NZ_CP022905.1",
    "NZ_CP034011.1",
    "NZ_CP035791.1",
    "NZ_CP062358.1",
    "NZ_CP077852.1",
    "NZ_CP080550.1",
    "NZ_CP092558.1",
    "NZ_CP132362.1",
    "NZ_CP132372.1",
    "NZ_CP157420.1",
    "NZ_CP162433.1",
    "NZ_CP169947.1",
    "NZ_CP181145.1",
    "NZ_LR822061.1",
]


def needed(source: Path | None, pattern: str, origin: str) -> list[Path]:
    """The files under `source` that match. There must be some, and no two of one name."""
    found = sorted(source.rglob(pattern)) if source else []
    if not found:
        sys.exit(f"This set needs {pattern} from {origin}. Give --source a folder that holds it.")
    if len({path.name for path in found}) < len(found):
        sys.exit(f"{source} holds several copies of {pattern}. Give --source a folder with only one.")
    return found


def yeast(source: Path | None, folder: Path) -> None:
    genomes = (
        annotated(
            *needed(source, f"{name}.genome.fa.gz", YEASTS), *needed(source, f"{name}.{genes}.gff.gz", YEASTS)
        )
        for name, genes in (("S288C", "all_feature"), ("Sarb", "protein_coding_gene"))
    )
    write_annotated(folder, *genomes)


def strains(source: Path | None, folder: Path) -> None:
    names = ("S288C", "UWOPS034614")
    write_set(folder, *(read_fasta(*needed(source, f"{name}.genome.fa.gz", YEASTS)) for name in names))


def cftr_region(source: Path | None, species: str) -> Genome:
    """Its sequences are numbered, as the headers are long and need not differ in their first word."""
    [path] = needed(source, f"{'monodelphis' if species == 'opossum' else species}.ENm001.fa", CACTUS)
    records = (b"\n" + path.read_bytes()).split(b"\n>")[1:]
    return {
        f"{species}_{n}": b"".join(record.partition(b"\n")[2].split()) for n, record in enumerate(records, 1)
    }


def write_relatives(folder: Path, genomes: dict[str, Genome]) -> None:
    for name in genomes.keys() - {"human", "mouse"}:
        write_fasta(folder / f"{name}.fa", genomes[name])


def cftr(source: Path | None, folder: Path) -> None:
    genomes = {species: cftr_region(source, species) for species in VERTEBRATES}
    write_set(folder, genomes["human"], genomes["mouse"])
    write_relatives(folder, genomes)


def far(species: str, source: Path | None, folder: Path) -> None:
    """Two `cftr` regions inside random chromosomes of 100 Mb, so that they are searched as whole genomes are.

    The truth is the best chain of a sensitive LASTZ run on the bare regions, and its alignments are the
    scorer's exons.
    """
    rng, at = np.random.default_rng(4), 30_000_000
    bare = {
        role: max(cftr_region(source, name).values(), key=len)
        for role, name in (("target", "human"), ("query", species))
    }
    for role, bases in bare.items():
        write_fasta(folder / f"bare_{role}.fa", {f"{role}.chr": bases})
    command = "lastz bare_target.fa bare_query.fa K=2400 L=3000 H=2000 Y=9400 --chain --ambiguous=iupac"
    subprocess.run([*command.split(), "--format=maf", "--output=bare.maf"], cwd=folder, check=True)
    blocks = [(rows["target"], rows["query"]) for rows in maf_blocks([folder / "bare.maf"])]
    truth = [(t, i + at, q, j + at, s, n) for pair in blocks for t, i, q, j, s, n in gapless_blocks(*pair)]
    spans = [("chr", int(row[1]) + at, int(row[1]) + int(row[2]) + at) for row, _ in blocks]
    target, query = (
        {"chr": random_bases(rng, at) + bases + random_bases(rng, 70_000_000 - len(bases))}
        for bases in bare.values()
    )
    write_set(folder, target, query, spans, truth)


def simulated(source: Path | None, folder: Path) -> None:
    """The scorer's exons are the stretches of 200 human bases."""
    genomes: dict[str, Genome] = {name: {} for name in MAMMALS}
    truth: list[Block] = []
    for number in range(25):
        aligned, region = read_fasta(*needed(source, f"{number:02}.job/true.mfa", CACTUS)), f"r{number:02}"
        for name, genome in genomes.items():
            genome[region] = aligned[name.upper()].replace(b"-", b"").upper()
        rows = ([region.encode(), b"0", b"", b"+", b"", aligned[name]] for name in ("HUMAN", "MOUSE"))
        truth += gapless_blocks(*rows)
    human = genomes["human"]
    windows = [(name, i, i + 200) for name, bases in human.items() for i in range(0, len(bases) - 200, 200)]
    write_set(folder, human, genomes["mouse"], windows, truth)
    write_relatives(folder, genomes)


def mammals(source: Path | None, folder: Path) -> None:
    """The genomes of `simulated` by name, and their true multiple alignment."""
    genomes: dict[str, Genome] = {name: {} for name in MAMMALS}
    with (folder / "truth.maf").open("wb") as truth:
        truth.write(b"##maf version=1\n")
        for number in range(25):
            aligned, region = (
                read_fasta(*needed(source, f"{number:02}.job/true.mfa", CACTUS)),
                f"r{number:02}",
            )
            truth.write(b"\na\n")
            for name, genome in genomes.items():
                text = aligned[name.upper()].upper()
                genome[region] = text.replace(b"-", b"")
                size = len(genome[region])
                truth.write(f"s {name}.{region} 0 {size} + {size} ".encode() + text + b"\n")
    for name, genome in genomes.items():
        write_fasta(folder / f"{name}.fa", genome)


def chlamydia(source: Path | None, folder: Path) -> None:
    for path in needed(source, "GCF_*_genomic.fna.gz", f"testingDataset/FASTA of {PPANGGOLIN}"):
        accession = "_".join(path.name.split("_")[:2])
        (folder / f"{accession}.fa").write_bytes(open_bytes(path).read())


def staph(source: Path | None, folder: Path) -> None:
    for accession in STAPH:
        [path] = needed(source, f"{accession}.fa*", "NCBI's RefSeq")
        write_fasta(folder / f"{accession}.fa", read_fasta(path))


def hospital(each: int, source: Path | None, folder: Path) -> None:
    rng = np.random.default_rng(1)
    for accession in STAPH:
        [path] = needed(source, f"{accession}.fa*", "NCBI's RefSeq")
        for number, draft in enumerate(descendants(path, each, rng)):
            write_fasta(folder / f"{accession}_{number:02}.fa", draft)
