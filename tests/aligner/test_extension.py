"""Dynamic programming and the scoring of paths, against their slow twins."""

import itertools
from collections import Counter

import numpy as np
import pytest
from alignment_twins import N, bases_at, genome, gotoh_cells, mutated, rescored
from chain_twins import pair_of

from seeddb.aligner.claims import claim, claimed, no_claims, unshared
from seeddb.aligner.gotoh import new_table, sweep, trace
from seeddb.aligner.islands import island_peaks
from seeddb.aligner.scores import best_stretch, count_columns
from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring

SCORINGS = [
    Scoring(),
    Scoring(1, 2, None, 0, 2),
    Scoring(2, 3, 1, 5, 2),
    Scoring(500, 1000, None, 5000, 1000),
]


def check_sweep(target, query, scoring, t, q, rows, columns, drop, patience=10**6):
    pair, table = pair_of(target, query, scoring), new_table()
    best_i, best_j, last, _ = sweep(pair, table, no_claims(), t, q, rows, columns, drop, patience, rows + 1)

    def allowed(i, j):
        return target is not query or (t + i - q - j) * (t - q) > 0

    expected = gotoh_cells(
        bases_at(target, t, rows), bases_at(query, q, columns), scoring, drop, allowed, patience
    )
    found = {
        (i, j): int(table.cells[table.origins[i] + j]) + table.levels[i]
        for i in range(last + 1)
        for j in range(table.starts[i], min(table.ends[i], columns + 1))
        if table.cells[table.origins[i] + j] > -32768
    }
    assert found == expected
    assert found[best_i, best_j] == max(expected.values())
    for i, j in [(best_i, best_j), *list(expected)[::97]]:
        blocks = trace(pair, table, t, q, i, j)[::-1]
        assert rescored(target, query, scoring, blocks, (t, q), (t + i, q + j))[0] == expected[i, j]


@pytest.mark.parametrize("scoring", SCORINGS)
@pytest.mark.parametrize("length", [1, 31, 32, 33, 130])
def test_every_cell_and_traceback_equals_gotoh(scoring, length):
    random = np.random.default_rng(length)
    above = random.integers(0, 4, length)
    below = np.append(mutated(random, above, indels=0.04), [N, 1])
    target, query = genome(above), genome(below)
    for drop in (scoring.open_cost + 10 * scoring.extend_cost, scoring.y_drop):
        check_sweep(target, query, scoring, MARGIN, MARGIN, len(above), len(below), drop)
        check_sweep(
            target, query, scoring, -MARGIN - len(above), -MARGIN - len(below), len(above), len(below), drop
        )


@pytest.mark.parametrize("patience", [40, 200])
def test_a_sweep_ends_after_so_many_rows_without_gain(patience):
    random = np.random.default_rng(patience)
    left, right = random.integers(0, 4, (2, 100))
    above, below = (
        np.concatenate([mutated(random, left), random.integers(0, 4, 90), right, random.integers(0, 4, 200)])
        for _ in "tq"
    )
    check_sweep(
        genome(above), genome(below), Scoring(), MARGIN, MARGIN, len(above), len(below), 3500, patience
    )


@pytest.mark.parametrize("offset", [-40, -7, -1, 1, 7, 40])
def test_a_self_comparison_keeps_to_its_side_of_the_diagonal(offset):
    random = np.random.default_rng(1)
    itself = genome(mutated(random, np.tile(random.integers(0, 4, 7), 40), indels=0))
    check_sweep(itself, itself, Scoring(), MARGIN + 50, MARGIN + 50 + offset, 100, 100, 9400)


def test_claims_are_a_set_of_columns():
    random, claims, taken = np.random.default_rng(2), no_claims(), set()
    for _ in range(400):
        t, length = (1 << 33) + int(random.integers(9000)), int(random.integers(1, 140))
        q = t - int(random.choice([0, 1, -1, 1 << 34]))
        columns = {(t + step, q + step) for step in range(length)}
        assert claimed(claims, t, q, length) == len(columns & taken)
        assert claimed(claims, -t - length, -q - length, length) == len(columns & taken)
        if random.random() < 0.3:
            claims = claim(claims, t, q, length)
            taken |= columns


