"""The second look at gaps: its kernel against plain dynamic programming, and the changes that need it."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from isolates import edited, pair_of
from planted import reverse_complement
from tiers import cases

from seeddb.aligner.blocks import as_array, no_blocks
from seeddb.aligner.close_window import align_window
from seeddb.model.genome import MARGIN
from seeddb.runtime.jit import kernel


@kernel
def window_path(pair, rows, columns, low, high):
    path = no_blocks()
    align_window(pair, path, MARGIN, MARGIN, rows, columns, low, high)
    return as_array(path)


def column(base, other):
    return 0 if "N" in (base, other) else 14 if base == other else -32


def best_score(target, query, low, high, flat):
    """Every gap's length is tried at every cell of the band."""
    best = np.full((len(target) + 1, len(query) + 1), -(10**9))
    costs = np.minimum(95 + 3 * np.arange(max(best.shape), 0, -1), flat)
    for i in range(len(target) + 1):
        for j in range(max(i + low, 0), min(i + high, len(query)) + 1):
            ways = [best[i - 1, j - 1] + column(target[i - 1], query[j - 1])] if i and j else []
            ways += [(best[:i, j] - costs[-i:]).max()] if i else []
            ways += [(best[i, :j] - costs[-j:]).max()] if j else []
            best[i, j] = max(ways, default=0)
    return best[-1, -1]


def window_score(target, query, low, high, flat):
    def gap(size):
        return size and min(95 + 3 * size, flat)

    path = window_path(pair_of(target, query), len(target), len(query), low, high)
    blocks = [(t - MARGIN, q - MARGIN, n) for t, q, n in path]
    assert all(low <= q - t <= high for t, q, _ in blocks)
    score = sum(column(target[t + i], query[q + i]) for t, q, n in blocks for i in range(n))
    for (t, q, n), (t_next, q_next, _) in pairwise([(0, 0, 0), *blocks, (len(target), len(query), 0)]):
        score -= gap(t_next - t - n) + gap(q_next - q - n)
    return score


@cases("seed", range(4), quick=[0])
def test_a_window_gets_its_best_alignment(seed):
    chance = random.Random(seed)
    for _ in range(40):
        target = "".join(chance.choices("AACCGGTTN", k=chance.randint(1, 130)))
        start, size = chance.randrange(len(target)), chance.choice([0, 1, 20, 50])
        query = edited(target, [(start, size, "".join(chance.choices("AC", k=chance.choice([1, 3, 40]))))])
        query = "".join(chance.choice("ACGT") if chance.random() < 0.1 else base for base in query)
        shift, margin = len(query) - len(target), chance.choice([24, 31, 200])
        flat = 95 + int(5 * math.log(max(len(target), len(query))))
        window = target, query, min(shift, 0) - margin, max(shift, 0) + margin, flat
        assert window_score(*window) == best_score(*window)


@pytest.mark.parametrize(
    ("side", "gap"), [(1000, 40), (1000, -40), (10_000, 100), (30, -60_000), (30, 60_000)]
)
def test_the_largest_windows_fit_in_16_bits(side, gap):
    chance = random.Random(side)
    left, right, middle = ("".join(chance.choices("ACGT", k=size)) for size in (side, side, abs(gap)))
    target, query = (left + right, left + middle + right)[:: 1 if gap > 0 else -1]
    margin = 1000 if side == 1000 else 24
    flat = 95 + int(5 * math.log(2 * side + abs(gap)))
    score = window_score(target, query, min(gap, 0) - margin, max(gap, 0) + margin, flat)
    assert score == 2 * side * 14 - flat


def mismatches_and_gaps(bench, target, query):
    bench.index("--sparse", t=target, q=query)
    rows = bench.query("--one-to-one")
    paired = sum(size for row in rows for size, letter in row.operations if letter == "M")
    gaps = [operation for row in rows for operation in row.operations if operation[1] != "M"]
    return paired - sum(row.matches for row in rows), gaps


@pytest.mark.parametrize("gained", [False, True])
def test_an_array_loses_or_gains_whole_units(bench, gained):
    target = query = bench.dna(2000)
    expected = []
    for period in (9, 14, 21, 33, 57, 78) * 3:
        unit, spacer = bench.dna(period), bench.dna(2000)
        units, at, count = [bench.mutate(unit, 0.04) for _ in range(10)], period % 5 + 1, period % 3 + 1
        target += "".join(units) + spacer
        query += (
            "".join(units[: at + count] + units[at:] if gained else units[:at] + units[at + count :]) + spacer
        )
        expected.append((count * period, "I" if gained else "D"))
    assert mismatches_and_gaps(bench, target, reverse_complement(query)) == (0, expected)


def test_two_near_deletions_stay_two(bench):
    target = bench.dna(30_000)
    edits = [edit for at in range(3000, 27_000, 3000) for edit in ((at, 54, ""), (at + 64, 362, ""))]
    mismatches, gaps = mismatches_and_gaps(bench, target, edited(target, edits))
    assert mismatches == 0 and sum(size for size, _ in gaps) == 8 * 416


def test_a_short_inversion_is_not_aligned_as_it_lies(bench):
    target = bench.dna(20_000)
    edits = [
        (200 * size, size, reverse_complement(target[200 * size :][:size])) for size in (30, 40, 50, 70, 90)
    ]
    assert mismatches_and_gaps(bench, target, edited(target, edits))[0] == 0


def test_a_diverged_island_stays_aligned(bench):
    target = bench.dna(20_000)
    query = edited(target, [(9000, 120, bench.mutate(target[9000:9120], 0.4))])
    assert mismatches_and_gaps(bench, target, query) == (sum(a != b for a, b in zip(target, query)), [])
