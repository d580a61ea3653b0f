"""The aligner's kernels and queries against their slow twins."""

import itertools
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from alignment_twins import N, bases_at, full_matrix, genome, gotoh_cells, mutated, rescored

from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring
from seeddb.runtime.database import Database
from seeddb.search.align.aligner import Aligner
from seeddb.search.align.blocks import best_stretch
from seeddb.search.align.claims import claim, is_claimed, no_claims
from seeddb.search.align.gotoh import is_alive, new_table, sweep, trace
from seeddb.search.align.islands import island_peaks
from seeddb.search.align.joining import best_series, label_series
from seeddb.search.align.pins import place_pins
from seeddb.search.align.statistics import ScoreLaw

SCORINGS = [
    Scoring(),
    Scoring(1, 2, None, 0, 2),
    Scoring(2, 3, 1, 5, 2),
    Scoring(500, 1000, None, 5000, 1000),
]


def pair_of(target, query, scoring):
    return Aligner(target, query, target is query, scoring, ScoreLaw(1, 1), ScoreLaw(1, 1), 1).pair


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    opened = Database(1, 10**8, tmp_path_factory.mktemp("spill"))
    yield opened
    opened.close()


def check_sweep(target, query, scoring, t, q, rows, columns, drop):
    pair, table = pair_of(target, query, scoring), new_table()
    best_i, best_j, last, _ = sweep(pair, table, no_claims(), t, q, rows, columns, drop, rows + 1)

    def allowed(i, j):
        return target is not query or (t + i - q - j) * (t - q) > 0

    expected = gotoh_cells(bases_at(target, t, rows), bases_at(query, q, columns), scoring, drop, allowed)
    found = {
        (i, j): int(table.cells[table.origins[i] + j]) + table.levels[i]
        for i in range(last + 1)
        for j in range(table.starts[i], min(table.ends[i], columns + 1))
        if table.cells[table.origins[i] + j] > -32768
    }
    assert found == expected
    assert found[best_i, best_j] == max(expected.values())
    for i, j in [(best_i, best_j), *list(expected)[::97]]:
        assert is_alive(table, i, j)
        blocks = trace(pair, table, t, q, i, j)[::-1]
        assert rescored(target, query, scoring, blocks, (t, q), (t + i, q + j))[0] == expected[i, j]


@pytest.mark.parametrize("scoring", SCORINGS)
@pytest.mark.parametrize("length", [1, 15, 16, 17, 130])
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
        assert is_claimed(claims, t, q, length) == bool(columns & taken)
        assert is_claimed(claims, -t - length, -q - length, length) == bool(columns & taken)
        if random.random() < 0.3:
            claim(claims, t, q, length)
            taken |= columns


def test_a_pin_lies_in_the_best_gapless_stretch_around_its_anchor():
    random = np.random.default_rng(3)
    for length in (12, 40, 150):
        above = random.integers(0, 4, length + 40)
        below = mutated(random, above, 0.4, indels=0)
        pair, start = pair_of(genome(above), genome(below), Scoring()), np.array([MARGIN + 20])
        (score,), (offset,) = place_pins(pair, start, start, np.array([length]))
        sums = np.append(0, full_matrix(Scoring())[above, below].cumsum())
        stretches = list(itertools.combinations(range(len(sums)), 2))
        assert score == max(sums[high] - sums[low] for low, high in stretches)
        assert score == max(sums[high] - sums[low] for low, high in stretches if low <= 20 + offset < high)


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


def test_series_are_the_best_of_all_routes():
    random = np.random.default_rng(5)
    for _ in range(20):
        scores = random.integers(1, 100, 7)
        costs = {
            (a, b): int(random.integers(80)) for b in range(7) for a in range(b) if random.random() < 0.4
        }
        befores, afters = np.array(list(costs), np.int64).reshape(-1, 2).T.copy()
        totals, parents = best_series(scores, befores, afters, np.array(list(costs.values()), np.int64))
        routes = {
            route: scores[list(route)].sum() - sum(costs[link] for link in itertools.pairwise(route))
            for size in range(1, 8)
            for route in itertools.combinations(range(7), size)
            if all(link in costs for link in itertools.pairwise(route))
        }
        assert totals.tolist() == [
            max(s for route, s in routes.items() if route[-1] == end) for end in range(7)
        ]
        labels = label_series(np.argsort(-totals, kind="stable"), parents)
        series = {label: tuple(np.flatnonzero(labels == label).tolist()) for label in labels.tolist()}
        assert all(own in routes and own[-1] == label for label, own in series.items())
        assert routes[series[totals.argmax()]] == max(routes.values())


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


def tuples(table):
    return list(zip(*table.to_pydict().values()))


