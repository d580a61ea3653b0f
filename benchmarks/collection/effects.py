"""How right and how fast `effects`, `gene_states` and `lift` are, on SARS-CoV-2 and two yeasts."""

import argparse
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice, product
from pathlib import Path

import numpy as np

from seeddb import Index

_CODONS = dict(
    zip(
        map("".join, product("TCAG", repeat=3)),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    )
)
_CHANGE = re.compile(r"([A-Z*])(\d+)(?:_([A-Z*])(\d+))?(delins|del|ins|)([A-Z*]*)")
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_BCFTOOLS_TERMS = {
    "synonymous",
    "missense",
    "stop_gained",
    "stop_lost",
    "stop_retained",
    "start_lost",
    "start_retained",
}


def translate(bases: str) -> str:
    return "".join([_CODONS.get(codon, "X") for codon in re.findall("...", bases)])


def apply_changes(protein: str, changes: Iterable[str | None]) -> str | None:
    """Return the protein after the changes, or None if one of them does not fit it."""
    edits = []
    for change in changes:
        if not (match := _CHANGE.fullmatch(change or "")):
            return None
        first, last = int(match[2]), int(match[4] or match[2])
        if (protein[first - 1], protein[last - 1]) != (match[1], match[3] or match[1]):
            return None
        edits.append((first, first, match[6]) if match[5] == "ins" else (first - 1, last, match[6]))
    for start, stop, residues in sorted(edits, reverse=True):
        protein = protein[:start] + residues + protein[stop:]
    return protein


def read_fasta(path: Path) -> dict[str, str]:
    records = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {header.split()[0]: bases.replace("\n", "").upper() for header, _, bases in records}


def clocks() -> np.ndarray:
    """Return the wall and the CPU seconds."""
    return np.array([time.perf_counter(), time.process_time()])


def viral_index(path: Path, reference: Path, genomes: Path) -> tuple[Index, np.ndarray]:
    """Return the index and the seconds of `align`."""
    index = Index(path).add(reference, sparse=True).add(genomes, each_record=True)
    index.info(check=True)
    began = clocks()
    index.align("reference")
    return index, clocks() - began


def lineages(sets: Path, work: Path) -> None:
    """Apply each genome's changes to the reference's proteins. The result must be in its bases, translated.

    A protein is looked for where the true alignment has the gene, give or take the insertions.
    """
    folder = sets / "lineages"
    index, _ = viral_index(work / "lineages", folder / "reference.gb", folder / "genomes.fa")
    genomes, rows = read_fasta(folder / "genomes.fa"), read_fasta(folder / "truth.aln")
    text = "SELECT name, start, stop, upper(bases(genome, sequence, start, stop)) FROM features "
    text += "WHERE type = 'CDS'"
    genes = {name: (start, stop, translate(bases)) for name, start, stop, bases in index.sql(text).rows()}
    text = """
        SELECT genome, gene, state, list(protein_change) FILTER (effect NOT NULL)
        FROM gene_states LEFT JOIN effects USING (genome, gene) GROUP BY ALL ORDER BY ALL"""
    counts: Counter[tuple[str, bool]] = Counter()
    for genome, gene, state, changes in index.sql(text).rows():
        start, stop, protein = genes[gene]
        expected, bases = apply_changes(protein, changes or []), genomes[genome]
        low, high = (at - rows[genome].count("-", 0, at) for at in (start, stop))
        inserted = len(bases) - len(rows[genome]) + rows[genome].count("-")
        frames = (translate(bases[low + frame : high + inserted + 3]) for frame in range(3))
        counts[state, bool(expected) and any(expected[1:] in frame for frame in frames)] += 1
    right, total = (
        sum(count for (state, fits), count in counts.items() if state != "disrupted" and fits >= least)
        for least in (1, 0)
    )
    print(
        f"lineages: {right:,} of {total:,} genes that are not disrupted ({right / total:.5f}); {dict(counts)}"
    )


def ncov(sets: Path, work: Path) -> None:
    index, _ = viral_index(work / "ncov", sets / "ncov/reference.gb", sets / "ncov/genomes.fa")
    rows = index.sql("FROM effects WHERE gene = 'S' AND protein_change = 'D614G'")
    print(f"ncov: {len(rows)} genomes have S D614G")


def times(sets: Path, work: Path) -> None:
    """Time `align`, the prediction alone, as when annotation comes later, and the writing of each view."""
    genomes, reference = read_fasta(sets / "lineages/genomes.fa"), sets / "lineages/reference.gb"
    for step in (100, 10, 1):
        chosen = [*islice(genomes.items(), 0, None, step)]
        (work / "some.fa").write_text("".join(f">{name}\n{bases}\n" for name, bases in chosen))
        index, aligning = viral_index(work / f"times{step}", reference, work / "some.fa")
        seconds = {"align": aligning}
        for name in ("predicting", "effects", "gene_states"):
            began = clocks()
            if name == "predicting":
                index.add(reference, replace=True)
            else:
                index.view("reference", format=name, output=work / "table.tsv")
            seconds[name] = clocks() - began
        if step < 100:
            print(
                f"{len(chosen):,} genomes:",
                ", ".join(f"{name} {wall:.2f} s ({cpu:.2f} CPU)" for name, (wall, cpu) in seconds.items()),
            )


