"""Genes by construction, and the slow, obvious reading of a protein's changes."""

import re
from itertools import product

from planted import reverse_complement

from seeddb import Index

AMINO_ACIDS = dict(
    zip(
        map("".join, product("TCAG", repeat=3)),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    )
)
SENSE = [codon for codon, letter in AMINO_ACIDS.items() if letter != "*"]


def translate(bases):
    return "".join(AMINO_ACIDS.get(codon, "X") for codon in re.findall("...", bases))


def orf(bench, codons):
    return "ATG" + "".join(bench.random.choice(SENSE, codons - 2)) + "TAA"


def edit(bases, *edits):
    """Each edit is a start, the bases removed there, and those put in their place."""
    for start, size, new in sorted(edits, reverse=True):
        bases = bases[:start] + new + bases[start + size :]
    return bases


def gff(path, lines, sequence="ref"):
    """A line is a type, a start from 0, an end, a strand, attributes, and maybe a phase."""
    path.write_text(
        "".join(
            f"{sequence}\t.\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t{(*phase, '.')[0]}\t{text}\n"
            for kind, start, end, strand, text, *phase in lines
        )
    )
    return path


def mirrored(lines, length):
    return [
        (kind, length - end, length - start, "+-"[strand == "+"], *rest)
        for kind, start, end, strand, *rest in lines
    ]


def aligned(bench, reference, lines, genomes, minus=False):
    """Return an index with the run `ref`. With `minus`, the reference is turned."""
    if minus:
        reference, lines = reverse_complement(reference), mirrored(lines, len(reference))
    for name, contigs in genomes.items():
        contigs = [contigs] if isinstance(contigs, str) else contigs
        (bench.folder / f"{name}.fa").write_text(
            "".join(f">c{at}\n{text}\n" for at, text in enumerate(contigs))
        )
    index = Index(bench.path).add(
        {"ref": reference}, name="ref", annotation=gff(bench.folder / "a.gff", lines), sparse=True
    )
    index.add(*(bench.folder / f"{name}.fa" for name in genomes)).align("ref")
    return index
