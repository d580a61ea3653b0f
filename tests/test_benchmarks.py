"""The published figures rest on the simulator, the scorers and the conversion of the peers' output."""

import gzip
import importlib
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from planted_hits import plant

ROOT = Path(__file__).parents[1]


def load(name):
    return importlib.import_module(f"benchmarks.{name}")


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    load("sets.simulate").write_set(folder, load("sets.simulate").MAMMALS, 1_000_000, 3, seed=1)
    return folder


def rows(path):
    return [[int(cell) if cell.isdigit() else cell for cell in line.split()] for line in path.open()]


def test_the_truth_aligns_exons_at_the_stated_identity(pair):
    sets = load("sets.make_sets")
    target, query = (sets.read_fasta(pair / name) for name in ("target.fa", "query.fa"))
    partner = {name: np.zeros(len(bases), np.uint8) for name, bases in target.items()}
    for t, t_start, q, q_start, strand, length in rows(pair / "truth.tsv"):
        bases = query[q][q_start : q_start + length]
        bases = bases if strand == "+" else bases.translate(sets.COMPLEMENT)[::-1]
        partner[t][t_start : t_start + length] = list(bases)
    pairs = [p for t, a, b in rows(pair / "cds.bed") for p in zip(target[t][a:b], partner[t][a:b]) if p[1]]
    changes = [{chr(t), chr(q)} for t, q in pairs if t != q]
    assert 1 - len(changes) / len(pairs) == pytest.approx(0.8, abs=0.015)
    assert np.mean([change in ({"A", "G"}, {"C", "T"}) for change in changes]) > 0.55
    assert {row[4] for row in rows(pair / "truth.tsv")} == {"+", "-"}
    everything = np.frombuffer(b"".join(target.values()), np.uint8)
    assert len(target) == len(query) == 3 and len(everything) == pytest.approx(1_000_000, abs=240)
    assert 0.2 < np.mean(everything >= ord("a")) < 0.45


def test_the_seed_decides_the_set(pair, tmp_path):
    load("sets.simulate").write_set(tmp_path, load("sets.simulate").MAMMALS, 1_000_000, 3, seed=1)
    assert all(path.read_bytes() == (pair / path.name).read_bytes() for path in tmp_path.iterdir())


def test_the_lean_scorer_equals_the_full_one(pair, tmp_path):
    """Hits are missing, off the diagonal or on the wrong strand. Added exons overlap or lie in repeats."""
    rng = random.Random(1)
    folder = Path(shutil.copytree(pair, tmp_path / "set"))
    with (folder / "cds.bed").open("a") as cds:
        cds.writelines(f"t1\t{start}\t{start + 200}\n" for start in range(0, 90_000, 150))
    with (tmp_path / "hits.paf").open("w") as paf:
        for t, t_start, q, q_start, strand, length in rows(pair / "truth.tsv"):
            if rng.random() < 0.5:
                q_start += rng.choice([0, 50, 51, 500])
                strand = rng.choice([strand, "+"])
                fields = (q, 0, q_start, q_start + length, strand, t, 0, t_start, t_start + length, 0, 0, 0)
                print(*fields, sep="\t", file=paf)
    lean = load("sets.score_exons").score_exons(folder, tmp_path / "hits.paf")
    assert lean.items() <= load("sets.score").score(folder, tmp_path / "hits.paf").items()
    assert 0.1 < lean["exons"] < 0.9 and lean["exons_scorable"] < len(rows(folder / "cds.bed"))


def test_maf_becomes_the_same_paf_that_we_write():
    planted = plant(True)
    converted = [
        line.split() for line in load("common.measure").maf_to_paf(planted.write("maf").splitlines())
    ]
    ours = [line.split() for line in planted.write("paf").decode().splitlines()]
    assert [row[:9] + row[-1:] for row in converted] == [row[:9] + row[-1:] for row in ours]


@pytest.mark.skipif(not shutil.which("minimap2"), reason="minimap2 is not installed")
@pytest.mark.slow
def test_a_later_comparison_keeps_earlier_measurements(tmp_path):
    def compare(*tools):
        done = script("compare", tmp_path, "--sets", "pair-100k", "--tools", *tools)
        assert done.returncode == 0, done.stderr
        return done.stdout, json.loads((tmp_path / "measurements.json").read_text())["pair-100k"]

    _, first = compare("minimap2-tuned")
    tables, second = compare("minimap2-asm20")
    assert second["minimap2-tuned"] == first["minimap2-tuned"]
    assert second["minimap2-tuned"]["bases"] > second["minimap2-asm20"]["bases"]
    assert "| minimap2, tuned |" in tables and "| minimap2 -x asm20 |" in tables


def script(name, *arguments):
    return subprocess.run(
        [sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=ROOT,
    )


@pytest.mark.skipif(not shutil.which("lastz"), reason="lastz is not installed")
def test_a_slow_peer_is_stopped_on_a_reversed_set(tmp_path):
    done = script("compare", tmp_path, "--sets", "pair-1M-reversed", "--tools", "lastz", "--limit", 0.05)
    assert done.returncode == 0 and "| LASTZ |" in done.stdout and "stopped after 0.05" in done.stdout


def test_a_set_says_which_files_it_needs_and_is_built_once(tmp_path):
    assert "needs S288C.genome.fa.gz from github.com" in script("sets.make_sets", tmp_path, "strains").stderr
    for name in ("S288C", "UWOPS034614"):
        (tmp_path / f"{name}.genome.fa.gz").write_bytes(gzip.compress(f">{name} x\nAC\ngt\n".encode()))
    assert script("sets.make_sets", tmp_path, "strains", "--source", tmp_path).returncode == 0
    assert script("sets.make_sets", tmp_path, "strains").returncode == 0
    assert (tmp_path / "strains/query.fa").read_text() == ">UWOPS034614\nACgt\n"


@pytest.mark.skipif(not shutil.which("diamond"), reason="diamond is not installed")
def test_orthologs_are_aligned_codon_by_codon():
    orthologs, chance = load("sets.recipes.orthologs"), random.Random(1)
    coding = "".join(chance.choice("ACG") + "".join(chance.choices("ACGT", k=2)) for _ in range(200)).encode()
    target = {"t": b"N" * 10 + coding[:100] + b"N" * 50 + coding[100:]}
    query = {"q": b"N" * 7 + coding.translate(load("sets.make_sets").COMPLEMENT)[::-1]}
    spliced = orthologs.Gene("a", "t", "+", ((10, 110), (160, 660)))
    _, blocks = orthologs.pair_genes(target, [spliced], query, [orthologs.Gene("b", "q", "-", ((7, 607),))])
    assert blocks == [("t", 10, "q", 507, "-", 100), ("t", 160, "q", 7, "-", 500)]
