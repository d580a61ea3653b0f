"""Measure the translated search beside DIAMOND, tblastn and the search of bases.

    translation.py SETS [TABLE...]    genomes, proteins, evalues, added or memory. Default: all

SETS holds `distant`, `malaria`, `cftr` and `plants` (see make_sets.py). Needs diamond and tblastn.
"""

import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.common.measure import SEEDDB, THREADS, Cost, Job, check_index, seeddb
from benchmarks.sets.recipes.files import COMPLEMENT, Genome, read_fasta, write_fasta, write_reversed
from benchmarks.sets.recipes.orthologs import AMINO, CODE
from benchmarks.sets.score import offsets, paf_blocks, score

# tblastn takes minutes for all proteins, so E-values are compared for one in so many.
_SAMPLE = 8
_SHUFFLES = 3
_STRETCH = re.compile(rb"[^*]{30,}")

Row = Sequence[object]


def _job(folder: Path, target: Path, query: Path) -> Job:
    return Job(target, query, Path(tempfile.mkdtemp(dir=folder)))


def _seconds(cost: Cost) -> tuple[str, str]:
    return f"{cost.wall_seconds:.1f}", f"{cost.cpu_seconds:.1f}"


def _lines(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text().splitlines()]


def _stretches(genome: Genome) -> Genome:
    """The stop-free stretches of six frames, each named after its sequence, strand, start there and size."""
    found = {}
    for name, forward in genome.items():
        for strand, bases in (("+", forward), ("-", forward.translate(COMPLEMENT)[::-1])):
            codes = CODE[np.frombuffer(bases, np.uint8)]
            for phase in range(3):
                codons = codes[phase : phase + (len(codes) - phase) // 3 * 3].reshape(-1, 3) @ [16, 4, 1]
                for own in _STRETCH.finditer(AMINO[codons].tobytes()):
                    found[f"{name}:{strand}:{3 * own.start() + phase}:{len(bases)}"] = own[0]
    return found


def _diamond(job: Job, *options: str) -> Cost:
    """Translating and the conversion to PAF are not timed."""
    target, query, table = (job.folder / name for name in ("target.faa", "query.faa", "hits.tsv"))
    for source, path in ((job.target, target), (job.query, query)):
        write_fasta(path, _stretches(read_fasta(source)))
    cost = job.run("diamond", "makedb", "--in", target, "-d", job.folder / "db", "-p", THREADS)
    columns = ["6", "sseqid", "sstart", "send", "qseqid", "qstart", "qend", "cigar"]
    flags = "-k0", "-e", "1e-7", "-p", THREADS, "-o", table, *options, "--outfmt", *columns
    cost += job.run("diamond", "blastp", "-d", job.folder / "db", "-q", query, *flags)

    def place(label: str, first: str, last: str) -> tuple[str, str, int, int, bool]:
        name, strand, origin, size = label.rsplit(":", 3)
        start, end = int(origin) + 3 * int(first) - 3, int(origin) + 3 * int(last)
        return (
            (name, size, start, end, False)
            if strand == "+"
            else (name, size, int(size) - end, int(size) - start, True)
        )

    with job.paf.open("w") as paf:
        for row in _lines(table):
            (*t, backward), (*q, minus) = place(*row[:3]), place(*row[3:6])
            steps = re.findall(r"(\d+)(\D)", row[6])[:: -1 if backward else 1]
            cigar = "cg:Z:" + "".join(f"{3 * int(size)}{letter}" for size, letter in steps)
            print(*q, "+-"[backward != minus], *t, 0, 0, 255, cigar, sep="\t", file=paf)
    return cost


def genomes(sets: Path, folder: Path) -> Iterator[Row]:
    yield "`distant`", "exons", "bases", "rows", "wall s", "CPU s", "rows against the reversed query"
    own = sets / "distant"
    translated = "--translate", "--align"
    tools: dict[str, Callable[[Job], Cost]] = {
        "seeddb --align": lambda job: seeddb(job, ["--align"]),
        "seeddb --translate --align --preset fast": lambda job: seeddb(
            job, [*translated, "--preset", "fast"]
        ),
        "seeddb --translate --align": lambda job: seeddb(job, translated),
        "the same, --preset sensitive": lambda job: seeddb(job, [*translated, "--preset", "sensitive"]),
        "DIAMOND": _diamond,
        "DIAMOND --sensitive": lambda job: _diamond(job, "--sensitive"),
    }
    for name, tool in tools.items():
        job, decoy = (_job(folder, own / "target.fa", own / query) for query in ("query.fa", "reversed.fa"))
        cost, figures = tool(job), score(own, job.paf)
        if tested := name.endswith("--translate --align"):
            tool(decoy)
        found = f"{figures['exons']:.3f}", f"{figures['bases']:.3f}", f"{figures['rows']:,}"
        yield name, *found, *_seconds(cost), len(_lines(decoy.paf)) if tested else ""


def _search(job: Job, *options: str) -> Cost:
    index, threads = job.folder / "index.seeddb", ("--threads", THREADS)
    job.run(SEEDDB, "index", index, job.target, *threads)
    check_index(index)
    return job.run(
        SEEDDB, "search", index, job.query, "--format", "blast", *threads, *options, output=job.paf
    )


def _tblastn(job: Job, *options: str) -> Cost:
    job.run("makeblastdb", "-in", job.target, "-dbtype", "nucl", "-out", job.folder / "db")
    flags = "-outfmt", "6", "-evalue", "0.01", "-num_threads", THREADS, *options
    return job.run("tblastn", "-db", job.folder / "db", "-query", job.query, *flags, output=job.paf)


def proteins(sets: Path, folder: Path) -> Iterator[Row]:
    """A protein is found if a hit overlaps its ortholog on that gene's strand. Indexing is not timed."""
    yield "proteins of `distant`", "found on their ortholog", "hits", "wall s", "CPU s"
    own = sets / "distant"
    rows = (row for row in _lines(own / "target.gff") if row[2:3] == ["mRNA"])
    genes = {
        row[8].split(";")[0].removeprefix("ID="): (row[0], int(row[3]), int(row[4]), row[6]) for row in rows
    }
    orthologs = {query: genes[target] for target, query in _lines(own / "pairs.tsv")}
    for name, tool in (("seeddb search", _search), ("tblastn", _tblastn)):
        job, found = _job(folder, own / "target.fa", own / "query.faa"), set()
        cost, hits = tool(job), _lines(job.paf)
        for hit in hits:
            (sequence, start, end, strand), ends = orthologs[hit[0]], (int(hit[8]), int(hit[9]))
            if (
                (hit[1], "+-"[ends[0] > ends[1]]) == (sequence, strand)
                and min(ends) <= end
                and max(ends) >= start
            ):
                found.add(hit[0])
        yield name, f"{len(found) / len(orthologs):.3f}", f"{len(hits):,}", *_seconds(cost)


def evalues(sets: Path, folder: Path) -> Iterator[Row]:
    """An alignment is the same if all its places and counts are."""
    yield "E-values on `distant`", "measured"
    own, random = sets / "distant", np.random.default_rng(0)
    everything = read_fasta(own / "query.faa")

    def run(tool: Callable[..., Cost], queries: Genome, *options: str) -> dict[tuple[str, ...], float]:
        write_fasta(folder / "proteins.faa", queries)
        job = _job(folder, own / "target.fa", folder / "proteins.faa")
        tool(job, *options)
        return {(*row[:2], *row[3:10]): float(row[10]) for row in _lines(job.paf)}

    sample = dict(list(everything.items())[::_SAMPLE])
    ours = run(_search, sample)
    for options in ("-comp_based_stats 0 -seg no -sum_stats false", ""):
        theirs = run(_tblastn, sample, *options.split())
        logs = np.log10([ours[key] / theirs[key] for key in ours.keys() & theirs.keys() if theirs[key]])
        close = f"{np.mean(np.abs(logs) <= 1):.1%} of {len(logs):,}; median ratio {10 ** np.median(logs):.2g}"
        yield f"within a factor of ten of `{f'tblastn {options}'.strip()}`", close
    shuffled = {
        f"{name}_{number}": random.permutation(np.frombuffer(letters, np.uint8)).tobytes()
        for name, letters in everything.items()
        for number in range(_SHUFFLES)
    }
    chance = np.array(list(run(_search, shuffled, "--evalue", "1").values()))
    for cut in (1, 0.1, 0.01, 0.001):
        yield f"hits for each shuffled protein at E ≤ {cut}", f"{np.sum(chance <= cut) / len(shuffled):.2g}"


def added(sets: Path, folder: Path) -> Iterator[Row]:
    yield (
        "target bases aligned",
        "--align",
        "--translate --align",
        "only translated",
        "wall s",
        "rows against the reversed query",
    )
    for label, name, query in (("`malaria`", "malaria", "query.fa"), ("`cftr`, fugu", "cftr", "fugu.fa")):
        target, other = sets / name / "target.fa", sets / name / query
        write_reversed(folder / "reversed.fa", read_fasta(other))
        genome, marks = read_fasta(target), []
        origins = offsets(genome)
        for options in (["--align"], ["--translate", "--align"]):
            job, covered = _job(folder, target, other), np.zeros(sum(map(len, genome.values())), bool)
            cost = seeddb(job, options)
            for sequence, start, *_, length in paf_blocks(job.paf):
                covered[origins[sequence] + start :][:length] = True
            marks.append(covered)
        decoy = _job(folder, target, folder / "reversed.fa")
        seeddb(decoy, options)
        counts = (f"{np.count_nonzero(own):,}" for own in (*marks, marks[1] & ~marks[0]))
        yield label, *counts, f"{cost.wall_seconds:.1f}", len(_lines(decoy.paf))


def memory(sets: Path, folder: Path) -> Iterator[Row]:
    yield "`plants`", "exons", "bases", "wall s", "CPU s", "peak GB"
    job = _job(folder, sets / "plants" / "target.fa", sets / "plants" / "query.fa")
    cost = seeddb(job, ["--translate", "--align", "--memory", "4GB"])
    figures = score(sets / "plants", job.paf)
    found = f"{figures['exons']:.3f}", f"{figures['bases']:.3f}"
    yield "seeddb --translate --align --memory 4GB", *found, *_seconds(cost), f"{cost.peak_bytes / 1e9:.2f}"


TABLES = {table.__name__: table for table in (genomes, proteins, evalues, added, memory)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or set(sys.argv[2:]) - TABLES.keys():
        sys.exit(__doc__)
    for chosen in sys.argv[2:] or TABLES:
        with tempfile.TemporaryDirectory() as scratch:
            for number, cells in enumerate(TABLES[chosen](Path(sys.argv[1]), Path(scratch))):
                print(
                    "|",
                    " | ".join(map(str, cells)),
                    "|" + ("\n|" + " --- |" * len(cells)) * (not number),
                    flush=True,
                )
        print()
