"""`search` with proteins, and with --translate."""

import shutil
import subprocess

import pytest
from planted import Row, reverse_complement
from protein_twins import Genes, best_score, path_score, row_score, translate

from seeddb import Index, SeeddbError
from seeddb.io.sequences.proteins import is_protein


@pytest.fixture
def planted(bench):
    """Relatives of six proteins, one in each frame, in two genomes. `bench.records` are their sequences."""
    genes, proteins, bench.records = Genes(), {}, {}
    for frame in range(6):
        proteins[f"p{frame}"] = protein = genes.protein(140)
        bases = (
            bench.dna(900 + frame % 3) + genes.gene(genes.relative(protein, 0.45, gaps=2)) + bench.dna(700)
        )
        bench.records[f"s{frame}"] = bases if frame < 3 else reverse_complement(bases)
    bench.index(a=dict(list(bench.records.items())[:2]), b=dict(list(bench.records.items())[2:]))
    return proteins


def written(bench, records):
    (bench.folder / "queries").write_text(
        "".join(f">{name} a note\n{own}\n" for name, own in records.items())
    )
    return bench.folder / "queries"


def search(bench, records, *flags):
    outcome = bench.seeddb("search", bench.path, written(bench, records), *flags)
    return list(map(Row.of, outcome.stdout.splitlines()))


def test_proteins_are_aligned_as_by_smith_waterman_in_all_frames(bench, planted):
    rows = search(bench, planted)
    assert [(row.target, row.tags["fr"], row.strand, row.tags["gn"]) for row in rows] == list(
        zip(bench.records, (1, 2, 3, -1, -2, -3), "+++---", "aabbbb")
    )
    for row in rows:
        turn, step = (str, 1) if row.strand == "+" else (reverse_complement, -1)
        bases, protein = bench.records[row.target], planted[row.query]
        score = path_score(
            translate(turn(bases[row.t : row.t_end])), protein[row.q : row.q_end], row.operations[::step]
        )
        assert (
            row.tags["AS"] == score == best_score(translate(turn(bases)[abs(row.tags["fr"]) - 1 :]), protein)
        )


def test_translated_genes_are_found_once_with_positions_in_bases(bench, planted):
    genes = {name: "G" + Genes().gene(own) for name, own in planted.items()}
    genes["p1"] = reverse_complement(genes["p1"])
    rows = search(bench, genes, "--translate")
    assert [(row.target, row.strand) for row in rows] == list(zip(bench.records, "+-+---"))
    assert all(
        row.tags["AS"] == row_score(row, bench.records[row.target], genes[row.query]) > 200 for row in rows
    )
    [row] = search(bench, {"same": bench.records["s3"]}, "--translate")
    assert row.matches == row.columns > 2000


def test_hits_depend_neither_on_other_queries_nor_on_the_stretches(bench, planted, monkeypatch):
    expected = search(bench, planted)
    assert search(bench, {"p4": planted["p4"]}) == expected[4:5]
    with monkeypatch.context() as patch:
        patch.setattr("seeddb.search.scanning._BYTES_PER_FIND", 10**12)
        assert search(bench, planted) == expected
    monkeypatch.setattr("seeddb.search.translated._STRETCH", 100)
    monkeypatch.setattr("seeddb.search.translated_words._MATCHES_AT_ONCE", 4)
    assert search(bench, planted) == expected


def test_exons_are_separate_hits_and_a_short_peptide_is_found(bench):
    genes = Genes()
    protein = genes.protein(100)
    gene = genes.gene(protein)
    bench.index(t=bench.dna(500) + gene[:150] + bench.dna(600) + gene[150:] + bench.dna(500))
    hits = Index(bench.path).search(protein).sort("target_start")
    assert len(hits) == 2 and hits["query_start"][0] == 0 and hits["query_end"][1] == 100
    [peptide] = Index(bench.path).search([protein[10:24]]).to_dicts()
    assert [peptide[name] for name in ("target_start", "length", "cigar", "identity")] == [530, 42, "14M", 1]


def test_shuffled_and_simple_proteins_have_few_hits(bench):
    genes = Genes()
    bench.index(t=bench.dna(60_000) + genes.gene("Q" * 60 + genes.protein(500, "NNNKKIY")))
    simple = {"q": "Q" * 70, "biased": genes.protein(300, "NNNKKIY")}
    assert search(bench, simple) == []
    assert {row.query for row in search(bench, simple, "--keep-low-complexity")} == {*simple}
    assert (
        3 <= len(search(bench, {number: genes.protein(200) for number in range(200)}, "--evalue", 1)) <= 300
    )


