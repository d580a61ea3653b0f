"""Sensitivity, false positives and decoys."""

import gzip
import json
import random
import re

import numpy as np
import polars as pl
import pytest
from conftest import EXAMPLES
from sequence_files import RECORDS, axis, fasta

from seeddb.errors import InputError, UsageError
from seeddb.io.sequences.reader import SequenceReader
from seeddb.model.genome import Genome
from seeddb.tools.evaluation.decoys import write_decoy
from seeddb.tools.evaluation.run import evaluate
from seeddb.tools.evaluation.support import supported

EXONS = EXAMPLES / "exons.bed.gz"


def hits(*rows):
    """From (target sequence, target start, length, query sequence)."""
    frame = pl.DataFrame(rows, ["target_seq", "target_start", "length", "query_seq"], orient="row")
    return frame.with_columns(query_start=0, strand=pl.lit("+"))


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def test_support_equals_its_slow_twin():
    chance = random.Random(1)
    exons = [(chance.choice("abc"), start, start + chance.randint(1, 30)) for start in range(0, 3000, 3)]
    chance.shuffle(exons)
    rows, covered = [], set()
    for _ in range(60):
        name, start = chance.choice("abd"), chance.randrange(3000)
        gaps = "".join(chance.choice(["DM", "IM", "NM", "X="]) for _ in range(chance.choice([0, 0, 1, 3])))
        operations = [(chance.randint(1, 50), letter) for letter in "M" + gaps]
        columns = "".join(letter * size for size, letter in operations if letter != "I")
        for offset, letter in enumerate(columns):
            if letter in "M=X" and (16 <= offset < len(columns) - 16 or offset == len(columns) // 2):
                covered.add((name, start + offset))
        cigar = "".join(f"{size}{letter}" for size, letter in operations) if gaps else None
        rows.append((name, start, start + len(columns), cigar))
    answer = supported(
        pl.DataFrame(exons, ["sequence", "start", "end"], orient="row"),
        pl.DataFrame(rows, ["target_seq", "target_start", "target_end", "cigar"], orient="row"),
    )
    expected = [any((name, at) in covered for at in range(start, end)) for name, start, end in exons]
    assert answer.to_list() == expected
    assert 0 < sum(expected) < len(expected)


@pytest.mark.parametrize(("start", "sensitivity"), [(88, 0), (89, 1), (188, 1), (189, 0)])
def test_a_seed_counts_by_its_midpoint(write, start, sensitivity):
    exons = write("e.bed", "a\t100\t200\n")
    assert evaluate(hits(("a", start, 23, "q")), exons=exons).sensitivity == sensitivity


def test_only_listed_pairs_count(write):
    exons = write("e.bed", "a\t100\t200\nb\t100\t200\n")
    result = hits(("a", 120, 23, "x"), ("b", 120, 23, "x"), ("b", 500, 23, "y"))
    assert evaluate(result, exons=exons).sensitivity == 1
    assert (
        evaluate(result, exons=exons, pairs=write("p.tsv", "target\tquery\na\tx\nb\ty\n")).sensitivity == 0.5
    )
    with pytest.raises(InputError, match=r"none of its sequence names \(x\) occurs in the result's target"):
        evaluate(result, exons=exons, pairs=write("p.tsv", "x\ta\n"))


def test_names_that_match_nothing_are_named(write, caplog):
    result = hits(("chr1", 120, 23, "q"))
    with pytest.raises(InputError, match=r"names \(1\) occurs in the result's target column \(chr1\)"):
        evaluate(result, exons=write("e.bed", "1\t100\t200\n"))
    with pytest.raises(InputError, match="the exons lie on the result's query sequences"):
        evaluate(result, exons=write("e.bed", "q\t100\t200\n"))
    exons = write("e.bed", "chr1\t100\t200\nMT\t1\t9\nchr2\t1\t9\n")
    assert evaluate(result, exons=exons).unmatched == ("MT", "chr2")
    assert "count as missed: MT, chr2" in caplog.text
    evaluation = evaluate(
        result, exons=exons, target=write("t.fa", fasta({"chr1": "A" * 150, "chr2": "C" * 50}))
    )
    assert (evaluation.unmatched, evaluation.supported_exons, evaluation.exons) == (("MT",), 1, 3)
    assert "1 of the exons end past their sequence (chr1)" in caplog.text


def test_an_empty_result_scores_zero_and_says_so(write, caplog):
    assert evaluate(write("r.paf", ""), exons=write("e.bed", "a\t1\t9\n")).sensitivity == 0
    assert "no hits" in caplog.text


def test_the_normalised_rate_is_the_papers(write):
    false = hits(("a", 1, 23, "q"), ("a", 50, 23, "q"), ("a", 90, 23, "q"))
    target, query = (
        write("t.fa", fasta({"a": "A" * 150, "b": "C" * 50})),
        write("q.fa", fasta({"q": "G" * 30})),
    )
    evaluation = evaluate(false=false, target=target, query=query)
    assert evaluation.normalised_false_positives == pytest.approx(3 / (200 * 30) * 3.22e9)
    assert evaluate(false=false).normalised_false_positives is None


def test_decoys(write):
    path = write("q.fa", fasta())
    reader = SequenceReader(path)
    codes = np.concatenate(list(reader))
    genome = Genome("q", reader.layout, codes)

    def decoy(null, seed):
        write_decoy(genome, null, seed, path)
        return np.concatenate(list(reader))

    assert np.array_equal(decoy("reversed", 0), axis({name: bases[::-1] for name, bases in RECORDS.items()}))
    assert np.array_equal(decoy("random", 1), decoy("random", 1))
    assert not np.array_equal(decoy("random", 1), decoy("random", 2))
    assert reader.layout.lengths.tolist() == [len(bases) for bases in RECORDS.values()]
    assert np.bincount(decoy("random", 1))[12:] / reader.layout.lengths.sum() == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give --exons"),
        ({"result": "r.paf"}, "needs the target's exons"),
        ({"exons": "e.bed"}, "needs --index, --target and --query"),
        ({"null": "shuffled"}, "--null is reversed or random"),
        ({"null": "random", "false": "f.paf"}, "Choose one"),
        ({"result": "r.paf", "exons": "e.bed", "filter": "none"}, "no use: filter"),
    ],
)
def test_options_that_do_not_fit(options, message):
    with pytest.raises(UsageError, match=message):
        evaluate(**options)


