"""Crossovers, nets and mapping qualities against their slow twins."""

import itertools
import math

import numpy as np
import pyarrow as pa
import pytest
from alignment_twins import genome, mutated
from chain_twins import column_score, columns_of, pair_of, slow_gap_cost
from tiers import cases

from seeddb.aligner.blocks import Q
from seeddb.aligner.gap_costs import chain_costs
from seeddb.aligner.statistics import protein_chances
from seeddb.model.genome import MARGIN, Genome
from seeddb.model.proteins import ProteinScoring
from seeddb.model.scoring import Scoring
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.chains.crossover import best_crossover
from seeddb.query.chains.net_kernels import path_weight, share_out, take_free_parts, take_spans
from seeddb.query.chains.row_kernels import worthwhile_links
from seeddb.query.report.quality import mark_primary, weigh_rivals
from seeddb.query.report.rows import in_significant_chains

LOOSE = chain_costs("loose", Scoring())


@pytest.mark.parametrize("seed", range(5))
def test_a_crossover_is_the_best_of_all_cuts(seed):
    random = np.random.default_rng(seed)
    unit = random.integers(0, 4, 9)
    target, query = (genome(mutated(random, np.tile(unit, 14), 0.15, 0)) for _ in "tq")
    before = np.array([(0, 0, 30), (39, 30, 25)]) + np.array([MARGIN, MARGIN, 0])
    after = np.array([(20, 2, 30), (50, 41, 40)]) + np.array([MARGIN, MARGIN, 0])

    def score(columns):
        gaps = (slow_gap_cost(b[0] - a[0] - 1, b[1] - a[1] - 1) for a, b in itertools.pairwise(columns))
        return sum(scores[column] for column in columns) - sum(gaps)

    first, second = columns_of(before), columns_of(after)
    scores, cuts = {column: column_score(target, query, *column) for column in first + second}, {}
    for end, (t, q) in enumerate(first, 1):
        rest = [column for column in second if column[0] > t and column[1] > q]
        cuts[q + 1, rest[0][1]] = score(first[:end] + rest)
    found, *cut = best_crossover(pair_of(target, query), LOOSE, before, MARGIN, after)
    assert found and cuts[tuple(cut)] == max(cuts.values())


def test_links_stay_only_if_both_sides_pay_for_them():
    scores, costs = np.array([50, 50, 5, 90, 9, 70]), np.array([0, 10, 95, 4, 20, 0])
    follows = np.array([0, 1, 1, 1, 1, 0], bool)
    assert worthwhile_links(scores, costs, follows).tolist() == [False, True, False, True, False, False]


def random_paths(random, count):
    paths = []
    for _ in range(count):
        t, q, size = MARGIN + random.integers(100), MARGIN + random.integers(100), random.integers(5, 40)
        q = q if random.random() < 0.5 else -q - 2 * size - 3
        paths.append(np.array([(t, q, size), (t + size, q + size + 3, size)]))
    spans = np.array([sorted(np.abs([path[0, 1], path[1, 1] + path[1, 2]])) for path in paths])
    return paths, np.vstack(paths), np.arange(0, 2 * count + 1, 2), spans


def test_a_path_counts_less_as_its_synteny_falls_behind_and_gains_nothing_as_a_young_repeat():
    leader = np.array([0, 9, 8000, 60, 60])
    weights = [path_weight(np.array([0, 9, synteny, 60, 60]), leader) for synteny in (8000, 7999, 4000, 1000)]
    assert weights == sorted(set(weights), reverse=True)
    assert path_weight(np.array([0, 9, 1000, 90, 90]), leader) * 90 == pytest.approx(
        weights[-1] * 60, rel=0.01
    )