def yeast_genes(sets: Path) -> dict[str, tuple[str, str, list[tuple[int, int]]]]:
    """Return each transcript's sequence, strand and CDS lines from 5' to 3'."""
    genes: dict[str, tuple[str, str, list[tuple[int, int]]]] = {}
    for line in (sets / "yeast/target.gff").read_text().splitlines():
        if len(fields := line.split("\t")) == 9 and fields[2] == "CDS":
            parts = genes.setdefault(fields[8].partition("Parent=")[2], (fields[0], fields[6], []))[2]
            parts.append((int(fields[3]) - 1, int(fields[4])))
            parts.sort(reverse=fields[6] == "-")
    return genes


def write_convention(path: Path, genes: dict, convention: str, target: dict[str, str]) -> Path:
    """Write the genes as one source would."""
    lines = []
    for name, (sequence, strand, parts) in genes.items():
        span, rows, done = (min(parts)[0], max(parts)[1]), [], 0
        if convention == "ensembl":
            rows += [("gene", *span, ".", f"ID=gene:{name};biotype=protein_coding;Name={name}")]
            rows += [("mRNA", *span, ".", f"ID=transcript:{name};Parent=gene:{name};biotype=protein_coding")]
        elif convention != "gtf":
            rows += [("gene", *span, ".", f"ID=g{name};Name={name}")]
            rows += [("mRNA", *span, ".", f"ID=t{name};Parent=g{name}")] * (convention == "maker")
        for rank, (start, stop) in enumerate(parts):
            attributes = {
                "ensembl": f"Parent=transcript:{name}",
                "ncbi": f"ID=c{name};Parent=g{name}",
                "maker": f"ID=c{name}.{rank};Parent=t{name}",
                "gtf": f'gene_id "{name}"; transcript_id "unknown_transcript_1";',
                "genbank": "",
            }[convention]
            if convention == "gtf" and rank == len(parts) - 1 and stop - start > 3:
                codon = (stop - 3, stop) if strand == "+" else (start, start + 3)
                rows.append(("stop_codon", *codon, "0", attributes))
                start, stop = (start, stop - 3) if strand == "+" else (start + 3, stop)
            rows.append(("CDS", start, stop, "." if convention == "maker" else -done % 3, attributes))
            done += stop - start
        if convention == "genbank":
            location = f"join({','.join(f'{start + 1}..{stop}' for start, stop in sorted(parts))})"
            location = location if strand == "+" else f"complement({location})"
            lines.append((sequence, f'     CDS             {location}\n{" " * 21}/gene="{name}"\n'))
        else:
            lines += [
                (sequence, f"{sequence}\t.\t{a}\t{b + 1}\t{c}\t.\t{strand}\t{d}\t{e}\n")
                for a, b, c, d, e in rows
            ]
    with path.open("w") as file:
        for sequence, bases in target.items():
            text = "".join(line for owner, line in lines if owner == sequence)
            head = (
                f"LOCUS       {sequence} {len(bases)} bp    DNA\nFEATURES             Location/Qualifiers\n"
            )
            file.write(f"{head}{text}ORIGIN\n        1 {bases}\n//\n" if convention == "genbank" else text)
    return path


def compare_with_bcftools(index: Index, fasta: Path, gff: Path, work: Path) -> None:
    """Compare the terms for each substitution and transcript. Only substitutions are given to bcftools."""
    index.view("target", output=work / "snps.vcf", snps=True)
    passing = subprocess.run(
        ["bcftools", "view", "-f", "PASS", "snps.vcf"], cwd=work, check=True, capture_output=True
    )
    command = ["bcftools", "csq", "-f", fasta, "-g", gff, "-p", "a", "-v", "0", "-"]
    text = subprocess.run(command, input=passing.stdout, check=True, capture_output=True).stdout.decode()
    ours, theirs = defaultdict[tuple, dict](dict), defaultdict[tuple, dict](dict)
    links = []
    for fields in (line.split("\t") for line in text.splitlines() if line[0] != "#"):
        info, site = dict(pair.split("=") for pair in fields[7].split(";")), (fields[0], fields[1])
        for _, effect, gene, *_ in (entry.split("|") for entry in info.get("EFFECT", "").split(",") if entry):
            ours[site][gene] = effect.removesuffix("_variant")
        for entry in filter(None, info.get("BCSQ", "").split(",")):
            if entry[0] == "@":
                links.append((site, (fields[0], entry[1:])))
            elif terms := set(entry.split("|")[0].lstrip("*").split("&")) & {
                *_BCFTOOLS_TERMS,
                "splice_donor",
                "splice_acceptor",
            }:
                theirs[site][entry.split("|")[1]] = max(terms)
    # bcftools names a codon's change at one of its sites, and points there from the others.
    for site, named in links:
        theirs[site] = theirs[named] | theirs[site]
    pairs = Counter(
        (ours[site].get(gene), theirs[site].get(gene))
        for site in {*ours, *theirs}
        for gene in ours[site] | theirs[site]
    )
    agreeing = sum(count for (one, other), count in pairs.items() if one == other)
    print(f"yeast: {agreeing:,} of {pairs.total():,} agree with bcftools ({agreeing / pairs.total():.4f})")
    print(
        "  seeddb, bcftools:", [(*pair, count) for pair, count in pairs.most_common() if pair[0] != pair[1]]
    )


