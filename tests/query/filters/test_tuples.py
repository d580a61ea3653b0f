"""Three genomes or more at once."""

from collections import Counter, defaultdict
from random import Random

import pytest
import twins
from twins import bases, build, mutated, reverse_complement

PATTERN = "11011@11"
RAW = {"filter": "none", "raw": True, "cap": 0}


def four_genomes():
    random = Random(1)
    gene = bases(random, 500)

    def copy(flank):
        return bases(random, flank) + mutated(random, gene, 0.08, 0.005) + bases(random, 100)

    return {
        "a": {"empty": "", "a1": copy(200), "poly": "A" * 11},
        "b": {"b1": reverse_complement(copy(30)), "poly": "A" * 10},
        "c": {"poly": "T" * 10, "c1": copy(600), "c2": reverse_complement(copy(0))},
        "d": {"d1": copy(350) + "N" + "A" * 9},
    }


GENOMES = four_genomes()


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return build(tmp_path_factory.mktemp("tuples"), GENOMES, [PATTERN])


def places(row, names):
    found = [(row["target_seq"], "+", row["target_start"])]
    for suffix, genome in zip(["", "2", "3"], names[1:]):
        name, start, strand = row[f"query{suffix}_seq"], row[f"query{suffix}_start"], row[f"strand{suffix}"]
        turned = len(GENOMES[genome][name]) - start - row["length"]
        found.append((name, strand, start if strand == "+" else turned))
    return tuple(found)


def search(index, names, **options):
    return [(places(row, names), row) for row in index.query(*names, **options).iter_rows(named=True)]


def groups(names, strands="+-"):
    return list(twins.tuples_by_key([GENOMES[name] for name in names], PATTERN, strands).values())


@pytest.mark.parametrize(("names", "strand"), [("abc", "both"), ("abcd", "both"), ("dca", "plus")])
def test_tuples_equal_brute_force(index, names, strand):
    expected = sorted(set().union(*groups(names, "+-" if strand == "both" else "+")))
    assert sorted(own for own, _ in search(index, names, strand=strand, **RAW)) == expected != []


def test_overlapping_tuples_merge(index):
    def line(own):
        return tuple((name, strand, own[0][2] - at) for name, strand, at in own), own[0][2], own[0][2]

    seeds = {line(own): len(PATTERN) for group in groups("abc") for own in group}
    found = {line(own): row["length"] for own, row in search(index, "abc", filter="none", cap=0)}
    assert found == twins.merged(seeds)


def test_the_cap_keeps_so_many_true_tuples_of_each_key(index):
    found, expected = [own for own, _ in search(index, "abcd", **RAW | {"cap": 3})], groups("abcd")
    assert [len(group & set(found)) for group in expected] == [min(3, len(group)) for group in expected]
    assert len(found) == sum(min(3, len(group)) for group in expected)


def test_fingerprints_give_the_plain_tuples(index, tmp_path):
    options = RAW | {"cap": 3}
    small = build(tmp_path, GENOMES, [PATTERN], fingerprint=8)
    assert small.query(*"abc", **options).equals(index.query(*"abc", **options))


def test_tile_scores(index):
    size, divisions, chunk, norm = 300, 3, 100, 4
    seeds, chunks = set().union(*groups("abc")), defaultdict(Counter)

    def cell(own, parts):
        return tuple((name, strand, (own[0][2] - at) * parts // size) for name, strand, at in own)

    for own in seeds:
        chunks[cell(own, 1)][cell(own, divisions), (2 * own[0][2] + len(PATTERN)) // chunk] += 1
    a, b, c = (sum(map(len, GENOMES[name].values())) for name in "abc")
    expected = len(seeds) * chunk / a * (size / divisions) ** 2 / (2 * b * 2 * c)

    def score(tile):
        ends = [len(GENOMES[g][name]) + (stripe + 1) * size - 1 for g, (name, _, stripe) in zip("abc", tile)]
        extent = min(len(GENOMES["a"][tile[0][0]]), *ends[1:])
        total = sum(n**norm for n in chunks[tile].values()) ** (1 / norm)
        return total / (expected * divisions**2 * (2 * extent // chunk + 1))

    tiling = {"tile_size": size, "sub_tiles": divisions**2, "chunk_length": chunk, "norm": norm}
    found = search(index, "abc", raw=True, cap=0, threshold=0, **tiling)
    assert {own: row["score"] for own, row in found} == pytest.approx({s: score(cell(s, 1)) for s in seeds})


def test_the_evalue_keeps_the_gene_and_drops_chance_tuples(index, tmp_path):
    kept = {(row["strand"], row["query2_seq"], row["strand2"]) for _, row in search(index, "abc")}
    assert kept == {("-", "c1", "+"), ("-", "c2", "-")}
    stranger = twins.write_fasta(tmp_path / "stranger.fa", {"s": bases(Random(2), 20_000)})
    assert not index.query("a", "b", stranger, filter="none").is_empty()
    assert index.query("a", "b", stranger).is_empty()
