"""Pairs and clusters, against the matrix."""

from itertools import combinations

import pytest
from isolates import align, distances, substituted, table, view
from tiers import cases

from seeddb.collection import pair_tables


@pytest.fixture
def outbreak(bench, monkeypatch):
    monkeypatch.setattr(pair_tables, "TILE_GENOMES", 3)
    reference = bench.dna(20_000)
    far = substituted(reference, *range(500, 19_000, 500))
    chain = {f"a{n}": substituted(reference, *range(1000, 1000 + 300 * n, 100)) for n in (3, 4, 5, 6)}
    failed = "N" * 9000 + reference[9000:9400] + "N" * 10_600
    align(bench, ref=reference, **chain, far=far, farther=substituted(far, 750), failed=failed)
    return bench


def test_a_poor_sample_has_no_distance_and_is_named(outbreak):
    found = distances(outbreak)
    assert {pair for pair, distance in found.items() if distance is None} == {
        pair for pair in found if "failed" in pair
    }
    assert (
        "7 of the pairs share fewer than 10,000 sites" in outbreak.messages
        and "those of failed." in outbreak.messages
    )
    assert (
        distances(outbreak, "--min-shared", 0.01)["failed", "ref"] == 0 and "warning" not in outbreak.messages
    )
    assert distances(outbreak, "--core", 1)["a3", "ref"] is None


@cases("most", [None, 0, 3, 9], quick=[0])
def test_pairs_are_the_cells_of_the_matrix(outbreak, most):
    matrix = distances(outbreak)
    pairs = combinations(dict.fromkeys(name for name, _ in matrix), 2)
    expected = [(*pair, matrix[pair]) for pair in pairs if most is None or matrix[pair] in range(most + 1)]
    rows = table(view(outbreak, "pairs", *(() if most is None else ("--max-distance", most))))
    assert [
        (row["genome"], row["other"], int(row["substitutions"]) if row["substitutions"] else None)
        for row in rows
    ] == expected
    assert all(row["sites"] == ("400" if "failed" in row.values() else "20000") for row in rows)


@cases(
    ("most", "expected"),
    [
        (3, ["a3 a4 a5 a6", "far farther", "ref", "failed"]),
        (9, ["ref a3 a4 a5 a6", "far farther", "failed"]),
        (99, ["ref a3 a4 a5 a6 far farther", "failed"]),
    ],
    quick=[0],
)
def test_clusters_are_by_single_linkage(outbreak, most, expected):
    rows = [tuple(row.values()) for row in table(view(outbreak, "clusters", "--max-distance", most))]
    clusters = [names.split() for names in expected]
    assert rows == [(name, str(n), str(len(names))) for n, names in enumerate(clusters, 1) for name in names]


def test_options_that_do_not_fit_are_refused(outbreak):
    for flags, message in [
        (["clusters"], "need --max-distance"),
        (["distances", "--max-distance", 3], "pairs and clusters only"),
        (["vcf", "--min-shared", 0.1], "--min-shared applies"),
        (["pairs", "--min-shared", 50], "from 0 to 1"),
    ]:
        assert message in view(outbreak, *flags, code=2).stderr
