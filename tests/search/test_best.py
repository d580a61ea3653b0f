"""`search --best`, and the limits on identity and coverage."""

from random import Random

import numpy as np
import polars as pl
import pytest
import twins
from protein_twins import Genes
from twins import bases, reverse_complement

from seeddb import Index, UsageError
from seeddb.search.best_kernel import claim_loci

RANDOM, SOURCE = Random(3), Genes()
PROTEIN = SOURCE.protein(300)
GENE, OTHER = SOURCE.gene(PROTEIN), bases(RANDOM, 600)


def spacer(length=700):
    return bases(RANDOM, length)


def substituted(text, places, bases="CATG"):
    return "".join(bases["ACGT".index(base)] if at in places else base for at, base in enumerate(text))


TAIL = spacer()
GENOMES = {
    "whole": {"chr": spacer() + GENE + TAIL + OTHER + spacer()},
    "twice": {"chr": spacer() + GENE + reverse_complement(GENE) + spacer()},
    "contigs": {"one": spacer() + GENE[:580], "two": reverse_complement(GENE[501:] + spacer())},
    "three": {"c": GENE[600:] + spacer(), "b": reverse_complement(GENE[240:600]), "a": spacer() + GENE[:240]},
    "origin": {"chr": GENE[300:] + spacer(5000) + GENE[:300]},
    "insertion": {"chr": reverse_complement(spacer() + GENE[:390] + "TAA" * 400 + GENE[390:] + spacer())},
    "half": {"chr": spacer() + GENE[:450]},
    "apart": {"one": spacer() + GENE[:450] + "TAA" * 99, "two": "TAA" * 99 + GENE[450:] + spacer()},
    "relative": {"chr": spacer() + substituted(GENE, RANDOM.sample(range(20, 880), 140)) + spacer()},
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("best")
    files = (twins.write_fasta(folder / f"{name}.fa", records) for name, records in GENOMES.items())
    return Index(folder / "i.seeddb").add(*files)


@pytest.mark.parametrize("kind", ["plus", "minus", "protein"])
def test_a_gene_in_pieces_is_one_row(index, kind):
    gene = {"plus": GENE, "minus": reverse_complement(GENE), "protein": PROTEIN}[kind]
    near = gene[:200] + ("A" if gene[200] != "A" else "C") + gene[201:]
    loci = index.search({"near": near, "gene": gene}, best=True, min_identity=0.9, min_coverage=0.8)
    assert loci.select("genome", "pieces", "exact").rows() == [
        ("whole", 1, True),
        *[("twice", 1, True)] * 2,
        ("contigs", 2, True),
        ("three", 3, True),
        ("origin", 2, True),
        ("insertion", 2, False),
    ]
    assert loci.select("query_seq", "coverage", "ties").unique().rows() == [("gene", 1, None)]
    if kind == "plus":
        row = loci.row(3, named=True)
        assert (row["target_seq"], row["cigar"]) == ("one", "580M")
        assert row["places"] == "one:701-1280(+) two:701-1099(-)"


def test_a_whole_exact_match_beats_a_longer_one_and_ties_are_named(index):
    def best(**asked):
        return index.search(asked, genomes="whole", best=True).select("query_seq", "exact", "ties").rows()

    longer = substituted(GENE + TAIL[:300], {1000})
    assert best(longer=longer, gene=GENE, other=OTHER) == [("gene", True, None), ("other", True, None)]
    assert best(part=GENE[:600], gene=GENE, same=reverse_complement(GENE)) == [("gene", True, "same")]
    transition, transversion = substituted(GENE, {50}, "GTAC"), substituted(GENE, {70})
    assert best(two=substituted(GENE, {50, 90}), a=transversion, b=transition, c=transversion) == [
        ("a", False, "b c")
    ]
    assert best(absent=OTHER[::-1]) == []


def test_limits_only_filter(index):
    hits = index.search(GENE)
    for identity, coverage in [(0.9, 0), (0, 0.6), (0.8, 0.5), (1, 1)]:
        expected = hits.filter(pl.col("identity") >= identity, pl.col("coverage") >= coverage)
        found = index.search(GENE, min_identity=identity, min_coverage=coverage)
        assert 0 < len(found) < len(hits) and found.drop("mapq").equals(expected.drop("mapq"))
    assert index.search(GENE, best=True, genomes="apart")["coverage"].round(1).to_list() == [0.5, 0.5]


def test_a_relative_or_half_a_gene_is_not_present(index):
    def summary(**limits):
        cells = index.search(GENE, genomes=["twice", "half", "relative"], summary=True, **limits)
        return cells.select("coverage", "copies").rows()

    assert summary() == [(1, 2), (0.5, 0), (0, 0)]
    assert summary(min_identity=0.8, min_coverage=0.5) == [(1, 2), (0.5, 1), (1, 1)]


def test_the_command_writes_a_table_or_the_alignment_of_each_piece(seeddb, index, tmp_path, monkeypatch):
    asked = twins.write_fasta(tmp_path / "q.fa", {"gene": GENE, "same": GENE, "other": OTHER})
    search, expected = ("search", index.path, asked, "--best"), index.search(asked, best=True)
    assert pl.read_csv(seeddb(*search).data, separator="\t").equals(expected)
    for format in ("paf", "blast", "sam"):
        done = seeddb(*search, "--format", format)
        assert sum(line[0] != "@" for line in done.stdout.splitlines()) == expected["pieces"].sum()
        assert "other queries fit as well" in done.stderr and f"{len(expected)} loci" in done.stderr
    monkeypatch.setattr("seeddb.runtime.resources.Resources.stage_memory", 0)
    monkeypatch.setattr("seeddb.runtime.database._BATCH_ROWS", 3)
    monkeypatch.setattr("seeddb.search.queries._BATCH_BASES", 1)
    assert index.search(asked, best=True).equals(expected)


def test_mistakes_are_explained(index):
    for options, message in [
        ({"min_identity": 80}, "such as 0.8"),
        ({"min_coverage": float("nan")}, "--min-coverage"),
        ({"best": True, "summary": True}, "does not go with --summary"),
        ({"best": True, "max_hits": 1}, "does not go with --max-hits"),
    ]:
        with pytest.raises(UsageError, match=message):
            index.search(GENE, **options)


def test_loci_are_claimed_as_sets_of_bases_say():
    chance = np.random.default_rng(0)
    starts = np.sort(chance.integers(0, 2000, 200))
    stops, genes = starts + chance.integers(1, 90, 200), chance.permutation(200) % 150
    pieces = [
        [{*range(starts[at], stops[at])} for at in np.flatnonzero(genes == gene)] for gene in range(150)
    ]
    expected = []
    for gene, mine in enumerate(pieces):
        better = (
            other
            for other in sorted({*expected})
            if 2 * sum(len(a & b) for a in mine for b in pieces[other])
            > min(sum(map(len, mine)), sum(map(len, pieces[other])))
        )
        expected.append(next(better, gene))
    firsts, edges = (
        np.maximum.accumulate(stops).searchsorted(starts, "right"),
        np.bincount(genes + 1).cumsum(),
    )
    assert claim_loci(starts, stops, firsts, genes, np.argsort(genes), edges).tolist() == expected
