"""The short way for what markers leave of a close genome finds what the full search does."""

import pytest
from planted import reverse_complement

from seeddb import Index
from seeddb.query.markers import prepared, remainder

PLACES = (
    "SELECT target_start, target_end, query_seq, query_start, query_end, strand FROM alignments ORDER BY ALL"
)


@pytest.mark.parametrize("most_candidates", [1 << 20, 10])
def test_diverged_pieces_out_of_place_are_found(bench, monkeypatch, most_candidates):
    """The target also has a repeat of 12 copies, whose markers are too frequent, and one of 3."""
    repeats = [bench.dna(600)] * 12 + [bench.dna(900)] * 3
    target = "".join(bench.dna(2000) + own for own in repeats) + bench.dna(60_000)
    plus, minus = (bench.mutate(target[at : at + 800], 0.2) for at in (91_000, 95_000))
    bench.index(
        t=target, q={"a": reverse_complement(target[:90_000]), "b": plus, "c": reverse_complement(minus)}
    )
    index, searches, real = Index(bench.path), [], remainder.two_step
    index.query("t", "q", one_to_one=True, save="t")
    expected = index.sql(PLACES).rows()
    monkeypatch.setattr(
        remainder, "two_step", lambda *own, **named: searches.append(1) or real(*own, **named)
    )
    monkeypatch.setattr(prepared, "_MOST_CANDIDATES", most_candidates)
    index.align("t", replace=True)
    assert index.sql(PLACES).rows() == expected and [row[-1] for row in expected] == ["-", "+", "-"]
    assert len(searches) == (most_candidates == 10)
