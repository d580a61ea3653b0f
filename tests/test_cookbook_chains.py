"""The cookbook's queries on chains, against plain Python that follows each base."""

import gzip
import random
import shutil
from collections import Counter, defaultdict
from itertools import pairwise

import pytest
from conftest import EXAMPLES
from planted_hits import reverse_complement

from seeddb import Index


@pytest.fixture(scope="module")
def index(mammals, tmp_path_factory):
    index = Index(shutil.copy(mammals, tmp_path_factory.mktemp("cookbook")))
    index.query("human", "mouse", one_to_one=True, save="one-to-one")
    return index


@pytest.fixture(scope="module")
def blocks(index):
    return index.sql("FROM blocks ORDER BY chain, target_start").to_dicts()


@pytest.fixture(scope="module")
def partners(blocks):
    """For each aligned target base: its query base, the strand and the chain."""
    return {
        own["target_start"] + step: (
            own["query_start"] + (step if own["strand"] == "+" else own["length"] - 1 - step),
            own["strand"],
            own["chain"],
        )
        for own in blocks
        for step in range(own["length"])
    }


def answer(index, name):
    return index.sql((EXAMPLES / "cookbook" / f"{name}.sql").read_text().replace("examples/", f"{EXAMPLES}/"))


def unpacked(name):
    return gzip.decompress((EXAMPLES / name).read_bytes()).decode()


def test_lifting_a_bed_file(index, partners):
    lifted = defaultdict(list)
    for _, start, stop in map(str.split, unpacked("exons.bed.gz").splitlines()):
        for place, strand, chain in (partners[at] for at in range(int(start), int(stop)) if at in partners):
            lifted[int(start), int(stop), chain, strand].append(place)
    expected = [
        ("chr16", start, stop, "chr17", min(places), max(places) + 1, strand, chain, len(places))
        for (start, stop, chain, strand), places in sorted(lifted.items())
    ]
    assert len(expected) > 80 and answer(index, "lift_bed").rows() == expected


def test_pairing_genes(index, partners):
    human, mouse = (
        [
            (row[8].removeprefix("ID="), range(int(row[3]) - 1, int(row[4])), row[6])
            for row in map(str.split, (EXAMPLES / name).read_text().splitlines()[1:])
        ]
        for name in ("human.gff", "mouse.gff")
    )
    shared = Counter(
        (gene, other)
        for gene, span, sense in human
        for place, strand, _ in (partners[at] for at in span if at in partners)
        for other, other_span, other_sense in mouse
        if place in other_span and (sense == other_sense) == (strand == "+")
    )
    ranked = sorted(shared, key=lambda pair: (-shared[pair], pair))
    expected = [
        (*pair, shared[pair])
        for rank, pair in enumerate(ranked)
        if not any(set(pair) & set(better) for better in ranked[:rank])
    ]
    assert 10 < len(expected) < len(shared) and answer(index, "pair_genes").rows() == sorted(expected)


def test_listing_long_indels(index, blocks):
    expected = []
    for one, two in pairwise(blocks):
        lower, upper = sorted((one, two), key=lambda own: own["query_start"])
        t, t_end = one["target_start"] + one["length"], two["target_start"]
        q, q_end = lower["query_start"] + lower["length"], upper["query_start"]
        growth = (q_end - q) - (t_end - t)
        if one["chain"] == two["chain"] and abs(growth) >= 50 >= min(q_end - q, t_end - t):
            kind = "insertion" if growth > 0 else "deletion"
            expected.append(
                ("chr16", t, t_end, "chr17", q, q_end, one["strand"], one["chain"], kind, abs(growth))
            )
    assert len(expected) > 20 and answer(index, "long_indels").rows() == sorted(expected)


@pytest.mark.parametrize("turn", [str, reverse_complement], ids=["plus", "minus"])
def test_inversions_are_listed_and_a_turned_move_is_not(tmp_path, turn):
    target = "".join(random.Random(1).choices("ACGT", k=90_000))
    # The second inversion lies across the border of two bins.
    cuts = [0, 10_000, 10_500, 30_000, 32_000, 64_000, 68_000, 80_000, 90_000]
    a, b, c, moved, d, e, f, g = (target[start:end] for start, end in pairwise(cuts))
    back = reverse_complement
    for name, bases in (
        ("target", target),
        ("query", turn(back(moved) + a + back(b) + c + d + back(e) + f + g)),
    ):
        (tmp_path / f"{name}.fa").write_text(f">{name}\n{bases}\n")
    index = Index(tmp_path / "planted.seeddb").add(tmp_path / "target.fa", tmp_path / "query.fa")
    index.query("target", "query", one_to_one=True, save="one-to-one")
    found = answer(index, "inversions")
    ends = found.select("target_start", "target_end").to_numpy().ravel().tolist()
    assert ends == pytest.approx([10_000, 10_500, 64_000, 68_000], abs=20)
    assert found["parent"].to_list() == [1, 1]
