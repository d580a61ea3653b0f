"""Seeded properties of whole searches: E-values hold, and more effort finds no less."""

import pytest
from planted import Bench
from tiers import cases

from seeddb import Index

KINDS = {
    "anchors": {},
    "sensitive": {"preset": "sensitive"},
    "alignments": {"align": True},
    "translated": {"translate": True},
    "translated alignments": {"translate": True, "align": True},
    "geometric": {"filter": "geometric"},
}


@cases("kind", KINDS, quick=[0, 2, 3])
@cases(("evalue", "pairs"), [(10, 2), (1, 10)], quick=[0])
def test_chance_gives_at_most_three_times_the_rows_that_the_evalue_says(bench, kind, evalue, pairs):
    files, rows = [bench.folder / "t.fa", bench.folder / "q.fa"], 0
    for _ in range(pairs):
        for path in files:
            path.write_text(f">chance\n{bench.dna(150_000)}\n")
        rows += len(Index(bench.path).query(*files, evalue=evalue, **KINDS[kind]))
    assert rows <= 3 * evalue * pairs


@pytest.mark.slow
@cases(("seed", "flags"), [(1, ()), (2, ("--align",)), (3, ()), (4, ("--align",))], quick=[0])
def test_sensitive_finds_at_least_as_many_planted_genes_as_the_default(tmp_path, seeddb, seed, flags):
    bench = Bench(tmp_path, seeddb, seed)
    genes = [bench.dna(150) for _ in range(300)]
    shuffled = bench.random.permutation(len(genes))
    bench.index(
        t="".join(gene + bench.dna(1000) for gene in genes),
        q="".join(bench.mutate(genes[at], 0.33) + bench.dna(1000) for at in shuffled),
    )

    def found(preset):
        places = ((row.t + row.t_end, row.q + row.q_end) for row in bench.query("--preset", preset, *flags))
        return len({t // 2300 for t, q in places if shuffled[q // 2300] == t // 2300})

    assert 0 < found("fast") <= found("default") <= found("sensitive")


@pytest.mark.parametrize("length", [3000, 40_000])
def test_a_long_hsp_counts_unless_it_is_all_simple_repeat(bench, length):
    unique, repeat = bench.dna(length), "CAGGT" * (length // 5)
    bench.index(t={"unique": unique, "repeat": repeat}, q={"unique": unique, "repeat": repeat})
    assert [(row.query, row.matches) for row in bench.query()] == [("unique", length)]
