"""Searching each distinct stretch once gives the rows of searching every base of every genome."""

from random import Random

import kin
import numpy as np
import polars as pl
import pytest
import twins
from protein_twins import Genes
from twins import bases, mutated, reverse_complement

from seeddb import Index
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.search import loci, scanning, targets
from seeddb.store import sharing
from seeddb.store.file import reading


def collection(folder, seed):
    """Add, replace and remove related genomes. Returns the index, its files and some searches."""
    random, source = Random(seed), Genes()
    protein = source.protein(200)
    parent = kin.ancestor(random, 6000)
    parent = parent[:1000] + source.gene(protein) + parent[1000:]
    index, files = Index(folder / "all.seeddb"), {}
    for number, name in enumerate("cabdbea"):
        # Every other genome is a near copy of the one before, so that whole loci are shared.
        if number % 2 == 0:
            records = kin.descendant(random, parent)
        else:
            records = {key: text[:2000] + text[2001:] for key, text in reversed(records.items())}
        files[name] = twins.write_fasta(folder / f"{name}.fa", records)
        index.add(files[name], replace=True, sparse=True)
    index.remove("c")
    del files["c"]

    def cut(length, rate):
        start = random.randrange(len(parent) - length)
        text = mutated(random, parent[start : start + length], rate, rate / 20)
        return random.choice([str, reverse_complement])(text)

    genes = [cut(random.choice([70, 200, 900]), random.choice([0, 0.1, 0.3])) for _ in range(20)]
    probes = [cut(random.choice([16, 24, 50]), 0.03) for _ in range(20)]
    asked = [
        {"queries": genes + probes},
        {"queries": [cut(300, 0.01), cut(14, 0)], "mismatches": 3},
        {"queries": [protein, protein[150:] + source.protein(50)]},
        {"queries": genes[:6], "translate": True},
    ]
    return index, files, asked


@pytest.fixture(scope="module", params=[0, pytest.param(1, marks=pytest.mark.slow)])
def related(tmp_path_factory, request):
    return collection(tmp_path_factory.mktemp("related"), request.param)


def share_nothing(monkeypatch):
    """Make every stretch a joint and every joint and locus distinct, so that all bases are searched."""

    def all_distinct(runs, starts, stops, groups):
        return np.arange(len(starts), dtype=np.int32), np.arange(len(starts))

    monkeypatch.setattr(sharing, "_interiors", lambda *_: np.empty((3, 0), np.int64))
    for module in (sharing, loci):
        monkeypatch.setattr(module, "distinct_stretches", all_distinct)


def test_the_rows_are_those_of_a_scan_of_all_bases(related, monkeypatch):
    index, _, asked = related
    found = [index.search(**options, evalue=1) for options in asked]
    assert all(hits["genome"].n_unique() > 1 for hits in found)
    share_nothing(monkeypatch)
    for options, hits in zip(asked, found):
        assert index.search(**options, evalue=1).equals(hits)


def test_a_genome_has_the_rows_of_an_index_of_its_own(related, tmp_path):
    index, files, asked = related
    together = [index.search(**options).filter(pl.col("evalue") < 1e-20) for options in asked]
    for name in "de":
        alone = Index(tmp_path / f"{name}.seeddb").add(files[name], sparse=True)
        for options, hits in zip(asked, together):
            expected = alone.search(**options)
            assert index.search(**options, genomes=name).equals(expected)
            # E-values and mapping qualities are for all chosen genomes.
            places = hits.filter(genome=name).select("query_seq", "target_seq", "target_start", "cigar")
            assert {*places.rows()} <= {*expected.select(places.columns).rows()}


def test_sections_and_jobs_change_nothing(related, monkeypatch):
    index, _, asked = related
    expected = [index.search(**options) for options in asked]
    memory = Resources.choose(memory="1GB")
    monkeypatch.setattr(targets, "_BYTES_PER_RUN", memory.genome_memory // 40)
    monkeypatch.setattr(scanning, "_BYTES_PER_FIND", memory.slice_memory // 150)
    monkeypatch.setattr(scanning, "SCANNED", 3001)
    monkeypatch.setattr(loci, "_HIT_BASES_AT_ONCE", 2000)
    for options, hits in zip(asked, expected):
        assert index.search(**options, memory="1GB").equals(hits)


@pytest.mark.parametrize("reach", [10, 64, 147, 700])
def test_each_position_has_one_source_with_the_same_bases_in_reach(related, reach):
    with reading(related[0].path) as connection:
        chosen = targets.Targets(connection, related[0].path, (), Resources.choose())
        low, high = 1500, chosen.axis.size - 1500
        shared = chosen.sharing(low, high, reach)
        codes = chosen.excerpt(Intervals.of([0], [chosen.axis.size])).codes[256:]
    sources = shared.novel.positions()
    rows, copies = np.hstack([found[:2] for found in shared.copies(sources, high, 5000)])
    assert np.array_equal(np.sort(copies), np.arange(low, high)) and np.all(sources[rows] <= copies)
    for offset in range(-reach, reach + 1):
        assert np.array_equal(codes[sources[rows] + offset], codes[copies + offset])
    assert reach > 64 or len(sources) < 0.8 * len(copies)


def test_a_locus_that_many_genomes_have_is_aligned_once(tmp_path, monkeypatch):
    random = Random(0)
    shared = bases(random, 8000)
    genomes = {f"g{number}": bases(random, 500) + shared + bases(random, 500) for number in range(20)}
    index, read, excerpt = (
        Index(tmp_path / "i.seeddb").add(genomes, each_record=True),
        [],
        targets.Targets.excerpt,
    )
    monkeypatch.setattr(
        targets.Targets,
        "excerpt",
        lambda self, stretches: read.append(stretches.size) or excerpt(self, stretches),
    )
    assert index.search(shared[3500:4500]).select("target_start", "cigar").rows() == [(4000, "1000M")] * 20
    scanned, aligned = read
    assert scanned < 20 * 9000 / 3 and aligned < 2 * 2024
