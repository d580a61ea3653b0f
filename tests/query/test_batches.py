"""A genome's rows are the same in any batch."""

from random import Random

import pytest
from isolates import contigs, edited
from kin import ancestor, descendant
from planted import Bench, reverse_complement
from tiers import cases
from twins import mutated

from seeddb import Index
from seeddb.query import batches


def relatives(bench, count):
    """Genomes of one size, from identical to unrelated, with repeats, masks, N and a family of 30 copies."""
    element, family = bench.dna(900), bench.dna(300)
    parts = [bench.dna(1500) + (element if n % 8 == 0 else bench.mutate(family, 0.03)) for n in range(36)]
    reference = "".join(parts)
    genomes = {
        "ref": {"one": reference[:40_000], "two": reference[40_000:50_000].lower() + reference[50_000:]}
    }
    for number, rate in enumerate([0, 0.002, 0.01, 0.05, 0.12, 0.25, 0.35, 0.75] * count):
        bases, places = (
            bench.mutate(reference, rate),
            bench.random.choice(len(reference) // 3000, 5, replace=False) * 3000,
        )
        edits = [
            (places[0], 900, element),
            (places[1], 1200, reverse_complement(bases[places[1] :][:1200])),
            (places[2], 800, bench.mutate(reference[5000:5800], 0.2)),
            (places[3], 1000, bench.mutate(bases[places[3] :][:1000], 0.3)),
            (places[4], 50, "N" * 50),
        ]
        genomes[f"g{number}"] = contigs(
            edited(bases, edits), bench.random.integers(0, len(bases), number % 5)
        )
    return genomes


@pytest.fixture
def sizes(monkeypatch):
    """The size of each batch that runs from now on.

    Composition splits no class, so that batches are large.
    """
    seen, real = [], batches.start
    monkeypatch.setattr("seeddb.query.execution.job._SHARE_STEP", 0.05)
    monkeypatch.setattr(batches, "start", lambda job, *rest: seen.append(len(job.batch)) or real(job, *rest))
    return seen


@cases("seed", [1, 2, 3], quick=[0])
def test_genomes_that_share_fragments_on_either_strand_get_the_rows_of_query(
    tmp_path, monkeypatch, sizes, seed
):
    monkeypatch.setattr("seeddb.query.execution.job._SIZE_BITS", 1)
    monkeypatch.setattr("seeddb.query.execution.sharing._ROWS_AT_ONCE", 20)
    random, index = Random(seed), Index(tmp_path / "i.seeddb")
    parent = ancestor(random, 15_000)
    index.add({"chromosome": mutated(random, parent, 0.01, 0.001)}, name="ref", sparse=True)
    for name in "abcde":
        index.add(descendant(random, parent), name=name, mask=name != "c")
    index.align("ref", save="together", threads=1)
    assert max(sizes) >= 3
    for name in "abcde":
        index.query("ref", name, one_to_one=True, save=f"alone/{name}")
    text = "SELECT split_part(run, '/', 2), * EXCLUDE (run) FROM alignments WHERE run LIKE ? ORDER BY ALL"
    together, alone = (index.sql(text, [f"{run}/%"]) for run in ("together", "alone"))
    assert together.equals(alone) and set(alone["strand"]) == {"+", "-"}


@pytest.mark.slow
@cases(("seed", "count"), [(1, 1), (2, 2), (3, 3)], quick=[0])
def test_the_rows_of_align_are_those_of_query_in_any_batch(tmp_path, seeddb, monkeypatch, sizes, seed, count):
    bench = Bench(tmp_path, seeddb, seed)
    genomes = relatives(bench, count)
    bench.index("--sparse", **genomes)
    index = Index(bench.path)
    index.align("ref", save="together", threads=1)
    assert max(sizes) >= 6
    monkeypatch.setattr(batches, "_MOST_BASES", 450_000)
    index.align("ref", save="apart")
    for name in list(genomes)[1:]:
        index.export("ref", name, one_to_one=True, save=f"query/{name}", output=tmp_path / "rows.paf")
    for view in ("alignments", "chains", "blocks"):
        text = f"SELECT split_part(run, '/', 2), * EXCLUDE (run) FROM {view} WHERE run LIKE ? ORDER BY ALL"
        together, apart, alone = (index.sql(text, [f"{run}/%"]) for run in ("together", "apart", "query"))
        assert together.equals(alone) and apart.equals(alone) and len(alone) > 20
    for view in ("variants", "uncalled", "rearrangements"):
        text = f"SELECT * EXCLUDE (run) FROM {view} WHERE run = ? ORDER BY ALL"
        assert index.sql(text, ["together"]).equals(index.sql(text, ["apart"]))


@pytest.mark.slow
@cases(("options",), [({"evalue": 0.02},), ({"chain": True},), ({"preset": "sensitive"},)], quick=[0])
def test_the_cells_of_all_pairs_are_the_same_in_any_batch(bench, monkeypatch, sizes, options):
    bench.index("--sparse", **relatives(bench, 1))
    together = Index(bench.path).coverage("ref", **options)
    assert max(sizes) >= 6
    monkeypatch.setattr(batches, "_MOST_BASES", 1)
    assert Index(bench.path).coverage("ref", **options).equals(together)


@pytest.mark.slow
def test_a_key_that_only_the_batch_makes_frequent_is_not_sampled(bench, monkeypatch, sizes, caplog):
    repeat = bench.dna(40)
    genomes = {f"g{n}": "".join(repeat + bench.dna(60) for _ in range(30)) for n in range(5)}
    bench.index("--sparse", ref=repeat + bench.dna(3000), **genomes)
    expected = Index(bench.path).coverage("ref", evalue=0.02)
    monkeypatch.setattr("seeddb.seeds.hashing.frequent_keys.MOST_OF_A_KEY", 50)
    sizes.clear()
    assert Index(bench.path).coverage("ref", evalue=0.02).equals(expected)
    assert sorted(sizes) == [1] * 5 + [5] and "sample" not in caplog.text
