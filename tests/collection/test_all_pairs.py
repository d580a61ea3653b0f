"""`query --all`: the survey against a search of each pair."""

import logging
from random import Random

import numpy as np
import pytest
import twins
from twins import bases, mutated, reverse_complement

from seeddb import Index


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    random, folder = Random(1), tmp_path_factory.mktemp("pairs")
    shared, repeat = bases(random, 60_000), bases(random, 1000)
    close = mutated(random, shared, 0.02)
    genomes = {
        "a": {"x": shared + repeat + "N" * 500 + repeat + "A" * 300},
        "close": {
            "x": close[:20_000] + close[20_007:30_000],
            "y": reverse_complement(close[30_000:] + repeat) + bases(random, 9000),
        },
        "far": {"x": mutated(random, shared[:9000], 0.3)},
        "unrelated": {"x": bases(random, 20_000) + "A" * 300},
    }
    return Index(folder / "i.seeddb").add(
        *(twins.write_fasta(folder / f"{name}.fa", own) for name, own in genomes.items())
    )


@pytest.mark.parametrize("identity", [False, True])
def test_close_and_unrelated_pairs_get_what_a_search_gives_without_one(index, caplog, identity):
    caplog.set_level(logging.INFO, "seeddb")
    surveyed = index.coverage(identity=identity).drop("genome").to_numpy()
    assert [own.partition(":")[0] for own in sorted(caplog.messages) if "anchors" in own] == [
        "a and far",
        "close and far",
    ]
    patterns = index.sql("SELECT pattern FROM patterns")["pattern"].to_list()
    searched = index.coverage(identity=identity, patterns=patterns).drop("genome").to_numpy()
    np.testing.assert_allclose(surveyed, searched, atol=0.002)
    expected = [1, 0.985, 0.775, np.nan] if identity else [1, 62 / 62.3, 9 / 62.3, 0]
    np.testing.assert_allclose(surveyed[0], expected, atol=0.01)
