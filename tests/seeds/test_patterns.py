"""The catalogue, exact scoring, training and design."""

import gzip
import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from seeddb.cli.patterns import app
from seeddb.errors import InputError, UsageError
from seeddb.seeds.patterns.catalogue import CATALOGUE, resolve
from seeddb.seeds.patterns.defaults import FIRST_STEP, LIGHTER, SECOND_STEP
from seeddb.seeds.patterns.design import design_patterns
from seeddb.seeds.patterns.markov import train
from seeddb.seeds.patterns.model import Model
from seeddb.seeds.patterns.regions import Regions
from seeddb.seeds.patterns.sensitivity import score_patterns, sensitivity


def run(*arguments):
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def random_model(order):
    generator = np.random.default_rng(order)
    return Model(generator.dirichlet(np.ones(3**order)), generator.dirichlet([4, 1, 1], 3**order))


def slow_hit(patterns, region):
    worst = {"1": 0, "@": 1, "0": 2}
    return any(
        all(kind <= worst[symbol] for symbol, kind in zip(pattern.text, region[at:]))
        for pattern in patterns
        for at in range(len(region) - pattern.span + 1)
    )


def slow_sensitivity(patterns, model, length):
    total = 0
    for region in itertools.product(range(3), repeat=length):
        if slow_hit(patterns, region):
            contexts, chances = np.arange(len(model.start)), model.start
            for kind in region:
                chances = chances * model.steps[contexts, kind]
                contexts = (contexts * 3 + kind) % len(contexts)
            total += chances.sum()
    return total


@pytest.mark.parametrize(
    ("pattern", "identity", "expected"),
    [
        ("##_##_#_#___###", 0.7, 0.729156),
        ("##@_#@#__#_###", 0.7, 0.736570),
        ("##_##___##_#_###", 0.7, 0.595740),
        ("#@#_#_@#_@#__@###", 0.7, 0.605681),
        ("###_#__#_#__##_###", 0.7, 0.467122),
        ("#" * 11, 0.7, 0.300196),
        ("ebel-15", 0.85, 0.816008),
        ("ebel-15x4", 0.85, 0.958332),
    ],
)
def test_published_sensitivities(pattern, identity, expected):
    printed = run("score", pattern, "--length=64", f"--identity={identity}", "--transitions=0.15", "--json")
    assert json.loads(printed)["sensitivity"] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("order", [0, 1, 3, 5])
@pytest.mark.parametrize("written", [["1"], ["1@01"], ["111", "@0@01", "1000001"], ["1" * 8]], ids=str)
def test_scoring_equals_summing_over_all_regions(written, order):
    patterns, model = resolve(written), random_model(order)
    assert sensitivity(patterns, model, 7) == pytest.approx(slow_sensitivity(patterns, model, 7), abs=1e-12)


def test_a_pattern_longer_than_a_word_is_scored():
    score = score_patterns("1" * 60 + "0@" * 5, length=70, identity=0.9, transitions=0.05)
    assert score == pytest.approx(0.9**60 * 0.95**5)


def test_sample_regions_are_hit_like_the_twin_and_follow_the_model():
    patterns, model = resolve(["11@0101", "111011"]), random_model(2)
    regions = Regions(model.sample(12, 100_003, np.random.default_rng(0)))
    missed = regions.missed_by(patterns)
    wanted = [at for at in range(5000) if not slow_hit(patterns, regions.columns[:, at].tolist())]
    assert missed[missed < 5000].tolist() == wanted
    assert 1 - len(missed) / regions.count == pytest.approx(sensitivity(patterns, model, 12), abs=0.006)
    assert regions.select(missed).share_hit(patterns[0]) == 0 < regions.share_hit(patterns[0])


ALIGNMENTS = {
    "maf": "##maf version=1\n\na score=1\ns t 0 9 + 9 ACGT-AC-ggt\ni t N 0 C 0\ns q 0 10 + 10 ACAT-CCTGGT\n"
    "s r 0 11 + 11 TTTTTTTTTTT\n\na\ns lone 0 2 + 2 AC\n\na\ns t 0 2 + 9 AN\ns q 0 2 + 10 AC\n",
    "fasta": ">t\r\nACGTAC-\r\nGGT\r\n>q\r\nACATCCT\r\nGGT",
    "paf": "q\t10\t0\t10\t+\tt\t9\t0\t9\t7\t10\t60\tcs:Z::2*ga:1*ac=C+t=GGT\n",
}


@pytest.mark.parametrize("kind", ALIGNMENTS)
def test_training_counts_columns_within_gapless_runs(kind, tmp_path):
    path = tmp_path / "alignment.gz"
    path.write_bytes(gzip.compress(ALIGNMENTS[kind].encode()))
    # The runs are match, match, transition, match, transversion, match; and three matches.
    pairs = np.array([[3, 1, 1], [1, 0, 0], [1, 0, 0]])
    model = train(path, 1)
    assert model.start == pytest.approx(np.array([5, 1, 1]) / 7)
    assert model.steps == pytest.approx((pairs + pairs.sum(axis=0) / 7) / [[6], [2], [2]])


