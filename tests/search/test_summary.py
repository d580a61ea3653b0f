"""`search --summary`, mapping qualities and names, on genes in known pieces and copies."""

import io
from random import Random

import bx.align.maf
import numpy as np
import polars as pl
import pytest
import twins
from conftest import EXAMPLES
from protein_twins import Genes
from twins import bases, reverse_complement

from seeddb import Index, UsageError
from seeddb.search import ranking
from seeddb.search.ranking import Segments

RANDOM, SOURCE = Random(7), Genes()
PROTEIN = SOURCE.protein(300)
GENE = SOURCE.gene(PROTEIN)


def spacer(length=700):
    return bases(RANDOM, length)


def changed(text, step):
    return "".join(
        "CATG"["ACGT".index(base)] if at % step == step // 2 else base for at, base in enumerate(text)
    )


# Each with its coverage, pieces and copies.
PLANTED = {
    "whole": ({"chr": spacer() + GENE + spacer()}, 1, 1, 1),
    "absent": ({"chr": spacer(2000)}, 0, 0, 0),
    "contigs": ({"chr": spacer() + GENE[:450], "next": reverse_complement(GENE[450:] + spacer())}, 1, 2, 1),
    "origin": ({"chr": GENE[300:] + spacer(5000) + GENE[:300]}, 1, 2, 1),
    "introns": (
        {"chr": reverse_complement(GENE[:300] + spacer(60) + GENE[300:600] + spacer(3000) + GENE[600:])},
        1,
        3,
        1,
    ),
    "tandem": ({"chr": spacer() + GENE * 3 + spacer()}, 1, 1, 3),
    "half": ({"chr": GENE[:450]}, 0.5, 1, 1),
    "deletion": ({"chr": GENE[:300] + GENE[390:]}, 0.9, 2, 1),
    "domain": ({"chr": GENE + "".join(spacer() + changed(GENE[90:240], 20) for _ in range(9))}, 1, 1, 1),
    "paralog": ({"chr": changed(GENE, 24) + spacer(), "left": GENE[:450], "right": GENE[450:]}, 1, 2, 2),
    "distant": ({"chr": GENE + spacer() + twins.mutated(RANDOM, GENE, 0.36)}, 1, 1, 1),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summary")
    genomes = {name: own[0] for name, own in PLANTED.items()}
    genomes["frameshift"] = {"chr": spacer() + GENE[:450] + "A" + GENE[450:] + spacer()}
    return Index(folder / "i.seeddb").add(
        *(twins.write_fasta(folder / f"{name}.fa", own) for name, own in genomes.items())
    )


@pytest.mark.parametrize("query", [GENE, reverse_complement(GENE), PROTEIN], ids=["plus", "minus", "protein"])
def test_a_gene_in_pieces_is_present_and_an_absent_one_has_a_row(index, query):
    limits = {"max_hits": 1, "evalue": 1e-4, "min_identity": 0, "min_coverage": 0}
    summary = index.search({"gene": query, "other": query[::-1]}, summary=True, **limits)
    assert summary.columns == ["query_seq", "genome", "coverage", "identity", "pieces", "copies"]
    expected = {name: own[1:] for name, own in PLANTED.items()} | {
        "frameshift": (1, 1 + (query == PROTEIN), 1)
    }
    assert summary["genome"].to_list() == [*expected] * 2
    for _, genome, coverage, identity, *counts in summary.filter(query_seq="gene").rows():
        assert (coverage, *counts) == pytest.approx(expected[genome], abs=0.015), genome
        # By chance a protein's hit runs some way past a frameshift or into an intron.
        least = 0.88 if query == PROTEIN and genome in ("frameshift", "introns") else 0.99
        assert identity is None if genome == "absent" else identity > least, genome
    assert summary.filter(query_seq="other").drop("query_seq", "genome").unique().rows() == [(0, None, 0, 0)]


def test_repeats_within_a_gene_are_no_copies_and_identity_is_by_base(tmp_path):
    unit = spacer(120)
    repetitive = "".join(twins.mutated(RANDOM, unit, 0.05) for _ in range(6))
    records = {"one": spacer() + repetitive + spacer(), "left": changed(GENE[:300], 10), "right": GENE[300:]}
    index = Index(tmp_path / "i.seeddb").add(twins.write_fasta(tmp_path / "g.fa", records))
    assert len(index.search(repetitive)) > 3
    summary = index.search([repetitive, GENE, ""], summary=True)
    assert summary.select("coverage", "pieces", "copies").rows() == [(1, 1, 1), (1, 2, 1), (0, 0, 0)]
    assert summary["identity"].to_list() == pytest.approx([1, 870 / 900, None])


@pytest.fixture
def little_memory(monkeypatch):
    """Call this to send all rows through files, a few at a time."""

    def shrink():
        monkeypatch.setattr("seeddb.runtime.resources.Resources.stage_memory", 0)
        monkeypatch.setattr("seeddb.runtime.database._BATCH_ROWS", 7)
        monkeypatch.setattr("seeddb.search.probes._SITES_AT_ONCE", 5)
        monkeypatch.setattr("seeddb.search.cigar_file._BYTES_AT_ONCE", 11)
        monkeypatch.setattr("seeddb.search.cigar_file._MAPPED_BYTES", 11)
        monkeypatch.setattr(ranking, "_HITS_AT_ONCE", 3)

    return shrink


@pytest.mark.parametrize(
    "flags",
    [
        *(["--format", format] for format in ("paf", "parquet", "blast", "sam", "maf")),
        ["--format", "sam", "--max-hits", 9],
        ["--summary"],
    ],
    ids=str,
)
def test_hits_that_do_not_fit_in_memory_are_the_same(seeddb, index, tmp_path, little_memory, flags):
    asked = {"gene": GENE, "absent": GENE[::-1], "probe": GENE[100:116], "part": GENE[100:200], "last": ""}
    search = "search", index.path, twins.write_fasta(tmp_path / "q.fa", asked), "--mismatches", 4, *flags
    expected = seeddb(*search)
    little_memory()
    found = seeddb(*search)
    assert found.data == expected.data and len(found.data) > 1000
    assert found.stderr.rpartition(" in ")[0] == expected.stderr.rpartition(" in ")[0]


def test_a_summary_of_too_many_hits_in_one_genome_is_refused(index, monkeypatch):
    monkeypatch.setattr("seeddb.runtime.resources.Resources.genome_memory", 2000)
    with pytest.raises(UsageError, match=r"query has over 10 hits in domain.*Raise --memory"):
        index.search(GENE[100:200], genomes=["domain"], summary=True)


def test_the_command_writes_the_summary_as_a_table(seeddb, index, tmp_path):
    search = "search", index.path, twins.write_fasta(tmp_path / "q.fa", {"query": GENE}), "--summary"
    table = pl.read_csv(seeddb(*search).data, separator="\t")
    assert table.equals(index.search(GENE, summary=True))
    assert "Choose from tsv" in seeddb(*search, "--format", "paf", code=2).stderr
    assert "PAF and SAM only" in seeddb(*search, "--cs", code=2).stderr


def test_segments_have_the_first_two_intervals_of_each_base():
    chance = np.random.default_rng(0)
    groups, starts, lengths = chance.integers([[0], [0], [1]], [[4], [50], [30]], (3, 60))
    segments, best, second = Segments.of(groups, starts, lengths), np.zeros(60), np.zeros(60)
    for group, base in np.ndindex(4, 80):
        covering = np.flatnonzero((groups == group) & (starts <= base) & (base < starts + lengths))
        best[covering[:1]] += 1
        second[covering[:1]] += covering[1:2].sum() if len(covering) > 1 else -1
    assert segments.total(1).tolist() == best.tolist()
    assert segments.total(segments.second).tolist() == second.tolist()


def test_mapping_quality_tells_a_unique_place_whatever_the_cut(index, little_memory):
    def qualities(*genomes, **options):
        return index.search(GENE, genomes=genomes, **options)["mapq"].to_list()

    assert qualities("whole") == [60] and qualities("origin") == [60, 60] and qualities("tandem") == [0] * 3
    assert qualities("domain") == [60] + [0] * 9
    assert qualities("tandem", max_hits=1) == [0]
    expected = index.search(GENE)
    little_memory()
    assert index.search(GENE, max_hits=2).equals(expected.head(2))


def test_exons_are_supplementary_and_every_format_tells_the_genome(seeddb, index, tmp_path):
    search = "search", index.path, twins.write_fasta(tmp_path / "q.fa", {"chr": GENE}), "--genome", "origin"

    def lines(*flags):
        return [line.split("\t") for line in seeddb(*search, *flags).stdout.splitlines() if line[0] != "@"]

    first, second = lines("--format", "sam")
    assert (first[1:5], second[1:3]) == (["0", "chr", "1", "60"], ["2048", "chr"])
    assert first[-1].startswith("SA:Z:chr,5601,+,30") and second[-1].startswith("SA:Z:chr,1,+,")
    assert [row[1:3] for row in lines("--genome", "whole", "--format", "sam")] == [
        ["0", "whole.chr"],
        *[["256", "origin.chr"]] * 2,
    ]
    assert [row[1] for row in lines("--genome", "half", "--format", "blast")] == [
        *["origin.chr"] * 2,
        "half.chr",
    ]
    assert {row[5] for row in lines("--genome-prefix")} == {"origin.chr"}
    assert {(row[5], row[12]) for row in lines("--genome", "whole")} == {("chr", "tp:A:P")}
    for block in bx.align.maf.Reader(io.StringIO(seeddb(*search, "--format", "maf").stdout)):
        assert [row.src for row in block.components] == ["origin.chr", "chr"]


def test_bases_are_read_from_each_section_in_turn(seeddb, index, tmp_path, monkeypatch):
    search = "search", index.path, twins.write_fasta(tmp_path / "q.fa", {"gene": GENE}), "--format", "maf"
    expected = seeddb(*search).stdout
    monkeypatch.setattr("seeddb.search.targets._BYTES_PER_RUN", 10**12)
    assert seeddb(*search).stdout == expected and expected.count(GENE) > 8


def test_the_cookbook_makes_a_table_of_genes_by_genomes(index, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    genomes = ["absent", "contigs", "half", "tandem"]
    index.search({"gene": GENE, "other": GENE[::-1]}, genomes=genomes, summary=True, output="summary.tsv")
    table = index.sql((EXAMPLES / "cookbook" / "genes_by_genome.sql").read_text())
    assert table.columns == ["query_seq", *genomes]
    assert table.rows() == [("gene", 0, 1, 0, 3), ("other", 0, 0, 0, 0)]
