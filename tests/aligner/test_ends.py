"""Where alignments end and are cut, against a Viterbi pass with a full table."""

import math

import numpy as np
from alignment_twins import N, full_matrix, genome, mutated
from chain_twins import pair_of
from tiers import cases

from seeddb.aligner import ends
from seeddb.aligner.ends import related_intervals
from seeddb.aligner.scores import NAT
from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring

CLOSE, DIVERGED, UNRELATED, OUTSIDE = range(4)


def related(above, below, least_score=3000):
    path = np.array([[MARGIN, MARGIN, len(above)]])
    found = related_intervals(
        pair_of(genome(above), genome(below)), path, MARGIN, MARGIN + len(above), least_score
    )
    return sorted((start - MARGIN, end - MARGIN) for start, end, _ in found)


def best_odds(above, below, allowed):
    """Of all labellings of the columns in which `allowed` says which are related, or of all if it is None."""
    pair = pair_of(genome(above), genome(below))
    changes = np.zeros((5, 5))
    changes[CLOSE, 1:] = changes[1:, CLOSE] = (
        ends._CLOSE_DIVERGED,
        ends._CLOSE_UNRELATED,
        *[ends._CLOSE_END] * 2,
    )
    changes[DIVERGED, UNRELATED] = changes[UNRELATED, DIVERGED] = pair.x_drop * pair.point // 2
    # The two states outside are those before and after, and each is passed once.
    changes[:OUTSIDE, OUTSIDE] = changes[OUTSIDE + 1, : OUTSIDE + 1] = math.inf
    changes[OUTSIDE, UNRELATED] = changes[UNRELATED, OUTSIDE + 1] = math.inf
    totals, matrix = np.array([-math.inf] * 3 + [0, -math.inf]), full_matrix(Scoring())
    for at, (base, other) in enumerate(zip(above, below)):
        odds = np.array(
            [ends._MATCH if base == other else ends._MISMATCH, matrix[base, other] * pair.point, 0, 0, 0.0]
        )
        if allowed is not None:
            odds[slice(UNRELATED, None) if allowed[at] else slice(UNRELATED)] = -math.inf
        totals = (totals[:, None] - changes).max(axis=0) + odds
    return (totals - changes[:, OUTSIDE + 1]).max()


@cases("seed", range(6), quick=[0])
def test_the_parts_are_those_of_the_best_labelling(seed):
    random = np.random.default_rng(seed)
    # Each related stretch is worth more than the two changes around it, so one labelling has them all.
    rates = np.repeat(
        [random.choice(own) for own in ([0.01, 0.25], [1, 0.5]) * 4],
        random.integers((500, 20), (700, 250), (4, 2)).ravel(),
    )
    above = random.integers(0, 4, len(rates))
    below = np.where(random.random(len(rates)) < rates, random.integers(0, 4, len(rates)), above)
    allowed = np.zeros(len(rates), bool)
    for start, end in related(above, below):
        allowed[start:end] = True
    assert best_odds(above, below, allowed) == best_odds(above, below, None) > 1000 * NAT


def test_a_close_alignment_takes_on_no_tail_that_chance_could_give():
    random = np.random.default_rng(1)
    above = random.integers(0, 4, 1018)
    below = above.copy()
    below[1000:1018:2] = (below[1000:1018:2] + 2) % 4
    assert related(above, below) == [(0, 1000)]
    below[:990] = mutated(random, above[:990], 0.3, 0)
    assert related(above, below)[0][1] == 1018


def test_a_run_of_n_cuts_no_close_alignment():
    above = np.random.default_rng(2).integers(0, 4, 2000)
    assert related(above, np.where(abs(np.arange(2000) - 1000) < 40, N, above)) == [(0, 2000)]


def test_what_the_best_labelling_leaves_out_is_labelled_again():
    random = np.random.default_rng(3)
    above = random.integers(0, 4, 1000)
    below = (above + 1) % 4
    below[:500], below[900:950] = above[:500], above[900:950]
    assert related(above, below) == [(0, 500), (900, 950)]
