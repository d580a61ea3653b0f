"""Awkward genome names reach the next tool distinct, and as text."""

import random
import re
import shutil
import subprocess

import pytest
from conftest import EXAMPLES
from planted_collection import changed
from tiers import cases

from seeddb import Index

NAMES = ["my ref", "=1+1", "s (1)", "s 1", "s_1", "#6259_5#1!", '"=2"']


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    bases = "".join(random.Random(1).choices("ACGT", k=6000))
    index = Index(tmp_path_factory.mktemp("names") / "db")
    for number, name in enumerate(NAMES):
        index.add({"chr16": changed(bases, [(900 + 100 * at, 1, None) for at in range(number)])}, name=name)
    index.align("my ref", save="run")
    return index.path


@cases("format", ["fasta", "aln"], quick=[0])
def test_rows_of_an_alignment_have_names_that_a_tree_can_hold(path, seeddb, tmp_path, format):
    for _ in range(2):
        seeddb("view", path, "run", "--format", format, "-o", tmp_path / "rows")
    names = re.findall("^>(.*)", (tmp_path / "rows").read_text(), re.MULTILINE)
    assert names == ["my_ref", '"=2"', "#6259_5#1!", "=1+1", "s__1_", "s_1_", "s_1"]
    (tmp_path / "tree").write_text(f"({','.join(names)});")
    seeddb("align", shutil.copy(path, tmp_path), "my ref", "--save", "run", "--tree", tmp_path / "tree")


def test_no_two_genomes_share_a_prefix(path, seeddb, tmp_path):
    expected = {f"{name}.chr16" for name in ('"=2"', "_6259_5#1!", "=1+1", "s_(1)", "s_1_", "s_1")}
    (tmp_path / "a.bed").write_text("chr16\t100\t200\n")
    (tmp_path / "a.gff").write_text("chr16\t.\tgene\t101\t200\t.\t+\t.\tID=chr16\n")

    def column(number, *words, stdin=None):
        lines = seeddb(*words, stdin=stdin).stdout.splitlines()
        return {line.split()[number] for line in lines if not line.startswith("#")}

    assert column(0, "lift", path, "run", tmp_path / "a.bed") == expected
    assert column(0, "lift", path, "run", tmp_path / "a.gff") == expected
    assert column(0, "view", path, "run", "--genome-prefix") == expected
    lifted = seeddb("lift", path, "run", tmp_path / "a.gff", "--format", "fasta").stdout
    assert set(re.findall(r"^>(\S+)", lifted, re.MULTILINE)) == expected
    found = column(5, "search", path, "-", "--genome-prefix", stdin=lifted.encode().split(b"\n>")[0])
    assert found == expected | {"my_ref.chr16"}
    pair = seeddb("query", path, "s 1", "s_1", "--genome-prefix").stdout.split()
    assert (pair[5], pair[0]) == ("s_1_.chr16", "s_1.chr16")


@pytest.mark.parametrize(
    "words",
    [
        ["view", "run", "--format", "distances"],
        ["align", "my ref", "--save", "run"],
        ["query", "--all"],
        ["query", "my ref", "--all"],
        ["search", EXAMPLES / "primers.fa", "--summary"],
    ],
    ids=lambda words: words[0],
)
def test_a_report_has_no_formula(path, seeddb, words):
    cells = re.split("[\t\n]", seeddb(words[0], path, *words[1:]).stdout)
    assert {"'=1+1", '\'"=2"'} < set(cells) and not any(cell.startswith(("=", '"')) for cell in cells)


def test_the_tsv_of_sql_keeps_its_text(path, seeddb):
    assert seeddb("sql", path, "SELECT genome FROM genomes").stdout.splitlines() == ["genome", *NAMES]


@pytest.mark.skipif(not shutil.which("phyloFit"), reason="phast is not installed")
def test_phast_takes_the_maf_and_its_tree(path, tmp_path):
    Index(path).view("run", output=tmp_path / "all.maf")
    page = (EXAMPLES.parent / "docs/multiple-alignment.md").read_text()
    recipe = re.search(r"```sh\n(tree=.*?)```", page, re.DOTALL)[1]
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)
    assert "_6259_5_1_:" in (tmp_path / "neutral.mod").read_text()
    assert (tmp_path / "scores.wig").read_text().startswith("fixedStep chrom=chr16 start=1 ")
