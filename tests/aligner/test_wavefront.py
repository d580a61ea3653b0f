"""The wavefront against the whole table of Gotoh's recurrence."""

import numpy as np
from alignment_twins import N, bases_at, genome, mutated, reverse_complement
from tiers import cases

from seeddb.aligner.wavefront import BAND, GAP_OPEN, MOST_PENALTY, align_ends, new_fronts
from seeddb.model.genome import MARGIN
from seeddb.runtime.arrays import frozen


def least_penalty(target, query):
    steps = np.arange(len(query) + 1)
    row, deleted = np.where(steps, GAP_OPEN + steps, 0), np.full(len(steps), 10**6)
    for base in target:
        deleted = np.minimum(deleted, row + GAP_OPEN) + 1
        row = np.minimum(deleted, np.append(10**6, row[:-1] + ((query != base) | (query == N))))
        row = np.minimum(row, np.minimum.accumulate(row - steps) + steps + GAP_OPEN)
    return row[-1]


def penalty_found(target, query, minus):
    """None if the wavefront gives up."""
    own, other = genome(target), genome(reverse_complement(query) if minus else query)
    t, q = MARGIN, -MARGIN - len(query) if minus else MARGIN
    ends, blocks = (t + len(target), q + len(query)), np.empty((MOST_PENALTY, 3), np.int64)
    count = align_ends(frozen(own.codes), t, ends[0], frozen(other.codes), q, ends[1], new_fronts(), blocks)
    if count < 0:
        return None
    penalty = 0
    for t_next, q_next, length in [*blocks[:count][::-1].tolist(), [*ends, 0]]:
        assert t_next >= t and q_next >= q
        penalty += sum(GAP_OPEN + gap for gap in (t_next - t, q_next - q) if gap)
        bases = bases_at(own, t_next, length)
        penalty += np.count_nonzero((bases != bases_at(other, q_next, length)) | (bases == N))
        t, q = t_next + length, q_next + length
    return penalty


@cases("minus", [False, True], quick=[0])
def test_the_path_has_the_least_penalty(minus):
    random, aligned = np.random.default_rng(1), 0
    for _ in range(300):
        target = random.integers(0, random.choice([1, 2, 4]), random.integers(0, 200))
        query = mutated(random, target, 0.06, 0.015, 6)
        query[random.random(len(query)) < 0.01] = N
        if (penalty := penalty_found(target, query, minus)) is not None:
            assert penalty == least_penalty(target, query)
            aligned += 1
    assert aligned > 280


def test_it_passes_a_gap_as_wide_as_its_band_but_no_unrelated_bases():
    left, right, one, other = np.random.default_rng(2).integers(0, 4, (4, 150))
    assert penalty_found(np.r_[left, one[:BAND], right], np.r_[left, right], False) == GAP_OPEN + BAND
    assert penalty_found(np.r_[left, right], np.r_[left, one[: BAND + 1], right], False) is None
    assert penalty_found(np.r_[left, one[:70], right], np.r_[left, other[:70], right], False) is None
