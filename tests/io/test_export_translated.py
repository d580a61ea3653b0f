"""Translated rows as the next tool expects them, and names that tell their genome."""

import shutil
import subprocess

import pytest
from planted import reverse_complement
from protein_twins import Genes


@pytest.fixture
def genes(bench):
    """Four related genes, in each pair of directions."""
    source, target, query = Genes(), {}, {}
    for number in range(4):
        protein = source.protein(150)
        own, other = source.gene(protein), source.gene(source.relative(protein, 0.3))
        target[f"s{number}"] = reverse_complement(own) if number & 1 else own
        query[f"s{number}"] = reverse_complement(other) if number & 2 else other
    bench.index(t=target, q=query)


@pytest.mark.skipif(not shutil.which("tblastx"), reason="needs tblastx")
def test_blast_rows_have_the_directions_of_tblastx(bench, genes):
    def directions(text):
        best = {
            row[0]: row for row in sorted(map(str.split, text.splitlines()), key=lambda row: float(row[11]))
        }
        return {name: (int(row[6]) < int(row[7]), int(row[8]) < int(row[9])) for name, row in best.items()}

    command = ["tblastx", "-query", "q.fa", "-subject", "t.fa", "-outfmt", "6", "-evalue", "1e-9"]
    theirs = directions(subprocess.check_output(command, cwd=bench.folder, text=True))
    assert len({*theirs.values()}) == 4
    assert directions(bench.text("--translate", "--align", "--format", "blast")) == theirs


def test_chains_score_on_the_scale_of_hoxd70(bench, genes):
    scores = sorted(row.tags["AS"] for row in bench.query("--translate", "--align"))
    lines = bench.text("--translate", "--align", "--format", "chain").splitlines()
    scaled = sorted(int(line.split()[1]) for line in lines if line.startswith("chain"))
    assert scaled == pytest.approx([30.7 * score for score in scores], rel=0.001) and scaled[-1] > 2000


def test_maf_names_can_tell_their_genome(bench, genes):
    lines = bench.text("--translate", "--align", "--format", "maf", "--genome-prefix").splitlines()
    assert [line.split()[1] for line in lines if line.startswith("s ")][:2] == ["t.s0", "q.s0"]
    refused = bench.seeddb("query", bench.path, "t", "q", "--format", "tsv", "--genome-prefix", code=2)
    assert "not to a tsv table" in refused.stderr
