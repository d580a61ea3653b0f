"""The limit on depth and the places near an alignment, against counting."""

import itertools
from collections import Counter

import numpy as np
import pyarrow as pa

from seeddb.query.alignments.depth_kernel import FIRST_COPY, FURTHER_COPY, LEFT_OUT, STEP, choose_by_depth
from seeddb.runtime.database import Database


def test_no_base_is_lost_to_the_limit_on_depth_and_few_rows_are_chosen():
    random, depth = np.random.default_rng(9), 6
    starts, sizes = random.integers(0, 60, (2, 2000)) * STEP, random.integers(2, 12, 2000) * STEP
    spans = np.column_stack([starts[0], starts[0] + sizes, starts[1], starts[1] + sizes])
    verdicts = choose_by_depth(spans, *np.zeros((2, 80), np.int32), 0.0, depth)
    covered, paired = [Counter(), Counter()], [set(), set()]
    for row, verdict in zip(spans.tolist(), verdicts):
        sides = [range(*row[:2]), range(*row[2:])]
        depths = [[own[at] for at in side] for own, side in zip(covered, sides)]
        assert verdict != LEFT_OUT or (min(map(min, depths)) > 0 and max(map(np.mean, depths)) >= depth)
        free = all(2 * len(own.intersection(side)) < len(side) for own, side in zip(paired, sides))
        assert (verdict == FIRST_COPY) == free
        for own, side in zip(paired, sides):
            own.update(side if free else ())
        for own, side in zip(covered, sides):
            own.update(side)
    assert set(verdicts) == {FIRST_COPY, FURTHER_COPY, LEFT_OUT}
    assert sizes[verdicts != LEFT_OUT].sum() < 2 * depth * len(covered[0])


def test_places_are_counted_from_the_nearest_end_of_a_significant_alignment(tmp_path):
    random, database = np.random.default_rng(12), Database(1, 10**8, tmp_path)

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

    weak, significant, expected = scattered(150), scattered(100), {}
    for one, other in itertools.product(weak.to_pylist(), significant.to_pylist()):
        for before, after in ((one, other), (other, one)):
            low, high = sorted([after["t"] - before["t_end"], after["q"] - before["q_end"]])
            if one["pair"] == other["pair"] and low >= -40 and high < 256 - 40:
                places = (max(low, 0) + 16) * (2 * (high - low) + 1)
                expected[one["path"]] = min(places, expected.get(one["path"], places))
    assert len(expected) > 30
    found = database.table(
        "alignments/nearest_end", weak=weak, significant=significant, reach=256, overlap=40
    )
    database.close()
    assert dict(zip(*found.to_pydict().values())) == expected
