"""`seeddb align`, `view` and `lift` on collections, beside minimap2 and Parsnp. Needs bcftools."""

import argparse
import compileall
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

import seeddb
from benchmarks.common.measure import SEEDDB, THREADS, Cost, measure
from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index
from benchmarks.sets.recipes.files import COMPLEMENT, read_fasta, write_fasta
from benchmarks.sets.score_vcf import score

Rows = Iterator[list[str]]
# An indel after a block may have been left-aligned to so far before it.
SLACK = 300


def run(*command: str | Path) -> Cost:
    return measure(command, subprocess.DEVNULL, subprocess.DEVNULL)


def ours(*words: str | Path) -> Cost:
    return measure([SEEDDB, *words, "--threads", THREADS, "--quiet"], subprocess.DEVNULL)


def shown(cost: Cost) -> str:
    return f"{cost.wall_seconds:.1f} s ({cost.cpu_seconds:.1f} CPU), {cost.peak_bytes / 1e9:.2f} GB"


def to_vcf(work: Path, files: list[Path], reference: str, *flags: str) -> Cost:
    """Leaves all.seeddb and all.vcf."""
    index = work / "all.seeddb"
    return build_index(index, *files, *flags) + ours("align", index, reference, "-o", work / "all.vcf")


def records(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]


def outbreak(sets: Path, work: Path, peers: bool) -> Rows:
    folder, index = sets / "outbreak", work / "all.seeddb"
    reference, isolates = folder / "reference.fa", sorted(folder.glob("isolate*.fa"))
    yield ["from FASTA to VCF", shown(to_vcf(work, [reference, *isolates], "reference", "--sparse"))]
    if peers:
        minimap2 = "minimap2", "-t", THREADS, "-x", "asm5"
        costs = [run(*minimap2, "-d", work / "reference.mmi", reference)]
        costs += [run(*minimap2, "-c", "--cs", work / "reference.mmi", own) for own in isolates]
        yield ["minimap2, to PAF", shown(reduce(add, costs))]
    for kind, own in score(folder, work / "all.vcf").items():
        yield [f"{kind}: found, false", f"{own['found']:.4f} of {own['of']:,}, {own['false']}"]

    substitutions: dict[str, set[int]] = defaultdict(set)
    for isolate, kind, start, *_ in records(folder / "changes.tsv"):
        substitutions[isolate] |= {int(start)} if kind == "snp" else set()
    yield ["distances", shown(ours("view", index, "reference", "-o", work / "all.dist"))]
    (_, *names), *rows = records(work / "all.dist")
    sites, lacking = set().union(*substitutions.values()), defaultdict(set)
    for genome, start, stop in seeddb.Index(index).sql("SELECT genome, start, stop FROM uncalled").rows():
        lacking[genome] |= {site for site in sites if start <= site < stop}
    pairs = [(name, row[0], int(cell)) for row in rows for name, cell in zip(names, row[1:])]
    for label, left_out in (("where both have a base", lacking), ("also where an assembly has a gap", {})):
        errors = (
            abs(
                cell
                - len(
                    (substitutions[a] ^ substitutions[b]).difference(left_out.get(a, ()), left_out.get(b, ()))
                )
            )
            for a, b, cell in pairs
        )
        yield [f"largest error of a distance, {label}", str(max(errors))]

    ours("remove", index, "--run", f"reference/{isolates[-1].stem}")
    yield ["aligning one more isolate", shown(ours("align", index, "reference"))]
    build_index(work / "one.seeddb", reference, isolates[-1], "--sparse")
    yield ["aligning that isolate alone", shown(ours("align", work / "one.seeddb", "reference"))]


def chlamydia(sets: Path, work: Path, peers: bool) -> Rows:
    folder, name = sets / "chlamydia", "GCF_000026905.1"
    files = sorted(folder.glob("*.fa"))
    yield ["from FASTA to VCF", shown(to_vcf(work, files, name, "--sparse"))]
    core = seeddb.Index(work / "all.seeddb").view(name, output=work / "core.fa", core=1)["columns"]
    yield ["core", f"{core / sum(map(len, read_fasta(folder / f'{name}.fa').values())):.2%}"]
    if peers:
        flags = "-c", "-p", THREADS, "--vcf", "-o", work / "parsnp"
        yield ["Parsnp", shown(run("parsnp", "-r", folder / f"{name}.fa", "-d", *files, *flags))]
        theirs, own = (
            {
                (row[0], row[1])
                for row in records(path)
                if row[6] == "PASS" and len(row[3]) == len(row[4].split(",")[0])
            }
            for path in (work / "parsnp/parsnp.vcf", work / "all.vcf")
        )
        yield ["Parsnp's passing sites found", f"{len(theirs & own) / len(theirs):.4f} of {len(theirs):,}"]
        yield ["passing sites in all", f"{len(own):,}"]


