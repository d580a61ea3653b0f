"""`seeddb type` beside megablast and minimap2, with its exact calls checked by a plain search of the text.

    mlst      the scheme `saureus` in hospital_1050, and megablast in hospital_105
    cgmlst    a scheme made of the genes of `staph` in hospital_105, with 100 and 1,000 alleles, and minimap2
    more      one further isolate, in a hospital's index and in one of its own

WORK keeps the indexes and schemes for the next call, and needs 2.5 GB.
"""

import argparse
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.collection.variants import ours, shown
from benchmarks.common.measure import SEEDDB, THREADS, Cost, measure
from benchmarks.common.searches import build_index

LOCI, REFERENCE = 1500, "NZ_CP132362.1"
GENE = re.compile(r"ATG(?:(?!TAA|TAG|TGA)[ACGT]{3}){150,}(?:TAA|TAG|TGA)")
COMPLEMENT = str.maketrans("ACGT", "TGCA")
END = 24


def records(path: Path) -> dict[str, str]:
    parts = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {name.split()[0]: bases.replace("\n", "").upper() for name, _, bases in parts}


def both_strands(path: Path) -> str:
    text = " ".join(records(path).values())
    return f"{text} {text.translate(COMPLEMENT)[::-1]}"


def index_of(files: list[Path], path: Path) -> Path:
    if not path.exists():
        build_index(path, *files, "--sparse")
    return path


