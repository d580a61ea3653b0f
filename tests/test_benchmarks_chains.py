"""The figures on chains rest on two simulators and their judges. Each judge must be able to say no."""

import importlib
from dataclasses import replace

import numpy as np
import pytest


def load(name):
    return importlib.import_module(f"benchmarks.{name}")


@pytest.fixture
def rows(tmp_path):
    def read(*hits):
        lines = (
            f"q\t9000\t{q}\t{q_end}\t{strand}\tt\t9000\t{t}\t{t_end}\t0\t0\t60\tAS:i:1\tcg:Z:{cigar}\n"
            for t, t_end, q, q_end, strand, cigar in hits
        )
        (tmp_path / "hits.paf").write_text("".join(lines))
        return load("common.paf_rows").read_rows(tmp_path / "hits.paf")

    return read


def test_events_lie_where_the_simulator_says():
    module, rng = load("alignments.rearrangements"), np.random.default_rng(1)
    target, query, events = module.plant(rng, rng.integers(0, 4, 1_500_000, np.uint8), 4, 0)
    for event in events:
        (t, t_end), (q, q_end) = event.target, event.query
        if event.kind in ("inversion", "move"):
            bases = query[q:q_end] if event.strand == "+" else module.reverse_complement(query[q:q_end])
            assert len(bases) == event.size and np.array_equal(target[t:t_end], bases)
        else:
            assert (q_end - q) - (t_end - t) == event.size * (-1 if event.kind == "deletion" else 1)
            assert np.array_equal(target[t - 99 : t], query[q - 99 : q])
            assert np.array_equal(target[t_end : t_end + 99], query[q_end : q_end + 99])
    changed, places = module.diverge(rng, target, 0.01)
    kept = np.diff(places) > 0
    assert np.mean(changed[places[:-1][kept]] != target[kept]) == pytest.approx(0.009, rel=0.1)


def test_the_judge_of_events(rows):
    module = load("alignments.rearrangements")
    deletion = module.Event("deletion", 500, (1000, 1500), (1000, 1000))
    inversion = module.Event("inversion", 500, (1000, 1500), (1000, 1500), "-")
    expansion = module.Event("expansion", 200, (1000, 1400), (1000, 1600))
    for event, hits, expected in (
        (deletion, [(0, 2500, 0, 2000, "+", "990M500D1010M")], "whole"),
        (deletion, [(0, 2500, 0, 2000, "+", "989M500D1011M")], "ends"),
        (replace(deletion, slack=(1, 0)), [(0, 2500, 0, 2000, "+", "989M500D1011M")], "whole"),
        (deletion, [(0, 2500, 0, 2000, "+", "1000M250D4M250D996M")], "broken"),
        (deletion, [(0, 1000, 0, 1000, "+", "1000M"), (1500, 2500, 1000, 2000, "+", "1000M")], "broken"),
        (inversion, [(1010, 1500, 1000, 1490, "-", "490M")], "whole"),
        (inversion, [(1000, 1511, 989, 1500, "-", "511M")], "ends"),
        (inversion, [(1000, 1500, 1000, 1500, "+", "500M")], "broken"),
        (inversion, [(1000, 1250, 1250, 1500, "-", "250M"), (1250, 1500, 1000, 1250, "-", "250M")], "broken"),
        (expansion, [(0, 2400, 0, 2600, "+", "1000M100I300M100I1100M")], "whole"),
        (expansion, [(0, 2400, 0, 2600, "+", "900M200I1500M")], "ends"),
        (expansion, [(0, 1400, 0, 1400, "+", "1400M"), (1000, 2400, 1200, 2600, "+", "1400M")], "broken"),
    ):
        assert module.verdict(event, rows(*hits)) == expected, hits


def test_wrong_places_and_bases_used_twice_are_seen(rows):
    hits = rows((500, 600, 0, 100, "+", "100M"), (569, 669, 90, 190, "+", "100M"))
    assert [load("alignments.duplications").is_wrong(row, {"q": np.arange(500, 700)}) for row in hits] == [
        False,
        True,
    ]
    assert [load("common.paf_rows").used_twice(hits, side) for side in ("target", "query")] == [31, 10]
    nested = rows((0, 300, 0, 200, "-", "100M100D100M"), (150, 210, 190, 250, "+", "60M"))
    for gaps, expected in ((False, [10, 10]), (True, [60, 10])):
        assert [
            load("common.paf_rows").used_twice(nested, side, gaps) for side in ("target", "query")
        ] == expected
