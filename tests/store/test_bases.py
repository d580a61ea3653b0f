"""Packing, counting and digesting bases."""

import random
from itertools import groupby

import numpy as np
import pyarrow as pa
import pytest
from gapless_twins import codes

from seeddb.model.genome import Layout
from seeddb.runtime.arrays import frozen
from seeddb.store.bases import BLOCK, BaseCounter
from seeddb.store.packing_kernel import pack_rows, unpack_rows

SIZES = [1, 2, 5, 4097, BLOCK + 70]


def patchy(size):
    chance = random.Random(size)
    kinds = (chance.choice(["ACGT", "acgt", "N"]) for _ in range(size // 20))
    runs = (chance.choices(kind, k=chance.choice([1, 2, 63, 200])) for kind in kinds)
    return ("G" + "".join(map("".join, runs))).ljust(size, "c")[:size]


@pytest.mark.parametrize("size", SIZES)
def test_packed_rows_keep_bases_masks_and_ns(size):
    text, edges = patchy(size), np.unique([0, size // 3, size])
    packed, packed_edges, runs, run_edges = pack_rows(frozen(codes(text)), edges, np.arange(len(edges) - 1))
    for row in range(len(edges) - 1):
        part = text[edges[row] : edges[row + 1]]
        bases = [max("ACGT".find(letter), 0) for letter in part.upper()]
        stored = packed[packed_edges[row] : packed_edges[row + 1]].tobytes()
        assert int.from_bytes(stored, "little") == int("".join(map(str, bases[::-1])), 4)
        states = groupby(enumerate(part), lambda pair: 0 if pair[1] == "N" else 3 if pair[1].isupper() else 1)
        expected = [4 * next(run)[0] + state for state, run in states]
        assert runs[run_edges[row] : run_edges[row + 1]].tolist() == expected
    assert np.array_equal(
        unpack_rows(frozen(packed), packed_edges, frozen(runs), run_edges, 0, edges), codes(text)
    )


@pytest.mark.parametrize("size", SIZES)
def test_counts_and_digest_do_not_depend_on_batches(size):
    text, layout, digests = patchy(size), Layout.of(pa.array(["x"]), np.array([size])), set()
    for batches in (1, 3):
        counter = BaseCounter()
        assert sum(map(len, counter.passing(np.array_split(codes(text), batches)))) == size
        assert counter.composition.tolist() == [text.upper().count(base) for base in "ACGT"]
        assert counter.unmasked == sum(map(text.count, "ACGT"))
        digests.add(counter.digest(layout))
    assert len(digests) == 1
