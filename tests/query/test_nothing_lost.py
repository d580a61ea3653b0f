"""Planted homology is found, whatever its depth, shape and surroundings, and no difference is made up."""

from collections import defaultdict

import numpy as np
import pytest
from planted import Bench, differing, reverse_complement
from tiers import cases

from seeddb import Index


@pytest.mark.parametrize("pair", ["tq", "qt"])
@pytest.mark.parametrize(("size", "count", "length"), [(5000, 1000, 150), (300, 1500, 60)])
def test_every_read_of_a_deep_pile_is_aligned(bench, pair, size, count, length):
    genome = bench.dna(size)
    starts = bench.random.integers(0, size - length, count)
    bench.index(t=genome, q={f"r{n}": genome[at : at + length] for n, at in enumerate(starts)})
    rows = bench.query("--align", pair=pair)
    assert len({(row.query, row.target) for row in rows if row.matches == length}) == count


def test_many_copies_on_both_sides_each_get_an_alignment(bench):
    gene = bench.dna(80)
    bench.index(t={f"t{n}": gene for n in range(400)}, q={f"q{n}": gene for n in range(500)})
    rows = bench.query("--align")
    assert (len({row.target for row in rows}), len({row.query for row in rows})) == (400, 500)
    assert len(rows) < 20 * 500
    assert "--cap" in bench.messages


def test_a_deep_read_gets_its_own_copy_among_close_ones(bench):
    gene = bench.dna(600)
    copies = {f"c{n}": bench.mutate(gene, 0.02) for n in range(30)}
    reads = {
        f"{name}-{at}": bases[at : at + 200] for name, bases in copies.items() for at in range(0, 400, 10)
    }
    bench.index(t=copies, q=reads)
    assert [row.matches for row in bench.query("--align", "--best")] == [200] * len(reads)


def test_cap_0_aligns_every_pair_of_the_genomes_in_one_file(bench):
    ancestor = bench.dna(3000)
    bench.index(t={f"s{n}#1#chr": bench.mutate(ancestor, 0.01) for n in range(20)})
    assert len({(row.query, row.target) for row in bench.query("--align", "--cap", 0, pair="tt")}) == 380
    assert "--cap" not in bench.messages


@cases("flags", [("--align", "--best"), ("--one-to-one",)], quick=[0])
@pytest.mark.parametrize("rate", [0, 0.1])
def test_short_inversions_go_to_the_other_strand(bench, flags, rate):
    query = genome = bench.dna(50_000)
    places = [(5000, 100), (10_000, 200), (20_000, 500), (30_000, 800)]
    for start, size in places:
        query = query[:start] + reverse_complement(genome[start : start + size]) + query[start + size :]
    changed = bench.mutate(query, rate)
    bench.index(t=genome, q=changed)
    rows = bench.query(*flags)
    ends = [end for row in rows if row.strand == "-" for end in (row.q, row.q_end)]
    assert ends == pytest.approx([end for start, size in places for end in (start, start + size)], abs=15)
    assert differing(rows) <= sum(map(str.__ne__, query, changed)) + 5


def test_the_better_copy_wins_its_stretch_of_a_long_alignment(bench):
    query = bench.dna(20_000)
    bench.index(t={"far": bench.mutate(query, 0.1), "near": query[7000:7600]}, q=query)
    rows = sorted(bench.query("--align", "--best"), key=lambda row: row.q)
    assert [row.target for row in rows] == ["far", "near", "far"]
    assert rows[1].matches == 600


@cases("flags", [("--align",), ("--chain",), ("--align", "--match", 1, "--mismatch", 3)], quick=[0])
def test_a_run_of_n_is_no_gap(bench, flags):
    genomes = {size: bench.dna(14_000) for size in (1, 30, 100, 700, 5000)}
    bench.index(
        t=genomes, q={size: own[:4000] + "N" * size + own[4000 + size :] for size, own in genomes.items()}
    )
    rows = bench.query(*flags)
    assert {letter for row in rows for _, letter in row.operations} == {"M"}
    assert sum(row.matches for row in rows) == sum(14_000 - size for size in genomes)
    assert {row.tags["de"] for row in rows} == {"0.0000"}


