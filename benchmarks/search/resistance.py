"""Resistance genes in a collection, beside BLAST: the time of a search, and the loci that `--best` finds.

SETS_DIR holds `typing/resfinder.fa`, which is ResFinder's genes, and a folder of FASTA files for each set:
`hospital_105` and `hospital_1050`, drafts that descend from the complete genomes of S. aureus in `staph`,
and `kleb`, the genomes of Debian's kleborate-examples.
"""

import argparse
import csv
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.common.measure import SEEDDB, THREADS, Cost, measure
from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index

LIMIT = 0.8
BEST = ("--best", "--min-identity", str(LIMIT), "--min-coverage", str(LIMIT))
BLAST_COLUMNS = "qseqid sseqid sstart send pident qstart qend qlen"
Rows = Iterator[list[str]]
Place = tuple[int, int]


def records(path: Path) -> dict[str, str]:
    parts = (record.partition("\n") for record in path.read_text().split("\n>"))
    return {header.lstrip(">").split()[0]: lines.replace("\n", "").upper() for header, _, lines in parts}


class Collection:
    """A set of genomes, with its index and its BLAST database, which are made when they are first needed."""

    def __init__(self, sets: Path, work: Path, name: str) -> None:
        self.files, self._work, self._name = sorted((sets / name).glob("*.fa")), work, name

    def search(self, queries: Path, *options: str) -> Cost:
        index = self._work / f"{self._name}.seeddb"
        if not index.exists():
            build_index(index, *self.files, "--sparse")
        flags = "--threads", THREADS, "--memory", "2GB", "--quiet", "-o", self._work / "hits.tsv"
        return measure([SEEDDB, "search", index, queries, *options, *flags])

    def blast(self, queries: Path, task: str) -> Cost:
        """Sequences are named genome.sequence."""
        database = self._work / f"blast_{self._name}"
        if not any(self._work.glob(f"{database.name}.*")):
            command = ["makeblastdb", "-dbtype", "nucl", "-title", self._name, "-out", database]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as maker:
                for file in self.files:
                    maker.stdin.write(file.read_bytes().replace(b">", f">{file.stem}.".encode()))
        options = "-task", task, "-num_threads", THREADS, "-max_target_seqs", "100000"
        output = "-outfmt", f"6 {BLAST_COLUMNS}", "-out", self._work / "blast.tsv"
        return measure(["blastn", "-db", database, "-query", queries, *options, *output])


def shown(*costs: Cost) -> str:
    wall, cpu = (median(getattr(cost, name) for cost in costs) for name in ("wall_seconds", "cpu_seconds"))
    return f"{wall:.2f} s ({cpu:.2f} CPU, {max(cost.peak_bytes for cost in costs) / 1e9:.2f} GB)"


def database(sets: Path, work: Path) -> Rows:
    genomes, genes = Collection(sets, work, "hospital_1050"), sets / "typing" / "resfinder.fa"
    peer = f"megablast: {shown(genomes.blast(genes, 'megablast'))}"
    yield ["ResFinder in `hospital_1050`", shown(genomes.search(genes)), peer]
    yield [f"the same with `{' '.join(BEST)}`", shown(genomes.search(genes, *BEST)), peer]


def gene(sets: Path, work: Path) -> Rows:
    [chromosome] = records(sets / "staph" / "NZ_CP132362.1.fa").values()
    query = work / "gene.fa"
    query.write_text(f">gene\n{chromosome[500_000:502_000]}\n")
    for name in ("hospital_105", "hospital_1050"):
        genomes = Collection(sets, work, name)
        costs, peer = zip(*((genomes.search(query), genomes.blast(query, "blastn")) for _ in range(3)))
        yield [f"a gene of 2 kb in `{name}`", shown(*costs), f"`blastn -task blastn`: {shown(*peer)}"]


def overlap(one: Place, other: Place) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return 2 * shared > min(one[1] - one[0], other[1] - other[0])


def blast_loci(path: Path, limit: float) -> list[tuple[str, Place]]:
    """Return the sequence and place of one hit at each locus that reaches this identity and coverage."""
    places = defaultdict(list)
    for line in path.read_text().splitlines():
        _, sequence, *numbers = line.split("\t")
        first, last, percent, query_first, query_last, size = map(float, numbers)
        place = int(min(first, last)) - 1, int(max(first, last))
        passes = percent >= 100 * limit and query_last - query_first + 1 >= limit * size
        if passes and not any(overlap(place, known) for known in places[sequence]):
            places[sequence].append(place)
    return [(sequence, place) for sequence, found in places.items() for place in found]


def compared(name: str, hits: Path, blast: Path) -> Rows:
    with hits.open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    exact = [row for row in rows if row["exact"] == "true"]
    for label, chosen, limit in (("loci", rows, LIMIT), ("exact alleles", exact, 1)):
        found, expected = defaultdict(list), blast_loci(blast, limit)
        for row in chosen:
            place = int(row["target_start"]), int(row["target_end"])
            found[f"{row['genome']}.{row['target_seq']}"].append(place)
        shared = sum(any(overlap(place, other) for other in found[sequence]) for sequence, place in expected)
        yield [
            f"{label} in `{name}`",
            f"{len(chosen)}, with {shared} of blastn's",
            f"blastn: {len(expected)}",
        ]


def loci(sets: Path, work: Path) -> Rows:
    genes = sets / "typing" / "resfinder.fa"
    for name in ("staph", "kleb"):
        genomes = Collection(sets, work, name)
        genomes.search(genes, *BEST)
        genomes.blast(genes, "blastn")
        yield from compared(name, work / "hits.tsv", work / "blast.tsv")


PARTS = {"database": database, "gene": gene, "loci": loci}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("work", type=Path, metavar="WORK_DIR", help="keeps the indexes and databases: 1 GB")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    rows = [row for name in arguments.parts or PARTS for row in PARTS[name](arguments.sets, arguments.work)]
    print(markdown("Resistance genes in a collection", ["question", "seeddb", "beside it"], rows))


if __name__ == "__main__":
    main()
