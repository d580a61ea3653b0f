"""Chaining, crossovers, nets and mapping qualities against their slow twins."""

import itertools
import math

import numpy as np
import pyarrow as pa
import pytest
from alignment_twins import genome, mutated
from chain_twins import column_score, columns_of, pair_of, slow_gap_cost
from tiers import cases

from seeddb.model.genome import MARGIN, Genome
from seeddb.model.proteins import ProteinScoring
from seeddb.runtime.database import Database
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.blocks import Q
from seeddb.search.alignments.statistics import protein_chances
from seeddb.search.chains.crossover import best_crossover
from seeddb.search.chains.gap_costs import costs_of, gap_cost
from seeddb.search.chains.linking import link_alignments
from seeddb.search.chains.long_gaps import paying_links
from seeddb.search.chains.sharing_out import disjoint_rows, share_out
from seeddb.search.options import Options
from seeddb.search.report.quality import mark_primary, weigh_rivals
from seeddb.search.report.rows import in_significant_chains

LOOSE = costs_of(Options())


@pytest.mark.parametrize("name", ["loose", "medium"])
def test_gap_costs_equal_the_table(name):
    costs, sizes = (
        costs_of(Options(chain=True, gap_costs=name)),
        [0, 1, 2, 3, 7, 110, 111, 112, 5000, 252_111, 10**9],
    )
    for gaps in itertools.product(sizes, repeat=2):
        assert gap_cost(costs, *gaps) == slow_gap_cost(*gaps, name)


