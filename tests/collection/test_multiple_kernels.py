"""The parts of the multiple alignment, each against its definition."""

from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from seeddb import InputError, UsageError
from seeddb.collection.multiple import model, pair_hmm, tree
from seeddb.collection.multiple.diagonals import best_cells
from seeddb.collection.multiple.newick import check_tree
from seeddb.collection.multiple.profiles import (
    ascend_branch,
    leaf_profile,
    merge_profiles,
    odds,
    parent_columns,
)
from seeddb.collection.multiple.tree import distances_of, guide_tree, tree_of
from seeddb.model.genome import KNOWN

BACKGROUND = np.array([0.3, 0.2, 0.2, 0.3])


def paths(a, b, i, j, last):
    """Every path of the pair HMM from a cell to the end, with its weight and its pairs.

    After a gap in `b`, the next gap of a path is never in `b` too unless it is the same one.
    """
    n, m = a.shape[1] - 2, b.shape[1] - 2
    if (i, j) == (n, m):
        yield 1.0, []
    steps = [(1, 1, "match", (BACKGROUND * a[:4, i + 1] * b[:4, j + 1]).sum())] if i < n and j < m else []
    for side, own, at, room in (("a", a, i, n - i), ("b", b, j, (m - j) * (last != "b"))):
        for size in range(1, room + 1):
            short = own[pair_hmm.OPEN, at + 1] * own[pair_hmm.EXTEND, at + 2 : at + size + 1].prod()
            long = 0.02 * model.LONG_EXTEND ** (size - 1) * (1 - model.LONG_EXTEND)
            weight = short * own[pair_hmm.CLOSE, at + size] + long
            steps.append((size * (side == "a"), size * (side == "b"), side, weight))
    for down, across, kind, weight in steps:
        for rest, pairs in paths(a, b, i + down, j + across, kind):
            yield weight * rest, [(i + 1, j + 1)] * (kind == "match") + pairs


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 4), (4, 1), (4, 5)])
def test_posteriors_are_shares_of_all_paths(n, m):
    a, b = (np.pad(np.random.default_rng(size).random((7, size)), ((0, 0), (1, 1))) for size in (n, m))
    wanted, total = np.zeros((n + 1, m + 1)), 0
    for weight, pairs in paths(a, b, 0, 0, "match"):
        total += weight
        for pair in pairs:
            wanted[pair] += weight
    found = pair_hmm.posteriors(a, b, BACKGROUND, 0.02)
    assert np.allclose(found[1:, 1:], wanted[1:, 1:] / total)


@pytest.mark.parametrize(("n", "m"), [(600, 600), (3, 30_000), (30_000, 3)])
def test_posteriors_stay_probabilities_in_large_tables(n, m):
    rows = []
    for size in (n, m):
        profile = leaf_profile(
            np.random.default_rng(1).integers(KNOWN, KNOWN + 4, size, np.uint8), BACKGROUND
        )
        ascend_branch(profile, 0.05, BACKGROUND)
        rows.append(pair_hmm.column_weights(profile, np.arange(size), 0.005))
    found = pair_hmm.posteriors(*rows, BACKGROUND, 0.001)[1:, 1:]
    assert found.min() >= 0 and max(found.sum(axis=0).max(), found.sum(axis=1).max()) < 1 + 1e-6
    assert n != m or np.diag(found).min() > 0.9


@pytest.mark.parametrize("seed", range(30))
def test_the_best_cells_are_the_heaviest_collinear_ones(seed):
    chance = np.random.default_rng(seed)
    runs = np.column_stack([np.sort(chance.integers(0, 25, 7)), chance.integers(0, 25, 7), np.ones(7, int)])
    runs = np.unique(runs, axis=0)
    weights, costs = chance.random(len(runs)) + 0.5, chance.random(len(runs)) / 2
    gain = dict(zip(map(tuple, runs[:, :2]), weights - costs))
    subsets = (own for size in range(8) for own in combinations(gain, size))
    collinear = (own for own in subsets if all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(own)))

    def score(cells):
        gaps = sum(b != (a[0] + 1, a[1] + 1) for a, b in pairwise(cells))
        return sum(map(gain.get, cells)) - 0.25 * gaps

    found = list(zip(*best_cells(runs, weights, costs, 0.25)))
    assert score(found) == pytest.approx(max(map(score, collinear)), abs=0.01)

    runs[:, 2] = chance.integers(1, 12, len(runs))
    rows, columns = best_cells(runs, chance.random(runs[:, 2].sum()), costs, 0.25)
    assert np.diff(rows).min(initial=1) > 0 < np.diff(columns).min(initial=1)
    assert set(zip(rows, columns)) <= {(i + step, j + step) for i, j, size in runs for step in range(size)}


