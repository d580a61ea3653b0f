"""A small version of benchmarks/evalues.py."""

import importlib
from pathlib import Path

import pytest


@pytest.mark.parametrize(("bases", "pattern", "gc"), [(20_000, "ebel-8x4", 0.5), (150_000, "yass-b10", 0.4)])
def test_chance_gives_no_more_tiles_than_the_evalue_says(monkeypatch, bases, pattern, gc):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    evalues = importlib.import_module("evalues")
    counts = evalues.chance_tiles(evalues.Case(bases, pattern, gc), seed=0)
    assert all(count <= cut for count, cut in zip(counts, evalues.CUTS))
    assert counts[-1] > 0
