"""`query --translate`, through the real command."""

from itertools import pairwise, product

import pytest
from planted import reverse_complement
from protein_twins import AMINO_ACIDS, Genes, best_score, row_score, seeds, translate
from tiers import cases

from seeddb import Index


def plant(bench, genes, proteins, shift=0, code=1, gc=False):
    """A genome with the genes, every other one on the minus strand, and where each starts."""
    bases, starts = "", []
    for number, protein in enumerate(proteins):
        bases += bench.dna(400 + (number * shift) % 7)
        gene = genes.gene(protein, code, gc)
        starts.append(len(bases))
        bases += reverse_complement(gene) if number % 2 else gene
    return bases + bench.dna(300), starts


@pytest.mark.parametrize("code", [1, 6])
def test_seeds_equal_the_twin_in_all_frames(bench, code):
    def genome(name):
        masked = bench.dna(200) + bench.dna(40).lower() + bench.dna(100) + "N" + bench.dna(151)
        return {f"{name}1": masked, f"{name}2": "AC", f"{name}3": bench.dna(300), f"{name}4": "N" * 30}

    target, query = genome("t"), genome("q")
    bench.index(t=target, q=query)
    flags = "--translate", "--code", code, "--filter", "none", "--raw", "--pattern", "1101011", "--cap", 0
    expected = seeds(target, query, "1101011", code)
    assert len({own[4:] for own in expected}) == 12
    for strand, wanted in (("both", "+-"), ("minus", "-")):
        rows = bench.query(*flags, "--strand", strand)
        found = sorted((own.target, own.t, own.query, own.q, own.strand, own.tags["fr"]) for own in rows)
        assert found == [own for own in expected if own[4] in wanted]
    assert all(row.tags["AS"] == row_score(row, target[row.target], query[row.query], code) for row in rows)


def test_alignments_equal_smith_waterman_in_all_pairs_of_frames(bench):
    genes, target, query = Genes(), {}, {}
    for frames in product(range(6), repeat=2):
        protein = genes.protein(130)
        for records, frame, own in zip(
            (target, query), frames, (protein, genes.relative(protein, 0.4, gaps=2))
        ):
            bases = bench.dna(60 + frame % 3) + genes.gene(own) + bench.dna(50)
            records["{}{}".format(*frames)] = bases if frame < 3 else reverse_complement(bases)
    bench.index(t=target, q=query)
    rows = bench.query("--translate", "--align")
    assert [(row.target, row.query) for row in rows] == [(name, name) for name in target]
    for row in rows:
        one, other = target[row.target], query[row.query]
        peptides = (
            translate((own if frame < 3 else reverse_complement(own))[frame % 3 :])
            for own, frame in zip((one, other), map(int, row.target))
        )
        assert row.tags["AS"] == row_score(row, one, other) == best_score(*peptides)
        other = other if row.strand == "+" else reverse_complement(other)
        assert row.matches == sum(
            one[t + step] == other[(q if row.strand == "+" else len(other) - q - size) + step]
            for t, q, size in row.blocks
            for step in range(size)
        )


@cases("flags", [(), ("--align",)], quick=[0])
def test_a_gene_rich_in_g_and_c_is_reported_once_in_its_own_frame(bench, flags):
    genes = Genes()
    proteins = [genes.protein(300, AMINO_ACIDS + "AAGRPLV") for _ in range(6)]
    target, starts = plant(bench, genes, proteins, 1, gc=True)
    query, _ = plant(bench, genes, [genes.relative(own, 0.1) for own in proteins], 2, gc=True)
    bench.index(t=target, q=query)
    assert (
        len(
            {
                row.tags["fr"]
                for row in bench.query("--translate", "--filter", "none", "--evalue", 1e-5)
                if row.t < 1300
            }
        )
        > 1
    )
    rows = bench.query("--translate", *flags)
    assert [(row.tags["fr"] < 0, (row.t - start) % 3) for row, start in zip(rows, starts, strict=True)] == [
        (False, 0),
        (True, 0),
    ] * 3
    assert all(row.tags["AS"] == row_score(row, target, query) and row.t_end - row.t > 850 for row in rows)


@cases("name", ["geometric", "neighbour", "group"], quick=[0])
def test_the_published_filters_take_translated_seeds(bench, name):
    genes = Genes()
    protein = genes.protein(200)
    (target, [start]), (query, _) = (
        plant(bench, genes, [own]) for own in (protein, genes.relative(protein, 0.2))
    )
    bench.index(t=target, q=query)
    assert sum(row.columns for row in bench.query("--translate", "--filter", name) if row.t >= start) > 400
    [row] = bench.query("--translate", "--filter", name, "--align")
    assert row.tags["AS"] == row_score(row, target, query) > 700


def test_repeats_and_biased_peptides_make_no_hits(bench):
    genes = Genes()

    def junk():
        peptides = "Q" * 80, "GPS" * 40, genes.protein(400, "NNNKKIY"), genes.protein(300, "LLIVAF")
        return plant(bench, genes, [genes.relative(own, 0.1) for own in peptides])[0]

    bench.index(t=junk(), q=junk())
    assert bench.query("--translate", "--align") == bench.query("--translate") == []
    assert len(bench.query("--translate", "--align", "--keep-low-complexity")) >= 4


