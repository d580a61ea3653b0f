"""`search --save`: the view `hits`, and runs that grow with the index."""

import re

import pytest
from conftest import EXAMPLES
from schemes import GENOMES, A, G, T, genome, indexed
from twins import write_fasta

from seeddb import Index, InputError, UsageError
from seeddb.store import members

QUERIES = {"abc": A["1"], "gyr": G["2"], "primer": A["1"][20:44]}
CHOSEN = {name: GENOMES[name] for name in ("st1", "st2", "unknown", "split")} | {"empty": genome(T["1"])}
STATISTICS = ["evalue", "mapq"]


def test_saved_rows_are_those_of_a_plain_search_as_a_table_and_as_paf(tmp_path, seeddb):
    index, queries = indexed(tmp_path, CHOSEN), write_fasta(tmp_path / "genes.fa", QUERIES)
    for name, options in {"all": {}, "best": {"best": True}}.items():
        plain, saved = (
            index.search(queries, save=save, min_coverage=0.2, **options) for save in (None, name)
        )
        assert len(plain) > 5 and saved.columns == plain.columns
        rows = sorted(plain.drop(STATISTICS).rows(), key=str)
        assert sorted(saved.drop(STATISTICS).rows(), key=str) == rows
        in_view = index.sql("FROM hits WHERE run = ?", [name]).select(plain.columns)
        assert sorted(in_view.drop(STATISTICS).rows(), key=str) == rows
    searched = index.sql("SELECT genome, hits FROM searched WHERE run = 'best'").rows()
    assert dict(searched) == {"st1": 2, "st2": 2, "unknown": 2, "split": 2, "empty": 0}

    def paf(*words):
        lines = seeddb(
            "search", index.path, "-", "--min-coverage", "0.2", *words, stdin=queries.read_bytes()
        ).stdout.splitlines()
        return sorted(re.sub(r"\t\d+\ttp:A:P|\tev:f:\S+", "", line) for line in lines)

    assert paf("--save", "all") == paf()
    for name, words in {"all": [], "best": ["--best"]}.items():
        written = seeddb("search", index.path, queries, "--min-coverage", 0.2, "--save", name, *words)
        assert "Searched 0 of" in written.stderr and written.stdout == seeddb("view", index.path, name).stdout
    assert seeddb("view", index.path, "all", "--genome", "empty").stdout == ""


@pytest.mark.slow
def test_proteins_keep_their_frame(tmp_path):
    index = Index(tmp_path / "index.seeddb").add(EXAMPLES / "human.fa.gz", sparse=True)
    peptides, paths = EXAMPLES / "peptides.faa", [tmp_path / "plain.paf", tmp_path / "saved.paf"]
    plain = index.search(peptides, evalue=1e-9, output=paths[0])
    saved = index.search(peptides, evalue=1e-9, output=paths[1], save="peptides")
    assert len(plain) and saved.drop(STATISTICS).equals(plain.drop(STATISTICS))
    texts = [re.sub(r"\t\d+\ttp:A:P|\tev:f:\S+", "", path.read_text()) for path in paths]
    assert texts[0] == texts[1]


@pytest.mark.slow
def test_a_run_grows_to_what_one_call_gives_and_starts_anew_for_other_queries(tmp_path, caplog):
    caplog.set_level("INFO")
    index = indexed(tmp_path, {"st1": CHOSEN["st1"]})
    index.search(QUERIES, save="grown")
    indexed(tmp_path, CHOSEN)
    assert index.sql("SELECT genome FROM searched").rows() == [("st1",)]
    assert index.search(QUERIES, save="grown").equals(index.search(QUERIES, save="whole"))
    assert "Searched 4 of the 5 genomes in the run grown" in caplog.text
    before = index.path.read_bytes()
    index.search(QUERIES, save="grown")
    assert index.path.read_bytes() == before
    assert set(index.search({"abc": T["1"]}, save="grown", genomes=["empty"])["genome"]) == {"empty"}
    assert index.sql("SELECT count(DISTINCT genome), count(*) FROM hits WHERE run = 'grown'").rows() == [
        (5, 5)
    ]


@pytest.mark.slow
def test_a_replaced_or_removed_genome_has_no_rows_and_an_interrupted_run_goes_on(tmp_path, monkeypatch):
    index, adding = (
        indexed(tmp_path, {name: CHOSEN[name] for name in ("st1", "st2", "split")}),
        members.Extension.adding,
    )

    def interrupted(extension, *arguments):
        if extension.described:
            raise KeyboardInterrupt
        return adding(extension, *arguments)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(members, "_BATCH_BASES", 1)
        patched.setattr(members.Extension, "adding", interrupted)
        index.search(QUERIES, save="genes")
    assert index.sql("SELECT genome FROM searched").rows() == [("st1",)]
    with pytest.raises(InputError, match="unfinished: it lacks split, st2"):
        index.view("genes")
    index.search(QUERIES, save="genes", genomes=["st1"])
    assert len(index.sql("FROM searched")) == 3
    indexed(tmp_path, {"st1": genome(G["2"])}, replace=True).remove("st2")
    for view in ("hits", "searched"):
        assert set(index.sql(f"FROM {view}")["genome"]) == {"split"}
    assert index.search(QUERIES, save="genes").filter(genome="st1")["query_seq"].to_list() == ["gyr"]
    index.remove(runs=["genes"])
    assert index.sql("SELECT count(*) FROM (SELECT run FROM _hits UNION FROM runs SELECT run)").item() == 0


def test_what_cannot_be_saved_is_refused_before_the_search(tmp_path):
    index = indexed(tmp_path, {name: CHOSEN[name] for name in ("st1", "st2")})
    for options in ({"summary": True}, {"max_hits": 1}, {"output": tmp_path / "hits.sam"}, {"save": None}):
        with pytest.raises(UsageError):
            index.search(QUERIES, **{"save": "genes", "replace": True} | options)
    index.query("st1", "st2", save="pair")
    with pytest.raises(InputError, match="a run named pair is already saved"):
        index.search(QUERIES, save="pair")
    assert index.sql("SELECT run, kind FROM runs").rows() == [("pair", "anchors")]
