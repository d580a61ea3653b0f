"""The ends of hits, and the letters of a gene that are no plain base."""

from random import Random

import polars as pl
import pytest
import twins
from protein_twins import BLOSUM, Genes
from twins import bases, reverse_complement

from seeddb import Index
from seeddb.model.scoring import HOXD70

RANDOM, SOURCE = Random(11), Genes()
PROTEIN = "WW" + SOURCE.protein(146) + "WW"
GENE = SOURCE.gene(PROTEIN)
GENOMES = {
    "whole": bases(RANDOM, 3000) + GENE + bases(RANDOM, 3000),
    "cut": GENE[3:-3],
    "unknown": "ANN" + GENE[3:200] + "N" * 3 + GENE[203:-3] + "NNN",
}
COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alleles")
    files = (twins.write_fasta(folder / f"{name}.fa", {"chr": own}) for name, own in GENOMES.items())
    return Index(folder / "i.seeddb").add(*files)


def substituted(text, places):
    return "".join("CATG"["ACGT".index(base)] if at in places else base for at, base in enumerate(text))


@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_a_hit_goes_over_up_to_three_mismatches_to_each_end(index, turn):
    near_ends = [{449}, {1}, {0, 449}, {0, 1, 2, 447, 448, 449}, {0, 2, 4}, {444, 446, 449}]
    alleles = [substituted(GENE, places) for places in near_ends]
    hits = index.search(list(map(turn, alleles)), genomes="whole")
    assert hits.select("target_start", "cigar").unique().rows() == [(3000, "450M")]
    assert hits["mismatches"].to_list() == list(map(len, near_ends))
    assert hits["score"].to_list() == [
        sum(HOXD70["ACGT".index(own), "ACGT".index(other)] for own, other in zip(GENE, allele))
        for allele in alleles
    ]
    four = index.search(turn(substituted(GENE, {0, 1, 2, 3})), genomes="whole")
    assert four.select("target_start", "cigar").rows() == [(3004, "446M")]


def test_no_hit_goes_past_the_end_of_a_contig_or_into_n(index):
    for query, span in ((GENE, (3, 447)), (PROTEIN, (1, 149))):
        hits = index.search(query, genomes=["cut", "unknown"])
        assert hits.select("query_start", "query_end", "identity").rows() == [(*span, 1)] * 2


def test_the_way_to_an_end_leaves_the_evalue_as_it_was(index):
    for short, allele in (
        (GENE[:97], substituted(GENE[:100], {97, 98, 99})),
        (PROTEIN[:-2], PROTEIN[:-2] + "DD"),
    ):
        one, other = index.search([short, allele], genomes="whole").to_dicts()
        assert other["coverage"] == 1 and other["score"] < one["score"]
        # The longer query has a few more places for the hit to start.
        assert 1 <= other["evalue"] / one["evalue"] < 2
    assert other["score"] == one["score"] + 2 * BLOSUM["W"]["D"] and other["mismatches"] == 2


def test_a_code_in_a_gene_matches_what_it_stands_for(index):
    fitting = dict(A="RWMDHV", C="YSMBHV", G="RSKBDV", T="YWKBDH")
    letters = [RANDOM.choice(fitting[own]) if at % 9 == 8 else own for at, own in enumerate(GENE)]
    letters[100], letters[300] = dict(A="B", C="D", G="H", T="V")[GENE[100]], "N"
    gene = "".join(letters)
    hits = index.search([gene, gene[::-1].translate(COMPLEMENT)], genomes="whole")
    assert hits.select("cigar", "matches", "mismatches").rows() == [("450M", 448, 1)] * 2
    assert hits["identity"].to_list() == [448 / 449] * 2


def test_a_probe_with_codes_and_a_gap_is_counted_like_a_site(index):
    site = GENE[100:150]
    probe = site[:5] + "N" + site[6:12] + dict(A="R", C="Y", G="R", T="Y")[site[12]] + site[13:]
    whole, gapped = index.search([probe, probe[:25] + probe[26:]], genomes="whole").rows(named=True)
    assert (whole["matches"], gapped["matches"], gapped["mismatches"]) == (50, 49, 0)
    assert gapped["score"] == whole["score"] - 100 - 350


def test_a_strict_evalue_only_filters_the_hits_of_genes(index):
    random = Random(4)
    genes = [
        "".join(
            twins.mutated(random, GENOMES["whole"][at : at + 60], 0.2)[1:]
            for at in range(first, first + 1500, 60)
        )
        for first in range(0, 4500, 150)
    ]
    expected = index.search(genes, genomes="whole").filter(pl.col("evalue") <= 1e-100)
    assert len(expected) >= 20 and index.search(genes, genomes="whole", evalue=1e-100).equals(expected)
