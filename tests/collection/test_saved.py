"""Many genomes of a saved run, read at once, against each read alone."""

import pytest
from indexes import reverse_complement
from isolates import substituted
from pages import content_of, unpack
from tiers import cases

from seeddb import Index, plot
from seeddb.runtime.resources import Resources

# Not in the order of their names, so the order of the output is not that of the stored bases.
GENOMES = ["m", "z", "a", "k"]


@pytest.fixture
def index(bench):
    bases = bench.dna(9000)
    for number, name in enumerate([*GENOMES[:2], "ref", *GENOMES[2:]]):
        changed = substituted(bases, 700 * number + 300)
        rest = changed[4000:6000] + "GATTACA"[:number] + changed[6000 : 9000 - 100 * number]
        contigs = {"one": changed[:4000], "two": reverse_complement(rest)}
        bench.index(**{name: {"chr": bases} if name == "ref" else contigs})
    index = Index(bench.path)
    index.align("ref")
    return index


@cases("memory", [1, 30_000, 10**9], quick=[0])
def test_paf_of_all_genomes_is_that_of_each_in_any_groups(index, tmp_path, monkeypatch, memory):
    def paf(genomes):
        index.view("ref", output=tmp_path / "a.paf", genomes=genomes, cs=True, genome_prefix=True)
        return (tmp_path / "a.paf").read_text()

    alone = [paf([name]) for name in sorted(GENOMES)]
    monkeypatch.setattr(Resources, "genome_memory", memory)
    assert paf(GENOMES) == "".join(alone) and all(text.count("\n") == 2 and "*" in text for text in alone)


@pytest.mark.slow
def test_each_pair_of_a_page_is_that_of_its_genome_in_any_groups(index, tmp_path, monkeypatch):
    def page(run, **options):
        plot(index.path, tmp_path / "a.html", run, **options)
        return content_of(tmp_path / "a.html")

    whole = page("ref")
    for name, pair in zip(sorted(GENOMES), whole["pairs"], strict=True):
        [alone] = page(f"ref/{name}")["pairs"]
        assert {**alone, "differences": None} == {**pair, "differences": None}
        assert unpack(alone["differences"])["numbers"] == unpack(pair["differences"])["numbers"] != []
    chosen = page("ref", genomes=["z", "a"])
    assert unpack(chosen["collection"]["genomes"])["name"] == ["ref", "a", "z"]
    assert chosen["pairs"] == whole["pairs"][::3]
    monkeypatch.setattr(Resources, "genome_memory", 20_000)
    assert page("ref") == whole
    monkeypatch.setattr(Resources, "genome_memory", 1)
    assert page("ref") == whole


@pytest.mark.slow
def test_one_chosen_genome_gives_the_picture_of_its_run(index, tmp_path):
    plot(index.path, tmp_path / "a.png", "ref", genomes=["k"])
    plot(index.path, tmp_path / "b.png", "ref/k")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


@cases(("given", "format"), [("gff", "gff"), ("gff", "fasta"), ("bed", "bed"), ("bed", "tsv")], quick=[0])
def test_lifting_is_the_same_in_any_groups(index, tmp_path, monkeypatch, given, format):
    lines = {
        "gff": [
            "chr\t.\tgene\t5801\t6200\t.\t-\t.\tID=g",
            "chr\t.\tCDS\t5801\t5900\t.\t-\t0\tID=c;Parent=g",
            "chr\t.\tgene\t8811\t8890\t.\t+\t.\tID=last",
        ],
        "bed": ["chr\t100\t900\tb\t0\t+\t150\t850\t0\t2\t300,200,\t0,600,", "chr\t8810\t8890\tlast"],
    }
    (tmp_path / "features").write_text("\n".join(lines[given]) + "\n")

    def lifted(**options):
        files = {"output": tmp_path / f"out.{format}", "unlifted": tmp_path / "rest"}
        table = index.lift("ref", tmp_path / "features", **files, **options)
        return table.rows(), *(path.read_text() for path in files.values())

    whole = lifted()
    assert whole[0] == [row for name in sorted(GENOMES) for row in lifted(genomes=[name])[0]]
    assert "last" in whole[1] and "last" in whole[2]
    for memory in (30_000, 1):
        monkeypatch.setattr(Resources, "genome_memory", memory)
        assert lifted() == whole