def test_best_stretch_is_the_best_of_all_parts_of_a_path():
    random, scoring = np.random.default_rng(4), Scoring(2, 3, None, 2, 1)
    for _ in range(5):
        target, query = genome(random.integers(0, 4, 60) // 3), genome(random.integers(0, 4, 60) // 3)
        path = np.array([(0, 0, 9), (11, 9, 12), (23, 24, 8), (33, 35, 15)]) + np.array([MARGIN, MARGIN, 0])
        low, high = MARGIN + 4, MARGIN + 44
        columns = [
            (t + at, q + at, 1) for t, q, length in path for at in range(length) if low <= q + at < high
        ]
        scores = {
            (part[0][1], part[-1][1] + 1): rescored(
                target, query, scoring, part, part[0], np.add(part[-1][:2], 1)
            )[0]
            for first, last in itertools.combinations(range(len(columns) + 1), 2)
            if (part := columns[first:last])
        }
        score, start, end = best_stretch(pair_of(target, query, scoring), path, low, high)
        assert score == scores[start, end] == max(scores.values())


def test_islands_equal_smith_waterman_with_labels():
    random, matrix = np.random.default_rng(6), Scoring().matrix.astype(np.int64)
    rows, columns = random.integers(0, 4, (2, 90))
    cells, down, peaks, nothing = {}, {}, Counter(), (0, 0)
    for i, j in np.ndindex(90, 90):
        score, label = cells.get((i - 1, j - 1), nothing)
        (above, above_label), (left, left_label) = (
            cells.get((i - 1, j), nothing),
            cells.get((i, j - 1), nothing),
        )
        gap, gap_label = max(down.get(j, nothing), (above - 250, above_label))
        down[j] = gap - 30, gap_label
        gap, gap_label = max(down["along"] if j else nothing, (left - 250, left_label))
        down["along"] = gap - 30, gap_label
        cells[i, j] = max(
            (score + matrix[rows[i], columns[j]], label), down[j], down["along"], (0, i * 90 + j)
        )
        peaks[cells[i, j][1]] = max(peaks[cells[i, j][1]], cells[i, j][0])
    expected = [max(peaks.pop(0, 0), 500), *(peak for peak in peaks.values() if peak >= 500)]
    assert sorted(island_peaks(rows, np.ascontiguousarray(matrix[:, columns]), 250, 30, 500)) == sorted(
        expected
    )


def test_the_lesser_path_gives_up_just_the_columns_that_it_shares():
    random, paths, taken, expected = np.random.default_rng(10), [], set(), []
    pairs = np.repeat([0, 1, 2], [39, 1, 20])
    for number, pair in enumerate(pairs):
        t, shift = int(random.integers(2000)), int(random.integers(3)) - 5000
        paths.append([(t, t + shift, 6), (t + 8, t + shift + 9, int(random.choice([9, 9, 300])))])
        columns = [(pair, t + step, q + step) for t, q, length in paths[-1] for step in range(length)]
        runs = [list(run) for shared, run in itertools.groupby(columns, taken.__contains__) if not shared]
        expected += [(number, [column[1:] for column in run]) for run in runs]
        taken |= set(columns)
    blocks, offsets, origins = unshared(np.array(paths).reshape(-1, 3), np.arange(0, 121, 2), pairs)
    found = [
        [(t + at, q + at) for t, q, size in own for at in range(size)]
        for own in np.split(blocks, offsets[1:-1])
    ]
    assert list(zip(origins.tolist(), found)) == expected
    assert max(Counter(origins.tolist()).values()) > 1


def test_matches_and_unknown_columns_are_counted():
    random = np.random.default_rng(1)
    bases = random.integers(0, 4, 200)
    noisy = np.where(random.random(200) < 0.3, random.integers(0, 5, 200), bases)
    pair = pair_of(genome(np.insert(bases, 12, [0, 0])), genome(noisy))
    path = np.array([(0, 0, 12), (14, 12, 188)]) + np.array([MARGIN, MARGIN, 0])
    assert count_columns(pair, path, np.array([0, 2])).tolist() == [
        [(noisy == bases).sum()],
        [(noisy == N).sum()],
    ]
