"""`seeddb search` against planted genes, and its steps against slow twins."""

import io
import re
import subprocess
import sys
from random import Random

import numpy as np
import polars as pl
import pytest
import twins
from indexes import finished
from twins import bases, mutated, reverse_complement

from seeddb import Index, InputError, UsageError
from seeddb.model.scoring import HOXD70
from seeddb.runtime.resources import Resources
from seeddb.search import loci, queries, scanning, targets
from seeddb.search import words as word_tables
from seeddb.search.methods import Method
from seeddb.search.options import SearchOptions
from seeddb.search.targets import Targets
from seeddb.search.words import WordTable
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.store.file import reading

RANDOM = Random(1)
GENE, FAINT, HIDDEN = bases(RANDOM, 900), bases(RANDOM, 1600), bases(RANDOM, 300)
GENOMES = {
    "a": {
        "chr": bases(RANDOM, 70_000) + GENE + bases(RANDOM, 500) + reverse_complement(GENE) + "N" * 200_000,
        "rest": GENE[300:] + bases(RANDOM, 2000) + "CA" * 300 + HIDDEN.lower() + bases(RANDOM, 50),
    },
    "b": {"chr": bases(RANDOM, 270_000) + mutated(RANDOM, GENE[:400] + "TTGCA" + GENE[400:880], 0.1)},
    "c": {"x": "", "chr": bases(RANDOM, 3000) + mutated(RANDOM, FAINT, 0.4) + bases(RANDOM, 3000)},
}
PROBE = GENOMES["b"]["chr"][5000:5020]
ASKED = {
    "faint": FAINT,
    "probe": reverse_complement(PROBE),
    "gene": GENE.lower(),
    "absent": bases(RANDOM, 500),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    twins.write_fasta(folder / "asked.fa", ASKED)
    return Index(folder / "i.seeddb").add(
        *(twins.write_fasta(folder / f"{name}.fa", own) for name, own in GENOMES.items())
    )


def rescored(hit):
    """The score and matches of a hit, from its CIGAR."""
    target = GENOMES[hit["genome"]][hit["target_seq"]][hit["target_start"] : hit["target_end"]].upper()
    query = ASKED[hit["query_seq"]][hit["query_start"] : hit["query_end"]].upper()
    target, query = iter(target), iter(query if hit["strand"] == "+" else reverse_complement(query))
    score = matches = 0
    for size, letter in re.findall(r"(\d+)(.)", hit["cigar"]):
        score -= 400 * (letter != "M")
        for _ in range(int(size)):
            own, other = (letter != "I" and next(target)), (letter != "D" and next(query))
            score += HOXD70["ACGT".index(own), "ACGT".index(other)] if letter == "M" else -30
            matches += own == other
    assert not [*target, *query]
    return score, matches


def test_every_copy_is_found_by_query_and_best_first(index):
    hits = index.search(ASKED)
    assert hits.select("query_seq", "genome", "target_seq", "strand").rows() == [
        ("faint", "c", "chr", "+"),
        ("probe", "b", "chr", "-"),
        ("gene", "a", "chr", "+"),
        ("gene", "a", "chr", "-"),
        ("gene", "b", "chr", "+"),
        ("gene", "a", "rest", "+"),
    ]
    assert hits["target_start"][1:4].to_list() == [5000, 70_000, 71_400]
    assert hits["coverage"].to_list() == pytest.approx([1, 1, 1, 1, 880 / 900, 2 / 3], abs=0.02)
    for hit in hits.filter(pl.col("query_seq") != "probe").iter_rows(named=True):
        assert rescored(hit) == (hit["score"], hit["matches"])
    *columns, mismatches, mapq = index.query("c", "c", align=True).columns
    assert hits.columns == [*columns, "coverage", "genome", mismatches, mapq]


def test_slices_and_neighbours_change_nothing(index, monkeypatch, tmp_path):
    expected = index.search(ASKED, evalue=5)
    assert len(expected) > 6 and index.search(ASKED, evalue=5, threads=3).equals(expected)
    chosen = index.search(ASKED, genomes=["c", "b"], evalue=5)
    for module, name, value in [
        (word_tables, "_WINDOWS_AT_ONCE", 33),
        (scanning, "_BYTES_PER_FIND", 10**12),
        (scanning, "SCANNED", 30_001),
        (targets, "_FIRST_MEMORY", 100_000),
        (loci, "_MOST_JOB", 1),
        (queries, "_BATCH_BASES", 1),
    ]:
        monkeypatch.setattr(module, name, value)
    assert index.search(ASKED, evalue=5, threads=1).equals(expected)
    alone = Index(tmp_path / "i.seeddb").add(
        *(index.path.with_name(f"{name}.fa") for name in "bc"), patterns="1" * 15
    )
    assert alone.search(ASKED, evalue=5).equals(chosen)
    assert index.search({"gene": GENE}, evalue=5).equals(expected.filter(query_seq="gene"))


@pytest.mark.slow
def test_a_processor_without_pext_finds_the_same(index, seeddb, tmp_path):
    (tmp_path / "gene.fa").write_text(f">gene\n{GENE}\n")
    arguments = ("search", index.path, tmp_path / "gene.fa")
    without = "import seeddb.search.sieve_kernel as kernel; kernel._FAST_PEXT = False"
    assert finished(*arguments, before=without).stdout == seeddb(*arguments).stdout != ""


@pytest.mark.parametrize("bases", [10**5, 10**9, 10**12])
def test_words_match_as_a_brute_force_says(index, bases):
    asked = queries.read_queries({"one": GENE[:70], "two": "N" + GENE[400:470]}, None, Resources.choose())
    text = GENOMES["b"]["chr"][270_000:270_600] + reverse_complement(GENOMES["b"]["chr"][270_000:270_100])
    with reading(index.path) as connection:
        method = Method(
            Targets(connection, index.path, (), Resources.choose()), SearchOptions(), probes=False
        )
    vars(method)["keyspace"] = Keyspace(first_step_pattern(bases))
    words, pattern = WordTable.of(asked, np.arange(2), method), method.keyspace.pattern.text
    codes = np.array(["ACGT".index(base) | 12 for base in text], np.uint8)
    codes[20] &= 7
    matches = words.matches(np.pad(codes, (0, 256)), 0, len(codes), np.ones(len(codes), bool))
    found = {pair for t, q in matches for pair in zip(t, q)}
    places = np.cumsum([0, *("0@1".index(symbol) for symbol in pattern)])
    expected = set()
    for start in np.flatnonzero(np.convolve(asked.codes > 0, np.ones(len(pattern)), "valid") == len(pattern)):
        window = asked.codes[start : start + len(pattern)]
        for q, word in ((start, window), (-start - len(pattern), ~window[::-1])):
            for t in {*range(len(codes) - len(pattern) + 1)} - {*range(21 - len(pattern), 21)}:
                changes = (codes[t : t + len(pattern)] ^ word) & np.diff(places) * 3 // 2
                bits = sum(int(change) << int(place) for change, place in zip(changes, places))
                if bits % 1024 == 0 and bits >> places[-1] - 10 == 0 and np.count_nonzero(changes) <= 3:
                    expected.add((t, q))
    assert found == expected and {q < 0 for _, q in found} == {False, True}


def test_alleles_that_share_their_words_get_the_hits_of_each_alone(index, monkeypatch):
    monkeypatch.setattr("seeddb.search.words._MATCHES_AT_ONCE", 16)
    alleles = {"same": GENE, "again": GENE, "turned": reverse_complement(GENE), "part": GENE[100:350]}
    alleles["other"] = GENE[:300] + reverse_complement(GENE[300]) + GENE[301:]
    alone = [row for name, text in alleles.items() for row in index.search({name: text}).rows()]
    assert index.search(alleles).rows() == alone and len(alone) >= len(alleles)


def test_chance_gives_about_as_many_hits_as_the_evalue_says(index):
    random = Random(2)
    for length in (30, 400):
        hits = index.search([bases(random, length) for _ in range(300)], genomes="b", evalue=0.2)
        assert 3 <= len(hits) <= 0.2 * 300


def test_what_is_cut_or_cannot_be_found_is_said(seeddb, index, tmp_path):
    asked = {
        "gene": GENE,
        "tiny": "ACGTA",
        "weak": PROBE[:12],
        "simple": "CA" * 100,
        "hidden": HIDDEN,
        "in": HIDDEN[9:40],
    }
    done = seeddb("search", index.path, twins.write_fasta(tmp_path / "q.fa", asked), "--max-hits", 2)
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == ["gene", "gene", "hidden", "in"]
    for said in (
        "'gene') has up to 4 hits",
        "'tiny') has under 11",
        "'weak') has too few",
        "'simple') has only N",
    ):
        assert said in done.stderr
    assert index.search("CA" * 100, keep_low_complexity=True)["coverage"].max() == 1


def test_nothing_is_cut_by_default(tmp_path):
    random = Random(4)
    motif = bases(random, 16)
    genomes = {name: "".join(motif + bases(random, 14) for _ in range(4000)) for name in "xyz"}
    hits = Index(tmp_path / "i.seeddb").add(genomes, each_record=True).search(motif)
    assert sorted(hits["genome"].value_counts().rows()) == [(name, 4000) for name in "xyz"]


def test_a_mask_changes_no_hit(tmp_path):
    random = Random(5)
    codons = [a + b + c for a in "ACG" for b in "ACGT" for c in "ACGT"]
    gene = "".join(random.choices(codons, k=200))
    before, copy, after = bases(random, 9000), mutated(random, gene, 0.05), bases(random, 9000)
    upper, masked = (
        Index(tmp_path / f"{number}.seeddb").add(before + middle + after, name="g")
        for number, middle in enumerate([copy, copy.lower()])
    )
    for options in ({}, {"translate": True}, {"summary": True}):
        hits = masked.search(gene, **options)
        assert hits["coverage"][0] > 0.95 and hits.equals(upper.search(gene, **options))


def test_a_python_user_without_logging_sees_warnings_and_no_notes(index):
    code = f"import seeddb; seeddb.Index({str(index.path)!r}).search({[GENE, PROBE]}, max_hits=1)"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert said == "1 query ('query1') has up to 4 hits, cut to the best 1. Raise --max-hits.\n"


@pytest.mark.parametrize("in_target", [True, False])
def test_a_gap_of_about_the_drop_is_one_gap_or_ends_the_hit(tmp_path, in_target):
    random, long, short = Random(2), {}, {}
    for gap in range(280, 360, 5):
        left, right = bases(random, 700), bases(random, 700)
        long[str(gap)] = left + bases(random, gap) + right
        short[str(gap)] = reverse_complement(left + right) if gap % 2 else left + right
    target, asked = (long, short) if in_target else (short, long)
    hits = Index(tmp_path / "i.seeddb").add(twins.write_fasta(tmp_path / "t.fa", target)).search(asked)
    whole = hits.filter(pl.col("coverage") > 0.99)
    assert whole["query_seq"].cast(int).max() > 320
    for gap, cigar in whole.select("query_seq", "cigar").rows():
        assert re.findall(r"(\d+)[ID]", cigar) == [gap]


def test_each_format_holds_the_same_hits(seeddb, index):
    search, frame = ("search", index.path, index.path.with_name("asked.fa")), index.search(ASKED)
    assert pl.read_parquet(io.BytesIO(seeddb(*search, "--format", "parquet").data)).equals(frame)
    paf = [line.split("\t") for line in seeddb(*search, "--cs").stdout.splitlines()]
    assert [(row[0], int(row[7])) for row in paf] == frame.select("query_seq", "target_start").rows()
    assert {"gn:Z:b", "cs:Z::20"} <= {*paf[1]}
    blast = [line.split("\t") for line in seeddb(*search, "--format", "blast").stdout.splitlines()]
    assert blast[1][:10] == ["probe", "b.chr", "100.000", "20", "0", "0", "1", "20", "5020", "5001"]
    assert 35 < float(blast[1][11]) < 40 and len(blast) == len(frame)
    assert seeddb(*search, "--format", "maf").stdout.count(PROBE) == 2
    for format in ("chain", "segments"):
        assert "Use `seeddb query`" in seeddb(*search, "--format", format, code=2).stderr
    sam = seeddb(*search, "--format", "sam", "--genome", "a").stdout.splitlines()
    assert [line.split("\t")[1] for line in sam if line[0] != "@"] == ["0", "272", "256"]
    for format in ("paf", "tsv", "blast", "maf", "sam"):
        nothing = seeddb("search", index.path, "-", "--format", format, "--genome", "c", stdin=b">n\nNNNN\n")
        assert "0 hits" in nothing.stderr


def test_strings_are_taken_and_mistakes_are_explained(index, tmp_path):
    for given, name in ((PROBE, "query"), ([PROBE], "query1"), (f">p x\n{PROBE}", "p")):
        assert index.search(given)["query_seq"].to_list() == [name]
    index.search(PROBE, output=tmp_path / "hits.tsv")
    assert (tmp_path / "hits.tsv").read_text().count("\n") == 2
    for arguments, error, message in [
        ({"queries": "genes.fa"}, InputError, "no such file"),
        ({"queries": {"g": PROBE * 9, "p": "MKLEF"}}, InputError, "looks like protein"),
        ({"queries": {"p": "MKLEF" * 900, "g": GENE}}, InputError, "'g' is DNA, and earlier queries are"),
        ({"queries": {"p": "GGITTYGAYGCIYTNGGNAARMG"}}, InputError, "with N for inosine"),
        ({"queries": {"a b": "ACGT"}}, UsageError, "without spaces"),
        ({"queries": []}, UsageError, "no query at all"),
        ({"genomes": ["z"]}, InputError, "no genome named z"),
        ({"evalue": 0}, UsageError, "above 0"),
        ({"max_hits": -1}, UsageError, "--max-hits"),
        ({"output": tmp_path / "x.chain"}, UsageError, "compares two genomes"),
        ({"output": index.path}, InputError, "would overwrite"),
    ]:
        with pytest.raises(error, match=message):
            index.search(**{"queries": PROBE} | arguments)


def test_a_stricter_evalue_only_filters_the_hits_of_probes(index):
    chromosome = GENOMES["b"]["chr"]
    probes = [chromosome[at : at + 20] + chromosome[at + 21 : at + 41] for at in range(1000, 21_000, 1000)]
    expected = index.search(probes).filter(pl.col("evalue") <= 1e-12)
    assert len(expected) >= 15 and index.search(probes, evalue=1e-12).equals(expected)


def test_a_hit_ends_at_unrelated_bases_and_at_an_inversion(index):
    own = GENOMES["b"]["chr"][30_000:34_400]
    middles = {"replaced": bases(Random(3), 400), "inverted": reverse_complement(own[2000:2400])}
    hits = index.search({name: own[:2000] + middle + own[2400:] for name, middle in middles.items()})
    assert hits["query_seq"].to_list() == ["replaced"] * 2 + ["inverted"] * 3
    assert (hits["length"] - hits["matches"]).sum() < 30
