"""The cookbook's queries on the outbreak that ships."""

import re

import pytest
from conftest import EXAMPLES
from planted import reverse_complement
from planted_collection import other_base

from seeddb import Index

AMINO_ACIDS = dict(
    zip(
        (a + b + c for a in "TCAG" for b in "TCAG" for c in "TCAG"),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    )
)


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    index = Index(tmp_path_factory.mktemp("outbreak") / "outbreak.seeddb").add(EXAMPLES / "outbreak")
    index.align("reference")
    return index


def answer(index, name):
    return index.sql((EXAMPLES / "cookbook" / f"{name}.sql").read_text())


def test_the_codons_that_change(index):
    head, _, tail = (EXAMPLES / "outbreak/reference.gff3").read_text().partition("##FASTA\n>lac\n")
    genes = re.findall(r"CDS\t(\d+)\t(\d+)\t.\t(.).*gene=(\w+)", head)
    reference, expected = tail.replace("\n", ""), set()
    substitutions = index.sql("SELECT genome, target_start, allele FROM variants WHERE kind = 'substitution'")
    for genome, at, allele in substitutions.rows():
        for first, last, strand, name in genes:
            old, new = (
                (bases if strand == "+" else reverse_complement(bases))
                for bases in (
                    own[int(first) - 1 : int(last)]
                    for own in (reference, reference[:at] + allele + reference[at + 1 :])
                )
            )
            for number, (a, b) in enumerate(zip(re.findall("...", old), re.findall("...", new)), 1):
                if a != b:
                    expected.add((name, genome, f"{a}>{b}", f"{AMINO_ACIDS[a]}{number}{AMINO_ACIDS[b]}"))
    rows = answer(index, "changed_genes").select("gene", "genomes", "codon", "protein", "effect").rows()
    found = {(gene, own, *rest) for gene, genomes, *rest, _ in rows for own in genomes.split(",") if rest[0]}
    assert found == expected and len(found) > 40
    assert [(gene, genomes, effect) for gene, genomes, codon, _, effect in rows if not codon] == [
        ("lacA", "a1,a2", "deleted"),
        ("lacY", "a1,a2", "deleted"),
        ("lacI", "a2", "frameshift"),
        ("mhpD", "b1", "in frame"),
    ]


def test_two_substitutions_in_a_codon_that_an_intron_splits(bench):
    """On the minus strand, the gene reads C, ATG, AA | A, TGG."""
    before, intron, after = bench.dna(2000), bench.dna(100), bench.dna(2000)
    reference = before + reverse_complement("CATGAA" + intron + "ATGG") + after
    changed = before + reverse_complement("CATGTA" + intron + other_base("A", 2) + "TGG") + after
    lines = (
        f"s\t.\tCDS\t{a}\t{b}\t.\t-\t{phase}\tID=c;Name=g\n"
        for a, b, phase in ((2105, 2110, 1), (2001, 2004, 1))
    )
    (bench.folder / "reference.gff3").write_text(
        f"##gff-version 3\n{''.join(lines)}##FASTA\n>s\n{reference}\n"
    )
    bench.index(other=changed)
    index = Index(bench.path).add(bench.folder / "reference.gff3")
    index.align("reference")
    assert answer(index, "changed_genes").rows() == [
        ("g", "s", 2003, "stop gained", "AAA>TAG", "K2*", "other")
    ]


def test_genes_that_a_clade_lacks(index):
    assert answer(index, "gene_presence").rows() == [("lacA", "b1,b2", "a1,a2"), ("lacY", "b1,b2", "a1,a2")]


def test_regions_specific_to_a_clade(index):
    found = [
        (round(start, -1), kind, size) for _, start, _, kind, size in answer(index, "clade_regions").rows()
    ]
    assert found == [(11_350, "inserted", 1500), (14_950, "present", 1980)]
