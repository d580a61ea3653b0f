"""Each distinct fragment is stored once, and no genome can tell."""

import re
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from gapless_twins import codes
from indexes import ask
from kin import ancestor, descendant
from tiers import cases
from twins import bases, markers_of, reverse_complement

from seeddb import Index
from seeddb.store import fragments, pool, pooling

PATTERNS = ["1101@1011", "1110@1", "11" + "0" * 70 + "111"]
VIEWS = {
    "sequences": "sequence, bases(genome, sequence, 0, length)",
    "markers": "sequence, position, strand, key",
    "seeds": "sequence, position, strand, pattern, key",
    "translated_seeds": "sequence, position, strand, frame, pattern, key",
    "fragments": "sequence, start, stop",
}


def slow_fragments(text):
    """The numbers are spelled out, as they are part of the format."""
    for known in re.finditer("[^N]+", text):
        markers = [
            (start, (key ^ 0x36996C8DA19) * 0x9E3779B97F4A7C15 % 2**64, start + 10 + (strand == "-"))
            for start, strand, key in markers_of(known[0])
        ]
        cuts = {
            middle
            for start, least, middle in markers
            if all(other == start or abs(other - start) > 224 or rank > least for other, rank, _ in markers)
        }
        for low, high in pairwise(known.start() + cut for cut in sorted({0, *cuts, len(known[0])})):
            yield from pairwise([*range(low, high, 4096), high])


def context(text, start, stop):
    before, after = (
        text[max(start - 32, 0) : start].rpartition("N")[2],
        text[stop : stop + 32].partition("N")[0],
    )
    return before.rjust(32, "N") + text[start:stop] + after.ljust(32, "N")


def rows_of(path, genome):
    total = "SELECT count(*), sum(hash({})) FROM {} WHERE genome = ?"
    return [ask(path, total.format(columns, view), genome) for view, columns in VIEWS.items()]


@pytest.mark.parametrize("seed", range(4))
def test_cuts_are_those_of_the_definition_whatever_the_batches(seed, monkeypatch):
    random = Random(seed)
    monkeypatch.setattr(fragments, "_BASES_AT_ONCE", random.choice([500, 3000, 10**6]))
    text = "N".join(["N" * 40, *descendant(random, ancestor(random)).values(), "CA" * 4500, "N" * 40])
    parts = list(fragments.cut_fragments(np.array_split(codes(text), 37)))
    starts = np.concatenate([part.starts for part in parts])
    contexts = fragments.joined([part.contexts for part in parts])
    expected = list(slow_fragments(text))
    assert list(zip(starts, starts + contexts.lengths)) == expected
    assert np.array_equal(contexts.codes, codes("".join(context(text, *bounds) for bounds in expected)))


@pytest.mark.parametrize("hash_values", [1 << 32, 2], ids=["real hashes", "colliding hashes"])
def test_fragments_are_the_same_just_if_their_contexts_are(tmp_path, monkeypatch, hash_values):
    hashes = fragments.Contexts.hashes
    monkeypatch.setattr(
        fragments.Contexts, "hashes", lambda contexts: hashes(contexts) & np.uint32(hash_values - 1)
    )
    monkeypatch.setattr(pooling, "_GATHERED_BASES", 20_000)
    random, index = Random(1), Index(tmp_path / "i.seeddb")
    parent = ancestor(random)
    genomes = {name: descendant(random, parent) for name in "abcde"}
    for name, genome in genomes.items():
        index.add(genome, name=name, sparse=True)
    stored = {}
    for genome, sequence, start, stop, strand, fragment in ask(index.path, "FROM fragments"):
        text = context(genomes[genome][sequence], start, stop)
        text = text if strand == "+" else reverse_complement(text)
        assert stored.setdefault(fragment, text) == text
    assert len({min(text, reverse_complement(text)) for text in stored.values()}) == len(stored)
    held = index.info(check=True)
    assert (
        held["distinct_bases"] == sum(len(text) - 64 for text in stored.values()) < 0.75 * held["known_bases"]
    )
    read = ask(index.path, "SELECT genome, sequence, bases(genome, sequence, 0, length) FROM sequences")
    assert all(genomes[genome][sequence] == text for genome, sequence, text in read)


def test_a_turned_copy_adds_nothing_and_a_new_gene_little(tmp_path):
    random, index = Random(2), Index(tmp_path / "i.seeddb")
    text, sizes = bases(random, 50_000), "SELECT (SELECT count(*) FROM _markers), sum(count) FROM _seeds"
    index.add(text, name="a", patterns=PATTERNS[:1])
    before = ask(index.path, sizes)
    index.add(text, name="twin")
    assert ask(index.path, sizes) == before
    index.add(reverse_complement(text), name="turned")
    assert index.info()["distinct_bases"] == 50_000
    index.add(text[:20_000] + bases(random, 1000) + text[20_000:], name="b")
    assert 51_000 < index.info()["distinct_bases"] < 53_000
    index.remove("a", "twin", "b")
    assert index.info(check=True)["distinct_bases"] == 50_000


@cases("seed", range(3), quick=[0])
def test_any_order_of_changes_gives_the_rows_of_an_index_of_one(tmp_path, monkeypatch, seed):
    for module in (pool, pooling):
        monkeypatch.setattr(module, "RUN_FRAGMENTS", [64, 4, 1][seed])
    random, index, held = Random(seed), Index(tmp_path / "all.seeddb"), {}
    parent = ancestor(random, 4500)

    def add(index, name):
        genome, mask = held[name]
        index.add(genome, name=name, mask=mask, replace=True, patterns=PATTERNS)

    for name in [*"abc", *random.choices("abcd", k=5)]:
        if name in held and len(held) > 2 and random.random() < 0.5:
            index.remove(name)
            del held[name]
        else:
            held[name] = descendant(random, parent), random.random() < 0.7
            add(index, name)
        if len(held) == 2:
            index.add(translate=True, patterns=["11011"])
    assert index.info(check=True)["genomes"]
    assert ask(index.path, "SELECT count(*) FROM _fragments") == ask(
        index.path, "SELECT count(DISTINCT fragment) FROM fragments"
    )
    for name in held:
        alone = Index(tmp_path / f"{name}.seeddb")
        add(alone, name)
        alone.add(translate=True, patterns=["11011"])
        assert rows_of(index.path, name) == rows_of(alone.path, name)
