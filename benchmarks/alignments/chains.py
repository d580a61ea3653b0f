"""Measure chains, nets and mapping qualities. Each sub-command prints a Markdown table."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.alignments.duplications import contigs, duplicated, is_wrong
from benchmarks.alignments.rearrangements import SIZES, is_one_gap, plant, verdict
from benchmarks.common.measure import THREADS
from benchmarks.common.paf_rows import Row, chain_text, read_rows, used_twice
from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index, run
from benchmarks.sets.recipes.files import read_fasta, write_fasta

LETTERS = np.frombuffer(b"ACGT", np.uint8)
DIVERGENCES = (0.01, 0.1)
QUALITIES = (0, 1, 4, 10, 20, 30, 60, 61)
# `paftools call` takes no lesser row.
LONG_ROW, LEAST_QUALITY = 50_000, 5


class Comparison:
    """target.fa and query.fa of the folder `genomes`, with the results in the folder `work`."""

    def __init__(self, genomes: Path, work: Path) -> None:
        work.mkdir(parents=True, exist_ok=True)
        self.files, self.work = [genomes / "target.fa", genomes / "query.fa"], work
        (work / "index.seeddb").unlink(missing_ok=True)
        build_index(work / "index.seeddb", *self.files)

    @classmethod
    def of(cls, target: np.ndarray, query: dict[str, np.ndarray], work: Path) -> "Comparison":
        work.mkdir(parents=True, exist_ok=True)
        for role, genome in (("target", {"target": target}), ("query", query)):
            write_fasta(work / f"{role}.fa", {name: LETTERS[own].tobytes() for name, own in genome.items()})
        return cls(work, work)

    def seeddb(self, mode: str, *options: str, suffix: str = "paf") -> Path:
        output = self.work / f"{mode.lstrip('-')}.{suffix}"
        run("query", self.work / "index.seeddb", "target", "query", mode, *options, "-o", output)
        return output

    def minimap2(self, preset: str) -> Path:
        with (self.work / f"{preset}.paf").open("wb") as file:
            command = ["minimap2", "-t", THREADS, "--cs", "-cx", preset, *map(str, self.files)]
            subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL, check=True)
        return self.work / f"{preset}.paf"


def planted(options: argparse.Namespace, work: Path) -> str:
    """Planted indels, inversions, moves and repeat expansions that come out whole."""
    sources = {"random": np.random.default_rng(0).integers(0, 4, options.each * 250_000, np.uint8)}
    if options.genome:
        letters = np.frombuffer(b"".join(read_fasta(options.genome).values()).upper(), np.uint8)
        sources["real"] = np.searchsorted(LETTERS, letters[np.isin(letters, LETTERS)]).astype(np.uint8)
    table = []
    for number, (name, divergence) in enumerate((name, own) for name in sources for own in DIVERGENCES):
        rng = np.random.default_rng([options.seed, number])
        target, query, events = plant(rng, sources[name], options.each, divergence)
        comparison = Comparison.of(target, {"query": query}, work / f"{name}-{divergence}")
        results = {f"`{mode}`": comparison.seeddb(mode) for mode in ("--one-to-one", "--chain")}
        if options.peer:
            preset = "asm5" if divergence < 0.05 else "asm20"
            results[f"minimap2 `{preset}`"] = comparison.minimap2(preset)
        for tool, path in results.items():
            rows = read_rows(path)
            verdicts = [verdict(event, rows) for event in events]
            misses = (f"{own}\t{event}\n" for own, event in zip(verdicts, events) if own != "whole")
            path.with_suffix(".misses").write_text("".join(misses))
            whole = Counter(event.kind for own, event in zip(verdicts, events) if own == "whole")
            shares = (whole.total() / len(events), 1 - verdicts.count("broken") / len(events))
            one_gap = sum(is_one_gap(event, rows) for event in events if event.kind == "expansion")
            cells = [
                *(str(whole[kind]) for kind in SIZES),
                str(one_gap),
                *(f"{share:.3f}" for share in shares),
            ]
            table.append([name, f"{divergence:.0%}", tool, *cells])
    header = [
        "sequence",
        "divergence",
        "tool",
        *(f"{kind}s" for kind in SIZES),
        "those as one gap",
        "whole",
        "in one piece",
    ]
    return markdown(f"Events that come out whole, of {options.each} of each kind", header, table)


def quality(options: argparse.Namespace, work: Path) -> str:
    """Wrong rows among simulated duplications, by mapping quality."""
    table = []
    for number, divergence in enumerate(DIVERGENCES):
        rng = np.random.default_rng([options.seed, number])
        target = duplicated(rng, options.families)
        query, origins = contigs(rng, target, divergence)
        comparison = Comparison.of(target, query, work / f"duplications-{divergence}")
        for mode in ("--align", "--chain", "--one-to-one"):
            rows = [row for row in read_rows(comparison.seeddb(mode)) if row.primary]
            wrong = np.array([is_wrong(row, origins) for row in rows])
            qualities = np.array([row.quality for row in rows])
            bins = ((low <= qualities) & (qualities < high) for low, high in pairwise(QUALITIES))
            cells = (
                f"{wrong[own].sum()} ({(0.1 ** (qualities[own] / 10)).sum():.1f}) of {own.sum()}"
                for own in bins
            )
            placed = sum(row.bases for row, bad in zip(rows, wrong) if not bad) / len(target)
            table.append([f"{divergence:.0%}", f"`{mode}`", *cells, f"{placed:.3f}"])
    ranges = (f"Q {low}" + f" to {high - 1}" * (high > low + 1) for low, high in pairwise(QUALITIES))
    return markdown(
        "Wrong primary rows (and as many as Q allows)",
        ["divergence", "mode", *ranges, "depth of right rows"],
        table,
    )


def variants(options: argparse.Namespace, work: Path) -> str:
    """Substitutions beside those of minimap2 asm5, and SAM through samtools. For the set `strains`."""
    comparison = Comparison(options.set, work)
    ours = read_rows(comparison.seeddb("--one-to-one", "--cs"))
    theirs = [row for row in read_rows(comparison.minimap2("asm5")) if row.primary]

    def substitutions(rows: list[Row], length: int, quality: int = 0) -> set[tuple[str, int, str]]:
        taken = (row for row in rows if row.query_end - row.query_start >= length and row.quality >= quality)
        return set().union(*(row.substitutions() for row in taken))

    wanted = substitutions(theirs, LONG_ROW)
    table = [["substitutions in minimap2's rows of 50 kb or more", f"{len(wanted):,}"]]
    for label, found in (
        ("any of our rows", substitutions(ours, 0)),
        ("our rows of 50 kb and quality 5 or more", substitutions(ours, LONG_ROW, LEAST_QUALITY)),
    ):
        table.append([f"share of those in {label}", f"{len(wanted & found) / len(wanted):.4f}"])
    # samtools writes an index beside the FASTA file.
    reference, bam = shutil.copy(options.set / "target.fa", work / "reference.fa"), work / "sorted.bam"
    subprocess.run(["samtools", "sort", "-o", bam, comparison.seeddb("--chain", suffix="sam")], check=True)
    before, after = (
        [
            line.split(b"\tNM:i:")[1].split()[0]
            for line in subprocess.check_output(["samtools", *own]).splitlines()
            if line[:1] != b"@"
        ]
        for own in (["view", bam], ["calmd", bam, reference])
    )
    changed = sum(old != new for old, new in zip(before, after, strict=True))
    table.append(["rows of `--chain` whose NM `samtools calmd` changes", f"{changed} of {len(before):,}"])
    return markdown(f"Variants of `{options.set.name}`", ["measure", "value"], table)


def lift(options: argparse.Namespace, work: Path) -> str:
    """Exons that CrossMap puts on their ortholog. For a set with protein orthologs, such as `plants`."""
    comparison = Comparison(options.set, work)
    rows = read_rows(options.minimap2 or comparison.minimap2("asm20"))
    (work / "asm20.chain").write_text(chain_text([row for row in rows if row.primary]))
    chains = {"`--net`": comparison.seeddb("--net", suffix="chain"), "minimap2 `asm20`": work / "asm20.chain"}
    orthologs = _ortholog_spans(options.set)
    exons = "".join(f"{name}\t{start}\t{end}\t{i}\n" for i, (name, start, end) in enumerate(orthologs))
    (work / "exons.bed").write_text(exons)
    table, spans = [], list(orthologs.values())
    for tool, chain in chains.items():
        command = [options.crossmap, "bed", chain, work / "exons.bed", work / "lifted.bed"]
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
        # CrossMap writes an exon with gaps as several pieces.
        pieces = defaultdict(list)
        for name, start, end, exon in map(str.split, (work / "lifted.bed").read_text().splitlines()):
            own, low, high = spans[int(exon)]
            pieces[exon].append(name == own and int(start) < high and int(end) > low)
        counts = Counter((any(own), all(own)) for own in pieces.values())
        cells = (counts[True, True], counts[True, False], counts[False, False], len(spans) - len(pieces))
        table.append([tool, *(f"{count:,} ({count / len(spans):.3f})" for count in cells)])
    header = ["chains", "on the ortholog", "partly on it", "elsewhere", "not lifted"]
    return markdown(f"{len(spans):,} coding exons of `{options.set.name}` through CrossMap", header, table)


def _ortholog_spans(folder: Path) -> dict[tuple[str, int, int], tuple[str, int, int]]:
    """For each coding exon of a paired transcript of the target, the span of the query's transcript."""

    def features(role: str, kind: str, key: str) -> list[tuple[str, tuple[str, int, int]]]:
        rows = (line.split("\t") for line in (folder / f"{role}.gff").read_text().splitlines())
        return [
            (row[8].split(f"{key}=")[1].split(";")[0], (row[0], int(row[3]) - 1, int(row[4])))
            for row in rows
            if row[2:3] == [kind]
        ]

    pairs = dict(line.split() for line in (folder / "pairs.tsv").read_text().splitlines())
    spans = dict(features("query", "mRNA", "ID"))
    return {exon: spans[pairs[name]] for name, exon in features("target", "CDS", "Parent") if name in pairs}