@cases("flags", [("--align", "--best"), ("--one-to-one",)], quick=[0])
def test_a_tandem_array_keeps_its_copies_wherever_it_lies(bench, flags):
    unit, left, right = bench.dna(4000), bench.dna(10_000), bench.dna(10_000)
    units = [bench.mutate(unit, 0.002) for _ in range(40)]
    target, query = left + "".join(units) + right, left + "".join(units[:15] + units[22:]) + right
    found = []
    for padding in (0, 200_003):
        bench.index(t="N" * padding + target, q=query)
        rows = bench.query(*flags)
        found.append([(t - padding, q, size) for row in rows for t, q, size in row.blocks])
        assert sum(row.matches for row in rows) == len(query)
    assert found[0] == found[1]
    assert [t - q for t, q, _ in found[0]] == [0, 28_000]


@cases("unit", ["A", "CA", "GATA", "TTAGGGTCAGTCCAGATCGGATCAC"], quick=[0, 3])
def test_unique_bases_beside_a_long_simple_repeat_are_found(bench, unit):
    shared = bench.dna(80) + unit * (3000 // len(unit))
    bench.index(t=bench.dna(9000) + shared + bench.dna(9000), q=bench.dna(500) + shared + bench.dna(500))
    for flags in ((), ("--align",)):
        assert any(
            row.t <= 9005 and row.t_end > 9080 and row.t - row.q == 8500 for row in bench.query(*flags)
        )


@cases("flags", [(), ("--align",), ("--chain",), ("--filter", "geometric"), ("--filter", "none")], quick=[0])
def test_a_tiny_evalue_keeps_the_long_match_only(bench, flags):
    genome = bench.dna(300_000)
    bench.index(t=genome, q={"long": genome[5000:7000], "short": genome[9000:9200]})
    assert {row.query for row in bench.query("--evalue", "1e-300", *flags)} == {"long"}


def planted_genomes(bench):
    """A target with repeats and gaps, and copies of stretches of it: (start, length, minus, bases)."""
    random, element = bench.random, bench.dna(300)
    parts = [
        bench.dna(2000),
        bench.mutate(element, 0.05),
        bench.dna(1000),
        "CA" * 60,
        bench.dna(500),
        "N" * 50,
    ]
    target = "".join(
        part if set(part) != set("ACGT") else bench.mutate(part, 0.05 if len(part) == 300 else 0.75)
        for part in parts * 15
    )
    hot, copies = random.integers(0, len(target) - 4000), []
    while len(copies) < 150:
        start = int(random.choice([hot + random.integers(200), random.integers(len(target) - 3000)]))
        length, minus = int(random.choice([250, 400, 3000])), random.random() < 0.5
        original = target[start : start + length]
        changed = bench.mutate(original.replace("N", "A"), random.choice([0, 0.05, 0.15]))
        bases = "".join("N" if old == "N" else new for old, new in zip(original, changed))
        if length == 3000 and random.random() < 0.5:
            bases = bases[:1500] + "N" * 200 + bases[1700:]
        copies.append((start, length, minus, reverse_complement(bases) if minus else bases))
    return target, copies


@pytest.mark.slow
@cases("seed", range(3), quick=[0])
def test_planted_homology_is_found_in_one_sequence_or_many_and_either_way_round(tmp_path, seeddb, seed):
    bench = Bench(tmp_path, seeddb, seed)
    target, copies = planted_genomes(bench)
    spaced = [bases + bench.dna(600) for *_, bases in copies]
    starts = np.cumsum([0, *map(len, spaced)])
    bench.index(t=target, q="".join(spaced), m={str(at): own[-1] for at, own in zip(starts, copies)})
    for pair in ("tq", "qt", "tm", "mt"):
        found = defaultdict(set)
        for row in bench.query("--align", pair=pair):
            for t, q, size in row.blocks:
                t, q, name = (t, q, row.query) if pair[0] == "t" else (q, t, row.target)
                q += int(name) if "m" in pair else 0
                found[(row.strand, q + size + t if row.strand == "-" else q - t)].update(range(t, t + size))
        missed = []
        for at, (start, length, minus, bases) in zip(starts, copies):
            own = found[("-", at + length + start) if minus else ("+", at - start)]
            missed.append(len(set(range(start, start + length)) - own) - bases.count("N"))
        assert max(missed) < 125, pair
        assert sum(max(own, 0) for own in missed) < 0.005 * sum(own[1] for own in copies), pair


def test_the_summary_tells_what_was_not_found_and_why(bench):
    genome = bench.dna(40_000)
    query = {
        "found": genome[:10_000] + "N" * 500,
        "in_mask": reverse_complement(genome[31_000:31_300]),
        "short": genome[15_000:15_014],
        "masked": genome[20_000:20_200].lower(),
        "stranger": bench.dna(9486),
    }
    bench.index(t=genome[:30_000] + genome[30_000:].lower(), q=query)
    for flags in ((), ("--align",)):
        assert [row.query for row in bench.query(*flags)] == ["found"]
        assert "25.0% of t and 50.0% of q. Query sequences without a hit: 4 of 5." in bench.messages
        for cause in (
            "too short",
            "masked (lower case). Use --no-mask",
            "like masked (lower case) bases of the target",
        ):
            assert f"1 query sequence without a hit is {cause}" in bench.messages
        assert "--cap" not in bench.messages and "keeps the mask" not in bench.messages
    bench.query("--no-mask")
    assert "q keeps the mask that it has in the index" in bench.messages


@pytest.mark.parametrize("unit", ["A", "ACGTTGCAGTCATTGACCGATAGCTAGGCTTAACGGATCCAT"])
def test_a_long_array_in_both_genomes_gives_few_anchors(bench, unit):
    flank = bench.dna(500)
    bench.index(t=flank + unit * (400_000 // len(unit)), q=flank + unit * (300_000 // len(unit)))
    rows = bench.query("--keep-low-complexity")
    assert (0, 0) in {(row.t, row.q) for row in rows}
    assert len(rows) < 50


@pytest.mark.parametrize("flags", [("--align", "--best"), ("--one-to-one",)])
def test_a_short_replacement_between_close_flanks_gives_no_differences(bench, flags):
    flanks, sizes = [bench.dna(3000) for _ in range(7)], (100, 125, 150, 175, 200, 250)
    target, query = ("".join(own + bench.dna(size) for own, size in zip(flanks, (*sizes, 0))) for _ in "tq")
    bench.index(t=target, q=query)
    rows = bench.query(*flags)
    assert len(rows) == 7 and differing(rows) <= 7


def test_a_diverged_stretch_between_close_flanks_stays_aligned(bench):
    left, middle, right = (bench.dna(size) for size in (5000, 600, 5000))
    bench.index(t=left + middle + right, q=left + bench.mutate(middle, 0.35) + right)
    assert [(row.t, row.t_end) for row in bench.query("--align", "--best")] == [(0, 10_600)]


@pytest.mark.parametrize("rate", [0, 0.01])
def test_one_to_one_pairs_all_copies_of_a_contig(bench, rate):
    contig = bench.dna(2000)
    target = {f"t{number}": bench.mutate(contig, rate) for number in range(9)}
    query = {f"q{number}": reverse_complement(bench.mutate(contig, rate)) for number in range(8)}
    bench.index(t=target, q=query)
    rows = bench.query("--one-to-one")
    assert len({row.target for row in rows}) == len({row.query for row in rows}) == len(rows) == 8
    assert all(row.matches > 1900 for row in rows)


def test_all_pairs_under_a_strict_evalue_equal_their_searches(bench):
    genome = bench.dna(5000)
    bench.index(
        t=genome, close=bench.mutate(genome, 0.04), far=bench.mutate(genome, 0.15), other=bench.dna(5000)
    )
    shares = Index(bench.path).coverage(evalue=1e-80).row(0, named=True)
    assert min(shares["close"], shares["far"]) > 0.98 and shares["other"] == 0
    assert Index(bench.path).search(genome[:1000], evalue=1e-80)["genome"].n_unique() == 3
