"""Scores, and E-values against published constants and against counted chance alignments."""

import math

import numpy as np
import pytest

from seeddb.aligner.islands import island_peaks
from seeddb.aligner.statistics import chances, gapped_statistics
from seeddb.errors import UsageError
from seeddb.model.scoring import HOXD70, UNIFORM, Scoring, ungapped_statistics


def test_the_defaults_are_those_of_lastz():
    scoring = Scoring()
    assert (scoring.matrix == HOXD70).all()
    assert (scoring.open_cost, scoring.extend_cost) == (400, 30)
    assert (scoring.x_drop, scoring.y_drop) == (910, 9400)


def test_what_is_unset_follows_what_is_set():
    assert Scoring(match=2, mismatch=3).matrix[0].tolist() == [2, -3, -3, -3]
    assert Scoring(match=2, mismatch=3, transition=1).matrix[1].tolist() == [-3, 2, -3, -1]
    assert Scoring(transition=60).matrix[0].tolist() == [91, -114, -60, -123]
    assert Scoring(match=10).matrix[0].tolist() == [10, -12, -3, -13]
    assert Scoring(mismatch=5).matrix[0].tolist() == [4, -5, -5, -5]
    small, large = Scoring(2, 3), Scoring(200, 300)
    assert (small.open_cost, small.extend_cost) == (7, 1)
    assert large.y_drop == pytest.approx(100 * small.y_drop, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"match": 0}, "--match must be"),
        ({"mismatch": -3}, "--mismatch must be .* positive numbers"),
        ({"gap_extend": 0}, "--gap-extend must be"),
        ({"gap_open": 2.5}, "--gap-open must be a whole number"),
        ({"match": 3, "mismatch": 1}, "everything would align"),
    ],
)
def test_bad_scores_name_their_flag(options, message):
    with pytest.raises(UsageError, match=message):
        Scoring(**options)


def test_gapless_constants_equal_the_closed_form_for_unit_steps():
    for match_chance, target, query in ((0.25, UNIFORM, UNIFORM), (0.34, [4, 1, 1, 4], [8, 2, 2, 8])):
        odds, constant = (1 - match_chance) / match_chance, (1 - 2 * match_chance) ** 2 / (1 - match_chance)
        found = ungapped_statistics(Scoring(5, 5).matrix, target, query)
        assert found == pytest.approx((math.log(odds) / 5, constant))


# As printed by LAST 1447, which estimates them by importance sampling.
@pytest.mark.parametrize(
    ("scoring", "decay", "constant"),
    [
        (Scoring(), 0.00944633, 0.095059),
        (Scoring(1, 1, None, 2, 1), 0.983966, 0.171095),
        (Scoring(2, 3, None, 5, 2), 0.617509, 0.355674),
        (Scoring(1, 2, None, 0, 2), 1.17576, 0.329765),
    ],
)
def test_gapped_evalues_are_a_little_above_those_of_last(scoring, decay, constant):
    _, gapped = chances(scoring, [10**7] * 4, [10**7] * 4, "both")
    trials = constant * 2 * (4e7) ** 2
    assert 0.9 < gapped.evalues(np.array(math.log(trials) / decay)) < 5


@pytest.mark.parametrize(
    ("scoring", "counts"), [(Scoring(gap_open=300), [1, 1, 1, 1]), (Scoring(), [7, 3, 3, 7])]
)
def test_chance_alignments_are_no_more_frequent_than_promised(scoring, counts):
    shares, size = np.array(counts) / sum(counts), 12_000
    bases = np.resize(np.repeat(range(4), counts), size)
    rows, columns = np.random.default_rng(1).permuted([bases, bases], axis=1)
    _, gapped = chances(scoring, shares * size, shares * size, "plus")
    profile = np.ascontiguousarray(scoring.matrix[:, columns], np.int64)
    found = len(island_peaks(rows, profile, scoring.open_cost, scoring.extend_cost, gapped.least_score(100)))
    assert 15 < found < 125


@pytest.mark.parametrize("scoring", [Scoring(gap_open=200), Scoring(1, 1, None, 0, 1)])
def test_scores_in_the_linear_regime_are_refused(scoring):
    with pytest.raises(UsageError, match="Raise --gap-open"):
        gapped_statistics(scoring, tuple(UNIFORM), tuple(UNIFORM))
