"""The kernels of the index and of the two-step search, each against its twin."""

from itertools import product

import gapless_twins as twin
import numpy as np
import pytest
from twins import bases, mutated, reverse_complement

from seeddb.aligner.columns import column_kinds
from seeddb.model.genome import MARGIN
from seeddb.query.candidates import sharing
from seeddb.query.evidence import gapless
from seeddb.query.evidence.complexity import simplicity
from seeddb.runtime.arrays import frozen
from seeddb.seeds.hashing import sorting
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import KeyFilter, Seeder
from seeddb.seeds.patterns.pattern import Pattern


def random_for(seed):
    import random

    return random.Random(seed)


def pair(seed, minus, length=600, rate=0.25):
    """Two axes, and the diagonal on which they are related."""
    random = random_for(seed)
    target = bases(random, length)
    query = mutated(random, target, rate)
    query = query[:200] + query[200:230].lower() + "NN" + query[232:]
    query = reverse_complement(query) if minus else query
    return twin.axis(target), twin.axis(query), 2 * MARGIN + length if minus else 0


@pytest.mark.parametrize(
    ("bits", "dtype"), [(0, np.uint32), (1, np.uint32), (19, np.uint32), (52, np.uint64)]
)
def test_bins_are_sorted_stably(bits, dtype):
    random = np.random.default_rng(bits)
    edges = np.array([0, 0, 1, 20, 700, 5000])
    keys = random.integers(0, 1 << bits, 400, dtype)[random.integers(0, 400, 5000)]
    expected = np.lexsort((keys, np.searchsorted(edges, np.arange(5000), "right")))
    positions = np.arange(5000, dtype=np.uint32)
    sorting.sort_bins(keys, positions, edges, bits)
    assert positions.tolist() == expected.tolist()


def test_shared_runs_are_those_of_the_keys_on_both_sides():
    random = np.random.default_rng(1)
    for sizes in ((0, 5), (300, 200), (1, 1000)):
        left, right = (sorted(random.integers(0, 150, size).tolist()) for size in sizes)
        both = sorted({*left} & {*right})
        expected = [[left.index(key), left.count(key), right.index(key), right.count(key)] for key in both]
        assert (
            sharing.shared_runs(*(frozen(np.array(side, np.uint32)) for side in (left, right))).tolist()
            == expected
        )


@pytest.mark.parametrize(("seed", "minus"), list(product(range(4), (False, True))))
def test_seeds_extend_to_x_drop_matches_that_do_not_overlap(seed, minus):
    target, query, diagonal = pair(seed, minus, rate=0.4)
    seeds = [(t, t - own) for own in (diagonal, diagonal + 7) for t in range(MARGIN + 20, MARGIN + 580, 9)]
    expected, reached = [], {}
    for t, q in seeds:
        if t >= reached.get(t - q, 0):
            start = t - twin.extension(target, t - 1, query, q - 1, -1, t - reached.get(t - q, 0))[1]
            end = t + twin.extension(target, t, query, q, 1)[1]
            if start == reached.get(t - q):
                expected[-1][2] += end - start
            elif end > start:
                expected.append([start, start - t + q, end - start])
            else:
                continue
            reached[t - q] = end
    t, q = (frozen(np.array(column)) for column in zip(*seeds))
    found = gapless.extend_seeds(twin.codes(target), t, twin.codes(query), q)
    assert found.T.tolist() == expected


@pytest.mark.parametrize("minus", [False, True])
def test_the_screen_passes_what_the_central_columns_or_an_extension_show(minus):
    target, query, diagonal = pair(3, minus, rate=0.35)
    seeds = [(t, t - own) for own in (diagonal, diagonal + 3) for t in range(MARGIN + 4, MARGIN + 596, 5)]
    expected = []
    for t, q in seeds:
        rough = [twin.rough_column(target, t + at, query, q + at) for at in range(-32, 32)]
        seen = max(sum(rough), sum(rough[:32]), sum(rough[32:]), sum(rough[16:48]))
        exact = (
            twin.extension(target, t, query, q, 1, 64)[0]
            + twin.extension(target, t - 1, query, q - 1, -1, 64)[0]
        )
        expected.append(seen >= 2600 or (seen >= 900 and exact >= 2600))
    t, q = map(np.array, zip(*seeds))
    passed = gapless.screen_seeds(twin.codes(target), t, twin.codes(query), q, 900, 2600)
    assert passed.tolist() == expected
    assert 10 < sum(expected) < len(expected) / 2


