"""What the default search leaves out of its seeds, and what it must keep."""

from collections import Counter

import numpy as np
import pytest

from seeddb.model.genome import Layout
from seeddb.model.pairs import Pairs
from seeddb.query.anchors.first_step import room_ahead
from seeddb.query.anchors.thinning import BIN_BITS, keep_first_seeds, uncovered_runs
from seeddb.query.candidates.sampling import STRIDE, covering_pairs


@pytest.mark.parametrize(("left", "right"), [(1, 500), (500, 3), (12, 60), (40, 40), (300, 400), (4, 4)])
def test_a_frequent_key_gives_few_pairs_but_leaves_no_deep_copy_out(left, right):
    cap, runs = 10, np.array([[0, left, 0, right]])
    positions = 7 * np.arange(left), 10_000 + 3 * np.arange(right)
    rows = covering_pairs(runs, np.array([5], np.uint64), cap, False, positions)
    pairs = np.array([own[chosen] for own, chosen in zip(positions, rows)])
    fewer, more = sorted((left, right))
    assert (
        cap
        <= pairs.shape[1]
        <= max(cap * more // fewer, more if more >= 4 * fewer else 0) + (left + right) // 8
    )
    for side, (own, others) in enumerate([(left, right), (right, left)]):
        partners = Counter(pairs[side].tolist())
        for position in positions[side].tolist():
            if own >= 4 * others or (fewer > cap and position % STRIDE == 0):
                assert partners[position] >= 1
    if fewer <= 3:
        assert len(set(map(tuple, pairs.T.tolist()))) == left * right


@pytest.mark.parametrize("minus", [False, True])
@pytest.mark.parametrize("slots", [2, 16, 1024])
def test_the_first_seed_of_each_bin_and_pair_of_sequences_stays(minus, slots):
    random, starts = np.random.default_rng(slots), (np.array([256, 700, 730]), np.array([256, 500, 1100]))
    pairs = Pairs(*(Layout(None, own, np.diff(own, append=2000)) for own in starts))
    held, kept, firsts, dropped = np.zeros((slots, 3), np.int64), [], {}, 0
    for _ in range(20):
        t = random.integers(300, 1200, 60)
        q = t + random.choice([0, 1, 40], 60) - 1600 * minus
        for seed in zip(t.tolist(), q.tolist()):
            sequences = (int((own <= max(at, ~at)).sum()) for own, at in zip(starts, seed))
            box = seed[0] - seed[1], seed[0] >> BIN_BITS, *sequences
            firsts[box] = min(firsts.get(box, seed), seed)
        runs = np.column_stack([np.arange(60), np.ones(60, np.int64)] * 2)
        rows = runs[: uncovered_runs(runs, t, q, held), 0]
        dropped += 60 - len(rows)
        t, q = t[rows], q[rows]
        count = keep_first_seeds(t, q, np.minimum(*room_ahead(pairs, t, q)), held)
        kept += np.column_stack([t, q])[:count].tolist()
    kept += held[held[:, 0] > 0, :2].tolist()
    assert set(firsts.values()) <= set(map(tuple, kept))
    assert dropped > 0 and (slots < 1024 or len(kept) < 400)
