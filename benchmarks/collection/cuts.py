"""Real genomes, cut into contigs in several ways, through a reference of another lineage.

No base changes, so every distance between two cuts of a genome is an error. One more cut has planted
substitutions.
"""

import argparse
import tempfile
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from benchmarks.common.measure import check_index
from benchmarks.common.report import markdown
from benchmarks.sets.recipes.files import COMPLEMENT, Genome, read_fasta, write_fasta
from seeddb import Index

# The mean length of a contig, and the bases by which neighbours overlap.
CUTS = [(100_000, 0), (50_000, 0), (20_000, 0), (20_000, 127), (5000, 0), (2000, 55)]
PLANTED = 500
NEXT_BASE = bytes.maketrans(b"ACGTacgt", b"CGTAcgta")


def draft(genome: Genome, mean: int, overlap: int, rng: np.random.Generator) -> Genome:
    """Cut at random places, turn half of the contigs, and shuffle them."""
    contigs = []
    for bases in genome.values():
        edges = np.unique([0, len(bases), *rng.integers(0, len(bases), len(bases) // mean)])
        contigs += [bases[start : end + overlap] for start, end in pairwise(edges)]
    turned = [contig.translate(COMPLEMENT)[::-1] if rng.random() < 0.5 else contig for contig in contigs]
    return {f"contig{number}": turned[at] for number, at in enumerate(rng.permutation(len(turned)))}


def substituted(genome: Genome, rate: float, rng: np.random.Generator) -> tuple[Genome, int]:
    changed, count = {}, 0
    for name, bases in genome.items():
        letters, sites = np.frombuffer(bases, np.uint8).copy(), rng.random(len(bases)) < rate
        letters[sites] = np.frombuffer(letters[sites].tobytes().translate(NEXT_BASE), np.uint8)
        changed[name], count = letters.tobytes(), count + int(sites.sum())
    return changed, count


def measure(reference: Path, path: Path, work: Path, seed: int) -> list[str]:
    genome, rng = read_fasta(path), np.random.default_rng(seed)
    versions = {"whole": genome} | {
        f"cut{mean}_{overlap}": draft(genome, mean, overlap, rng) for mean, overlap in CUTS
    }
    isolate, planted = substituted(genome, PLANTED / sum(map(len, genome.values())), rng)
    for name, contigs in (versions | {"isolate": draft(isolate, 50_000, 0, rng)}).items():
        write_fasta(work / f"{name}.fa", contigs)
    index = Index(work / "cuts.seeddb").add(reference, name="reference", sparse=True).add(work)
    check_index(index.path)
    summary = {row["genome"]: row for row in index.align("reference").iter_rows(named=True)}
    index.view("reference", output=work / "all.dist")
    names, *rows = (line.split("\t") for line in (work / "all.dist").read_text().splitlines())
    matrix = {row[0]: dict(zip(names[1:], row[1:])) for row in rows}
    errors = [int(matrix[one][other]) for one, other in combinations(versions, 2)]
    whole = summary["whole"]
    shares = whole["identity"], whole["query_coverage"], int(matrix["whole"]["isolate"]) / planted
    return [path.name, *(f"{share:.3f}" for share in shares), f"{np.mean(errors):.2f}", str(max(errors))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("genomes", type=Path, nargs="+")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the cuts and their indexes here")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for path in arguments.genomes:
            work = (arguments.keep or Path(scratch)) / path.name
            work.mkdir(parents=True)
            rows.append(measure(arguments.reference, path, work, arguments.seed))
    header = ["genome", "identity", "compared", "planted found", "mean error", "largest error"]
    print(markdown(f"Cuts, through {arguments.reference.name}", header, rows))


if __name__ == "__main__":
    main()
