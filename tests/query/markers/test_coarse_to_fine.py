"""A search that starts from markers loses nothing that the full search finds."""

import logging

import pytest
from planted import reverse_complement
from tiers import cases

from seeddb.query.markers import stage
from seeddb.query.options import Options

NETS = [("--one-to-one",), ("--align", "--best"), ("--net",)]


def steps_of(caplog):
    return {record.progress.step for record in caplog.records if hasattr(record, "progress")}


def rearranged(bench):
    """With an inversion, an indel, N, a diverged island, a faint gene that has moved, and short contigs."""
    a, b, c, d, island, gene, small = map(bench.dna, (30_000, 9000, 8000, 20_000, 700, 600, 90))
    target = {"one": a + island + b + c + gene, "two": d, "three": small}
    a, b, c, d = (bench.mutate(own, 0.01) for own in (a, b, c, d))
    query = {
        "first": a[:9000] + a[9040:] + bench.mutate(island, 0.3) + b + reverse_complement(c),
        "second": reverse_complement(
            d[:5000] + "N" * 70 + d[5070:12_000] + bench.mutate(gene, 0.2) + d[12_000:]
        ),
        "third": small[:44] + "N" + small[45:],
    }
    bench.index(t=target, q=query)


@cases("flags", NETS, quick=[0])
def test_the_rows_are_those_of_the_full_search(bench, monkeypatch, caplog, flags):
    rearranged(bench)
    caplog.set_level(logging.DEBUG, "seeddb.progress")
    rows = bench.query(*flags)
    assert "joining seeds in the rest" in steps_of(caplog) and "joining seeds" not in steps_of(caplog)
    assert {row.query for row in rows} == {"first", "second", "third"}
    assert any(row.t < 29_000 and row.t_end > 39_000 for row in rows)
    assert any((row.query, row.target) == ("second", "one") for row in rows)
    monkeypatch.setattr(Options, "starts_from_markers", False)
    assert rows == bench.query(*flags) and "joining seeds" in steps_of(caplog)


@cases("flags", NETS, quick=[0])
def test_a_short_segment_that_has_moved_is_found(bench, flags):
    sizes, parts = (100, 120, 180, 220), [bench.dna(4000) for _ in range(9)]
    moved = [*map(bench.dna, sizes)]
    target, query = (
        "".join(map(str.__add__, parts, own)) for own in ([*moved, *[""] * 5], [*[""] * 4, *moved, ""])
    )
    bench.index(t=target, q=bench.mutate(query, 0.01))
    rows = bench.query(*flags)
    for own in moved:
        t, q = target.index(own) + 30, query.index(own) + 30
        assert any(0 <= t - i == q - j < size for row in rows for i, j, size in row.blocks)


@pytest.mark.slow
def test_slices_and_files_change_nothing(bench, monkeypatch, tmp_path):
    rearranged(bench)
    text = bench.text("--one-to-one", "--threads", 1)
    monkeypatch.setattr(stage, "_SAMPLED_BASES", 9001)
    monkeypatch.setattr(stage, "_JOINED_ROW_BYTES", 10**6)
    monkeypatch.setattr(stage, "_MERGED_ROW_BYTES", 10**6)
    monkeypatch.setattr(stage, "_CHAINED_ROW_BYTES", 10**7)
    assert text == bench.text("--one-to-one", "--memory", "1GB", "--resume", tmp_path / "slices")


def test_genomes_that_differ_by_substitutions_join_no_seeds(bench, caplog):
    target = bench.dna(40_000)
    bench.index(t=target, q=bench.mutate(target, 0.01))
    caplog.set_level(logging.DEBUG, "seeddb.progress")
    [row] = bench.query("--one-to-one")
    assert row.columns > 39_990 and not any("seeds" in step for step in steps_of(caplog))
    assert bench.query("--one-to-one", "--strand", "minus") == []


@cases("copies", [2, 9, 30], quick=[0, 2])
def test_the_mapping_quality_sees_the_other_copies(bench, copies):
    repeat, unique = bench.dna(3000), bench.dna(30_000)
    target = unique + "".join(repeat + bench.dna(500) for _ in range(copies))
    bench.index(t=target, q={"copy": repeat, "unique": unique, "placed": target[-4500:-200]})
    qualities = {row.query: row.quality for row in bench.query("--align", "--best")}
    assert qualities["copy"] <= 3 and qualities["unique"] == qualities["placed"] == 60


def test_plain_alignments_still_have_the_paralogs(bench):
    gene, rest = bench.dna(1000), bench.dna(20_000)
    target = gene + rest + bench.mutate(gene, 0.2)
    bench.index(t=target, q=target[:-1] + "N")
    assert len(bench.query("--align")) == 3 and len(bench.query("--align", "--best")) == 1