@pytest.mark.skipif(not shutil.which("tblastn"), reason="needs tblastn")
def test_rows_and_e_values_are_those_of_tblastn(bench, planted):
    queries, subjects = written(bench, planted), bench.folder / "b.fa"
    ours = bench.seeddb("search", bench.path, queries, "--genome", "b", "--format", "blast").stdout
    subprocess.run(["makeblastdb", "-dbtype", "nucl", "-in", subjects.name], cwd=bench.folder, check=True)
    flags = "-query queries -db b.fa -outfmt 6 -evalue 1e-5 -comp_based_stats 0 -seg no -sum_stats false"
    theirs = subprocess.check_output(["tblastn", *flags.split()], cwd=bench.folder, text=True)
    assert ours.count("\n") == 4
    for one, other in zip(*(map(str.split, own.splitlines()) for own in (ours, theirs)), strict=True):
        assert one[:2] + one[6:10] == other[:2] + other[6:10]
        assert 0.1 < float(one[10]) / float(other[10]) < 10


def test_proteins_are_told_by_their_letters():
    assert is_protein(b">ACGT\nmkvlaagiv*\n") and is_protein(b">p\r\nMKVHRSWDYHK\r\n")
    assert is_protein(b">p\n" + b"X" * 3000 + b"MKVLE")
    for text in (
        b">PEPTIDE\nACGTNNACGT\n",
        b">a\nGGNTGYGAYWSNACNAT\n",
        b">a\n" + b"ACGT" * 9 + b"E",
        b"MKVLE",
        b">a\n" + b"X" * 3000 + b"ACGT" * 9,
        b">a\n" + b"x" * 4096,
    ):
        assert not is_protein(text)


def test_untidy_files_are_read_and_bad_ones_explained(bench, planted):
    index, protein = Index(bench.path), planted["p0"]
    untidy = f">empty\r\n> p0\tnote\r\n{protein[:50].lower()}\r\n\r\n;remark\r\n{protein[50:]} BZX*"
    assert index.search(untidy)["score"].to_list() == index.search(protein)["score"].to_list() != []
    for text, message in (
        (f">p\n{protein}\nMK-L\n", "line 3.*'-' is not an amino acid"),
        (f">p\n{protein}\n>p\nMK", "duplicate"),
    ):
        with pytest.raises(SeeddbError, match=message):
            index.search(text)
    with pytest.raises(SeeddbError, match="these queries are proteins"):
        index.search(protein, output=bench.folder / "hits.sam")
    with pytest.raises(SeeddbError, match="only with --translate or proteins"):
        index.search("ACGT" * 9, code=2)


@pytest.mark.parametrize("letter", "QS")
def test_a_long_run_of_one_residue_costs_only_its_own_evidence(bench, letter):
    genes = Genes()
    protein = genes.protein(100) + letter * 150 + genes.protein(100)
    bench.index(t=bench.dna(300) + genes.gene(protein) + bench.dna(300))
    assert [(row.q, row.q_end) for row in search(bench, {"p": protein})] == [(0, 350)]


def zinc_fingers(genes, count):
    """The conserved residues of C2H2 fingers, with any at the dots."""
    return "".join(genes.protein(1) if own == "." else own for own in "TGEKPY.C.ECGKAFS..S.L..H.R.H" * count)


def test_a_protein_that_is_all_repeat_finds_its_close_matches_or_is_told_why_not(bench):
    genes = Genes()
    fingers, collagen = (
        zinc_fingers(genes, 12),
        "".join("G" + genes.protein(2, "PPPPAEKRSDQ") for _ in range(100)),
    )
    bench.index(
        t=bench.dna(300) + genes.gene(fingers) + bench.dna(301) + genes.gene(collagen) + bench.dna(300)
    )
    asked = {
        "exact": fingers,
        "changed": genes.relative(fingers, 0.05),
        "middle": fingers[84:196],
        "one": fingers[140:168],
        "collagen": collagen,
    }
    hits = Index(bench.path).search(asked)
    assert len(hits.filter(query_seq="exact")) == 1
    hits = hits.unique("query_seq", keep="first", maintain_order=True)
    assert hits["query_seq"].to_list() == [*asked] and hits["coverage"].min() > 0.98
    assert hits["target_start"].to_list()[2:] == [300 + 3 * 84, 300 + 3 * 140, 601 + 3 * 336]
    row, *_ = search(bench, {"gene": genes.gene(fingers)}, "--translate")
    assert (row.t, row.t_end) == (300, 300 + 3 * 336)
    done = bench.seeddb("search", bench.path, written(bench, {"unrelated": "KPEGSVAT" * 30}))
    assert not done.stdout and "--keep-low-complexity" in done.stderr
