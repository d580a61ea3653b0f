"""`query --all` against a search of each pair."""

import logging
from random import Random

import numpy as np
import pytest
import twins
from tiers import cases
from twins import bases, mutated, reverse_complement

from seeddb import Index
from seeddb.collection.pairs.rounds import Rounds
from seeddb.query import batches


def index_of(folder, genomes):
    files = (twins.write_fasta(folder / f"{name}.fa", own) for name, own in genomes.items())
    return Index(folder / "i.seeddb").add(*files)


def matrix(index, **options):
    return index.coverage(**options).drop("genome").to_numpy()


def searched_pairs(caplog):
    return [int(message.split()[1]) for message in caplog.messages if message.startswith("Searched: ")]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    random = Random(1)
    shared, repeat = bases(random, 60_000), bases(random, 1000)
    close = mutated(random, shared, 0.02)
    genomes = {
        "a": {"x": shared + repeat + "N" * 500 + repeat + "A" * 300},
        "close": {
            "x": close[:20_000] + close[20_007:30_000],
            "y": reverse_complement(close[30_000:] + repeat),
            "plasmid": bases(random, 2000),
            "paralog": mutated(random, shared[40_000:41_500], 0.25),
        },
        "far": {"x": mutated(random, shared[:9000], 0.4)},
        "unrelated": {"x": bases(random, 20_000) + "A" * 300},
    }
    return index_of(tmp_path_factory.mktemp("pairs"), genomes)


@cases("identity", [False, True], quick=[0])
def test_close_and_unrelated_pairs_get_what_a_search_gives_without_one(index, caplog, identity):
    caplog.set_level(logging.INFO, "seeddb")
    quick = matrix(index, identity=identity)
    assert searched_pairs(caplog) == [2]
    patterns = index.sql("SELECT pattern FROM patterns")["pattern"].to_list()
    np.testing.assert_allclose(quick, matrix(index, identity=identity, patterns=patterns), atol=0.002)
    expected = [1, 0.985, 0.7, np.nan] if identity else [1, 62 / 62.3, 9 / 62.3, 0]
    np.testing.assert_allclose(quick[0], expected, atol=0.015)


@cases("preset", ["default", "fast"], quick=[0])
def test_one_genome_or_file_gets_its_cells_of_the_matrix(index, seeddb, preset):
    shares, identities = (matrix(index, identity=own, preset=preset) for own in (False, True))
    expected = np.column_stack([shares[0], shares[:, 0], identities[0]])
    by_name, by_file = (index.coverage(own, preset=preset) for own in ("a", index.path.with_name("a.fa")))
    assert by_name["genome"].to_list() == ["close", "far", "unrelated"]
    np.testing.assert_allclose(by_name.drop("genome").to_numpy(), expected[1:], atol=1e-5)
    assert by_file[1:].equals(by_name) and by_file["target_coverage"][0] > 0.99
    header = seeddb("query", index.path, "a", "--all", "--preset", preset).stdout.splitlines()[0]
    assert header.split() == ["genome", "target_coverage", "query_coverage", "identity"]


@pytest.mark.slow
def test_batches_change_nothing(index, monkeypatch):
    together = matrix(index, identity=True, threads=1)
    monkeypatch.setattr(batches, "_MOST_BASES", 1)
    np.testing.assert_array_equal(together, matrix(index, identity=True))


@cases("same", [20_000, 200_000], quick=[0])
def test_a_diverged_part_beside_an_identical_one_is_searched(tmp_path, caplog, same):
    random = Random(2)
    same, far = bases(random, same), bases(random, 10_000)
    drifted = "".join(
        mutated(random, far[at : at + 33], 0.45)[: 32 + at % 2] + bases(random, at % 2)
        for at in range(0, len(far), 33)
    )
    index = index_of(tmp_path, {"t": {"x": same + far}, "q": {"x": same + drifted}})
    caplog.set_level(logging.INFO, "seeddb")
    assert matrix(index)[0, 1] > (len(same) + 3000) / (len(same) + 10_000)
    assert searched_pairs(caplog) == [1]


def test_a_pair_whose_genomes_both_have_a_plasmid_of_their_own_needs_no_search(tmp_path, caplog):
    random = Random(6)
    shared = bases(random, 100_000)
    genomes = {
        name: {"x": mutated(random, shared, 0.01), "plasmid": bases(random, size)}
        for name, size in (("a", 4000), ("b", 3000), ("c", 5000))
    }
    genomes["c"]["paralog"] = mutated(random, shared[:300], 0.2)
    index = index_of(tmp_path, genomes)
    caplog.set_level(logging.INFO, "seeddb")
    shares = matrix(index)
    assert searched_pairs(caplog) == [0]
    np.testing.assert_allclose(
        shares[[0, 1, 2], [1, 2, 0]], [100 / 104, 100 / 103, 100.3 / 105.3], atol=0.001
    )
    np.testing.assert_allclose(index.coverage("c")["target_coverage"], shares[2, :2], atol=0.001)


def test_genomes_that_are_read_for_each_job_give_the_same_cells(index, monkeypatch):
    loaded_once = matrix(index, identity=True)
    monkeypatch.setattr(Rounds, "with_genomes_loaded", lambda rounds: rounds)
    np.testing.assert_array_equal(loaded_once, matrix(index, identity=True))


def test_n_is_no_difference(tmp_path):
    target = bases(Random(3), 100_000)
    query = target[:1500] + reverse_complement(target[1500]) + target[1501:]
    query = "".join(query[at : at + 499] + "N" for at in range(0, len(query), 500))
    index = index_of(tmp_path, {"t": {"x": target}, "q": {"x": query}})
    for options in ({}, {"one_to_one": True}, {"align": True}):
        np.testing.assert_allclose(
            matrix(index, identity=True, **options), [[1, 0.99999], [0.99999, 1]], atol=2e-6
        )
    assert matrix(index, identity=True, preset="fast").min() > 0.9995


def test_estimates_are_near_the_truth_and_say_what_they_are(tmp_path, caplog):
    """More than 64 genomes take two words."""
    random = Random(4)
    ancestor = bases(random, 100_000)
    genomes = {"ancestor": {"x": ancestor}} | {f"b{own}": {"x": bases(random, 500)} for own in range(64)}
    genomes["half"] = {
        "x": reverse_complement(mutated(random, ancestor[:50_000], 0.04)) + bases(random, 12_500)
    }
    genomes["near"] = {"x": mutated(random, ancestor, 0.004)}
    index = index_of(tmp_path, genomes)
    caplog.set_level(logging.INFO, "seeddb")
    shares, identities = (matrix(index, identity=own, preset="fast") for own in (False, True))
    assert any("estimates" in own for own in caplog.messages) and not searched_pairs(caplog)
    np.testing.assert_allclose([*shares[0, -2:], shares[-2, 0]], [0.5, 1, 0.8], atol=0.03)
    np.testing.assert_allclose(identities[0, -2:], [0.97, 0.997], atol=0.003)
    assert not shares[0, 1:-2].any() and np.isnan(identities[0, 1:-2]).all()


@pytest.mark.slow
def test_genomes_without_markers_or_bases(tmp_path):
    tiny = bases(Random(5), 60)
    index = index_of(tmp_path, {"a": {"x": tiny}, "b": {"x": tiny}, "c": {"x": "N" * 50}, "d": {"x": "ACGT"}})
    assert matrix(index)[0].tolist() == [1, 1, 0, 0]
    assert matrix(index, preset="fast")[0, 2:].tolist() == [0, 0]