def lift_whole(
    index: Index, genes: dict, target: dict[str, str], query: dict[str, str], gff: Path, work: Path
) -> None:
    """Count the lifted genes whose very bases the query has at that place, and those that come out so."""
    index.lift("target", gff, output=work / "lifted.fa")
    lifted = read_fasta(work / "lifted.fa")
    headers = dict(re.findall(r">(\S+) lifted=(\S+)", (work / "lifted.fa").read_text()))
    whole = same = 0
    for name, (sequence, strand, parts) in genes.items():
        if (key := f"g{name}") not in lifted:
            continue
        bases = target[sequence][min(parts)[0] : max(parts)[1]]
        bases = bases if strand == "+" else bases.translate(_COMPLEMENT)[::-1]
        contig, start, stop = re.split(r"[:(-]", headers[key])[:3]
        nearby = query[contig][max(int(start) - 200, 0) : int(stop) + 200]
        if bases in nearby or bases.translate(_COMPLEMENT)[::-1] in nearby:
            whole, same = whole + 1, same + (lifted[key] == bases)
    print(f"lift: {len(lifted):,} of {len(genes):,} genes; {same:,} of the {whole:,} whole ones are whole")


def lift_proteins(index: Index, genes: dict, target: dict[str, str], gff: Path, work: Path) -> None:
    """Compare the proteins that `lift` reads from the query with the target's, after their changes."""
    index.lift("target", gff, output=work / "lifted.faa")
    lifted, wrong, total = read_fasta(work / "lifted.faa"), [], 0
    text = """
        SELECT gene, list(protein_change) FILTER (effect NOT LIKE 'splice%')
        FROM gene_states LEFT JOIN effects USING (gene)
        WHERE state IN ('identical', 'changed') GROUP BY ALL"""
    for name, changes in index.sql(text).rows():
        sequence, strand, parts = genes[name]
        bases = "".join(target[sequence][start:stop] for start, stop in sorted(parts))
        protein = translate(bases if strand == "+" else bases.translate(_COMPLEMENT)[::-1])
        total += 1
        if (apply_changes(protein, changes or []) or "").removesuffix("*") != lifted.get(f"c{name}"):
            wrong.append(name)
    print(
        f"lift: {total - len(wrong):,} of {total:,} proteins are as the effects have them; not {wrong[:20]}"
    )


def yeast(sets: Path, work: Path) -> None:
    fasta = Path(shutil.copy(sets / "strains/target.fa", work))
    target, genes = read_fasta(fasta), yeast_genes(sets)
    index = Index(work / "yeast").add(fasta, sets / "strains/query.fa", sparse=True)
    index.info(check=True)
    index.align("target")
    results = {}
    for convention in ("genbank", "gtf", "maker", "ncbi", "ensembl"):
        path = write_convention(work / convention, genes, convention, target)
        index.add(
            *[path] * (convention == "genbank"),
            name="target",
            annotation=[path] * (convention != "genbank"),
            replace=True,
        )
        index.align("target")
        views = "effects", "gene_states"
        results[convention] = [
            index.sql(f"SELECT * EXCLUDE (transcript) FROM {view} ORDER BY ALL") for view in views
        ]
    same = [
        name
        for name, tables in results.items()
        if all(a.equals(b) for a, b in zip(tables, results["ensembl"]))
    ]
    print(f"yeast: the same {len(results['ensembl'][0]):,} rows from {same}, of {len(results)}")
    print("  states:", dict(results["ensembl"][1]["state"].value_counts().rows()))
    compare_with_bcftools(index, fasta, work / "ensembl", work)
    lift_whole(index, genes, target, read_fasta(sets / "strains/query.fa"), work / "ncbi", work)
    lift_proteins(index, genes, target, work / "ncbi", work)


def main() -> None:
    parts = {part.__name__: part for part in (lineages, ncov, yeast, times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR", help="holds lineages, ncov, strains and yeast")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as work:
            parts[name](arguments.sets, Path(work))


if __name__ == "__main__":
    main()