def test_parts_cover_their_anchors(database):
    anchors = pa.table({"t": [0, 100, 200], "q": [-50, 7, 9], "length": [25, 10, 20]})
    assert sorted(tuples(database.table("align/cut_anchors", anchors=anchors, part_length=10))) == [
        (0, -50, 10), (10, -40, 10), (20, -30, 5), (100, 7, 10), (200, 9, 10), (210, 19, 10),
    ]  # fmt: skip


def test_leads_and_sections_equal_loops(database):
    random = np.random.default_rng(7)
    pins = pa.table(
        {
            "t": random.permutation(300),
            "q": random.integers(-99, 99, 300),
            "score": random.integers(0, 5, 300),
        }
    )
    ranked = database.table("align/leads", pins=pins, stretch=10)
    leaders = {max(q, ~q) // 10: t for _, t, q in sorted((score, t, q) for t, q, score in tuples(pins))}
    assert tuples(ranked) == [(t, q, score, t in leaders.values()) for t, q, score in sorted(tuples(pins))]
    ordered = database.table("align/section_pins", pins=ranked, first=0, last=4, section_size=50, margin=8)
    assert tuples(ordered) == [
        (section, t, q, leads)
        for section in range(4)
        for t, q, _, leads in sorted(tuples(ranked), key=lambda pin: -pin[2])
        if section * 50 - 8 <= t < section * 50 + 58
    ]


def test_links_equal_a_double_loop(database):
    random, count = np.random.default_rng(8), 300
    t, q, spans = (
        np.sort(random.integers(0, 300, count)),
        random.integers(-200, 100, count),
        random.integers(1, 40, (2, count)),
    )
    flags = {
        name: random.random(count) < 0.15
        for name in ("target_start", "query_start", "side", "start_met", "end_met")
    }
    corners = {"piece": range(count), "t": t, "q": q, "t_end": t + spans[0], "q_end": q + spans[1]}
    pieces = pa.table({**corners, "score": spans[0], "density": np.full(count, 2.0), **flags})
    expected = []
    for b, a in itertools.product(pieces.to_pylist(), repeat=2):
        gaps = sorted([b["t"] - a["t_end"], b["q"] - a["q_end"]])
        cost = (gaps[0] < gaps[1]) * (9 + 3 * (gaps[1] - gaps[0])) + max(gaps[0], -2 * gaps[0])
        if (
            all(a[name] < b[name] for name in ("t", "q", "t_end", "q_end"))
            and all(a[name] == b[name] for name in ("target_start", "query_start", "side"))
            and not (a["end_met"] and b["start_met"])
            and max(map(abs, gaps)) <= 20
            and cost <= 80
        ):
            expected.append((a["piece"], b["piece"], a["score"], b["score"], cost))
    links = database.table(
        "align/links", pieces=pieces, reach=20, gap_open=9, gap_extend=3, unrelated_cost=1, most_cost=80
    )
    assert len(expected) > 100
    assert tuples(links) == expected


def test_best_stretches_equal_painting_the_query(database):
    random, count = np.random.default_rng(9), 60
    starts, spans, minus = (
        random.integers(1, 900, count),
        random.integers(1, 90, count),
        random.random(count) < 0.5,
    )
    scores, owners = random.permutation(count), {}
    for path in np.argsort(scores):
        owners |= dict.fromkeys(range(starts[path], starts[path] + spans[path]), path)
    q = np.where(minus, -starts - spans, starts)
    paths = pa.table(
        {"path": range(count), "t": starts, "q": q, "length": spans, "query_length": spans, "score": scores}
    )
    stretches = tuples(database.table("align/best", paths=paths))
    painted = [(max(q, ~q), path) for path, low, high in stretches for q in range(low, high)]
    assert sorted(painted) == sorted(owners.items())
    assert all((low < 0) == minus[path] for path, low, _ in stretches)
    assert not {(path, low) for path, low, _ in stretches} & {(path, high) for path, _, high in stretches}


def test_the_lesser_path_gives_up_the_columns_that_it_shares(database):
    random, rows, columns = np.random.default_rng(10), [], []
    for path in range(40):
        t, shift = int(random.integers(300)), int(random.integers(4)) - 500
        blocks = [(t, t + shift, 6), (t + 8, t + shift + 9, 9)]
        corners = {"t": t, "q": t + shift, "length": 17, "query_length": 18}
        rows.append({"path": path, **corners, "score": -path, "blocks": np.ravel(blocks)})
        columns.append({(t + step, q + step) for t, q, length in blocks for step in range(length)})
    expected = []
    for path, row in enumerate(rows):
        lost = [q for _, q in columns[path] & set().union(*columns[:path])]
        edges = [row["q"], *([min(lost), max(lost) + 1] if lost else []), row["q"] + 18]
        expected += [(path, low, high) for low, high in zip(edges[::2], edges[1::2])]
    found = database.table("align/shared", paths=pa.Table.from_pylist(rows), box_size=4)
    assert len(expected) > 45
    assert sorted(tuples(found)) == expected
