"""Sorting and covering against their obvious twins."""

import numpy as np
import pytest

from seeddb.runtime.arrays import sort_order
from seeddb.runtime.intervals_kernel import first_cover


@pytest.mark.parametrize("rows", [0, 1, 1000])
@pytest.mark.parametrize("span", [1, 7, 1 << 61])
def test_sort_order_is_that_of_lexsort(rows, span):
    keys = np.random.default_rng(rows).integers(-span, span, (3, rows))
    keys[0] = keys[0, :5].take(np.arange(rows), mode="wrap") if rows else 0
    assert sort_order(*keys).tolist() == np.lexsort(keys[::-1]).tolist()


def test_first_cover_is_the_first_range_that_holds_a_place():
    random = np.random.default_rng(1)
    lows = random.integers(0, 280, 40)
    highs = lows + random.integers(0, 20, 40)
    holding = [np.flatnonzero((lows <= place) & (place < highs)) for place in range(300)]
    assert first_cover(lows, highs, 300).tolist() == [rows[0] if len(rows) else -1 for rows in holding]