def test_the_command_measures_each_format_alike(seeddb, mammals, tmp_path):
    genomes = ["--index", mammals, "--target", "human", "--query", "mouse"]
    searched = json.loads(seeddb("evaluate", *genomes, "--exons", EXONS, "--json").stdout)
    assert searched["sensitivity"] > 0.9
    for name in ("hits.paf", "hits.tsv", "hits.parquet"):
        seeddb("query", mammals, "human", "mouse", "-o", tmp_path / name)
        assert json.loads(seeddb("evaluate", tmp_path / name, "--exons", EXONS, "--json").stdout) == searched
    assert f"{searched['sensitivity']:.4f}" in seeddb("evaluate", tmp_path / name, "--exons", EXONS).stdout


def test_random_false_positives_match_their_expectation(seeddb, mammals):
    """Each window pair matches on each strand with a chance of 4^-weight."""
    search = ["--filter", "none", "--raw", "--cap", 0, "--pattern", "1101011011101011"]
    genomes = ["--index", mammals, "--target", "human", "--query", "mouse"]
    found = json.loads(seeddb("evaluate", *genomes, "--null", "random", *search, "--json").stdout)
    target = gzip.decompress((EXAMPLES / "human.fa.gz").read_bytes()).split(b"\n", 1)[1].replace(b"\n", b"")
    windows = len(re.findall(rb"(?=[ACGT]{16})", target))
    assert found["target_size"] == len(target)
    assert found["false_positives"] == pytest.approx(2 * windows * found["query_size"] / 4**11, rel=0.05)


def test_no_remedy_is_offered_for_what_a_decoy_lacks(seeddb, mammals):
    genomes = ["--index", mammals, "--target", "human", "--query", "mouse"]
    assert "without a hit" not in seeddb("evaluate", *genomes, "--null", "reversed").stderr
    assert "without a hit" in seeddb("query", mammals, "human", "mouse").stderr


def test_a_reversed_query_is_the_same_from_the_index_and_from_a_file(mammals):
    options = {"index": mammals, "target": "human", "null": "reversed", "filter": "none", "cap": 0}
    stored = evaluate(query="mouse", **options)
    assert stored.false_positives > 0
    assert evaluate(query=EXAMPLES / "mouse.fa.gz", **options) == stored
    with pytest.raises(InputError, match="no genome named rat"):
        evaluate(query="rat", **options)