def single(options: argparse.Namespace, work: Path) -> str:
    """Bases that --one-to-one uses twice, and the share of its aligned bases in the best chain."""
    table = []
    for folder in options.sets:
        rows = read_rows(Comparison(folder, work / folder.name).seeddb("--one-to-one"))
        bases, best = (
            sum(row.bases for row in own) for own in (rows, [r for r in rows if r.tags["ch"] == "1"])
        )
        counts = (
            bases,
            *(used_twice(rows, side, gaps) for gaps in (False, True) for side in ("target", "query")),
            len({r.tags["ch"] for r in rows}),
        )
        table.append([f"`{folder.name}`", *(f"{count:,}" for count in counts), f"{best / max(bases, 1):.3f}"])
    header = [
        "set",
        "aligned bases",
        "twice in the target",
        "twice in the query",
        "in the span of another row, in the target",
        "and in the query",
        "chains",
        "in the best chain",
    ]
    return markdown("`--one-to-one`", header, table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands, of = parser.add_subparsers(required=True), {}
    for command in (planted, quality, variants, lift, single):
        of[command] = commands.add_parser(command.__name__, help=command.__doc__, description=command.__doc__)
        of[command].add_argument("--keep", type=Path, help="leave the inputs and results in this folder")
        of[command].set_defaults(command=command)
    for command in (planted, quality):
        of[command].add_argument("--seed", type=int, default=1)
    for command in (variants, lift):
        of[command].add_argument("set", type=Path, help="a folder from make_sets.py")
    of[planted].add_argument("--genome", type=Path, help="plant in this FASTA file too, such as yeast's")
    of[planted].add_argument("--each", type=int, default=40, help="events of each kind (default 40)")
    of[planted].add_argument("--peer", action="store_true", help="judge minimap2 too")
    of[quality].add_argument("--families", type=int, default=200, help="duplicated segments (default 200)")
    of[lift].add_argument("--crossmap", default="CrossMap", help="the program, from `pip install CrossMap`")
    of[lift].add_argument("--minimap2", type=Path, help="the PAF of an earlier `minimap2 -cx asm20`")
    of[single].add_argument("sets", type=Path, nargs="+", help="folders from make_sets.py")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sys.stdout.write(options.command(options, options.keep or Path(folder)))


if __name__ == "__main__":
    main()
