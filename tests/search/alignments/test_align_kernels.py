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
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.blocks import best_stretch
from seeddb.search.alignments.claims import claim, is_claimed, no_claims
from seeddb.search.alignments.depth import rank_intervals
from seeddb.search.alignments.finishing import FULL_CREDIT, sound_parts
from seeddb.search.alignments.gotoh import is_alive, new_table, sweep, trace
from seeddb.search.alignments.islands import island_peaks
from seeddb.search.alignments.joining import best_routes, unshared
from seeddb.search.alignments.paths import Paths, integers
from seeddb.search.alignments.series import best_gapless, link_anchors, pin_series, take_routes
from seeddb.search.alignments.statistics import ScoreLaw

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


def check_sweep(target, query, scoring, t, q, rows, columns, drop, fade=0):
    pair, table = pair_of(target, query, scoring), new_table()
    best_i, best_j, last, _ = sweep(pair, table, no_claims(), t, q, rows, columns, drop, fade, rows + 1)

    def allowed(i, j):
        return target is not query or (t + i - q - j) * (t - q) > 0

    expected = gotoh_cells(
        bases_at(target, t, rows), bases_at(query, q, columns), scoring, drop, allowed, fade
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
        assert is_alive(table, i, j)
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


@pytest.mark.parametrize("fade", [5, 18])
def test_a_fading_drop_equals_gotoh(fade):
    random = np.random.default_rng(fade)
    left, right = random.integers(0, 4, (2, 100))
    above, below = (
        np.concatenate([mutated(random, left), random.integers(0, 4, 90), right, random.integers(0, 4, 200)])
        for _ in "tq"
    )
    check_sweep(genome(above), genome(below), Scoring(), MARGIN, MARGIN, len(above), len(below), 3500, fade)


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


def test_routes_are_the_best_of_all_routes():
    random = np.random.default_rng(5)
    for _ in range(20):
        scores = random.integers(1, 100, 7)
        costs = {
            (a, b): int(random.integers(80)) for b in range(7) for a in range(b) if random.random() < 0.4
        }
        befores, afters = np.array(list(costs), np.int64).reshape(-1, 2).T.copy()
        totals, parents = best_routes(scores, befores, afters, np.array(list(costs.values()), np.int64))
        routes = {
            route: scores[list(route)].sum() - sum(costs[link] for link in itertools.pairwise(route))
            for size in range(1, 8)
            for route in itertools.combinations(range(7), size)
            if all(link in costs for link in itertools.pairwise(route))
        }
        assert totals.tolist() == [
            max(s for route, s in routes.items() if route[-1] == end) for end in range(7)
        ]
        nodes, offsets, gains = take_routes(np.argsort(-totals, kind="stable"), totals, parents)
        taken = [tuple(own.tolist()) for own in np.split(nodes, offsets[1:-1])]
        assert sorted(nodes) == list(range(7)) and all(route in routes for route in taken)
        assert routes[taken[0]] == gains[0] == max(routes.values())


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


def test_an_anchor_moves_to_the_best_stretch_around_it():
    random = np.random.default_rng(3)
    for length in (12, 40, 150):
        above = random.integers(0, 4, length + 40)
        below = mutated(random, above, 0.4, indels=0)
        anchors = np.array([[MARGIN + 20, MARGIN + 20, length]])
        (score,) = best_gapless(pair_of(genome(above), genome(below), Scoring()), anchors)
        sums, (t, q, size) = np.append(0, full_matrix(Scoring())[above, below].cumsum()), anchors[0]
        assert t == q
        assert (
            score == sums[t - MARGIN + size] - sums[t - MARGIN] == (sums - np.minimum.accumulate(sums)).max()
        )


def test_linked_anchors_equal_a_double_loop():
    random, count = np.random.default_rng(7), 400
    t = np.sort(random.choice(60_000, count, replace=False))
    anchors = np.column_stack([t, t + random.integers(-1500, 1500, count), random.integers(20, 300, count)])
    scores, groups = anchors[:, 2] * random.integers(40, 90, count), random.integers(0, 2, count)
    expected = []
    for (t, q, length), score, group in zip(anchors.tolist(), scores.tolist(), groups):
        gains = [0]
        for (i, j, size), other_group, total in zip(anchors.tolist(), groups, expected):
            low, high = sorted([t - i - size, q - j - size])
            cost = (low < high) * (400 + 30 * (high - low)) + 15 * max(low, 0)
            if group == other_group and j < q and low + length > 0 and high <= 1024 and cost <= 20_000:
                gains.append(total - cost - int(min(low, 0) * (-score / length)))
        expected.append(score + max(gains))
    pair = pair_of(genome(np.zeros(9, int)), genome(np.zeros(9, int)), Scoring())
    totals, parents = link_anchors(pair, anchors, scores, groups, 15.0, 20_000)
    assert totals.tolist() == expected
    assert (parents >= 0).sum() > 20


def test_pins_are_the_middles_of_calm_windows():
    random = np.random.default_rng(8)
    above = random.integers(0, 4, 2000)
    below = mutated(random, above, 0.2, indels=0)
    anchors, pair = np.array([[MARGIN, MARGIN, 2000]]), pair_of(genome(above), genome(below), Scoring())
    pins, _ = pin_series(pair, anchors, np.array([0, 1]), np.array([9999]), 2500)
    wrong, central = (np.convolve(above != below, np.ones(size), "valid") for size in (48, 16))
    calm = np.flatnonzero((wrong <= 5) & (central[16:-16] <= 1))
    expected = sorted({MARGIN + start + at for start in calm for at in range(20, 28)})
    assert len(pins) > 5
    assert [t + at for t, _, length in pins for at in range(length)] == expected


def test_series_are_chosen_as_counting_the_better_ones_on_each_base_would(database):
    random, count = np.random.default_rng(9), 300
    t, q, length = (
        random.integers(0, 900, count),
        random.integers(300, 1500, count),
        random.integers(35, 200, count),
    )
    q = np.where(random.random(count) < 0.5, -q, q)
    columns = {"t": t, "q": q, "t_end": t + length, "q_end": q + length, "score": -np.arange(count)}
    series, ranks, depths = pa.table({"series": range(count), **columns}), [], []
    for on_query, start in ((False, t), (True, np.where(q < 0, -q - length, q))):
        steps = [
            {at for at in range(120) if low <= 16 * at <= low + size - 16} for low, size in zip(start, length)
        ]
        depths.append(
            [[sum(at in other for other in steps[:n]) for at in own] for n, own in enumerate(steps)]
        )
        for low, high in ((0, 31), (31, 120)):
            spans = database.table(
                "alignments/series_spans", series=series, on_query=on_query, low=16 * low, high=16 * high
            )
            found = rank_intervals(*integers(spans, "start", "stop"), low, high)
            own = {"series": spans["series"], "on_query": [on_query] * len(spans)}
            ranks.append(pa.table(own | dict(zip(("least", "total", "steps"), found))).filter(found[2] > 0))
    inputs = {"depth": 10, "end_work": 1, "parts": 256, "size": 2000}
    choices = database.table(
        "alignments/choose_series", series=series, ranks=pa.concat_tables(ranks), **inputs
    )
    expected = []
    for sides in zip(*depths):
        leads, (lower, higher) = min(map(min, sides)) == 0, sorted(map(np.mean, sides))
        expected.append((leads, leads or lower < 5 or higher < 10))
    assert tuples(choices.sort_by("series").select(["leads", "chosen"])) == expected
    assert len(set(expected)) == 3


def test_links_equal_a_double_loop(database):
    random, count = np.random.default_rng(8), 300
    t, q, spans = (
        np.sort(random.integers(0, 300, count)),
        random.integers(-200, 100, count),
        random.integers(1, 40, (2, count)),
    )
    corners = {"piece": range(count), "t": t, "q": q, "t_end": t + spans[0], "q_end": q + spans[1]}
    pieces = pa.table(
        {
            **corners,
            "density": np.full(count, 2.0),
            "dip": np.full(count, 15),
            "kin": random.random(count) < 0.15,
        }
    )
    expected = []
    for b, a in itertools.product(pieces.to_pylist(), repeat=2):
        gaps = sorted([b["t"] - a["t_end"], b["q"] - a["q_end"]])
        cost = (gaps[0] < gaps[1]) * (9 + 3 * (gaps[1] - gaps[0])) + max(gaps[0], -2 * gaps[0])
        collinear = all(a[name] < b[name] for name in ("t", "q", "t_end", "q_end"))
        if collinear and a["kin"] == b["kin"] and max(map(abs, gaps)) <= 20 and gaps[0] <= 15 and cost <= 80:
            expected.append((a["piece"], b["piece"], cost))
    links = database.table(
        "alignments/links", pieces=pieces, reach=20, gap_open=9, gap_extend=3, unrelated_cost=1, most_cost=80
    )
    assert len(expected) > 100
    assert tuples(links) == expected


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


@pytest.mark.parametrize(("limit", "credit"), [(600, 1), (10**6, 1), (1500, 0.5)])
def test_sound_parts_equal_a_walk_over_the_columns(limit, credit):
    random, scoring = np.random.default_rng(11), Scoring()
    above = random.integers(0, 4, 1500)
    related = np.repeat(random.random(30) < 0.6, 50)
    target, query = (
        genome(above),
        genome(np.where(related, mutated(random, above, 0.2, 0), random.integers(0, 4, 1500))),
    )
    path = np.array([(t, t, 90) for t in range(MARGIN, MARGIN + 1400, 93)])
    columns = [(t + at, 980 * (at == 0)) for t, _, size in path for at in range(size)]
    gains, expected, first = full_matrix(scoring)[above, bases_at(query, MARGIN, 1500)], [], 0
    while first < len(columns):
        score, dip, sag, level, best = 0, 0, 0, 0, (0, -first)
        for last in range(first, len(columns)):
            t, cost = columns[last][0], columns[last][1] * (last > first)
            if last > first and (score <= cost or dip + cost > limit):
                break
            gain = gains[t - MARGIN]
            score, dip = score - cost + gain, max(dip + cost - gain, 0)
            sag = max(sag + cost - (gain * credit if gain > 0 else gain), 0)
            level = level if sag else score
            best = max(best, (score, -last))
            if score <= 0 or dip > limit or (sag > limit and score < level):
                break
        expected += [(columns[first][0], columns[-best[1]][0] + 1, best[0])] * int(best[0] >= 900)
        first = 1 - best[1]
    blocks, offsets, scores, _ = sound_parts(
        pair_of(target, query, scoring),
        path,
        np.array([0, len(path)]),
        *np.array([[limit], [int(credit * FULL_CREDIT)], [900]]),
    )
    t, _, t_end, _ = Paths(blocks, offsets).corners()
    assert list(zip(t, t_end, scores)) == expected != []


def test_vouching_finds_the_nearest_sure_corner(database):
    random = np.random.default_rng(12)

    def scattered(count):
        t, q, size = (
            random.integers(0, 3000, count),
            random.integers(-1500, 1500, count),
            random.integers(9, 90, count),
        )
        return pa.table(
            {
                "path": range(count),
                "pair": random.integers(0, 2, count),
                "t": t,
                "q": q,
                "t_end": t + size,
                "q_end": q + size,
            }
        )

    weak, sure, expected = scattered(150), scattered(100), {}
    for one, other in itertools.product(weak.to_pylist(), sure.to_pylist()):
        for before, after in ((one, other), (other, one)):
            low, high = sorted([after["t"] - before["t_end"], after["q"] - before["q_end"]])
            if one["pair"] == other["pair"] and low >= -40 and high < 256 - 40:
                places = (max(low, 0) + 16) * (2 * (high - low) + 1)
                expected[one["path"]] = min(places, expected.get(one["path"], places))
    assert len(expected) > 30
    assert (
        dict(tuples(database.table("alignments/vouch", weak=weak, sure=sure, reach=256, overlap=40)))
        == expected
    )