def test_the_path_changes_runs_where_the_second_gets_better():
    weights = np.array([5, 5, 5, 4, 2, 1, 1, 3, 4, 5, 5, 5], float)
    rows, columns = best_cells(np.array([[0, 0, 6], [3, 5, 6]]), weights, np.zeros(2), 0.25)
    assert (rows.tolist(), (columns - rows).tolist()) == ([*range(9)], [0] * 4 + [2] * 5)


@cache
def transitions(length):
    """By the matrix exponential of F84's rates, scaled to one substitution a site."""
    rates = np.tile(BACKGROUND, (4, 1))
    for old, new in product(range(4), repeat=2):
        if old % 2 == new % 2:
            rates[old, new] += model.KAPPA * BACKGROUND[new] / BACKGROUND[new % 2 :: 2].sum()
    rates -= np.diag(rates.sum(axis=1))
    step = rates * length / -(BACKGROUND @ np.diag(rates))
    return np.linalg.matrix_power(np.eye(4) + step / 2**24, 2**24)


def test_the_odds_of_profiles_are_likelihood_ratios_on_the_tree():
    columns = np.array(list(product([0, 4, 5, 6, 7], repeat=3)), np.uint8)
    leaves = [leaf_profile(own.copy(), BACKGROUND) for own in columns.T]
    for leaf, length in zip(leaves, (0.1, 0.2, 0.4)):
        ascend_branch(leaf, length, BACKGROUND)
    same = np.arange(len(columns))
    merged = merge_profiles(*leaves[:2], same, *parent_columns(same, len(same)), 0.5, BACKGROUND)
    ascend_branch(merged, 0.3, BACKGROUND)

    def likelihood(x, y, z):
        def below(length, old, code):
            return transitions(length)[old, code & 3] if code else 1

        return sum(
            BACKGROUND[root] * transitions(0.3)[root, inner]
            * below(0.1, inner, x) * below(0.2, inner, y) * below(0.4, root, z)
            for root, inner in product(range(4), repeat=2)
        )  # fmt: skip

    for at, (x, y, z) in enumerate(columns):
        wanted = likelihood(x, y, z) / likelihood(x, y, 0) / likelihood(0, 0, z)
        assert odds(merged, at, leaves[2], at, BACKGROUND) == pytest.approx(wanted, rel=1e-5)


def test_the_parent_has_each_column_once_and_in_order():
    from_a, from_b, width = parent_columns(np.array([0, -1, -1, 3, -1]), 5)
    assert (from_a.tolist(), from_b.tolist(), width) == ([0, 1, 2, 5, 6], [0, 3, 4, 5, 7], 8)


def ancestries(children, branches):
    """For each leaf, the length of the branch above each node from it to the root."""
    parents = {own: node for node, pair in enumerate(children, len(children) + 1) for own in pair}

    def above(node):
        return {node: branches[node], **above(parents[node])} if node in parents else {}

    return [above(leaf) for leaf in range(len(children) + 1)]


def path_lengths(children, branches):
    ways = ancestries(children, branches)
    return np.array(
        [[sum(branches[node] for node in a.keys() ^ b.keys()) for a in ways] for b in ways], float
    )


@pytest.mark.parametrize("count", [1, 2, 3, 4, 9, 30])
def test_the_guide_tree_is_the_one_that_gave_the_distances_rooted_at_its_midpoint(count):
    chance, waiting, children = np.random.default_rng(count), list(range(count)), []
    while len(waiting) > 1:
        chance.shuffle(waiting)
        children.append((waiting.pop(), waiting.pop()))
        waiting.append(count + len(children) - 1)
    distances = path_lengths(children, chance.random(2 * count - 1))
    found = guide_tree(distances.copy())
    assert np.allclose(path_lengths(found.children, found.branches), distances)
    depths = [sum(own.values()) for own in ancestries(found.children, found.branches)]
    assert max(depths) == pytest.approx(distances.max() / 2)
    again = guide_tree(distances.copy(), found.shape)
    assert np.allclose(path_lengths(again.children, again.branches), distances)


def splits(children):
    """The genomes on the far side of each branch from genome 0."""
    below = [frozenset([leaf]) for leaf in range(len(children) + 1)]
    for a, b in children:
        below.append(below[a] | below[b])
    return {below[-1] - leaves if 0 in leaves else leaves for leaves in below}


def joined_slowly(distances):
    table, children = {a: dict(enumerate(row)) for a, row in enumerate(distances)}, []
    while len(table) > 1:
        net = {a: sum(table[a][b] for b in table) / max(len(table) - 2, 1) for a in table}
        a, b = min(combinations(table, 2), key=lambda ab: table[ab[0]][ab[1]] - net[ab[0]] - net[ab[1]])
        first, second, new = table.pop(a), table.pop(b), len(distances) + len(children)
        table[new] = {c: (first[c] + second[c] - first[b]) / 2 for c in table} | {new: 0}
        for c in table:
            table[c][new] = table[new][c]
        children.append((a, b))
    return children


