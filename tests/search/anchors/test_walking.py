"""The walk, the flank probe and the tiles of anchors, against their twins.

The twins take `best_match` as given: test_gapless_kernels.py checks it against a search of every diagonal.
"""

import math
import random as randomness
from collections import Counter, defaultdict

import gapless_twins
import numpy as np
import pyarrow as pa
import pytest
from twins import bases, mutated

from seeddb.model.genome import MARGIN
from seeddb.runtime.database import Database
from seeddb.search.anchors.matches import Search, Window, best_match
from seeddb.search.anchors.walker import pattern_table
from seeddb.search.anchors.walking import Limits, probe_flanks, walk_windows
from seeddb.search.anchors.windows import LONGEST, new_scratch
from seeddb.search.evidence.weighing import statistics

TOLL, CERTAIN = 0.7, 6.0


def patchy_pair(seed):
    """Related stretches of many lengths, between unrelated ones of many lengths."""
    random, target, query = randomness.Random(seed), "", ""
    for _ in range(25):
        shared, spacer = bases(random, random.choice([25, 40, 300])), random.choice([10, 10, 150, 900])
        target += shared + bases(random, spacer)
        query += mutated(random, shared, 0.25, 0.02) + bases(random, spacer + random.randrange(9))
    codes = (gapless_twins.codes(gapless_twins.axis(text)) for text in (target, query))
    search = Search(*codes, *statistics(), *pattern_table(1), 0.1, 1.0, False)
    return search, len(target), len(query)


def next_match(search, window, reach, least, enough):
    extent, best = min(max(window.height, window.width), reach), None
    sides = [side for side in (96, 480, 2400, 12_000) if 2 * side <= extent]
    for side in [*sides, extent] if min(window.height, window.width) >= 8 else []:
        bar = best.margin if best else least
        found = best_match(search, window, side, bar, new_scratch(), np.empty(2 * LONGEST, np.int32))
        best = found if found.length else best
        if (best.margin if best else least) >= enough:
            break
    return best


def split(window, match):
    """The anchor, the gap before it, and the window beyond it."""
    t, q, step, height, width, closed = window
    i, j, back = match.i + match.length, match.j + match.length, match.length * (step < 0)
    return (
        (t + step * match.i - back, q + step * match.j - back, match.length),
        Window(t, q, step, match.i, match.j, True),
        Window(t + step * i, q + step * j, step, height - i, width - j, closed),
    )


def fill(search, window):
    t, q, step, height, width, _ = window
    least = 8.0 if min(height, width) > 1024 else 1.0 + 0.8 * max(min(height, width) - 96, 0) / 1024
    match = next_match(search, window, 2400, least, max(CERTAIN, least + TOLL))
    if not match and min(height, width) >= 192:
        window = Window(t + step * height, q + step * width, -step, height, width, True)
        match = next_match(
            search, window, 2400 if max(height, width) > 2400 else 96, least, max(CERTAIN, least + TOLL)
        )
    if not match:
        return []
    anchor, before, beyond = split(window, match)
    return [anchor, *fill(search, before), *fill(search, beyond)]


def walk(search, window, support):
    sure, unsure, nats = [], [], 0.0
    while match := next_match(
        search, window, min(max(3 * support, 96), 480 if nats else 12_000), TOLL, 8 + TOLL - nats
    ):
        anchor, before, window = split(window, match)
        unsure, nats = [*unsure, anchor, *fill(search, before)], nats + match.margin - TOLL
        support //= 2 if max(match.i, match.j) > 480 else 1
        if nats >= 8:
            sure, unsure, support, nats = sure + unsure, [], support + min(int(nats), 30), 0.0
    return sure


@pytest.mark.parametrize("seed", range(4))
def test_walks_equal_a_recursive_one(seed):
    search, height, width = patchy_pair(seed)
    windows = [
        (MARGIN + height * (step < 0), MARGIN + width * (step < 0), step, height, width, closed, support)
        for step in (1, -1)
        for closed, support in ((1, 0), (0, 20), (0, 2000))
    ]
    found = walk_windows(
        search, np.array(windows), np.empty((3, 0), np.int64), Limits(8.0, 1.0, 3.0, 0, 12_000, 0)
    )[0]
    expected = []
    for row, (*corner, closed, support) in enumerate(windows):
        window = Window(*corner, bool(closed))
        expected += [
            (*own, row) for own in (fill(search, window) if closed else walk(search, window, support))
        ]
    assert len(expected) > 50
    assert sorted(map(tuple, found.T.tolist())) == sorted(expected)


def test_a_probe_adds_up_its_neighbours_until_it_has_enough():
    search, height, width = patchy_pair(5)
    places, needed = np.arange(100, height - 300, 170), []
    corners = [
        [(MARGIN + at, MARGIN + at, height - at, width - at), (MARGIN + at, MARGIN + at, at, at)]
        for at in places
    ]
    expected = []
    for row, ways in enumerate(corners):
        needed.append([3.0, 40.0][row % 2])
        nats = 0.0
        for step, (t, q, *room) in zip((1, -1), np.array(ways).tolist()):
            window = Window(t, q, step, *room, False)
            while nats < needed[-1] and (match := next_match(search, window, 300, TOLL, CERTAIN)):
                nats, window = nats + match.margin - TOLL, split(window, match)[2]
        expected.append(nats)
    assert 0 in expected and max(expected) > 40
    assert probe_flanks(search, np.array(corners), np.array(needed), 300).tolist() == pytest.approx(expected)


def test_the_tiles_of_anchors_equal_equation_two(tmp_path):
    random, sizes = np.random.default_rng(6), (900, 700)
    columns = {"pair": 2, "i": 900, "j": 700, "length": 60}
    anchors = pa.table({name: random.integers(0, high, 400) for name, high in columns.items()})
    anchors = anchors.append_column("evalue", [random.random(400)]).append_column("part", [[0] * 400])
    chunks, evalues = defaultdict(Counter), defaultdict(list)
    for pair, i, j, length, evalue, _ in zip(*anchors.to_pydict().values()):
        chunks[pair, (i - j) // 200][(i - j) // 50, (i + j + 2 * math.ceil(length / 2)) // 80] += 1
        evalues[pair, (i - j) // 200].append(evalue)
    tables = {
        f"{side}_sizes": pa.table({"id": [0], "size": [size]})
        for side, size in zip(("target", "query"), sizes)
    }
    tiling = {"tile_size": 200, "sub_tiles": 4, "chunk_length": 80, "norm": 3.0}
    database = Database(1, 10**8, tmp_path)
    found = database.table("anchors/anchor_tiles", anchors=anchors, query_count=1, **tables, **tiling)
    database.close()
    assert len(found) == len(chunks)
    for row in found.to_pylist():
        tile = row["pair"], row["tile"]
        diagonals = range(200 * row["tile"], 200 * row["tile"] + 200)
        length = max(sum(sizes) - abs(own - sizes[0] + sizes[1]) for own in diagonals) // 80 + 1
        norm = sum(n**3 for n in chunks[tile].values()) ** (1 / 3)
        assert (row["seeds"], row["evalue"]) == (len(evalues[tile]), min(evalues[tile]))
        assert row["density"] == pytest.approx(norm / (4 * length))
