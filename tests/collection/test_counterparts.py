"""Where a genome has a base: the model against brute force, and the assemblies that must not fool it."""

import random
from itertools import combinations, groupby, pairwise, product

import numpy as np
import pytest
from isolates import align, contigs, distances, edited, fasta_rows, pair_of, sql, substituted, view
from planted import Bench, reverse_complement
from tiers import cases

from seeddb.collection.calling.fitting_kernel import BREAK_SHARE, SWITCH_COST, counterpart_stretches
from seeddb.collection.calling.flanks_kernel import arrays_at_gaps, mismatches_at_crowded_gaps
from seeddb.model.genome import MARGIN


def test_the_stretches_are_the_best_labelling():
    chance, match, mismatch = random.Random(1), -0.31, 3.7
    for _ in range(150):
        sites = sorted({int(chance.triangular(0, 120, chance.choice([0, 60, 120]))) for _ in range(9)})
        target = "".join(chance.choices("ACGT", k=120))
        blocks, offsets = np.array([[MARGIN, MARGIN, 120]]), np.array([0, 1])
        found = counterpart_stretches(
            pair_of(target, substituted(target, *sites)), blocks, offsets, np.array([[match, mismatch]])
        )
        counterpart = {site for _, t, _, t_end, _ in found for site in range(t - MARGIN, t_end - MARGIN)}

        def score(foreign, sites=sites):
            runs = [list(run) for is_foreign, run in groupby(range(120), foreign.__contains__) if is_foreign]
            costs = [
                2 * SWITCH_COST if run[0] > 0 and run[-1] < 119 else BREAK_SHARE * mismatch for run in runs
            ]
            return sum(mismatch if site in sites else match for site in foreign) - sum(costs)

        # Whether each mismatch is foreign, and whether the matches before it, and after the last, are.
        edges, best = [-1, *sites, 120], 0
        for flags in product([False, True], repeat=len(sites)):
            foreign = {site for site, flag in zip(sites, flags) if flag}
            spans = [range(a + 1, b) for a, b in pairwise(edges) if {a, b} <= foreign | {-1, 120}]
            for skipped in [None, *range(len(spans))]:
                best = max(
                    best, score(foreign.union(*(span for n, span in enumerate(spans) if n != skipped)))
                )
        assert score(set(range(120)) - counterpart) >= best - 1e-9