def test_stops_unknown_and_masked_bases_are_crossed_but_start_nothing(bench):
    genes = Genes()
    protein = genes.protein(150)
    target, gene = genes.gene(protein), genes.gene(protein)
    query = gene[:90] + "TAA" + gene[93:180] + "NNNN" + gene[184:300] + gene[300:360].lower() + gene[360:]
    bench.index(t=target, q=query, m=bench.dna(300) + gene.lower())
    [row] = bench.query("--translate", "--align")
    assert (row.tags["cg"], row.tags["AS"]) == ("450M", row_score(row, target, query))
    assert bench.query("--translate", "--align", pair="tm") == []


def test_the_genetic_code_decides_what_a_codon_means(bench):
    genes = Genes()
    protein = genes.protein(120, AMINO_ACIDS + "QQ")
    target, query = genes.gene(protein, 6), genes.gene(protein, 6)
    bench.index(t=target, q=query)
    [row] = bench.query("--translate", "--align", "--code", 6)
    assert row.tags["AS"] == best_score(protein, protein)
    assert all(own.tags["AS"] < row.tags["AS"] for own in bench.query("--translate", "--align"))


@pytest.mark.slow
def test_chains_cross_frames_and_nets_keep_each_base_once(bench, seeddb):
    genes = Genes()
    proteins = [genes.protein(150) for _ in range(6)]
    target, _ = plant(bench, genes, proteins, 1)
    query, _ = plant(bench, genes, [genes.relative(own, 0.4, gaps=1) for own in proteins], 3)
    # Closer than the ortholog, but only to part of a gene, and out of its chain.
    copy = bench.dna(100) + genes.gene(proteins[2][40:]) + bench.dna(100)
    query = {"main": reverse_complement(query), "copy": copy}
    bench.index(t=target, q=query)
    chained = bench.query("--translate", "--chain", "--save", "all")
    assert [row.tags["ch"] for row in chained if row.query == "main"] == [1] * 6 and len(chained) == 7
    assert {(row.query, row.tags["ch"]) for row in bench.query("--translate", "--net")} == {("main", 1)}
    best = bench.query("--translate", "--align", "--best", pair="qt")
    assert {row.target for row in best} == {"main", "copy"}
    assert all(one[1] <= other[0] for one, other in pairwise(sorted((row.q, row.q_end) for row in best)))
    assert all(row.tags["AS"] == row_score(row, query[row.target], target) for row in best)
    assert all(row.tags["AS"] == row_score(row, target, query[row.query]) for row in chained)
    assert bench.text("--translate", "--one-to-one", "--format", "chain").count("chain ") == 1
    saved = Index(bench.path).sql(
        "SELECT alignments, (SELECT count(*) FROM tiles WHERE kept AND strand = '-') AS tiles FROM chains"
    )
    assert sorted(saved["alignments"]) == [1, 6] and saved["tiles"][0] > 0
    seeddb("plot", bench.path, "all", "-o", bench.folder / "plot.png")
    for name in ("maf", "sam", "blast", "tsv"):
        assert bench.text("--translate", "--align", "--format", name).count("main") >= 6


def test_a_genome_is_compared_with_itself_off_the_trivial_diagonal(bench):
    genes = Genes()
    protein = genes.protein(150)
    bases, starts = plant(bench, genes, [protein, genes.protein(99), genes.relative(protein, 0.3)])
    bench.index(t=bases)
    rows = bench.query("--translate", "--align", pair="tt")
    assert [(row.t > starts[1], row.q > starts[1]) for row in rows] == [(False, True), (True, False)]


def test_the_result_does_not_depend_on_the_machine(mammals, seeddb, monkeypatch):
    command = "query", mammals, "human", "mouse", "--translate", "--one-to-one"
    expected = seeddb(*command, "--threads", 1).stdout
    monkeypatch.setattr("seeddb.query.execution.run._FEWEST_ROWS", 50)
    monkeypatch.setattr("seeddb.runtime.resources.Resources.genome_memory", 0)
    assert seeddb(*command, "--threads", 2).stdout == expected and expected.count("\n") > 50


@pytest.mark.parametrize("bases", ["ACG", "N" * 9])
def test_a_genome_without_a_seed_gives_no_rows(bench, bases):
    bench.index(t=bench.dna(500), q=bases + "A")
    assert bench.query("--translate") == bench.query("--translate", "--net", pair="qt") == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--code 2", "only with --translate"),
        ("--translate --code 7", "NCBI's genetic codes"),
        ("--translate --align --match 2", "--match is for bases"),
        ("--translate --pattern 1@1", "no pattern for --translate"),
        ("--translate --preset paper", "compares bases"),
        ("--translate cow", "compares two genomes"),
    ],
)
def test_what_does_not_apply_is_refused(mammals, seeddb, flags, message):
    assert message in seeddb("query", mammals, "human", "mouse", *flags.split(), code=2).stderr
