"""Keys that are too frequent for memory, with the limits scaled down."""

from itertools import pairwise
from random import Random

import pyarrow as pa
import pytest
import twins
from indexes import ask
from twins import bases

from seeddb.query.candidates import sources
from seeddb.runtime.resources import Resources
from seeddb.seeds.hashing import frequent_keys
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.store.file import changing
from seeddb.store.tables import insert

PATTERN = "1" * 14


@pytest.fixture
def files(tmp_path):
    random = Random(1)
    # These words share a bin with the run of A.
    shared = bases(random, 2000) + "N".join("AAAAA" + bases(random, 8) + "A" for _ in range(900))
    genomes = {"t": shared + "N" + "A" * 20_013, "q": "A" * 40 + "N" + shared + "N" + "T" * 5013}
    return [twins.write_fasta(tmp_path / f"{name}.fa", {name: text}) for name, text in genomes.items()]


def tighten(monkeypatch):
    """Gives the list of the sizes of what is sorted from now on."""
    sizes, in_bins, within_bin = [], Seeder.sorted, Seeder.between

    def noted(seeds):
        sizes.append(len(seeds))
        return seeds

    monkeypatch.setattr(Resources, "slice_memory", 20_000)
    monkeypatch.setattr(Seeder, "sorted", lambda *arguments: noted(in_bins(*arguments)))
    monkeypatch.setattr(Seeder, "between", lambda *arguments: noted(within_bin(*arguments)))
    return sizes


def test_an_index_stores_all_of_a_frequent_key_in_any_memory(seeddb, files, tmp_path, monkeypatch):
    seeddb("index", tmp_path / "roomy", *files, "--pattern", PATTERN)
    sizes = tighten(monkeypatch)
    seeddb("index", tmp_path / "tight", *files, "--pattern", PATTERN)
    assert not sizes, "An index stores seeds by position, and sorts none."
    seeddb("info", tmp_path / "tight", "--check")
    every = "FROM seeds WHERE strand = '+' ORDER BY ALL"
    assert ask(tmp_path / "tight", every) == ask(tmp_path / "roomy", every)


def test_a_frequent_key_is_an_even_sample_of_one_size_in_any_memory(seeddb, files, tmp_path, monkeypatch):
    for module in (frequent_keys, sources):
        monkeypatch.setattr(module, "MOST_OF_A_KEY", 50)
    seeddb("index", tmp_path / "db", *files, "--pattern", PATTERN)
    query = ("query", tmp_path / "db", "t", "q", "--filter", "none", "--raw", "--cap", 0, "--threads", 1)
    roomy, sizes = seeddb(*query), tighten(monkeypatch)
    tight = seeddb(*query)
    assert tight.data == roomy.data and max(sizes) < 2500
    for said in (roomy.stderr, tight.stderr):
        assert "over 50 times on the plus strand of t" in said and "minus strand of q" in said
    starts = sorted({int(line.split("\t")[7]) for line in tight.stdout.splitlines()})
    run = [start for start in starts if start >= 15_500]
    assert len(run) == 50 and {after - before for before, after in pairwise(run)} == {400}


def test_rows_that_were_stored_hold_no_memory_until_the_transaction_ends(tmp_path):
    with changing(tmp_path / "db", Resources.choose(), create=True) as connection:
        connection.execute("CREATE TABLE numbers (n BIGINT)")
        before = pa.total_allocated_bytes()
        insert(connection, "numbers", pa.table({"n": pa.repeat(1, 100_000)}))
        assert pa.total_allocated_bytes() - before < 100_000