def lineages(bench, divergence):
    """Two lineages with paralogs, an operon in four copies, tandem arrays, and their own mobile elements."""
    gene, operon, element = bench.dna(2000), bench.dna(3000), bench.dna(1200)
    parts = [bench.mutate(gene, 0.03) for _ in range(3)] + [operon] * 4
    parts += ["".join(bench.mutate(unit, 0.03) for _ in range(8)) for unit in map(bench.dna, (18, 45, 120))]
    ancestor = "".join(bench.dna(8000) + parts[n] for n in bench.random.permutation(len(parts))) + bench.dna(
        8000
    )
    for _ in range(2):
        places = bench.random.choice(len(ancestor) // 50, 70, replace=False) * 50
        edits = [(at, 0, bench.mutate(element, 0.02)) for at in places[:6]]
        edits += [(at, int(at % 7), bench.dna(int(at % 3))) for at in places[6:]]
        yield edited(bench.mutate(ancestor, divergence / 2), edits)


@cases(
    ("seed", "divergence"), [(1, 0.01), (2, 0.05), (3, 0.002), (4, 0.01), (5, 0.03), (6, 0.05)], quick=[0, 1]
)
def test_a_genome_is_itself_however_it_is_cut(tmp_path, seeddb, seed, divergence):
    bench = Bench(tmp_path, seeddb, seed)
    reference, genome = lineages(bench, divergence)
    sites = bench.random.choice(len(genome), 100, replace=False)
    cuts = {f"cut{n}": contigs(genome, bench.random.integers(0, len(genome), n)) for n in (0, 5, 10, 20, 40)}
    align(bench, ref=reference, isolate=substituted(genome, *sites), **cuts)
    found = distances(bench)
    assert max(found[pair] for pair in combinations(cuts, 2)) <= 2
    assert 80 <= found["cut0", "isolate"] <= 100


def test_a_stretch_far_worse_than_the_rest_is_filtered_and_kept(bench):
    reference = bench.dna(60_000)
    genome = edited(
        bench.mutate(reference, 0.01), [(20_000, 4000, bench.mutate(reference[20_000:24_000], 0.25))]
    )
    summary = align(bench, ref=reference, x=genome)["x"]
    inside = sql(
        bench, "SELECT filter, count(*) FROM variants WHERE target_start BETWEEN 20100 AND 23900 GROUP BY 1"
    )
    assert [name for name, _ in inside] == ["diverged"] and int(inside[0][1]) > 800
    assert sql(bench, "SELECT reason FROM uncalled WHERE start < 22000 AND stop > 22000") == [("diverged",)]
    assert set(fasta_rows(bench)["x"][20_100:23_900]) == {"N"}
    filters = [
        line.split("\t")[6] for line in view(bench, "vcf", "--snps").stdout.splitlines() if line[0] != "#"
    ]
    assert filters.count("PASS") == int(summary["substitutions"]) == distances(bench)["ref", "x"] > 500
    assert set(filters) == {"PASS", "diverged"}


@cases(("background", "tract"), [(0, 0.06), (0.05, 0.1), (0.2, 0.2)], quick=[0])
def test_recombined_tracts_lineages_and_species_keep_their_calls(bench, background, tract):
    reference = bench.dna(40_000)
    genome = edited(
        bench.mutate(reference, background), [(9000, 5000, bench.mutate(reference[9000:14_000], tract))]
    )
    differences = sum(a != b for a, b in zip(reference, genome))
    assert int(align(bench, ref=reference, x=genome)["x"]["substitutions"]) >= 0.98 * differences


def test_a_species_with_many_indels_keeps_its_identity(bench):
    reference = bench.dna(40_000)
    edits = [(at, at % 3, bench.dna(2) * (at % 3 == 0)) for at in range(20, 39_900, 41)]
    summary = align(bench, ref=reference, x=edited(bench.mutate(reference, 0.15), edits))["x"]
    assert float(summary["identity"]) == pytest.approx(0.85, abs=0.015)


def test_runs_of_substitutions_are_substitutions(bench):
    reference = bench.dna(32_000)
    sites = [at + step for n, at in enumerate(range(1000, 31_000, 500)) for step in range(2 + n % 3)]
    summary = align(bench, ref=reference, x=substituted(reference, *sites))["x"]
    assert (int(summary["substitutions"]), summary["indels"]) == (len(sites), "0")


def test_a_repeat_counts_where_a_contig_spans_it(bench):
    operon = bench.dna(4000)
    reference = bench.dna(8000) + "".join(operon + bench.dna(8000) for _ in range(3))
    genome = substituted(reference, 22_000)
    align(
        bench,
        ref=reference,
        spanning=genome,
        ending=contigs(genome, [23_000]),
        inside=contigs(genome, [20_500, 23_500]),
    )
    assert sql(bench, "SELECT genome, filter FROM variants ORDER BY ALL") == [
        ("ending", "ambiguous"),
        ("inside", "ambiguous"),
        ("spanning", "PASS"),
    ]
    [record] = [line.split("\t") for line in view(bench, "vcf").stdout.splitlines() if "\t22001\t" in line]
    assert record[6] == "PASS" and record[9:] == [".", ".", "1"]


def test_an_indel_near_the_end_of_a_contig_is_no_tandem_array(bench):
    reference = bench.dna(20_000)
    genome = edited(substituted(reference, 11_000), [(10_025, 1, "")])
    summary = align(bench, ref=reference, x=contigs(genome, [10_000]))["x"]
    assert summary["substitutions"] == "1" and float(summary["target_coverage"]) > 0.995


def test_a_far_paralog_is_no_second_copy(bench):
    gene = bench.dna(3000)
    reference = bench.dna(8000) + gene + bench.dna(8000) + bench.mutate(gene, 0.28) + bench.dna(8000)
    align(bench, ref=reference, x=contigs(substituted(reference, 9500), [8500, 10_500]))
    assert sql(bench, "SELECT target_start, filter FROM variants") == [("9500", "PASS")]


def test_only_mismatches_right_beside_crowded_gaps_are_listed():
    target = "".join(random.Random(2).choices("ACGT", k=400))
    sites = [91, 92, 99, 115, 129, 131, 139, 298, 302]
    query = edited(substituted(target, *sites), [(100, 1, ""), (130, 1, ""), (300, 1, "")])
    blocks = np.array([[0, 0, 100], [101, 100, 29], [131, 129, 169], [301, 298, 99]])
    blocks[:, :2] += MARGIN
    gaps = pair_of(target, query), blocks, np.arange(1, 4), np.full(3, 50)
    for divergence, at_lone_gap in (0.05, []), (0.01, [298, 302]):
        found = mismatches_at_crowded_gaps(*gaps, np.full(3, divergence))
        assert sorted(found - MARGIN) == [92, 99, 129, 131, *at_lone_gap]


def test_a_lone_substitution_near_the_end_of_a_contig_counts(bench):
    left, right = bench.dna(3000), bench.dna(3000)
    reference, genome = left + "GATTCGTACCATG" + right, left + "GATTAGTACCATG" + right
    align(bench, ref=reference, cut=contigs(genome, [3013]))
    assert sql(bench, "SELECT kind, filter FROM variants") == [("substitution", "PASS")]


def test_an_indel_near_the_end_of_a_contig_is_no_substitution(bench):
    left, right = bench.dna(3000), bench.dna(3000)
    reference, genome = left + "GATTCGAAAAAACTGTC" + right, left + "GATTCGCAAAAAACTGTC" + right
    align(bench, ref=reference, whole=genome, cut=contigs(genome, [3012]))
    assert sql(bench, "SELECT genome, kind, filter FROM variants ORDER BY ALL") == [
        ("cut", "substitution", "ambiguous"),
        ("whole", "insertion", "PASS"),
    ]


def test_a_gap_that_is_no_whole_unit_makes_mismatches_in_its_array_unsure():
    chance = random.Random(3)
    left, unit, right = ("".join(chance.choices("ACGT", k=size)) for size in (200, 18, 200))
    target = left + unit * 20 + right
    blocks = MARGIN * np.array([1, 1, 0]) + np.array([[0, 0, 300], [307, 300, 453]])
    bounds = np.array([MARGIN]), np.array([MARGIN + len(target)])
    for sites, covered in ([400], True), ([], False):
        pair = pair_of(target, edited(substituted(target, *sites), [(300, 7, "")]))
        (start,), (stop,) = arrays_at_gaps(pair, blocks, np.array([1]), *bounds) - MARGIN
        assert (start <= 220 and stop >= 540) if covered else start == stop


def test_a_mixed_culture_has_no_base_and_is_named(bench):
    reference = bench.dna(50_000)
    x, y = bench.mutate(reference, 0.005), bench.mutate(reference, 0.005)
    mixed = contigs(x, range(9000, 50_000, 9000)) | contigs(y, range(4000, 50_000, 9000), "y")
    summary = align(bench, ref=reference, x=x, mixed=mixed)
    assert float(summary["mixed"]["doubled"]) > 0.9 and float(summary["x"]["doubled"]) == 0
    assert "twice, and have no base there: mixed (" in bench.messages
    assert distances(bench)["mixed", "x"] is None


def test_a_run_of_n_of_the_wrong_length_is_unknown_and_no_variant(bench):
    reference = bench.dna(60_000)
    edits = [
        (at, int(bench.random.integers(1, 400)), "N" * (10, 100)[at // 1000 % 2])
        for at in range(1000, 30_000, 1000)
    ]
    edits += [
        (at, 0, "N" * (10, 100)[at // 1000 % 2] + reference[at - at % 79 - 5 : at])
        for at in range(31_000, 59_000, 1000)
    ]
    align(bench, ref=reference, x=edited(reference, edits))
    assert sql(bench, "FROM variants WHERE filter = 'PASS'") == sql(bench, "FROM rearrangements") == []
    assert "-" not in fasta_rows(bench)["x"]


@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_failed_amplicons_are_unknown_also_at_the_ends(bench, turn):
    reference, failed = bench.dna(30_000), [(0, 900), (9000, 600), (15_000, 3000), (29_000, 1000)]
    genome = edited(reference, [(start, size, "N" * size) for start, size in failed])
    align(bench, ref=reference, x=turn(genome))
    assert fasta_rows(bench)["x"] == genome and sql(bench, "SELECT DISTINCT reason FROM uncalled") == [
        ("unknown",)
    ]


def test_contigs_in_masked_parts_of_the_reference_are_aligned(bench):
    chromosome, plasmid = bench.dna(40_000), bench.dna(5000)
    genome = contigs(substituted(chromosome, 5000, 25_000, 35_000), range(8000, 40_000, 8000))
    reference = {"chromosome": chromosome[:20_000] + chromosome[20_000:].lower(), "plasmid": plasmid.lower()}
    summary = align(
        bench, ref=reference, x=genome | {"p": substituted(plasmid, 2000)}, p=substituted(plasmid, 900)
    )
    assert (
        summary["x"]["substitutions"],
        summary["x"]["target_coverage"],
        summary["p"]["substitutions"],
    ) == ("4", "1", "1")


def test_short_inversions_give_no_substitution(bench):
    reference, sizes = bench.dna(30_000), (30, 40, 50, 70, 100, 150, 300)
    turned = {
        f"i{n}": edited(reference, [(50 * n, n, reverse_complement(reference[50 * n : 51 * n]))])
        for n in sizes
    }
    assert {row["substitutions"] for row in align(bench, ref=reference, **turned).values()} == {"0"}
    found = sql(bench, "SELECT genome FROM rearrangements WHERE kind = 'inversion'")
    assert {(f"i{n}",) for n in sizes[3:]} <= set(found)