@pytest.mark.parametrize("seed", range(4))
def test_no_sharing_out_of_bases_scores_more(seed):
    """Among paths of equal synteny."""
    random, price = np.random.default_rng(seed), 300
    target, query = (genome(random.integers(0, 4, 200) // 3 * 3) for _ in "tq")
    paths, blocks, offsets, spans = random_paths(random, 7)
    values = {at: {} for start, end in sorted(spans.tolist()) for at in range(start, end)}
    for n, path in enumerate(paths):
        own = {
            max(q, ~q): column_score(target, query, t, q) - 430 * (q == path[1, 1])
            for t, q in columns_of(path)
        }
        for at in range(*spans[n]):
            values[at][n] = own.get(at, 0)

    def best_total(allowed):
        totals = {None: 0}
        for at, own in sorted(values.items()):
            totals = {
                n: own[n] + max(total - price * (n != last) for last, total in totals.items())
                for n in allowed[at]
            }
        return max(totals.values())

    ranked = np.column_stack([spans, np.ones((7, 3), np.int64)])
    windows = share_out(pair_of(target, query), blocks, offsets, Q, ranked, np.argsort(spans[:, 0]), price)
    assert best_total({at: [n] for n, low, high in windows for at in range(low, high)}) == best_total(values)


@pytest.mark.slow
@cases("seed", range(3), quick=[0])
def test_primaries_and_rivals_equal_loops(seed):
    random = np.random.default_rng(seed)
    target, query = (genome(random.integers(0, 8, 200) // 7 * 3) for _ in "tq")
    paths, blocks, offsets, spans = random_paths(random, 12)
    taken, expected = set(), []
    for path in paths:
        own = {max(q, ~q) for _, q in columns_of(path) if max(q, ~q) % 4 == 0}
        expected.append(2 * len(own & taken) < len(own))
        taken |= own if expected[-1] else set()
    assert mark_primary(blocks, offsets, np.arange(12), MARGIN, MARGIN + 200).tolist() == expected

    def best_within(path, low, high):
        run = best = 0
        for t, q in columns_of(path):
            if low <= max(q, ~q) < high:
                run = max(run - 490 * (q == path[1, 1]), 0) + column_score(target, query, t, q)
                best = max(best, run)
        return best

    order = np.argsort(spans[:, 0], kind="stable")
    paths, spans = [paths[at] for at in order], spans[order]
    rows = np.column_stack([spans, [best_within(path, 0, 999) for path in paths], np.arange(12)])
    best, odds = weigh_rivals(pair_of(target, query), rows, rows, np.vstack(paths), offsets, 1e-3)
    for low, high, score, number in rows:
        rivals = [
            best_within(path, low, high)
            for path, row in zip(paths, rows)
            if row[3] != number and row[0] < high and row[1] > low
        ]
        assert best[number] == max(rivals, default=0)
        assert odds[number] == pytest.approx(sum(min(1, math.exp((own - score) / 1000)) for own in rivals))


def test_the_last_pairing_takes_just_the_columns_that_are_free_in_both_genomes():
    random, bases = np.random.default_rng(5), genome(np.zeros(3000, int))
    starts = np.sort(random.integers(MARGIN, 2500, (2, 12)))
    taken, used, expected = np.zeros((2, 64), np.int64), [set(), set()], []
    for bits, own, used_bases in zip(taken, starts, used):
        take_spans(bits, own, own + 70)
        used_bases.update((own[:, None] + np.arange(70)).ravel().tolist())
    blocks = np.column_stack([random.integers(MARGIN, 2500, (30, 2)), random.integers(20, 300, 30)])
    for number, block in enumerate(blocks):
        free = [(t, q) for t, q in columns_of(block[None]) if t not in used[0] and q not in used[1]]
        expected += [(number, q) for _, q in free]
        for side in range(2):
            used[side].update(column[side] for column in free)
    pair = pair_of(bases, genome(np.zeros(3000, int)))
    windows, _ = take_free_parts(pair, blocks, np.arange(31), np.ones(30, np.int64), *taken)
    assert sorted((number, q) for number, low, high in windows for q in range(low, high)) == expected != []


def test_an_insignificant_row_stays_only_in_a_chain_with_a_significant_one():
    bases, laws = Genome("", None, genome(np.zeros(9, int))), protein_chances(1e6)
    aligner = Aligner(bases, bases, False, ProteinScoring(), *laws, 0.01)
    least, trials = aligner.least_score, np.log(laws[1].trials)
    rows = [
        (least, 1, 1),
        (least - 1, 1, 1),
        (least - 1, 1, 2),
        (least - 1, 2, 1),
        (least - 1, 2, 1),
        (least, 3, -1),
    ]
    table = pa.table(list(zip(*rows)), ["score", "chain_t", "chain_q"]).append_column(
        "log_trials", [[trials] * 6]
    )
    assert in_significant_chains(aligner, table).equals(table.take([0, 1, 5]))