@pytest.mark.parametrize("extent", [3000, 100_000, 20_000_000, 20_000_000_000])
def test_the_best_chain_is_the_best_of_all_subsets(tmp_path, extent):
    random, database, count = np.random.default_rng(extent), Database(1, 10**8, tmp_path), 10
    for _ in range(4):
        t = np.sort(random.integers(0, extent, count))
        q, size = (
            t + random.integers(-extent // 4, extent // 4, count),
            random.integers(50, extent // 6, count),
        )
        scores = size * random.integers(1, 4, count)

        def score(chain, t=t, q=q, size=size, scores=scores):
            total = scores[list(chain)].sum()
            for a, b in itertools.pairwise(chain):
                if min(t[b] - t[a], q[b] - q[a]) <= max(0, size[a] - size[b]):
                    return 0
                gaps = t[b] - t[a] - size[a], q[b] - q[a] - size[a]
                overlap = max(0, -min(gaps))
                total -= slow_gap_cost(gaps[0] + overlap, gaps[1] + overlap)
                total -= int(overlap * min(scores[a] / size[a], scores[b] / size[b]))
            return total

        subsets = (own for n in range(1, count + 1) for own in itertools.combinations(range(count), n))
        corners = pa.table({"t": t, "q": q, "t_end": t + size, "q_end": q + size})
        nodes, offsets = link_alignments(database, LOOSE, corners, np.zeros(count, np.int64), scores)
        assert score(nodes[: offsets[1]]) == max(map(score, subsets))
        assert sorted(nodes) == list(range(count))
    database.close()


def test_a_chain_of_weak_alignments_crosses_a_huge_gap_among_repeats(tmp_path):
    random, database = np.random.default_rng(1), Database(1, 10**8, tmp_path)
    own = np.arange(600) * 1500
    t = np.append(own, random.integers(0, 10**6, 3000))
    q = np.append(own + (own > 450_000) * 3_000_000, random.integers(0, 4 * 10**6, 3000))
    order, scores = np.lexsort((q, t)), np.repeat([30_000, 6000], [600, 3000])
    corners = pa.table({"t": t, "q": q, "t_end": t + 300, "q_end": q + 300}).take(order)
    nodes, offsets = link_alignments(database, LOOSE, corners, np.zeros(3600, np.int64), scores[order])
    database.close()
    assert set(range(600)) <= set(order[nodes[: offsets[1]]])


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
    assert paying_links(scores, costs, follows).tolist() == [False, True, False, True, False, False]


def random_paths(random, count):
    paths = []
    for _ in range(count):
        t, q, size = MARGIN + random.integers(100), MARGIN + random.integers(100), random.integers(5, 40)
        q = q if random.random() < 0.5 else -q - 2 * size - 3
        paths.append(np.array([(t, q, size), (t + size, q + size + 3, size)]))
    spans = np.array([sorted(np.abs([path[0, 1], path[1, 1] + path[1, 2]])) for path in paths])
    return paths, np.vstack(paths), np.arange(0, 2 * count + 1, 2), spans


@pytest.mark.parametrize(("seed", "favour"), list(itertools.product(range(4), (0, 30))))
def test_bases_are_shared_out_as_a_plain_viterbi_would(seed, favour):
    random, price = np.random.default_rng(seed), 300
    target, query = (genome(random.integers(0, 4, 200) // 3 * 3) for _ in "tq")
    paths, blocks, offsets, spans = random_paths(random, 7)
    values = {}
    for number, path in enumerate(paths):
        own = dict.fromkeys(range(*spans[number]), 0)
        own |= {
            max(q, ~q): column_score(target, query, t, q) - 430 * (q == path[1, 1])
            for t, q in columns_of(path)
        }
        for at, value in own.items():
            values.setdefault(at, {})[number] = value
    ranked = np.column_stack([spans, 100 + np.arange(7) ** 3 * favour, 9 * np.arange(7), np.full(7, 20)])
    weights = {at: {} for at in values}
    for at, own in values.items():
        for n in own:
            lead = ranked[list(own), 2].max() / ranked[n, 2]
            surplus = max(9 * n / 20, 1) ** min(math.log(lead, 8), 1)
            weights[at][n] = 1024 if lead == 1 else int(0.98 * 1024 / lead**0.2 / surplus)
            own[n] = own[n] * weights[at][n] + (n == max(own))
    totals, weight, routes = {None: 0}, {}, {None: []}
    for at in sorted(values):
        if not totals.keys() & values[at].keys():
            totals, routes = {None: 0}, {None: routes[max(totals, key=totals.get)]}
        best, weight = max(totals, key=totals.get), weight | weights[at]
        ways = {}
        for n in sorted(values[at]):
            inverts = (
                best is not None
                and max(values[at], key=lambda own: (ranked[own, 2], -own)) >= 2
                and paths[n][0, 1] * paths[best][0, 1] < 0
            )
            change = totals[best] - price * (min(weight[n], weight[best]) if inverts else 1024)
            ways[n] = (totals[n], n) if totals.get(n, -math.inf) >= change else (change, best)
        totals = {n: total + values[at][n] for n, (total, _) in ways.items()}
        routes = {n: [*routes[source], (at, n)] for n, (_, source) in ways.items()}
    windows = share_out(
        pair_of(target, query), blocks, offsets, Q, ranked, np.argsort(spans[:, 0]), price, 18
    )
    found = sorted((at, n) for n, low, high in windows for at in range(low, high))
    assert found == routes[max(totals, key=totals.get)]


@pytest.mark.parametrize("seed", range(4))
def test_no_sharing_out_of_bases_scores_more(seed):
    """Among paths of equal synteny, where every change has the same price."""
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
    windows = share_out(pair_of(target, query), blocks, offsets, Q, ranked, np.argsort(spans[:, 0]), price, 9)
    assert best_total({at: [n] for n, low, high in windows for at in range(low, high)}) == best_total(values)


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


def test_disjoint_rows_equal_sets_of_bases():
    random, taken, expected = np.random.default_rng(5), set(), []
    spans = np.cumsum(random.integers((0, 1), (300, 40), (80, 2, 2)), axis=2).reshape(-1, 4)
    for t, t_end, q, q_end in spans:
        own = {*range(t, t_end), *range(-q_end, -q)}
        expected.append(not own & taken)
        taken |= own if expected[-1] else set()
    assert disjoint_rows(np.unique(spans, return_inverse=True)[1].reshape(-1, 4)).tolist() == expected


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
