"""`seeddb align` adds to its run, and the result does not depend on how it got there."""

import logging
import lzma
import shutil

import pytest
from conftest import EXAMPLES
from planted_collection import write_genomes
from tiers import cases

from seeddb import Index, InputError
from seeddb.collection import align
from seeddb.collection.calling import variants

VIEWS = (
    "run_genomes",
    "variants",
    "rearrangements",
    "uncalled",
    "unaligned",
    "genome_blocks",
    "alignments",
    "chains",
)


def contents(index):
    tables = {name: index.sql(f"FROM {name} ORDER BY ALL").rows() for name in VIEWS}
    return tables | {"runs": index.sql("SELECT * EXCLUDE (saved) FROM runs ORDER BY run").rows()}


@pytest.fixture
def copy(collection, tmp_path):
    return Index(shutil.copy(collection.path, tmp_path))


@pytest.fixture
def aligned(monkeypatch):
    """The names of the genomes that are aligned from now on."""
    names, real = [], align.find
    monkeypatch.setattr(
        align, "find", lambda run: names.extend(genome.name for genome in run.job.batch) or real(run)
    )
    return names


def test_order_and_batches_do_not_matter(collection, tmp_path, aligned, monkeypatch):
    monkeypatch.setattr(variants, "BATCH_VARIANTS", 2)
    monkeypatch.setattr("seeddb.runtime.resources._MOST_STAGE_MEMORY", 5000)
    index, files = Index(tmp_path / "a.seeddb"), write_genomes(tmp_path, collection.genomes)
    index.add(files[-1], files[2], files[0]).align("ref", threads=1)
    index.add(*files).align("ref", "small", memory="800MB")
    summary = index.align("ref")
    assert contents(index) == contents(collection.index)
    assert sorted(aligned) == summary["genome"].to_list() == sorted(collection.genomes.keys() - {"ref"})


def test_an_interruption_keeps_the_finished_genomes(collection, tmp_path, monkeypatch, aligned):
    index, real = Index(tmp_path / "a.seeddb").add(*write_genomes(tmp_path, collection.genomes)), align._store

    def store_once(*arguments):
        monkeypatch.setattr(align, "_store", interrupt)
        real(*arguments)

    def interrupt(*_):
        monkeypatch.setattr(align, "_store", real)
        raise KeyboardInterrupt

    monkeypatch.setattr(align, "_store", store_once)
    monkeypatch.setattr(align, "_ROUND_SECONDS", 0)
    monkeypatch.setattr(align, "_LONGEST_ROUND", 0)
    monkeypatch.setattr("seeddb.query.batches._MOST_BASES", 1)
    with pytest.raises(KeyboardInterrupt):
        index.align("ref", "draft", "large", threads=1)
    [(finished,)] = index.sql("SELECT genome FROM run_genomes").rows()
    with pytest.raises(InputError, match="unfinished"):
        index.view("ref")
    assert (
        index.align("ref", finished)["genome"].to_list() == ["draft", "large"]
        and aligned.count(finished) == 1
    )


def test_a_replaced_genome_is_refused_until_it_is_aligned_again(copy, collection, tmp_path, aligned):
    copy.add(*write_genomes(tmp_path, {"small": collection.genomes["ref"]}), replace=True)
    with pytest.raises(InputError, match="small was replaced after the run ref"):
        copy.view("ref", output=tmp_path / "a.vcf")
    summary = copy.align("ref", "large", output=tmp_path / "a.vcf")
    assert aligned == ["small"] and summary.filter(genome="small")["substitutions"].item() == 0
    assert copy.sql("FROM variants WHERE genome = 'small'").is_empty()


@pytest.mark.slow
def test_a_replaced_reference_starts_the_run_anew(copy, collection, tmp_path, aligned):
    copy.remove("draft", "exchanged", "unrelated")
    copy.add(*write_genomes(tmp_path, {"ref": collection.genomes["small"]}), replace=True)
    with pytest.raises(InputError, match="the reference ref was replaced"):
        copy.view("ref", output=tmp_path / "a.vcf")
    assert copy.align("ref")["genome"].to_list() == sorted(aligned) == ["large", "small"]


def test_removing_genomes_and_runs(copy, tmp_path, caplog):
    copy.remove("draft", runs=["ref/large"])
    with caplog.at_level(logging.WARNING, "seeddb"):
        copy.view("ref", output=tmp_path / "a.dist")
    assert "draft is no longer in the index" in caplog.text
    assert (tmp_path / "a.dist").read_text().startswith("genome\tref\texchanged\tsmall\tunrelated\n")
    copy.remove(runs=["ref"])
    assert not any(contents(copy).values()) and copy.info(check=True)["runs"] == []


def test_a_name_that_is_taken_needs_replace(copy):
    with pytest.raises(InputError, match="a run named ref is already saved"):
        copy.align("small", "large", save="ref")
    assert copy.align("small", "large", save="ref", replace=True)["genome"].to_list() == ["large"]
    assert copy.sql("SELECT run, target FROM runs ORDER BY run").rows() == [
        ("ref", "small"),
        ("ref/large", "small"),
    ]


def test_mistakes_are_found_before_any_work(copy, seeddb, aligned):
    assert "no genome to align" in seeddb("align", copy.path, "ref", "ref", code=1).stderr
    assert "small" in seeddb("align", copy.path, "ref", "smal", code=1).stderr
    assert "names no format" in seeddb("align", copy.path, "small", "-o", "a.txt", code=2).stderr
    assert seeddb("align", copy.path, "ref").stdout.startswith("genome\ttarget_coverage") and not aligned


@pytest.mark.slow
@cases(("version", "run"), [(1, "alignments"), (2, "chains")], quick=[1])
def test_a_released_index_is_viewed_as_it_is_and_takes_a_run(tmp_path, version, run):
    packed = EXAMPLES.parent / f"tests/data/format-{version}.seeddb.xz"
    (tmp_path / "old.seeddb").write_bytes(lzma.decompress(packed.read_bytes()))
    index = Index(tmp_path / "old.seeddb")
    index.view(run, output=tmp_path / "before.maf")
    assert index.sql("SELECT version FROM _format").item() == version
    assert (
        index.align("a", "b")["substitutions"].item()
        == len(index.sql("FROM variants WHERE kind = 'substitution' AND filter = 'PASS'"))
        > 0
    )
    index.view(run, output=tmp_path / "after.maf")
    assert (tmp_path / "after.maf").read_text() == (tmp_path / "before.maf").read_text()
    assert (tmp_path / "after.maf").read_text().count("\na score") >= 5


@pytest.mark.slow
def test_a_cluster_gives_the_same(collection, copy):
    pytest.importorskip("distributed")
    copy.align("ref", replace=True, cluster="local", threads=2, memory="3GB")
    assert contents(copy) == contents(collection.index)
