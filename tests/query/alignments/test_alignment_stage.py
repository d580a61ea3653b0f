"""The whole stage, from anchors to alignments."""

from collections import Counter
from itertools import count

import numpy as np
import pyarrow as pa
import pytest
from alignment_twins import (
    N,
    cigar_blocks,
    columns_of,
    fasta,
    genome,
    mutated,
    rescored,
    reverse_complement,
    smith_waterman,
    word_anchors,
)
from tiers import cases

from seeddb import Index
from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring
from seeddb.query.alignments.stage import LEAST_DEPTH
from seeddb.query.execution.found import Found
from seeddb.query.execution.run import start
from seeddb.query.options import Options
from seeddb.query.pipeline import gapped_alignments
from seeddb.query.plan import plan_job
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import rows_of, write_slice


@pytest.fixture
def aligned(tmp_path):
    """Run the stage on given anchors, or on all shared words, and check each row against the bases."""
    numbers = count()

    def run_stage(target, query, anchors=None, threads=1, **options):
        folder = tmp_path / str(next(numbers))
        folder.mkdir()
        files = {"target": target} | ({} if query is target else {"query": query})
        for name, source in files.items():
            (folder / f"{name}.fa").write_text(fasta(source))
        index, resources = folder / "index.seeddb", Resources.choose(threads)
        Index(index).add(*folder.glob("*.fa"))
        chosen = Options(align=True, **options)
        job = plan_job(index, ["target", list(files)[-1]], chosen, resources, folder)
        columns = (
            np.array(word_anchors(target, query) if anchors is None else anchors, np.int64).reshape(-1, 3).T
        )
        write_slice(folder / "anchors.parquet", [pa.table(list(columns), ["t", "q", "length"])], 1 << 30)
        with start(job, resources, folder, folder, None) as run:
            found = gapped_alignments(run, Found(rows_of([folder / "anchors.parquet"]), 0), None).hits
            table = run.worker.database.read(found)
        rows = sorted(table.to_pylist(), key=lambda row: (row["t"], row["q"]))
        for row in rows:
            corners = (row["t"], row["q"]), (row["t"] + row["length"], row["q"] + row["query_length"])
            assert rescored(target, query, chosen.scoring, cigar_blocks(row), *corners) == (
                row["score"],
                row["matches"],
            )
        return rows

    return run_stage


def noise(random, length):
    return random.integers(0, 4, length)


@cases("scoring", [Scoring(), Scoring(2, 3, None, 5, 2), Scoring(1, 2, None, 0, 2)], quick=[0])
def test_scores_equal_smith_waterman(aligned, scoring):
    random = np.random.default_rng(1)
    aboves, belows = [], []
    for case in range(24):
        shared = noise(random, random.integers(150, 1500))
        above = np.concatenate([noise(random, case * 3), shared, noise(random, case % 7)])
        below = np.concatenate([noise(random, case % 5), mutated(random, shared, 0.18), noise(random, case)])
        below[random.integers(len(below), size=case % 4)] = N
        aboves.append(above)
        belows.append(below)
    target = genome(*aboves)
    query = genome(*(reverse_complement(below) if case % 2 else below for case, below in enumerate(belows)))
    best = Counter()
    for row in aligned(target, query, scoring=scoring):
        case = int(target.layout.locate(np.array(row["t"])))
        best[case] = max(best[case], row["score"])
    assert [best[case] for case in range(24)] == [
        smith_waterman(*pair, scoring) for pair in zip(aboves, belows)
    ]


@cases(("extra_target", "extra_query"), [(0, 280), (700, 0), (600, 50)], quick=[0])
def test_long_gaps_are_bridged_as_smith_waterman_would(aligned, extra_target, extra_query):
    random = np.random.default_rng(2)
    left, right = noise(random, 800), noise(random, 800)
    above = np.concatenate([left, noise(random, extra_target), right])
    below = np.concatenate([mutated(random, left), noise(random, extra_query), mutated(random, right)])
    (row,) = aligned(genome(above), genome(below))
    assert row["score"] == smith_waterman(above, below, Scoring())


def test_no_gap_is_filled_across_unrelated_bases(aligned):
    random = np.random.default_rng(2)
    left, right = noise(random, 800), noise(random, 800)
    above = np.concatenate([left, noise(random, 600), right])
    below = np.concatenate([mutated(random, left), noise(random, 500), mutated(random, right)])
    rows = aligned(genome(above), genome(below))
    assert [row["length"] for row in rows] == pytest.approx([800, 800], abs=40)


def test_an_extension_goes_on_beyond_the_anchors_that_it_knows(aligned):
    random = np.random.default_rng(13)
    above = noise(random, 150_000)
    (row,) = aligned(
        genome(above), genome(mutated(random, above, 0.1, 0)), [(MARGIN + 500, MARGIN + 500, 200)]
    )
    assert row["length"] > len(above) - 30


