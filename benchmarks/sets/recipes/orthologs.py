"""A reference alignment that owes nothing to a DNA aligner.

The annotated genes of two genomes are translated, DIAMOND pairs their reciprocal best
hits, and each pair's protein alignment is laid back on the genomes, codon by codon.
Needs Debian's diamond-aligner.
"""

import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.sets.recipes.files import (
    Block,
    Genome,
    open_bytes,
    read_fasta,
    write_fasta,
    write_reversed,
    write_rows,
    write_set,
)

AMINO = np.frombuffer(b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF", np.uint8)
CODE = np.zeros(256, np.int64)
CODE[list(b"CcGgTt")] = 1, 1, 2, 2, 3, 3
_DIAMOND = (
    "--more-sensitive --quiet -e 1e-20 -k 1 --query-cover 60 --subject-cover 60 "
    "--outfmt 6 qseqid sseqid qstart sstart cigar"
)


@dataclass(frozen=True)
class Gene:
    name: str
    sequence: str
    strand: str
    exons: tuple[tuple[int, int], ...]

    def positions(self) -> np.ndarray:
        """Of its coding bases, in reading order."""
        forward = np.concatenate([np.arange(*exon) for exon in self.exons])
        return forward if self.strand == "+" else forward[::-1]

    def protein(self, genome: Genome) -> str:
        codes = CODE[np.frombuffer(genome[self.sequence], np.uint8)[self.positions()]]
        codes = codes if self.strand == "+" else 3 - codes
        codons = codes[: len(codes) // 3 * 3].reshape(-1, 3) @ [16, 4, 1]
        return AMINO[codons].tobytes().decode().removesuffix("*")


def read_gff(lines: Iterable[bytes]) -> list[Gene]:
    parts = defaultdict(list)
    for row in (line.decode().rstrip("\n").split("\t") for line in lines):
        if len(row) == 9 and row[2] == "CDS" and (parent := re.search(r"Parent=([^;]+)", row[8])):
            parts[parent[1], row[0], row[6]].append((int(row[3]) - 1, int(row[4])))
    return [Gene(*key, tuple(sorted(exons))) for key, exons in parts.items()]


def read_genbank(text: str, name: str) -> tuple[Genome, list[Gene]]:
    """One record. Genes in several pieces are left out."""
    head, _, origin = text.partition("\nORIGIN")
    places = re.findall(r"^     CDS +(complement\()?(\d+)\.\.(\d+)\)?$", head, re.MULTILINE)
    genes = [
        Gene(f"{name}_{number}", name, "-" if minus else "+", ((int(first) - 1, int(last)),))
        for number, (minus, first, last) in enumerate(places)
    ]
    return {name: re.sub("[^a-z]", "", origin.partition("\n")[2]).upper().encode()}, genes


def whole_genes(genome: Genome, genes: list[Gene]) -> list[Gene]:
    """Those without an inner stop, and of overlapping ones on a strand the longest."""
    taken = {(name, strand): np.zeros(len(bases), bool) for name, bases in genome.items() for strand in "+-"}
    kept = []
    for gene in sorted(genes, key=lambda gene: -sum(end - start for start, end in gene.exons)):
        if gene.sequence not in genome or gene.exons[-1][1] > len(genome[gene.sequence]):
            continue
        used, positions = taken[gene.sequence, gene.strand], gene.positions()
        if used[positions].sum() <= 30 and len(positions) >= 90 and "*" not in gene.protein(genome):
            used[positions] = True
            kept.append(gene)
    return sorted(kept, key=lambda gene: (gene.sequence, gene.exons))


def _best_hits(query: Path, target: Path) -> dict[int, list[str]]:
    command = ["diamond", "blastp", "-q", query, "-d", target, *_DIAMOND.split()]
    found = subprocess.run(command, capture_output=True, text=True, check=True, cwd=query.parent)
    return {int(row[0]): row[1:] for row in map(str.split, found.stdout.splitlines())}


def _blocks(target: Gene, query: Gene, t_at: int, q_at: int, cigar: str) -> Iterator[Block]:
    t_index, q_index = [], []
    for size, operation in ((3 * int(n), op) for n, op in re.findall(r"(\d+)([MID])", cigar)):
        if operation == "M":
            t_index.append(np.arange(t_at, t_at + size))
            q_index.append(np.arange(q_at, q_at + size))
        t_at += size * (operation != "D")
        q_at += size * (operation != "I")
    t, q = target.positions()[np.concatenate(t_index)], query.positions()[np.concatenate(q_index)]
    cuts = np.flatnonzero((np.abs(np.diff(t)) != 1) | (np.abs(np.diff(q)) != 1)) + 1
    strand = "+" if target.strand == query.strand else "-"
    for own_t, own_q in zip(np.split(t, cuts), np.split(q, cuts)):
        yield target.sequence, int(own_t.min()), query.sequence, int(own_q.min()), strand, len(own_t)


def pair_genes(
    target: Genome, target_genes: list[Gene], query: Genome, query_genes: list[Gene]
) -> tuple[list[tuple[Gene, Gene]], list[Block]]:
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "target.faa"), Path(folder, "query.faa")
        for file, genome, genes in zip(files, (target, query), (target_genes, query_genes)):
            file.write_text("".join(f">{i}\n{gene.protein(genome)}\n" for i, gene in enumerate(genes)))
        forth, back = _best_hits(*files), _best_hits(*files[::-1])
    pairs, blocks = [], []
    for i, (j, t_first, q_first, cigar) in sorted(forth.items()):
        if back.get(int(j), [None])[0] == str(i):
            pairs.append((target_genes[i], query_genes[int(j)]))
            blocks += _blocks(*pairs[-1], 3 * int(t_first) - 3, 3 * int(q_first) - 3, cigar)
    return pairs, sorted(blocks)


def gff_name(gene: Gene) -> str:
    return re.sub(r"[^\w.-]", "_", gene.name)


def gff_lines(genes: Iterable[Gene]) -> Iterator[str]:
    yield "##gff-version 3\n"
    for gene in genes:
        name = gff_name(gene)
        rows = [("gene", gene.exons[0][0], gene.exons[-1][1], ".", f"ID=g.{name}")]
        rows.append(("mRNA", *rows[0][1:4], f"ID={name};Parent=g.{name}"))
        done = 0
        for number, (start, end) in enumerate(gene.exons[:: 1 if gene.strand == "+" else -1]):
            rows.append(("exon", start, end, ".", f"ID=e{number}.{name};Parent={name}"))
            rows.append(("CDS", start, end, str(-done % 3), f"ID=c.{name};Parent={name}"))
            done += end - start
        for kind, start, end, phase, attributes in rows:
            yield f"{gene.sequence}\t.\t{kind}\t{start + 1}\t{end}\t.\t{gene.strand}\t{phase}\t{attributes}\n"


def write_annotated(
    folder: Path, target: tuple[Genome, list[Gene]], query: tuple[Genome, list[Gene]]
) -> None:
    """The truth is the codon alignment of the two genomes' reciprocal best proteins."""
    target_genes, query_genes = whole_genes(*target), whole_genes(*query)
    pairs, truth = pair_genes(target[0], target_genes, query[0], query_genes)
    cds = sorted({(gene.sequence, *exon) for gene, _ in pairs for exon in gene.exons})
    write_set(folder, target[0], query[0], cds, truth)
    write_reversed(folder / "reversed.fa", query[0])
    (folder / "target.gff").write_text("".join(gff_lines(target_genes)))
    (folder / "query.gff").write_text("".join(gff_lines(query_genes)))
    write_rows(folder / "pairs.tsv", ((gff_name(one), gff_name(other)) for one, other in pairs))
    write_fasta(folder / "query.faa", {gff_name(g): g.protein(query[0]).encode() for _, g in pairs})


def annotated(fasta: Path, gff: Path) -> tuple[Genome, list[Gene]]:
    return read_fasta(fasta), read_gff(open_bytes(gff))