@pytest.mark.parametrize("minus", [False, True])
def test_scores_and_matches_are_the_sums_of_the_columns(minus):
    target, query, diagonal = pair(5, minus, length=9500)
    rows = [(MARGIN + 240, length) for length in (1, 31, 32, 33, 4095, 4096, 9000)] + [(MARGIN + 190, 38)]
    t, length = (frozen(np.array(column)) for column in zip(*rows))
    scores, matches, _ = gapless.score_anchors(
        twin.codes(target), t, twin.codes(query), frozen(t - diagonal), length, 2.0
    )
    columns = [
        [twin.column(target, at, query, at - diagonal) for at in range(t, t + size)] for t, size in rows
    ]
    assert scores.tolist() == [sum(own) for own in columns]
    assert matches.tolist() == [sum(score > 0 for score in own) for own in columns]


def test_simplicity_is_high_for_repeats_and_skew_only():
    random = random_for(2)
    texts = {
        "random": bases(random, 2500),
        "homopolymer": "A" * 100,
        "impure": mutated(random, "TTAGGG" * 30, 0.08),
        "minisatellite": bases(random, 29) * 8,
        "skewed": "".join(random.choices("ATCG", [4, 4, 1, 1], k=300)),
    }
    for kind, text in texts.items():
        found = simplicity(twin.codes(twin.axis(text)), MARGIN, len(text), 2.0)
        assert found == pytest.approx(twin.simplicity(twin.axis(text), MARGIN, len(text)))
        assert found < 5 if kind == "random" else found > 0.12 * len(text)


@pytest.mark.parametrize("minus", [False, True])
def test_columns_are_counted_by_kind_also_with_ns_and_in_the_mirror(minus):
    target, query, diagonal = pair(6, minus)
    for t, length in product((MARGIN, MARGIN + 170), (0, 1, 63, 64, 65, 400)):
        expected = [0] * 7
        for at in range(t, t + length):
            own, other = twin.base_at(target, at).upper(), twin.base_at(query, at - diagonal).upper()
            forms = {
                own + other,
                other + own,
                reverse_complement(own + other),
                reverse_complement(other + own),
            }
            kinds = [kind for kind, name in enumerate(("AA", "CC", "AG", "AT", "CG", "AC")) if name in forms]
            expected[[*kinds, 6][0]] += 1
        codes = twin.codes(target), twin.codes(query)
        for i, j in ((t, t - diagonal), (-t - length, diagonal - t - length)):
            assert list(column_kinds(codes[0], i, codes[1], j, length)) == expected


@pytest.mark.parametrize(("weight", "first", "last"), [(7, 0, 4096), (7, 100, 300), (20, 1000, 4096)])
def test_a_key_filter_lets_every_shared_key_through_and_few_others(weight, first, last):
    random, space = random_for(weight), Keyspace(Pattern("1" * weight))
    shared = bases(random, 500)
    small, large = (
        Seeder(twin.codes(twin.axis(shared + bases(random, size))), space, False, "auto")
        for size in (0, 20_000)
    )
    own, every = (seeder.sorted(seeder.count(1), first, last) for seeder in (small, large))
    found = large.filtered(KeyFilter.of([own], *space.key_range(first, last)), first, last)
    expected = every[np.isin(every.keys, found.keys)]
    assert (found.keys.tolist(), found.positions.tolist()) == (
        expected.keys.tolist(),
        expected.positions.tolist(),
    )
    assert 0 < len(own) <= len(found) < len(every) / 5 and np.isin(own.keys, found.keys).all()
