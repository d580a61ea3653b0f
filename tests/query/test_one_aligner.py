"""What follows from one aligner that judges each locus on its own."""

from planted import Bench, Row, reverse_complement
from tiers import cases


def with_indels(bench, bases, rate):
    """A relative of the bases whose first and last 30 are the same."""
    parts = [bench.mutate(bases[at : at + 60], rate) for at in range(30, len(bases) - 30, 60)]
    sizes = bench.random.integers(-6, 7, len(parts))
    middle = "".join(own + bench.dna(size) if size >= 0 else own[:size] for own, size in zip(parts, sizes))
    return bases[:30] + middle + bases[-30:]


def planted_genes(bench, count, rate):
    genes = [bench.dna(60 * int(bench.random.integers(4, 15))) for _ in range(count)]
    queries = [with_indels(bench, gene, rate) for gene in genes]
    target = "".join(bench.dna(2000) + gene for gene in genes) + bench.dna(2000)
    return target, {f"g{n}": reverse_complement(own) if n % 2 else own for n, own in enumerate(queries)}


def cigars(rows):
    return sorted((row.query, row.t, row.tags["cg"]) for row in rows)


def searched(bench):
    outcome = bench.seeddb("search", bench.path, bench.folder / "q.fa", "--genome", "t", "--format", "paf")
    return list(map(Row.of, outcome.stdout.splitlines()))


def test_query_and_search_put_a_gap_in_a_homopolymer_at_its_left_end(bench):
    left, right = bench.dna(149) + "C", "C" + bench.dna(149)
    bench.index(t=bench.dna(5000) + left + "A" * 8 + right + bench.dna(5000), q=left + "A" * 7 + right)
    assert cigars(bench.query("--align")) == cigars(searched(bench)) == [("q", 5000, "150M1D157M")]


@cases("rate", [0.01, 0.08, 0.2], quick=[0])
def test_query_and_search_give_one_cigar(bench, rate):
    target, queries = planted_genes(bench, 60, rate)
    bench.index(t=target, q=queries)
    found = cigars(bench.query("--align"))
    assert len(found) == 60 and found == cigars(searched(bench))


@cases("contigs", [20, 300], quick=[0])
def test_unrelated_contigs_change_no_cigar(bench, contigs):
    target, queries = planted_genes(bench, 60, 0.2)
    pattern = ("--pattern", "111010010100110111")
    bench.index(*pattern, t=target, q=queries)
    alone = cigars(bench.query("--align", *pattern))
    others = [{f"u{number}": bench.dna(5000) for number in range(contigs)} for _ in "tq"]
    bench.index(*pattern, t={"t": target} | others[0], q=queries | others[1])
    assert len(alone) == 60 and cigars(bench.query("--align", *pattern)) == alone


@cases(("copies", "flags"), [(40, ()), (100, ("--cap", 0))], quick=[0])
def test_identical_contigs_are_all_paired(bench, copies, flags):
    contig = bench.dna(1000)
    bench.index(**{name: {f"{name}{number}": contig for number in range(copies)} for name in "tq"})
    rows = bench.query("--one-to-one", *flags)
    assert len({row.target for row in rows}) == len({row.query for row in rows}) == len(rows) == copies


@cases("seed", range(4), quick=[0])
def test_an_expansion_of_a_tandem_repeat_is_one_insertion(tmp_path, seeddb, seed):
    bench = Bench(tmp_path, seeddb, seed)
    left, unit, right = bench.dna(20_000), bench.dna(45), bench.dna(20_000)
    bench.index(t=left + unit * 15 + right, q=bench.mutate(left + unit * 28 + right, 0.005))
    (row,) = bench.query("--one-to-one")
    assert [own for own in row.operations if own[1] != "M"] == [(585, "I")]


def test_one_chain_runs_through_evenly_spaced_repeats(bench):
    repeat = bench.dna(300)
    genome = "".join(bench.mutate(repeat, 0.1) + bench.dna(700) for _ in range(200))
    bench.index(t=genome, q=bench.mutate(genome, 0.005))
    rows = bench.query("--chain")
    assert max(row.matches for row in rows) > 0.99 * len(genome)
    assert sum(row.columns for row in rows) < 30 * len(genome)
