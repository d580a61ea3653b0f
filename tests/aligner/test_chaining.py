"""The chaining recurrence and its gap costs, against their definitions."""

import itertools

import numpy as np
import pytest
from alignment_twins import genome, mutated
from chain_twins import pair_of, slow_gap_cost

from seeddb.aligner.anchors import grown_anchors
from seeddb.aligner.chaining import best_chains
from seeddb.aligner.gap_costs import anchor_costs, chain_costs, gap_costs
from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring

LOOSE = chain_costs("loose", Scoring())
ANCHORS = anchor_costs(pair_of(genome(np.zeros(9, int)), genome(np.zeros(9, int))))


def anchor_gap_cost(t_gap, q_gap):
    if max(t_gap, q_gap) > 1000:
        return 10**12
    return (t_gap + q_gap > 0) * 400 + 30 * abs(t_gap - q_gap) + 15 * min(t_gap, q_gap)


def link_cost(before, after, cost):
    """Each is (t, q, size, score)."""
    if min(after[0] - before[0], after[1] - before[1]) <= max(0, before[2] - after[2]):
        return 10**12
    gaps = after[0] - before[0] - before[2], after[1] - before[1] - before[2]
    overlap = max(0, -min(gaps))
    return cost(gaps[0] + overlap, gaps[1] + overlap) + int(
        overlap * min(own[3] / own[2] for own in (before, after))
    )


def chain_score(items, cost):
    return sum(item[3] for item in items) - sum(link_cost(*own, cost) for own in itertools.pairwise(items))


def scattered(random, count, extent, longest):
    t, size = np.sort(random.integers(0, extent, count)), random.integers(20, longest, count)
    return np.column_stack(
        [t, t + random.integers(-extent // 4, extent // 4, count), size, size * random.integers(2, 60, count)]
    )


def chained(items, costs, groups=None):
    boxes = np.hstack([items[:, :2], items[:, :2] + items[:, 2:3]])
    chains = best_chains(
        boxes, items[:, 3].copy(), np.zeros(len(items), np.int64) if groups is None else groups, costs
    )
    assert sorted(chains.members) == list(range(len(items)))
    return np.split(chains.members, chains.offsets[1:-1]), chains.scores


@pytest.mark.parametrize("name", ["loose", "medium"])
def test_gap_costs_equal_the_table(name):
    gaps = list(itertools.product([0, 1, 2, 3, 7, 110, 111, 112, 5000, 252_111, 10**9], repeat=2))
    found = gap_costs(chain_costs(name, Scoring()), *np.array(gaps).T.copy())
    assert found.tolist() == [slow_gap_cost(*own, name) for own in gaps]


@pytest.mark.parametrize("extent", [3000, 100_000, 20_000_000, 20_000_000_000])
def test_the_best_chain_is_the_best_of_all_subsets(extent):
    random = np.random.default_rng(extent)
    for _ in range(4):
        items = scattered(random, 10, extent, extent // 6)
        subsets = (own for size in range(1, 11) for own in itertools.combinations(items.tolist(), size))
        chains, scores = chained(items, LOOSE)
        best = max(chain_score(own, slow_gap_cost) for own in subsets)
        assert chain_score(items[chains[0]].tolist(), slow_gap_cost) == scores[0] == best


@pytest.mark.parametrize(
    ("costs", "cost", "extent"), [(LOOSE, slow_gap_cost, 200_000), (ANCHORS, anchor_gap_cost, 6000)]
)
def test_the_tree_skips_no_better_predecessor(costs, cost, extent):
    random = np.random.default_rng(7)
    items, groups = scattered(random, 400, extent, 200), random.integers(0, 2, 400)
    chains, scores = chained(items, costs, groups)
    for chain, score in zip(chains, scores):
        assert len(set(groups[chain])) == 1 and chain_score(items[chain].tolist(), cost) == score
    for group in range(2):
        own, totals = items[groups == group].tolist(), []
        for item in own:
            totals.append(
                item[3]
                + max([0, *(total - link_cost(other, item, cost) for other, total in zip(own, totals))])
            )
        assert max(totals) == max(score for chain, score in zip(chains, scores) if groups[chain[0]] == group)
    assert max(map(len, chains)) > 5


def test_a_chain_of_weak_alignments_crosses_a_huge_gap_among_repeats():
    random, own = np.random.default_rng(1), np.arange(600) * 1500
    t = np.append(own, random.integers(0, 10**6, 3000))
    q = np.append(own + (own > 450_000) * 3_000_000, random.integers(0, 4 * 10**6, 3000))
    items = np.column_stack([t, q, np.full(3600, 300), np.repeat([30_000, 6000], [600, 3000])])
    assert set(range(600)) <= set(chained(items, LOOSE)[0][0])


def test_seeds_grow_over_the_matches_around_them_and_merge():
    random = np.random.default_rng(3)
    above = random.integers(0, 4, 300)
    below = (above + 1) % 4
    below[100:190] = mutated(random, above[100:190], 0, 0)
    seeds = np.array([(160, 160, 12), (110, 110, 12)]) + np.array([MARGIN, MARGIN, 0])
    assert grown_anchors(pair_of(genome(above), genome(below)), seeds).tolist() == [
        [MARGIN + 100, MARGIN + 100, 90]
    ]
