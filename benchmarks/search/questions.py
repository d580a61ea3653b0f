"""Small questions to an index, each beside its peer: genes, keys in SQL, and all pairs of many genomes."""

import argparse
import compileall
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

import seeddb
from benchmarks.common import measure
from benchmarks.common.measure import SEEDDB, THREADS, check_index
from benchmarks.common.report import markdown

LETTERS = np.frombuffer(b"ACGT", np.uint8)
IMPORTS = [sys.executable, "-c", "import duckdb, pyarrow, numpy, numba"]
Rows = Iterator[list[str]]


def output(*command: object) -> str:
    return subprocess.run([*map(str, command)], check=True, capture_output=True, text=True).stdout


def timed(call: Callable[[], object], repeats: int = 5) -> str:
    """The median wall time, and the median CPU time of this process and its children."""

    def clocks() -> np.ndarray:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime])

    costs = []
    for _ in range(repeats):
        before = clocks()
        call()
        costs.append(clocks() - before)
    return "{:.2f} s ({:.2f} CPU)".format(*np.median(costs, axis=0))


def write(path: Path, records: dict[str, np.ndarray]) -> Path:
    with path.open("wb") as file:
        for name, bases in records.items():
            file.write(b">%b\n%b\n" % (name.encode(), LETTERS[bases].tobytes()))
    return path


def read(path: Path) -> dict[str, str]:
    records = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {header.split()[0]: lines.replace("\n", "") for header, _, lines in records}


def mutated(bases: np.ndarray, rate: float, chance: np.random.Generator, indels: float = 0.0) -> np.ndarray:
    changed = (bases + (chance.random(len(bases)) < rate) * chance.integers(1, 4, len(bases))) % 4
    places = np.flatnonzero(chance.random(len(bases)) < indels / 2)
    changed = np.insert(changed, places, chance.integers(0, 4, len(places)))
    return changed[chance.random(len(changed)) >= indels / 2]


def chromosome(number: int) -> np.ndarray:
    return np.random.default_rng(number).integers(0, 4, 50_000_000, np.uint8)


def indexed(work: Path, name: str, files: list[Path]) -> seeddb.Index:
    index = seeddb.Index(work / f"{name}.seeddb")
    if not index.path.exists():
        check_index(index.add(*files, threads=int(THREADS)).path)
    return index


