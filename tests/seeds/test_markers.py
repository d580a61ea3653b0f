"""Markers against their definition."""

from itertools import product
from random import Random

import numpy as np
import pytest
from twins import bases, markers_of, reverse_complement

from seeddb.model.genome import KNOWN, SEEDABLE
from seeddb.seeds import markers
from seeddb.seeds.markers import find_markers


def found(text):
    code = {base: number | KNOWN for number, base in enumerate("acgt")}
    code |= {base.upper(): value | SEEDABLE for base, value in code.items()}
    own = find_markers(np.array([code.get(base, 0) for base in text], np.uint8))
    return list(zip(own.positions.tolist(), ["+-"[minus] for minus in own.minus.tolist()], own.keys.tolist()))


@pytest.mark.parametrize("batch", [1, 97, 1 << 20])
def test_markers_are_those_of_the_definition_whatever_the_masks_and_batches(batch, monkeypatch):
    monkeypatch.setattr(markers, "_BATCH_BASES", batch)
    random = Random(batch)
    parts = [bases(random, random.randrange(150)) for _ in range(80)]
    text = "".join(random.choice([part, part.lower(), part + "N", "N" * len(part)]) for part in parts)
    assert found(text) == markers_of(text) == found(text.upper())
    assert len(found(text)) > 60


def test_one_kmer_in_32_is_a_marker_and_the_other_strand_has_the_same():
    text = bases(Random(1), 100_000)
    forward, reverse = found(text), found(reverse_complement(text))
    assert len(forward) == pytest.approx(len(text) / 32, rel=0.06)
    assert [(len(text) - 21 - at, "+-"[strand == "+"], key) for at, strand, key in reverse[::-1]] == forward


def test_short_texts_unknown_bases_and_simple_repeats_have_none():
    units = ["".join(unit) for length in range(1, 5) for unit in product("ACGT", repeat=length)]
    assert found("") == found("ACGT") == found("N" * 99) == found("N".join(unit * 30 for unit in units)) == []