def genomes(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.fa"))


def ask(index: Path, text: str) -> list[list[str]]:
    printed = subprocess.run([SEEDDB, "sql", index, text], capture_output=True, text=True, check=True).stdout
    return [line.split("\t") for line in printed.splitlines()[1:]]


def words(text: str) -> np.ndarray:
    """Return a number for the twelve letters at each position. Unlike words may have the same."""
    ones = np.frombuffer(text.encode(), np.uint8) >> 1 & 3
    twos = ones[:-1] * 4 + ones[1:]
    fours = (twos[:-2] * 16 + twos[2:]).astype(np.int32)
    return fours[:-8] << 16 | fours[4:-4] << 8 | fours[8:]


def plain_search(files: list[Path], scheme: Path) -> set[tuple[str, str, str]]:
    """Return each genome with the locus and number of each allele whose text it holds."""
    starts: dict[str, dict[int, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for path in scheme.glob("*.tfa"):
        for name, bases in records(path).items():
            starts[bases[:12]][len(bases)][bases] = name
    found, may_start = set(), np.zeros(1 << 24, bool)
    may_start[words("".join(starts))[::12]] = True
    for path in files:
        text = both_strands(path)
        for at in np.flatnonzero(may_start[words(text)]).tolist():
            by_length = starts.get(text[at : at + 12], {})
            names = (alleles.get(text[at : at + length]) for length, alleles in by_length.items())
            found |= {(path.stem, *name.rsplit("_", 1)) for name in names if name}
    return found


def check(index: Path, files: list[Path], scheme: Path) -> None:
    run, names = f"run = '{scheme.name}'", {path.stem for path in files}
    rows = ask(index, f"SELECT genome, locus, allele FROM alleles WHERE {run} AND allele = nearest")
    called, found = {tuple(row) for row in rows if row[0] in names}, plain_search(files, scheme)
    print(f"{len(called):,} exact calls in {len(files):,} genomes:", end=" ")
    longer = {(genome, locus): allele for genome, locus, allele in called}
    nested = 0
    for genome, locus, allele in found - called:
        alleles = records(scheme / f"{locus}.tfa")
        nested += alleles[f"{locus}_{allele}"] in alleles.get(f"{locus}_{longer.get((genome, locus))}", "")
    print(
        f"{len(called - found)} wrong, {len(found - called) - nested} missed, {nested} within a called allele"
    )
    print(*map(" ".join, ask(index, f"SELECT state, count(*) FROM alleles WHERE {run} GROUP BY 1")), sep=", ")


def write_cgmlst(staph: Path, alleles: int, folder: Path) -> Path:
    """The loci are the reference's first long open reading frames that occur once and do not overlap.

    Their first alleles are those of the other genomes. Each further one is an earlier one with up to three
    substitutions, and one in twenty has lost a codon.
    """
    if folder.exists():
        return folder
    folder.mkdir()
    reference, random, genes = both_strands(staph / f"{REFERENCE}.fa"), Random(1), []
    for gene in GENE.findall(reference):
        if len(genes) < LOCI and reference.count(gene[:END]) == reference.count(gene[-END:]) == 1:
            genes.append(gene)
    starts, known = {gene[:END]: gene for gene in genes}, {gene: {gene: None} for gene in genes}
    for text in map(both_strands, genomes(staph)):
        for start in re.finditer("ATG", text):
            if gene := starts.get(text[start.start() : start.start() + END]):
                stop = text.find(gene[-END:], start.start(), start.start() + len(gene) + 100)
                if stop > 0 and re.fullmatch("[ACGT]+", allele := text[start.start() : stop + END]):
                    known[gene][allele] = None
    for number, gene in enumerate(genes):
        texts = list(known[gene])
        while len(texts) < alleles:
            text = random.choice(texts)
            for at in random.sample(range(3, len(text) - 3), random.randint(1, 3)):
                text = text[:at] + random.choice("ACGT") + text[at + 1 :]
            text = text[:at] + text[at + 3 :] if random.random() < 0.05 else text
            if text not in known[gene]:
                known[gene][text] = None
                texts.append(text)
        lines = (f">SA{number:04}_{rank}\n{text}\n" for rank, text in enumerate(texts, 1))
        (folder / f"SA{number:04}.tfa").write_text("".join(lines))
        del known[gene]
    return folder


def typed(index: Path, scheme: Path) -> Cost:
    return ours("type", index, scheme, "--replace", "--memory", "2GB")


def mlst(sets: Path, work: Path, stage: str) -> None:
    scheme, files = sets / "typing" / "saureus", genomes(sets / "hospital_1050")
    index = index_of(files, work / "hospital_1050.seeddb")
    if not (work / "alleles.fa").exists():
        small = genomes(sets / "hospital_105")
        named = (path.read_text().replace(">", f">{path.stem}.") for path in small)
        with (work / "all.fa").open("w") as file:
            file.writelines(named)
        measure(["makeblastdb", "-dbtype", "nucl", "-in", work / "all.fa"], subprocess.DEVNULL)
        (work / "alleles.fa").write_text("".join(path.read_text() for path in sorted(scheme.glob("*.tfa"))))
    if stage in ("all", "time"):
        print("type, hospital_1050:", shown(typed(index, scheme)))
        options = ["-num_threads", THREADS, "-outfmt", "6", "-max_target_seqs", "100000"]
        blast = ["blastn", "-db", work / "all.fa", "-query", work / "alleles.fa", *options]
        print("megablast, hospital_105:", shown(measure(blast, subprocess.DEVNULL)))
    if stage in ("all", "check"):
        check(index, files, scheme)


def cgmlst(sets: Path, work: Path, stage: str) -> None:
    files = genomes(sets / "hospital_105")
    index = index_of(files, work / "hospital_105.seeddb")
    schemes = [write_cgmlst(sets / "staph", count, work / f"cg{count}") for count in (100, 1000)]
    if stage in ("all", "time"):
        for scheme in schemes:
            print(f"type, {scheme.name}:", shown(typed(index, scheme)))
    if stage in ("all", "peer"):
        minimap2 = [
            "minimap2",
            "-t",
            THREADS,
            "-cx",
            "asm5",
            "--cs",
            sets / "staph" / f"{REFERENCE}.fa",
            *files,
        ]
        print("minimap2:", shown(measure(minimap2, subprocess.DEVNULL, subprocess.DEVNULL)))
    if stage in ("all", "check"):
        check(index, files, schemes[0])


def more(sets: Path, work: Path, stage: str) -> None:
    genes = [sets / "typing" / "resfinder.fa", "--best", "--min-identity", "0.8", "--min-coverage", "0.8"]
    jobs = {
        "MLST": ("hospital_1050", "type", [sets / "typing" / "saureus"]),
        "cgMLST": ("hospital_105", "type", [write_cgmlst(sets / "staph", 100, work / "cg100")]),
        "ResFinder": ("hospital_1050", "search", [*genes, "--save", "resfinder"]),
    }
    for name, (collection, command, words) in jobs.items():
        index = index_of(genomes(sets / collection), work / f"{collection}.seeddb")
        if stage in ("all", "prepare"):
            print(f"{name}, {collection}:", shown(ours(command, index, *words)))
        if stage in ("all", "time"):
            (work / "alone.seeddb").unlink(missing_ok=True)
            for path in (shutil.copy(index, work / "grown.seeddb"), work / "alone.seeddb"):
                build_index(path, genomes(sets / "hospital_1050")[-1], "--name", "further", "--sparse")
                print(f"{name}, {path.stem}:", shown(ours(command, path, *words)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sets", type=Path, metavar="SETS", help="holds staph, typing and the two hospitals")
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("part", choices=["mlst", "cgmlst", "more"])
    parser.add_argument("--stage", choices=["all", "prepare", "time", "peer", "check"], default="all")
    arguments = parser.parse_args()
    arguments.work.mkdir(exist_ok=True)
    {"mlst": mlst, "cgmlst": cgmlst, "more": more}[arguments.part](
        arguments.sets, arguments.work, arguments.stage
    )


if __name__ == "__main__":
    main()