def random_genome(work: Path, megabases: int) -> seeddb.Index:
    file = work / f"random{megabases}.fa"
    if not file.exists():
        write(file, {f"chr{number}": chromosome(number) for number in range(megabases // 50)})
    return indexed(work, file.stem, [file])


def blastn(
    work: Path, target: Path, queries: Path, task: str = "blastn", evalue: float = 0.01
) -> Callable[[], str]:
    database = work / f"blast-{target.parent.name}-{target.stem}"
    if not Path(f"{database}.nsq").exists():
        output("makeblastdb", "-in", target, "-dbtype", "nucl", "-out", database)
    options = "-task", task, "-evalue", evalue, "-outfmt", 6, "-num_threads", THREADS
    return lambda: output("blastn", "-db", database, "-query", queries, *options)


def found_by(blast: str) -> set[str]:
    return {line.split("\t")[0] for line in blast.splitlines()}


def key_lookup(index: seeddb.Index, name: str) -> list[str]:
    [pattern] = index.sql("SELECT pattern FROM patterns")["pattern"]
    word = "".join(random.Random(1).choices("ACGT", k=len(pattern)))
    asked = (f"SELECT count(*) FROM seeds_of_word('{word}', '{pattern}')", "SELECT 1")
    own, least = (timed(lambda text=text: output(SEEDDB, "sql", index.path, text)) for text in asked)
    return [f"`seeddb sql`, `seeds_of_word` in {name}", own, f"`SELECT 1`: {least}"]


def one_gene(work: Path, megabases: int) -> tuple[seeddb.Index, Path]:
    index = random_genome(work, megabases)
    gene = write(
        work / "gene.fa", {"gene": mutated(chromosome(0)[7000:9000], 0.15, np.random.default_rng(0))}
    )
    assert index.search(gene)["coverage"].max() > 0.98
    return index, gene


def gene(work: Path, sets: Path) -> Rows:
    index, file = one_gene(work, 100)
    peer = timed(blastn(work, work / "random100.fa", file))
    yield ["2 kb against 100 Mb, warm", timed(lambda: index.search(file)), f"blastn: {peer}"]
    own, imports = timed(lambda: output(SEEDDB, "search", index.path, file)), timed(lambda: output(*IMPORTS))
    yield ["the same as a command", own, f"importing the libraries: {imports}"]


def gigabase(work: Path, sets: Path) -> Rows:
    (small, file), (large, _) = one_gene(work, 100), one_gene(work, 1000)
    own, other = timed(lambda: large.search(file)), timed(lambda: small.search(file))
    yield ["2 kb against 1 Gb, warm", own, f"against 100 Mb: {other}"]
    yield key_lookup(large, "1 Gb")


def faint(work: Path, sets: Path) -> Rows:
    index, source, chance = random_genome(work, 100), chromosome(1), np.random.default_rng(2)
    genes = {
        f"{length}-{indels}-{number}": mutated(source[start : start + length], 0.3, chance, indels)
        for length in (150, 300, 600, 2000)
        for indels in (0, 0.02)
        for number, start in enumerate(chance.integers(0, len(source) - length, 100 if length < 2000 else 30))
    }
    file = write(work / "faint.fa", genes)
    own, peer = set(index.search(file)["query_seq"]), found_by(blastn(work, work / "random100.fa", file)())
    for kind in dict.fromkeys(name.rpartition("-")[0] for name in genes):
        length, indels = kind.split("-")
        names = {name for name in genes if name.startswith(kind + "-")}
        label = f"{len(names)} genes of {length} bases, 30% changed, {float(indels):.0%} indels, in 100 Mb"
        yield [label, f"{len(names & own)} found", f"blastn: {len(names & peer)}"]


def yeast(work: Path, sets: Path) -> Rows:
    home, file = sets / "yeast", work / "yeast-genes.fa"
    genome, rows = read(home / "query.fa"), map(str.split, (home / "query.gff").read_text().splitlines())
    genes = random.Random(1).sample([row for row in rows if row[2:3] == ["gene"]], 1000)
    file.write_text(
        "".join(f">g{n}\n{genome[own[0]][int(own[3]) - 1 : int(own[4])]}\n" for n, own in enumerate(genes))
    )
    index, found = indexed(work, "yeast", [home / "target.fa"]), []
    blast, peer = blastn(work, home / "target.fa", file), set()
    costs = (
        timed(lambda: found.append(output(SEEDDB, "search", index.path, file)), 3),
        timed(lambda: peer.update(found_by(blast())), 1),
    )
    own = found_by(found[0])
    yield ["1,000 genes against `yeast`, as a command", costs[0], f"blastn: {costs[1]}"]
    yield [
        "genes found",
        f"{len(own)}, and {len(own & peer) / len(peer):.3f} of blastn's",
        f"blastn: {len(peer)}",
    ]


def chlamydia(work: Path, sets: Path) -> Rows:
    files = sorted((sets / "chlamydia").glob("*.fa"))
    index, gene = indexed(work, "chlamydia", files), max(read(files[0]).values(), key=len)[300_000:302_000]
    genomes = index.search(gene)["genome"].n_unique()
    yield [f"2 kb found in {genomes} of `chlamydia`, warm", timed(lambda: index.search(gene)), ""]
    yield key_lookup(index, "`chlamydia`")


def primers(work: Path, sets: Path) -> Rows:
    """Of 18 to 25 bases, with two bases changed. blastn runs at its default E-value."""
    files, chance = sorted((sets / "chlamydia").glob("*.fa")), random.Random(1)
    source, asked = max(read(files[0]).values(), key=len).upper(), {}
    for number, start in enumerate(chance.sample(range(len(source) - 25), 1000)):
        letters = list(source[start : start + chance.randint(18, 25)])
        for at in chance.sample(range(len(letters)), 2):
            letters[at] = chance.choice("ACGT".replace(letters[at], ""))
        asked[f"p{number}"] = "".join(letters)
    file, joined = work / "primers.fa", work / "chlamydia.fa"
    file.write_text("".join(f">{name}\n{bases}\n" for name, bases in asked.items()))
    joined.write_text("".join(f">{own.stem}.{n}\n{b}\n" for own in files for n, b in read(own).items()))
    index, blast = indexed(work, "chlamydia", files), blastn(work, joined, file, "blastn-short", 10)
    flags, texts = ("--mismatches", 2, "--format", "blast", "--genome-prefix", "--threads", THREADS), {}
    own = timed(lambda: texts.update(own=output(SEEDDB, "search", index.path, file, *flags)), 3)
    peer = timed(lambda: texts.update(peer=blast()), 1)
    yield ["1,000 primers with 2 mismatches in `chlamydia`", own, f"blastn-short: {peer}"]

    def diagonal(row: list[str]) -> tuple[str, str, int]:
        first, last = int(row[8]), int(row[9])
        return row[0], row[1], (first if first < last else -first) - int(row[6])

    own_rows, peer_rows = ([line.split("\t") for line in texts[key].splitlines()] for key in texts)
    sites = {
        diagonal(row)
        for row in own_rows
        if int(row[3]) == len(asked[row[0]]) and int(row[4]) <= 2 and row[5] == "0"
    }
    seen = sites & set(map(diagonal, peer_rows))
    yield ["their sites", f"{len(sites):,}", f"blastn-short has a hit on {len(seen):,}"]


def copies(work: Path, sets: Path) -> Rows:
    """A mobile element with 30 copies in each genome."""
    chance, folder = np.random.default_rng(4), work / "copies"
    folder.mkdir(exist_ok=True)
    element = chance.integers(0, 4, 1500)

    def genome() -> np.ndarray:
        parts = [(mutated(element, 0.03, chance), chance.integers(0, 4, 5000)) for _ in range(30)]
        return np.concatenate([part for own in parts for part in own])

    index = indexed(work, "copies", [write(folder / f"g{n}.fa", {"chr": genome()}) for n in range(100)])
    file = write(work / "elements.fa", {f"q{n}": mutated(element, 0.03, chance) for n in range(10)})
    flags = "--max-hits", 5, "--memory", "1GB", "--threads", THREADS, "-o", work / "elements.paf"
    # A process of its own, since the memory of the parent counts toward the peak.
    command = [*map(str, (sys.executable, measure.__file__, SEEDDB, "search", index.path, file, *flags))]
    cost = subprocess.run(command, check=True, capture_output=True, text=True).stderr.splitlines()[-1]
    yield ["10 variants of an element with 3,000 copies, under `--memory 1GB`", cost, ""]


def millions(work: Path, sets: Path) -> Rows:
    """A probe of 14 bases that has millions of sites."""
    index, file = random_genome(work, 100), write(work / "probe.fa", {"probe": chromosome(0)[:14]})
    flags = "--mismatches", 6, "--memory", "1GB", "--threads", THREADS, "-o", work / "sites.paf"
    command = [*map(str, (sys.executable, measure.__file__, SEEDDB, "search", index.path, file, *flags))]
    *_, summary, cost = subprocess.run(
        command, check=True, capture_output=True, text=True
    ).stderr.splitlines()
    (work / "sites.paf").unlink()
    yield [f"{summary.split()[1]} sites of one probe, under `--memory 1GB`", cost, ""]


def pairs(work: Path, sets: Path) -> Rows:
    files = sorted((sets / "chlamydia").glob("*.fa"))
    index, sample = indexed(work, "chlamydia", files), random.Random(1).sample([*combinations(files, 2)], 49)
    own = timed(lambda: output(SEEDDB, "query", index.path, "--all"), 1)
    peer = timed(lambda: [output("minimap2", "-t", THREADS, "-x", "asm5", *pair) for pair in sample], 1)
    yield ["`--all` on `chlamydia`: 1,225 pairs", own, f"minimap2 on one pair in 25: {peer}"]
    matrix = {row["genome"]: row for row in index.coverage(identity=True).iter_rows(named=True)}
    for name, listed in (("rows", files[::5]), ("columns", files[2::7])):
        (work / name).write_text("\n".join(map(str, listed)))
    output("fastANI", "--ql", work / "rows", "--rl", work / "columns", "-t", THREADS, "-o", work / "ani")
    lines = [line.split("\t") for line in (work / "ani").read_text().splitlines()]
    errors = [
        abs(100 * matrix[Path(row).stem][Path(column).stem] - float(ani)) for row, column, ani, *_ in lines
    ]
    yield [f"identity of {len(lines)} pairs", f"within {max(errors):.2f} points of fastANI", ""]


def many(work: Path, sets: Path) -> Rows:
    """In families of 500, whose members differ from their ancestor by 2%."""
    chance, folder = np.random.default_rng(3), work / "many"
    folder.mkdir(exist_ok=True)
    ancestors = chance.integers(0, 4, (10, 30_000))
    files = [
        write(folder / f"g{n}.fa", {"chr": mutated(ancestors[n % 10], 0.02, chance)}) for n in range(5000)
    ]
    index = seeddb.Index(work / "many.seeddb")
    index.path.unlink(missing_ok=True)
    cost = timed(lambda: output(SEEDDB, "index", index.path, *files), 1)
    check_index(index.path)
    yield [
        "indexing 5,000 genomes of 30 kb",
        f"{cost}, {index.path.stat().st_size / 150e6:.1f} bytes a base",
        "",
    ]
    gene = LETTERS[ancestors[0, 5000:7000]].tobytes().decode()
    genomes = index.search(gene)["genome"].n_unique()
    yield [f"2 kb found in {genomes} of them, warm", timed(lambda: index.search(gene)), ""]


PARTS = {
    part.__name__: part
    for part in (gene, gigabase, faint, yeast, chlamydia, primers, copies, millions, pairs, many)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR", help="holds yeast and chlamydia")
    parser.add_argument("work", type=Path, metavar="WORK_DIR", help="keeps genomes and indexes: 9 GB")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    arguments = parser.parse_args()
    # As an installed copy is, so that no command spends its time compiling Python.
    compileall.compile_dir(Path(seeddb.__file__).parent, quiet=1)
    arguments.work.mkdir(parents=True, exist_ok=True)
    rows = [row for name in arguments.parts or PARTS for row in PARTS[name](arguments.work, arguments.sets)]
    print(markdown("Small questions", ["question", "seeddb", "beside it"], rows))


if __name__ == "__main__":
    main()
