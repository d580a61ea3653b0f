"""A small version of benchmarks/anchors/evalues.py."""

from tiers import cases

from benchmarks.anchors import evalues


@cases(("bases", "pattern", "gc"), [(20_000, "ebel-8x4", 0.5), (150_000, "yass-b10", 0.4)], quick=[0])
def test_chance_gives_no_more_tiles_than_the_evalue_says(bases, pattern, gc):
    counts = evalues.chance_tiles(evalues.Case(bases, pattern, gc), seed=0)
    assert all(count <= cut for count, cut in zip(counts, evalues.CUTS))
    assert counts[-1] > 0
