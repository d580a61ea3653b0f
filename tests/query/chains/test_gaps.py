"""The search between the links of a chain, and the kernels that give chains their last form."""

import numpy as np
import pyarrow as pa
import pytest
from alignment_twins import genome
from chain_twins import column_score, columns_of, pair_of
from planted import Bench, reverse_complement
from tiers import cases

from seeddb.aligner.gap_costs import chain_costs
from seeddb.model.genome import MARGIN
from seeddb.model.scoring import Scoring
from seeddb.query.chains.row_kernels import join_rows
from seeddb.query.chains.synteny import with_synteny

LINK, GAP = 400, 3000


def chain_with(bench, filling, count=40):
    """Sure links, with what `filling` gives for the target and the query between them."""
    target = query = bench.dna(LINK)
    for _ in range(count):
        link, (own, other) = bench.dna(LINK), filling()
        target, query = target + own + link, query + other + bench.mutate(link, 0.1)
    bench.index(t=target, q=query)


def within_gaps(rows):
    return [
        row for row in rows if LINK + 150 < row.t % (LINK + GAP) < row.t_end % (LINK + GAP) < GAP + LINK - 150
    ]


@pytest.mark.parametrize("kind", ["random", "reversed"])
@cases("flags", [("--align",), ("--chain",)], quick=[1])
def test_unrelated_bases_in_the_gaps_give_no_more_rows_than_the_evalue_says(tmp_path, seeddb, kind, flags):
    bench = Bench(tmp_path, seeddb)

    def filling():
        # Skewed, and with simple repeats, as introns are.
        parts = [*bench.random.choice(list("AATTACGT"), GAP - 100), "CA" * 30, "T" * 40]
        own, other = ("".join(bench.random.permutation(parts)) for _ in "tq")
        return own, own[::-1] if kind == "reversed" else other

    chain_with(bench, filling)
    rows = bench.query(*flags, "--evalue", 1)
    assert len(rows) >= 41
    assert len(within_gaps(rows)) <= 3


def test_a_chain_finds_faint_and_masked_homology_between_its_links(bench):
    def filling():
        faint = bench.dna(120)
        return (
            bench.dna(1500) + faint.lower() + bench.dna(GAP - 1620),
            bench.dna(int(bench.random.integers(500, 2500)))
            + bench.mutate(faint, 0.25).lower()
            + bench.dna(900),
        )

    chain_with(bench, filling, 20)
    assert len(within_gaps(bench.query("--align"))) == 0
    rows = within_gaps(bench.query("--chain"))
    assert len(rows) >= 18 and {row.tags["ch"] for row in rows} == {1}
    assert all(abs(row.t % (LINK + GAP) - LINK - 1500) < 150 for row in rows)


@pytest.mark.parametrize(("island", "expected"), [(8, 2), (30, 3)])
def test_only_a_chance_match_inside_a_gap_is_given_up(island, expected):
    bases = np.random.default_rng(1).integers(0, 4, 500)
    target, query = (
        genome(bases),
        genome(np.concatenate([bases[:100], bases[200 : 200 + island], bases[400:]])),
    )
    path = np.array([(0, 0, 100), (200, 100, island), (400, 100 + island, 100)]) + np.array(
        [MARGIN, MARGIN, 0]
    )
    costs, no = chain_costs("loose", Scoring()), np.zeros(1, bool)
    blocks, _, [added] = join_rows(pair_of(target, query), costs, path, np.array([0, 3]), no)

    def score(own):
        return sum(column_score(target, query, *column) for column in columns_of(own)) - 400 * len(own)

    assert len(blocks) == expected and blocks[:, 2].sum() == 200 + island
    assert added == score(blocks) - score(path)


def test_synteny_is_the_score_of_the_chain_nearby_shared_with_its_rivals():
    random = np.random.default_rng(1)
    t = np.cumsum(random.integers(2000, 30_000, 30))
    t, chains = np.append(t, t[::3]), np.repeat([0, 1], [30, 10])
    q, score = t + 10**7 * chains, random.integers(10, 99, 40) * 1000
    columns = {"t": t, "q": q, "t_end": t + 1000, "q_end": q + 1000, "score": score}
    keys = {"chain_score": 1 - chains, "chain_t": np.full(40, t[0]), "chain_q": t[0] + 10**7 * chains}
    counted = score // [np.count_nonzero(t == own) ** 2 for own in t]
    expected = [
        counted[(chains == chain) & (2 * (np.abs(t - own) - 1000) < 100_000)].sum()
        for own, chain in zip(t, chains)
    ]
    assert with_synteny(pa.table(columns | keys), False)["synteny"].to_pylist() == expected


@cases("seed", range(3), quick=[0])
def test_an_inversion_that_is_found_again_stays_one_chain(tmp_path, seeddb, seed):
    bench = Bench(tmp_path, seeddb, seed)
    left, first, unit, last, right = map(bench.dna, (5000, 500, 60, 3000, 5000))
    bench.index(
        t=left + first + unit * 4 + last + right, q=left + reverse_complement(first + unit * 3 + last) + right
    )
    best = max((row for row in bench.query("--chain") if row.strand == "-"), key=lambda row: row.matches)
    assert best.matches == pytest.approx(3680, abs=30)