def strains(sets: Path, work: Path, peers: bool) -> Rows:
    folder, vcf, reference = sets / "strains", work / "all.vcf.gz", work / "target.fa"
    yield ["from FASTA to VCF", shown(to_vcf(work, [folder / "target.fa", folder / "query.fa"], "target"))]
    index, calls = seeddb.Index(work / "all.seeddb"), records(work / "all.vcf")
    index.view("target", output=vcf)
    write_fasta(reference, read_fasta(folder / "target.fa"))
    run("bcftools", "index", vcf)
    run("bcftools", "norm", "-c", "e", "-f", reference, "-o", work / "normal.vcf", vcf)
    moved = sum(a[:5] != b[:5] for a, b in zip(calls, records(work / "normal.vcf"), strict=True))
    yield ["records that `bcftools norm` changes", f"{moved} of {len(calls):,}"]

    run(
        "bcftools",
        "consensus",
        "-s",
        "query",
        "-i",
        'SVTYPE="."',
        "-f",
        reference,
        "-o",
        work / "new.fa",
        vcf,
    )
    consensus, query = read_fasta(work / "new.fa"), read_fasta(folder / "query.fa")
    wrong = aligned = deleted = 0
    for (name,), blocks in index.sql("FROM genome_blocks").group_by("target_seq"):
        own = [
            (int(row[1]), len(row[4]) - len(row[3])) for row in calls if row[0] == name and row[4].isalpha()
        ]
        positions, growth = np.array([(0, 0), *own]).T
        shifts, text = np.cumsum(growth), consensus[str(name)].upper()
        for block in blocks.to_dicts():
            start, stop = block["target_start"], block["target_start"] + block["length"]
            bases = query[block["query_seq"]][block["query_start"] :][: block["length"]].upper()
            bases = bases if block["strand"] == "+" else bases.translate(COMPLEMENT)[::-1]
            first, last = np.searchsorted(positions, [max(start - SLACK, 0), stop], "right")
            near = shifts[first - 1 : last]
            aligned += len(bases)
            missing = bases not in text[max(start + near.min(), 0) : stop + near.max()]
            wrong += missing
            middle = (start + stop) // 2
            deleted += missing and np.any((positions <= middle) & (middle < positions - growth))
    yield ["blocks that `bcftools consensus` does not give", f"{wrong}, in {aligned:,} aligned bases"]
    yield ["of those, other copies of a repeat that lies in a called deletion", str(deleted)]

    exchanged = index.sql(
        "SELECT string_agg(DISTINCT target_seq || '-' || mate, ', ' ORDER BY target_seq || '-' || mate) "
        "FROM (SELECT *, unnest([start_mate_seq, end_mate_seq]) AS mate FROM rearrangements) "
        "WHERE kind = 'translocation' AND target_end - target_start > 50000 AND mate <> target_seq"
    )
    yield ["junctions of translocations over 50 kb", exchanged.item()]
    genes = index.lift("target", sets / "yeast/target.gff").filter(type="gene")
    yield ["genes lifted", f"{genes['reason'].null_count():,} of {len(genes):,}"]


def yeast(sets: Path, work: Path, peers: bool) -> Rows:
    """A gene is on its ortholog if the two overlap by half of the shorter one, on one strand."""
    folder, index = sets / "yeast", work / "all.seeddb"
    cost = build_index(index, folder / "target.fa", folder / "query.fa") + ours("align", index, "target")
    yield ["indexing and aligning", shown(cost)]
    yield ["lifting", shown(ours("lift", index, "target", folder / "target.gff", "-o", work / "lifted.gff"))]
    lifted, known = (
        {row[8].split(";")[0].removeprefix("ID="): row for row in records(path) if row[2] == "mRNA"}
        for path in (work / "lifted.gff", folder / "query.gff")
    )

    def overlap(a: list[str], b: list[str]) -> bool:
        starts, ends = ([int(row[column]) for row in (a, b)] for column in (3, 4))
        shared, shorter = min(ends) - max(starts), min(np.subtract(ends, starts))
        return (a[0], a[6]) == (b[0], b[6]) and 2 * shared >= shorter

    pairs = records(folder / "pairs.tsv")
    right = sum(gene in lifted and overlap(lifted[gene], known[other]) for gene, other in pairs)
    yield ["genes lifted onto their ortholog", f"{right / len(pairs):.4f} of {len(pairs):,}"]


PARTS = {part.__name__: part for part in (outbreak, chlamydia, strains, yeast)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("parts", nargs="*", metavar="SET", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    compileall.compile_dir(Path(seeddb.__file__).parent, quiet=1)
    for name in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory() as work:
            rows = list(PARTS[name](arguments.sets.resolve(), Path(work), not arguments.no_peers))
        print(markdown(name, ["measure", "figure"], rows), flush=True)


if __name__ == "__main__":
    main()