@pytest.mark.parametrize("seed", range(6))
def test_skipping_rows_by_their_bounds_gives_the_tree_of_plain_neighbour_joining(seed, monkeypatch):
    monkeypatch.setattr(tree, "_SMALL_TABLE", 0)
    points = np.random.default_rng(seed).random((70, 1 + 3 * seed)) ** 3
    distances = np.linalg.norm(points - points[:, None], axis=2) ** 0.8
    found = guide_tree(distances.copy())
    assert splits(found.children) == splits(joined_slowly(distances))
    assert splits(guide_tree(distances[::-1, ::-1].copy(), found.shape).children) == splits(found.children)


def test_identical_genomes_are_joined_without_branches(monkeypatch):
    monkeypatch.setattr(tree, "_SMALL_TABLE", 0)
    clones = np.arange(60) % 3
    distances = np.array([[0, 0.1, 0.3], [0.1, 0, 0.3], [0.3, 0.3, 0]])[clones][:, clones]
    found = guide_tree(distances.copy())
    assert np.allclose(path_lengths(found.children, found.branches), distances)


def test_a_tree_that_would_not_fit_in_memory_is_refused():
    tree.check_tree_memory(10_000, 2, 4 * 10**9)
    with pytest.raises(UsageError, match="10,000 genomes needs --memory 4GB"):
        tree.check_tree_memory(10_000, 2, 3 * 10**9)


def test_distances_equal_counting_column_by_column():
    chance = np.random.default_rng(3)
    bases = np.where(chance.random((40, 1001)) < 0.1, chance.integers(0, 4, (40, 1001)), np.arange(1001) % 4)
    known = chance.random(bases.shape) < np.linspace(1, 0.3, 40)[:, None]

    def counted(a, b):
        both = known[a] & known[b]
        if both.sum() < 200 and a and b and a != b:
            return counted(a, 0) + counted(b, 0)
        return -0.75 * np.log(1 - (bases[a] != bases[b])[both].mean() / 0.75)

    raw, corrected = distances_of(np.uint8((bases | KNOWN) * known), 2)
    assert np.allclose(raw, [[counted(a, b) for a in range(40)] for b in range(40)])
    assert np.allclose(corrected, raw, rtol=0.1) and np.array_equal(corrected, corrected.T)


def test_a_genome_that_aligns_only_where_sequence_is_conserved_is_still_the_outgroup():
    chance, rates = np.random.default_rng(2), np.repeat([0.1, 1, 1, 1] * 20, 512)

    def evolved(bases, length):
        return np.where(chance.random(len(rates)) < length * rates, chance.integers(0, 4, len(rates)), bases)

    root = chance.integers(0, 4, len(rates))
    columns = np.array([evolved(root, length) for length in (0.15, 0.2, 0.3, 2)], np.uint8) | KNOWN
    columns[3, rates == 1] = 0
    assert 3 in tree_of(columns, None).children[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "there is no tree"),
        ("((a,b),c", "lacks a closing bracket"),
        ("(a,b),c);", "unexpected ','"),
        ("(a,b c,d);", "unexpected 'c'"),
        ("(a,b,c);\n(a,b,c);", "more after the tree's semicolon"),
        ("(a,b,c,a);", "has a more than once"),
        ("(a,(b,d)c);", "lacks c"),
    ],
)
def test_a_bad_tree_is_refused(text, cause):
    with pytest.raises(InputError, match=f"tree.nwk.*{cause}"):
        check_tree(text, "tree.nwk", ["a", "b", "c"])


def test_trees_are_read_as_other_programs_write_them():
    text = "[&R] ( 'it''s':1e-3, (GCF_1_1[x]:0.1 , b.2)0.95/100:2 )root"
    shape = check_tree(text, "tree.nwk", ["it's", "GCF_1.1", "b.2"])
    first, second, third = (shape.parents[leaf] for leaf in shape.leaves)
    assert first == 0 != second == third


@pytest.mark.parametrize(
    "text",
    [
        "(a:[&rate=0.5]1,(b:[&rate=1] 2,c:3[&&NHX:S=x])[&height={1,2}]:[x][y]4);",
        "(a[&range=[1,2],note='it is']:1,(b,c)) ; [the end]",
    ],
)
def test_comments_in_a_tree_change_nothing(text):
    assert check_tree(text, "tree.nwk", ["a", "b", "c"]) == check_tree("(a,(b,c));", "", ["a", "b", "c"])
