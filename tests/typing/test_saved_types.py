"""A saved run of `type`: what `view` writes of it, and how it follows the index and the scheme."""

import lzma
import re
import shutil
from itertools import combinations
from pathlib import Path

import pytest
from indexes import ask
from schemes import ALLELES, GENOMES, NEW, PROFILES, SHORTER, A, changed, indexed, md5, write_scheme

from seeddb import Index, InputError
from seeddb.store import members


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed")
    index = indexed(folder, GENOMES)
    index.type(write_scheme(folder / "mlst"), output=folder / "typed.tsv")
    return folder


@pytest.fixture
def index(typed, tmp_path):
    return Index(shutil.copy(typed / "index.seeddb", tmp_path))


def rows(outcome):
    return [line.split("\t") for line in outcome.stdout.splitlines()]


def test_distances_count_the_loci_at_which_both_have_one_whole_allele(index, seeddb):
    profiles = {
        name: alleles
        for name, *alleles in rows(seeddb("view", index.path, "mlst", "--format", "profiles"))[1:]
    }
    assert [profiles[name][0] for name in ("new", "doubled", "mixed", "split")] == [md5(NEW), "1", "-", "-"]
    expected = []
    for one, other in combinations(sorted(GENOMES), 2):
        shared = [pair for pair in zip(profiles[one], profiles[other]) if "-" not in pair]
        expected.append([one, other, str(sum(a != b for a, b in shared)), str(len(shared))])
    pairs = rows(seeddb("view", index.path, "mlst", "--format", "pairs"))
    assert pairs == [["genome", "other", "differences", "loci"], *expected]
    strict = seeddb(
        "view", index.path, "mlst", "--format", "clusters", "--max-distance", 0, "--min-shared", 1
    )
    assert [name for name, _, size in rows(strict)[1:] if size != "1"] == [
        "doubled",
        "st2",
        "new",
        "new_turned",
    ]
    assert "share fewer than 3 loci" in strict.stderr
    matrix = seeddb("view", index.path, "mlst", "--format", "distances", "--genome", "st2", "--genome", "st1")
    assert rows(matrix) == [["genome", "st1", "st2"], ["st1", "0", "2"], ["st2", "2", "0"]]


def test_new_alleles_are_written_once_and_never_over_an_input(typed, index, seeddb, tmp_path):
    assert seeddb("view", index.path, "mlst").stdout == (typed / "typed.tsv").read_text()
    for _ in range(2):
        seeddb("view", index.path, "mlst", "-o", tmp_path / "novel.fa")
    records = {f">abcZ_{md5(text)}": text for text in (NEW, SHORTER, changed(A["3"], 250))}
    assert (tmp_path / "novel.fa").read_text().split() == [
        line for pair in sorted(records.items()) for line in pair
    ]
    scheme = write_scheme(tmp_path / "mlst")
    for name, format in (("profiles.txt", "tsv"), ("tpi.tfa", "fasta")):
        refused = seeddb("type", index.path, scheme, "-o", scheme / name, "--format", format, code=1)
        assert "would overwrite an input" in refused.stderr
    refused = seeddb("view", index.path, "mlst", "-o", scheme / "tpi.tfa", "--format", "fasta", code=1)
    assert "would overwrite a sequence file" in refused.stderr


def test_what_needs_a_reference_is_refused(index, seeddb, tmp_path):
    (tmp_path / "a.bed").write_text("c1\t1\t9\n")
    assert "--core does not apply" in seeddb("view", index.path, "mlst", "--core", 0, code=2).stderr
    assert "a run of `seeddb type`" in seeddb("lift", index.path, "mlst", tmp_path / "a.bed", code=2).stderr


def test_a_run_whose_genomes_are_all_gone_is_refused(index, seeddb):
    index.remove(*GENOMES)
    assert (
        "no genome of the run mlst is in"
        in seeddb("view", index.path, "mlst", "--format", "pairs", code=1).stderr
    )


def test_a_run_follows_new_replaced_and_removed_genomes(typed, index, seeddb, tmp_path):
    indexed(tmp_path, {"later": GENOMES["st2"]}).remove("deletion")
    told = seeddb("view", index.path, "mlst").stderr
    assert "lacks later, indexed since" in told and "are left out: deletion" in told
    indexed(tmp_path, {"mixed_new": GENOMES["st1"]}, replace=True)
    assert ask(index.path, "SELECT outdated FROM runs") == [(True,)]
    assert ask(index.path, "SELECT bases FROM new_alleles") == [(NEW,)]
    for view in ("alleles", "types"):
        assert not ask(index.path, f"FROM {view} WHERE genome IN ('deletion', 'mixed_new')")
    assert "mixed_new was replaced" in seeddb("view", index.path, "mlst", code=1).stderr
    done = seeddb("type", index.path, typed / "mlst")
    assert "Typed 2 of the 12 genomes" in done.stderr
    assert {name: st for name, st, *_ in rows(done)}.items() >= {"later": "2", "mixed_new": "1"}.items()
    assert ask(index.path, "SELECT query, outdated, (SELECT count(*) FROM _new_alleles) FROM runs") == [
        ("12 genomes", False, 1)
    ]


@pytest.mark.slow
def test_a_newer_scheme_starts_the_run_anew_which_is_unfinished_until_all_are_typed(tmp_path, monkeypatch):
    index, scheme = indexed(tmp_path, {"new": GENOMES["new"], "st1": GENOMES["st1"]}), tmp_path / "mlst"
    index.type(write_scheme(scheme, ALLELES | {"abcZ": A | {"11": NEW}}))
    write_scheme(scheme, ALLELES | {"abcZ": A | {"11": NEW}}, [*PROFILES, ("12", "11", "2", "3")])
    batches = members.Extension.batches

    def interrupted(extension, _):
        yield next(batches(extension, 1))
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(members.Extension, "batches", interrupted)
        index.type(scheme)
    assert ask(index.path, "SELECT genome, ST FROM types") == [("new", "12")]
    with pytest.raises(InputError, match="unfinished: it lacks st1"):
        index.view("mlst")
    assert index.type(scheme)["ST"].to_list() == ["12", "1"]
    (tmp_path / "other").mkdir()
    with pytest.raises(InputError, match="a run named mlst is already saved"):
        index.type(write_scheme(tmp_path / "other" / "mlst", {"adk": A}, None))


@pytest.mark.slow
def test_an_index_of_format_3_is_typed_and_searched(tmp_path):
    index = Index(tmp_path / "old.seeddb")
    index.path.write_bytes(
        lzma.decompress((Path(__file__).parents[1] / "data/format-3.seeddb.xz").read_bytes())
    )
    assert index.sql("SELECT 1 FROM types, hits").is_empty()
    text = index.sql(
        "SELECT bases(genome, sequence, 0, length) FROM sequences WHERE genome = 'a' ORDER BY length DESC"
    )
    gene = re.search("[ACGT]{300}", text.item(0, 0))[0]
    copy = Index(shutil.copy(index.path, tmp_path / "copy.seeddb"))
    table = index.type(write_scheme(tmp_path / "cg", {"gene": {"1": changed(gene, 99)}}, None), genomes=["a"])
    assert table["gene"].to_list() == ["~1"]
    assert copy.search(gene, save="gene", genomes=["a"])["identity"][0] == 1