@pytest.mark.slow
def test_an_alignment_is_reported_once_whatever_the_anchors_or_threads(aligned):
    random = np.random.default_rng(3)
    above = noise(random, 300_000)
    target, query = genome(above), genome(reverse_complement(mutated(random, above, 0.1, 0.01)))
    anchors = word_anchors(target, query, 24)
    (row,) = aligned(target, query, anchors)
    assert row["length"] > len(above) - 50
    assert aligned(target, query, anchors[::-1] + anchors[:99], threads=2) == [row]
    (from_few,) = aligned(target, query, anchors[::1000])
    assert from_few["score"] == row["score"]


def test_one_anchor_as_long_as_a_chromosome(aligned):
    above = noise(np.random.default_rng(4), 300_000)
    (row,) = aligned(genome(above), genome(above), [(MARGIN, MARGIN, len(above))])
    assert (row["cigar"], row["matches"]) == (f"{len(above)}M", len(above))


def test_alignments_stay_within_their_sequences(aligned):
    above = noise(np.random.default_rng(5), 900)
    whole, broken = genome(above), genome(above[:300], above[301:600], above[601:])
    for target, query in ((whole, broken), (broken, whole)):
        assert [row["cigar"] for row in aligned(target, query)] == ["300M", "299M", "299M"]


def test_a_gap_in_a_repeat_lies_leftmost(aligned):
    random = np.random.default_rng(6)
    left, right = np.append(noise(random, 99), 3), np.append(3, noise(random, 299))
    longer, shorter = (np.concatenate([left, np.tile([0, 1], copies), right]) for copies in (8, 6))
    assert aligned(genome(longer), genome(shorter))[0]["cigar"] == "100M4D312M"
    assert aligned(genome(shorter), genome(reverse_complement(longer)))[0]["cigar"] == "100M4I312M"


def test_a_tandem_repeat_aligns_to_itself_off_the_diagonal(aligned):
    random = np.random.default_rng(7)
    unit = noise(random, 80)
    itself = genome(
        np.concatenate([noise(random, 900), unit, mutated(random, unit, 0.08, 0), noise(random, 900)])
    )
    rows = aligned(itself, itself)
    assert [{t - q for t, q in columns_of(row)} for row in rows] == [{-80}, {80}]


def test_no_column_of_a_tandem_array_is_reported_twice(aligned):
    random = np.random.default_rng(8)
    array = mutated(random, np.tile(noise(random, 60), 30), 0.1, 0.005)
    above = np.concatenate([noise(random, 2000), array, noise(random, 2000)])
    rows = aligned(genome(above), genome(mutated(random, above, 0.05, 0.005)))
    columns = [column for row in rows for column in columns_of(row)]
    assert len(columns) == len(set(columns))
    assert max(row["length"] for row in rows) > len(above) - 30


def test_a_repeat_family_is_bounded_but_no_copy_is_left_out(aligned):
    random, copies = np.random.default_rng(9), 60
    element = noise(random, 300)
    target, query = (
        genome(*(np.append(mutated(random, element, 0.1, 0), np.full(700, N)) for _ in range(copies)))
        for _ in "tq"
    )
    rows = aligned(target, query, word_anchors(target, query, 24))
    assert len(rows) <= copies * (LEAST_DEPTH + 2)
    for side, name in ((target, "t"), (query, "q")):
        assert len(set(side.layout.locate(np.array([row[name] for row in rows])))) == copies
    assert len(aligned(genome(element), query)) == len(aligned(target, genome(element))) == copies


def test_best_gives_each_stretch_of_the_query_to_one_alignment(aligned):
    random = np.random.default_rng(10)
    below = noise(random, 2000)
    target = genome(
        below[500:1500], reverse_complement(mutated(random, below, 0.4, 0)), mutated(random, below[600:900])
    )
    query = genome(below)
    assert len(aligned(target, query)) == 3
    rows = aligned(target, query, best=True)
    assert target.layout.locate(np.array([row["t"] for row in rows])).tolist() == [0, 1, 1]
    assert rows[0]["cigar"] == "1000M"
    covered = [max(q, ~q) for row in rows for q in range(row["q"], row["q"] + row["query_length"])]
    assert 1900 < len(covered) == len(set(covered))


@cases("best", [False, True], quick=[0])
def test_nothing_comes_of_no_anchors_or_of_chance_ones(aligned, best):
    random = np.random.default_rng(11)
    target, query = genome(noise(random, 30_000)), genome(noise(random, 30_000))
    assert aligned(target, query, [], best=best) == []
    assert aligned(target, query, best=best) == []


def test_the_evalue_decides_what_is_reported(aligned):
    random = np.random.default_rng(12)
    target, query = genome(noise(random, 30_000)), genome(noise(random, 30_000))
    rows = aligned(target, query, word_anchors(target, query, 10), evalue=100)
    assert 2 < len(rows) < 100
    assert max(row["evalue"] for row in rows) <= 100
