"""Packing bases."""

import random
from itertools import groupby

import numpy as np
import pytest
from gapless_twins import codes

from seeddb.store.bases import BLOCK, BaseCounter, packed_blocks


@pytest.mark.parametrize("size", [1, 2, 5, 4097, BLOCK + 70])
def test_blocks_keep_bases_masks_and_ns(size):
    chance = random.Random(size)
    kinds = (chance.choice(["ACGT", "acgt", "N"]) for _ in range(size // 20))
    runs = (chance.choices(kind, k=chance.choice([1, 2, 63, 200])) for kind in kinds)
    text = ("G" + "".join(map("".join, runs))).ljust(size, "c")[:size]
    [blocks], counter = packed_blocks(np.array_split(codes(text), 3)), BaseCounter()
    counter.add(blocks)
    for block in blocks:
        own = text[block.start : block.start + block.length]
        bases = [max("ACGT".find(letter), 0) for letter in own.upper()]
        assert int.from_bytes(block.packed.tobytes(), "little") == int("".join(map(str, bases[::-1])), 4)
        states = groupby(enumerate(own), lambda pair: 0 if pair[1] == "N" else 3 if pair[1].isupper() else 1)
        assert block.runs.tolist() == [4 * next(run)[0] + state for state, run in states]
    assert counter.composition.tolist() == [text.upper().count(base) for base in "ACGT"]
    assert counter.unmasked == sum(map(text.count, "ACGT"))
