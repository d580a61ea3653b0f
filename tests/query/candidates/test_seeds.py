"""Candidates and anchors against a brute-force search."""

import re
from collections import Counter
from random import Random

import pytest
import twins
from tiers import cases
from twins import bases, build, hits_of, mutated, reverse_complement

RAW = {"filter": "none", "raw": True, "cap": 0}
SPACED = "1101@0111"
PAST_32, PAST_64 = "111@" + "0" * 30 + "1011", "1101" + "0" * 64 + "@111"
HEAVY = "1101" * 12 + "1"


def awkward_genomes():
    random = Random(1)
    shared = bases(random, 400)
    target = {
        "empty": "",
        "plain": shared,
        "unknown": "N" * 90,
        "short": "ACG",
        "holes": shared[:100] + "N" + shared[101:200] + shared[200:230].lower() + shared[230:],
        "poly": "A" * 30,
    }
    query = {
        "same": shared[:150],
        "poly": "T" * 25 + "n" + "A" * 12,
        "turned": reverse_complement(mutated(random, shared, 0.03)),
        "exact": shared[-len(SPACED) :],
        "empty": "",
    }
    return {"target": target, "query": query}


GENOMES = awkward_genomes()
TARGET, QUERY = GENOMES.values()


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return build(tmp_path_factory.mktemp("seeds"), GENOMES, [SPACED, PAST_32, PAST_64, HEAVY])


@pytest.mark.parametrize(
    "patterns",
    [[SPACED], [PAST_32], [PAST_64], [HEAVY], ["111111"], [SPACED, "1110111", PAST_32]],
    ids=["spaced", "past 32", "past 64", "past 64 bits", "not stored", "several"],
)
def test_seeds_and_anchors_equal_brute_force(index, patterns):
    expected = twins.seeds(TARGET, QUERY, patterns)
    assert {pair[2] for pair, _, _ in expected} == {"+", "-"}
    assert hits_of(index.query("target", "query", patterns=patterns, **RAW), QUERY) == expected
    anchors = index.query("target", "query", patterns=patterns, filter="none", cap=0)
    assert hits_of(anchors, QUERY) == twins.merged(expected)


@pytest.mark.parametrize(("strand", "sign"), [("plus", "+"), ("minus", "-")])
def test_one_strand_of_a_query_file(index, strand, sign):
    found = index.query("target", index.path.with_name("query.fa"), patterns=[SPACED], strand=strand, **RAW)
    assert hits_of(found, QUERY) == twins.seeds(TARGET, QUERY, [SPACED], sign)


@cases("hasher", ["auto", "pext", "shift", "fsh"], quick=[0])
def test_every_hasher_without_masks(tmp_path, hasher):
    index = build(tmp_path, GENOMES, [SPACED], hasher=hasher, mask=False)
    found = index.query("target", "query", patterns=[SPACED, "1110111"], hasher=hasher, **RAW)
    assert hits_of(found, QUERY) == twins.seeds(TARGET, QUERY, [SPACED, "1110111"], mask=False)


def test_a_genome_against_itself_lacks_the_trivial_diagonal(index):
    found = index.query("target", "target", patterns=[SPACED], **RAW)
    assert hits_of(found, TARGET) == twins.seeds(TARGET, TARGET, [SPACED])


@pytest.mark.parametrize("filter", ["none", "geometric", "neighbour", "group"])
def test_no_seeds_give_an_empty_table(index, tmp_path, filter):
    nothing = twins.write_fasta(tmp_path / "nothing.fa", {"unknown": "N" * 50, "short": "AC"})
    found = index.query("target", nothing, patterns=[SPACED], filter=filter)
    assert found.is_empty()
    assert found.columns[:2] == ["target_seq", "target_start"]


@pytest.mark.parametrize("filter", ["none", "neighbour", "group"])
def test_turning_the_query_swaps_the_strands(index, tmp_path, filter):
    turned = {name: reverse_complement(text) for name, text in QUERY.items()}
    options = {"patterns": [SPACED], "filter": filter, "cap": 0}
    found = hits_of(index.query("target", twins.write_fasta(tmp_path / "r.fa", turned), **options), turned)
    swapped = {((a, b, "+-"[sign == "+"]), t, q): length for ((a, b, sign), t, q), length in found.items()}
    assert swapped == hits_of(index.query("target", "query", **options), QUERY) != {}


@pytest.mark.parametrize("cap", [0, 3])
def test_fingerprints_give_the_plain_result(index, tmp_path, cap):
    small = build(tmp_path, GENOMES, [SPACED, HEAVY], fingerprint=8)
    options = RAW | {"patterns": [SPACED, HEAVY], "cap": cap}
    assert small.query("target", "query", **options).equals(index.query("target", "query", **options))


def test_unverified_fingerprints_add_matches_within_their_bound(tmp_path, seeddb):
    genomes = twins.related(Random(2), rate=0.01, indels=0)
    index = build(tmp_path, genomes, [HEAVY], fingerprint=16)
    found = hits_of(index.query("target", "query", unverified=True, **RAW), genomes["query"])
    true = twins.seeds(*genomes.values(), [HEAVY])
    log = seeddb("query", index.path, "target", "query", "--filter", "none", "--unverified").stderr
    bound = float(re.search(r"at most (\S+) false matches", log)[1])
    assert true.keys() < found.keys()
    assert len(found) - len(true) <= bound


@pytest.mark.parametrize("other", ["query", "target"])
def test_the_cap_keeps_so_many_true_pairs_of_each_key_and_strand(index, other):
    found = hits_of(index.query("target", other, patterns=["1111"], **RAW | {"cap": 7}), GENOMES[other])
    groups = twins.seeds_by_key(TARGET, GENOMES[other], "1111").values()
    assert [len(group & found.keys()) for group in groups] == [min(7, len(group)) for group in groups]
    assert found.keys() <= set().union(*groups)


def test_the_sample_is_uniform(tmp_path):
    random = Random(3)
    texts = sorted({bases(random, 12) for _ in range(600)})
    target, query = ({str(copy): "N".join(texts) for copy in range(copies)} for copies in (3, 4))
    index = build(tmp_path, {"target": target, "query": query}, ["1" * 12])
    found = index.query("target", "query", strand="plus", **RAW | {"cap": 5})
    counts, mean = Counter(found.select("target_seq", "query_seq").rows()), len(texts) * 5 / 12
    assert len(counts) == 12
    # The 0.999 quantile of chi-square with 11 degrees of freedom. Sampling without replacement varies less.
    assert sum((count - mean) ** 2 / mean for count in counts.values()) < 31.3


def test_the_sample_depends_on_the_seed_only(index):
    def sample(**options):
        return index.query("target", "query", patterns=["1111"], **RAW | {"cap": 2}, **options)

    assert sample(seed=5, threads=1).equals(sample(seed=5, threads=3, memory="1GB", hasher="fsh"))
    assert not sample(seed=5).equals(sample(seed=6))
