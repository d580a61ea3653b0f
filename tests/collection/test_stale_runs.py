"""Runs whose genomes were replaced, added or never finished."""

import lzma
import os
import shutil
from pathlib import Path
from subprocess import PIPE

import duckdb
import pytest
from indexes import ask, change, command, finished, size_limit, started
from isolates import align, sql, substituted, view
from tiers import cases

from seeddb import Index

VIEWS = ["variants", "uncalled", "rearrangements", "run_genomes", "genome_blocks", "unaligned"]


@pytest.fixture
def reference(bench):
    bases = bench.dna(20_000)
    align(bench, ref=bases, x=substituted(bases, 5000)[:19_000], y=substituted(bases, 7000)[:19_000])
    return bases


def shown_genomes(bench):
    texts = [f"SELECT genome FROM {name}" for name in VIEWS]
    texts += [f"SELECT run[5:] FROM {name}" for name in ("alignments", "chains", "blocks")]
    return {genome for (genome,) in sql(bench, " UNION ".join(texts))}


@cases(("replaced", "left"), [("ref", set()), ("x", {"y"})], quick=[0])
def test_no_view_offers_rows_that_rest_on_a_replaced_genome(bench, reference, replaced, left):
    (bench.folder / f"{replaced}.fa").write_text(f">{replaced}\nA{substituted(reference, 100)}\n")
    told = bench.seeddb("index", bench.path, bench.folder / f"{replaced}.fa", "--replace").stderr
    assert "outdates the saved runs ref." in told and shown_genomes(bench) == left
    outdated = {run["run"] for run in Index(bench.path).info()["runs"] if run["outdated"]}
    assert outdated == {"ref", "ref/x", "ref/y"} - {f"ref/{genome}" for genome in left}
    assert "`seeddb align` again" in view(bench, "vcf", code=1).stderr
    bench.seeddb("align", bench.path, "ref")
    assert shown_genomes(bench) == {"x", "y"} and not sql(bench, "FROM runs WHERE outdated")


def test_genomes_indexed_since_are_named_and_those_left_out_are_not(bench, reference):
    bench.index(late=reference, unwanted=reference)
    assert "lacks late, unwanted, indexed since" in view(bench, "distances").stderr
    bench.seeddb("align", bench.path, "ref", "late")
    bench.seeddb("remove", bench.path, "--run", "ref/x")
    outcome = view(bench, "distances")
    assert "warning" not in outcome.stderr and outcome.stdout.startswith("genome\tref\tlate\ty\n")


def test_an_unfinished_run_is_refused_unless_genomes_are_chosen(bench, reference):
    change(bench.path, "DELETE FROM _run_genomes WHERE genome = 'y'; DELETE FROM _runs WHERE run = 'ref/y'")
    (bench.folder / "a.bed").write_text("ref\t10\t90\n")
    for words in (["view"], ["lift", bench.folder / "a.bed"], ["plot", "-o", bench.folder / "a.html"]):
        told = bench.seeddb(words[0], bench.path, "ref", *words[1:], code=1).stderr
        assert "the run ref is unfinished: it lacks y" in told
        bench.seeddb(words[0], bench.path, "ref", *words[1:], "--genome", "x")
    assert view(bench, "paf", "--genome", "x").data


@pytest.mark.slow
def test_the_calls_of_format_3_are_told_and_redone(tmp_path, seeddb):
    index = Index(tmp_path / "old.seeddb")
    index.path.write_bytes(
        lzma.decompress((Path(__file__).parents[1] / "data/format-3.seeddb.xz").read_bytes())
    )
    [(run, reference)] = index.sql("SELECT run, target FROM runs WHERE kind = 'genomes'").rows()
    assert index.sql("SELECT DISTINCT filter FROM variants").rows() == [("PASS",)]
    assert "An earlier seeddb made the calls" in seeddb("view", index.path, run, "--format", "vcf").stderr
    assert "Aligned 2 of the 2" in seeddb("align", index.path, reference, "--save", run).stderr
    assert "earlier" not in seeddb("view", index.path, run, "--format", "vcf").stderr


@pytest.mark.slow
def test_a_full_disk_leaves_no_rows_in_a_log_and_the_next_run_goes_on(bench, reference):
    bench.index(**{f"z{n}": substituted(reference, *range(n, 20_000, 40)) for n in range(30)})
    path = Path(bench.path)
    full = finished("align", path, "ref", before=size_limit(path.stat().st_size // 2))
    assert full.returncode == 1 and "the disk is full" in full.stderr
    copy = shutil.copy(path, bench.folder / "copy.seeddb")
    assert (
        shown_genomes(bench)
        == {genome for (genome,) in ask(copy, "SELECT genome FROM run_genomes")}
        == {"x", "y"}
    )
    bench.seeddb("align", path, "ref")
    assert len(shown_genomes(bench)) == 32


@pytest.mark.slow
def test_align_waits_for_a_reader_and_loses_nothing(bench, reference):
    bench.index(z=reference)
    reader = duckdb.connect(bench.path, read_only=True)
    with started(command("align", bench.path, "ref"), stderr=PIPE, stdout=PIPE, text=True) as aligning:
        assert any(f"is open in process {os.getpid()}" in line for line in aligning.stderr)
        reader.close()
        assert aligning.wait(120) == 0
    assert shown_genomes(bench) == {"x", "y", "z"}
