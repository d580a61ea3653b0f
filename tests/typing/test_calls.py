"""What `type` calls, against planted alleles, a plain search of the text, and edit distances."""

from random import Random

import pytest
from schemes import ALLELES, GENOMES, NEW, SHORTER, A, G, T, changed, genome, indexed, md5, write_scheme
from twins import bases, mutated, reverse_complement

from seeddb.search import scanning
from seeddb.store import members
from seeddb.typing import exact


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed")
    index = indexed(folder, GENOMES)
    return index, index.type(write_scheme(folder / "mlst"))


def test_each_state_is_written_as_mlst_writes_it_and_no_st_is_contradicted(typed):
    assert typed[1].columns == ["genome", "ST", "abcZ", "gyr_B", "tpi", "nearest_ST", "differing_loci"]
    assert typed[1].rows() == [
        ("combined", "-", "10", "2", "3", "2", 1),
        ("deletion", "-", "~2", "2", "3", "7", 1),
        ("doubled", "2", "1,1", "2", "3", "2", 0),
        ("lacking", "-", "-", "2", "3", "2", 1),
        ("mixed", "-", "2,10", "2", "3", "7", 1),
        ("mixed_new", "-", "1,~3", "2", "3", "2", 1),
        ("new", "-", "~3", "2", "3", "9", 1),
        ("new_turned", "-", "~3", "2", "3", "9", 1),
        ("split", "-", "2?", "2", "3", "7", 1),
        ("st1", "1", "1", "1", "1", "1", 0),
        ("st2", "2", "1", "2", "3", "2", 0),
        ("unknown", "-", "1?", "1", "1", "1", 1),
    ]


def test_the_views_give_each_copy_with_its_place_and_new_alleles_by_their_hash(typed):
    index = typed[0]
    text = "SELECT genome, allele, state, sequence, start, stop, strand FROM alleles WHERE locus = 'abcZ'"
    assert set(index.sql(text).rows()) >= {
        ("st2", "1", "exact", "c1", 300, 750, "-"),
        ("new", md5(NEW), "new", "c1", 300, 750, "+"),
        ("new_turned", md5(NEW), "new", "c1", 300, 750, "-"),
        ("deletion", md5(SHORTER), "new", "c1", 300, 744, "+"),
        ("split", None, "partial", "c1", 80, 380, "+"),
        ("lacking", None, "missing", None, None, None, None),
        ("doubled", "1", "twice", "c1", 300, 750, "+"),
        ("doubled", "1", "twice", "c1", 750, 1200, "+"),
    }
    assert index.sql("FROM types WHERE genome IN ('st1', 'new') ORDER BY genome").rows() == [
        ("mlst", "new", None, "9", 1, 2, 1, 0, 0, 0),
        ("mlst", "st1", "1", "1", 0, 3, 0, 0, 0, 0),
    ]
    assert set(index.sql("SELECT bases FROM new_alleles")["bases"]) == {NEW, SHORTER, changed(A["3"], 250)}


@pytest.mark.slow
def test_calls_do_not_depend_on_batches_parts_or_threads(typed, tmp_path, monkeypatch):
    monkeypatch.setattr(members, "_BATCH_BASES", 15_000)
    monkeypatch.setattr(scanning, "SCANNED", 1001)
    monkeypatch.setattr(exact, "_BASES_AT_ONCE", 3000)
    index = indexed(tmp_path, dict(reversed(GENOMES.items())))
    assert index.type(write_scheme(tmp_path / "mlst"), threads=1).equals(typed[1])
    assert index.sql("FROM alleles ORDER BY ALL").equals(typed[0].sql("FROM alleles ORDER BY ALL"))


def edit_distance(one, other):
    row = range(len(other) + 1)
    for rank, letter in enumerate(one, 1):
        above, row = row, [rank]
        for at, opposite in enumerate(other):
            row.append(min(above[at] + (letter != opposite), above[at + 1] + 1, row[at] + 1))
    return row[-1]


def test_exact_calls_are_those_of_a_plain_search_and_new_ones_name_a_nearest_allele(tmp_path):
    random = Random(5)

    def variant(text, rate):
        return text[:20] + mutated(random, text[20:-20], rate, rate / 8) + text[-20:]

    ancestors = {f"locus{number}": bases(random, random.randrange(90, 130)) for number in range(6)}
    scheme = {
        locus: dict(zip(map(str, range(1, 13)), dict.fromkeys(variant(text, 0.06) for _ in range(12))))
        for locus, text in ancestors.items()
    }
    genes = {
        f"g{number}": {
            locus: variant(random.choice([*texts.values()]), 0.012) for locus, texts in scheme.items()
        }
        for number in range(6)
    }
    genomes = {
        name: genome(*(random.choice([gene, reverse_complement(gene)]) for gene in held.values()))
        for name, held in genes.items()
    }
    index = indexed(tmp_path, genomes)
    assert set(index.type(write_scheme(tmp_path / "cg", scheme, None))["ST"]) == {"-"}
    calls = index.sql("SELECT genome, locus, state, allele, nearest FROM alleles")
    assert len(calls) == 36 and set(calls["state"]) == {"exact", "new"}
    for name, locus, state, allele, nearest in calls.rows():
        gene, known = genes[name][locus], scheme[locus]
        if gene in known.values():
            assert (state, known[allele]) == ("exact", gene)
        else:
            distances = {number: edit_distance(gene, text) for number, text in known.items()}
            assert (state, allele, distances[nearest]) == ("new", md5(gene), min(distances.values()))


def test_nested_and_unlike_alleles_paralogs_and_interrupted_genes(tmp_path):
    random = Random(2)
    big = bases(random, 5000)
    unlike, paralog = bases(random, 420), changed(T["1"], *range(40, 400, 15))
    alleles = ALLELES | {
        "abcZ": A | {"4": A["1"][60:], "5": unlike},
        "par": {"1": paralog},
        "big": {"1": big},
    }
    genomes = {
        "long": genome(A["1"], T["1"], paralog, reverse_complement(changed(big, 3, 4990))),
        "short": genome(A["1"][60:], changed(paralog, 222), mutated(random, G["1"], 0.25), big[1500:3000]),
        "far": genome(changed(unlike, 99), G["1"][:250] + bases(random, 1500) + G["1"][250:], T["1"]),
    }
    table = indexed(tmp_path, genomes).type(write_scheme(tmp_path / "cg", alleles, None))
    assert table.select("genome", "abcZ", "gyr_B", "par", "tpi", "big").rows() == [
        ("far", "~5", "1?", "-", "1", "-"),
        ("long", "1", "-", "1", "1", "~1"),
        ("short", "4", "-", "~1", "-", "1?"),
    ]


def test_a_part_of_a_locus_ends_where_unlike_bases_begin(tmp_path):
    transitions = str.maketrans("ACGT", "GTAC")
    unlike = "".join(base if at % 2 else base.translate(transitions) for at, base in enumerate(A["1"][150:]))
    index = indexed(tmp_path, {"cut": genome(A["1"][:150] + unlike)})
    index.type(write_scheme(tmp_path / "cg", {"abcZ": A}, None))
    assert index.sql("SELECT state, identity, stop - start FROM alleles").rows() == [("partial", 1, 150)]