def test_a_long_maf_of_codons_favours_codon_patterns(tmp_path):
    block = f"a\ns t 0 300 + 300 {'ACG' * 100}\ns q 0 300 + 300 {'ACT' * 100}\n\n"
    path = tmp_path / "codons.maf"
    path.write_text(block * 2000)
    assert train(path, 0).steps[0] == pytest.approx([2 / 3, 0, 1 / 3], abs=1e-9)
    assert score_patterns("11011011", alignment=path, order=5) > 0.99
    assert score_patterns("111111", alignment=path, order=5) < 0.01


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("hello\n", "not an alignment"),
        ("<html>", "an HTML page"),
        (">a\nACGT\n>b\nACG\n", "two records of one length"),
        (">a\nNNNNN\n>b\nACGTA\n", "no 4 columns in a row"),
        ("a\ns t 0 4 + 4 ACGT\ns q 0 4 + 4 AC", "differ in length"),
        ("q\t9\t0\t9\t+\tt\t9\t0\t9\t9\t9\t60\n", "no cs tags"),
    ],
)
def test_unusable_alignments_are_named(content, message, tmp_path):
    path = tmp_path / "input"
    path.write_text(content)
    with pytest.raises(InputError, match=f"input: .*{message}"):
        score_patterns("11", alignment=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"identity": 70}, "--identity 70 is out of range"),
        ({"identity": 0.9, "transitions": 0.15}, "give 0 to 0.1"),
        ({"length": 0}, "--length 0"),
        ({"order": 2}, "Add --alignment"),
        ({"alignment": "a.maf", "order": 6}, "--order 6"),
        ({"alignment": "a.maf", "identity": 0.8}, "Leave out"),
        ({"length": 1000}, "Score fewer or shorter patterns"),
    ],
)
def test_scoring_refuses_with_advice(options, message):
    with pytest.raises(UsageError, match=message):
        score_patterns("1" + "0" * 40 + "1", **options)


@pytest.mark.parametrize(("count", "published"), [(1, 0.816008), (4, 0.958332)])
def test_design_comes_close_to_the_published_patterns(count, published):
    found = design_patterns(15, count=count, identity=0.85, effort=0.2)
    assert [(pattern.weight, "@" in pattern.text) for pattern in resolve(found.patterns)] == [
        (15, False)
    ] * count
    assert found.sensitivity == score_patterns(found.patterns, identity=0.85) > published - 0.005


def test_design_with_transition_positions_is_repeatable_and_beats_the_best_without():
    arguments = "design", "--weight=9", "--transition-positions", "--effort=0.2", "--max-span=17", "--json"
    found = json.loads(run(*arguments))
    assert found == json.loads(run(*arguments))
    assert found["weights"] == [9] and found["spans"][0] <= 17
    assert found["sensitivity"] > score_patterns("yass-b9")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": 9.5}, "--transition-positions"),
        ({"weight": 70}, "does not fit --length 64"),
        ({"weight": 9, "max_span": 8}, "--max-span 8"),
        ({"weight": 9, "count": 0}, "--count 0"),
        ({"weight": 9, "effort": 0}, "--effort 0"),
        ({"weight": 3, "max_span": 3, "count": 2, "effort": 0.01}, "no 2 different patterns"),
    ],
)
def test_design_refuses_with_advice(options, message):
    with pytest.raises(UsageError, match=message):
        design_patterns(**options)


def test_the_catalogue_is_listed_with_true_weights_and_sources():
    entries = {entry["name"]: entry for entry in json.loads(run("list", "--json"))}
    assert list(entries) == list(CATALOGUE)
    assert all(entry["source"] and len(set(entry["weights"])) == 1 for entry in entries.values())
    assert entries["yass-b11-tr"]["weights"] == [10]
    assert "111010010100110111" in run("list")
    assert run("score", "patternhunter").endswith("sensitivity 0.467122\n")


def test_the_defaults_have_their_weight_span_and_symmetry():
    assert list(FIRST_STEP) == list(LIGHTER) == list(range(10, 22))
    assert list(SECOND_STEP) == list(range(5, 12))
    for weight in FIRST_STEP:
        patterns = resolve([f"seeddb-{weight}x4"])
        assert [pattern.text == pattern.text[::-1] for pattern in patterns] == [True, False, False, False]
        assert all(pattern.weight == weight and pattern.span <= 32 for pattern in patterns)
    for weight, texts in SECOND_STEP.items():
        assert 2 <= len(set(texts)) == len(texts) <= 4
        assert all(pattern.weight == weight and pattern.span <= 20 for pattern in resolve(texts))


def test_names_and_fingerprints_need_no_numba():
    script = (
        "import sys, seeddb.cli.patterns, seeddb.seeds.patterns.design, seeddb.seeds.hashing.fingerprints;"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
