"""Primers and probes, held to a scan of every position."""

import shutil
import subprocess
from random import Random

import numpy as np
import polars as pl
import pytest
import twins
from conftest import EXAMPLES
from twins import bases

from seeddb import Index, UsageError
from seeddb.search import probes, scanning

MEANINGS = dict(A="A", C="C", G="G", T="T", R="AG", Y="CT", S="CG", W="AT", K="GT", M="AC")
MEANINGS |= dict(B="CGT", D="AGT", H="ACT", V="ACG", N="ACGT")
COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")

RANDOM = Random(5)
UNIT = bases(RANDOM, 150)
GENOMES = {
    "a": {
        "chr": "".join(twins.mutated(RANDOM, UNIT, 0.06) + bases(RANDOM, 200) for _ in range(12)),
        "masked": UNIT[:70].lower() + "N" + UNIT[71:] + "N" * 30 + "A" * 40 + "CA" * 30,
        "tiny": UNIT[:8],
    },
    "b": {"chr": UNIT[:80], "next": UNIT[81:] + bases(RANDOM, 3000) + twins.reverse_complement(UNIT)},
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("probes")
    files = (twins.write_fasta(folder / f"{name}.fa", own) for name, own in GENOMES.items())
    return Index(folder / "i.seeddb").add(*files)


def probe(random, length):
    """A stretch of the repeated unit, with some letters changed or made ambiguous, on either strand."""
    start = random.choice([0, len(UNIT) - length, random.randrange(len(UNIT) - length)])
    letters = list(UNIT[start : start + length])
    for at in random.sample(range(length), random.randint(0, 4)):
        letters[at] = random.choice([*"ACGT" * 2, *MEANINGS][: None if length < 64 else -1])
    return "".join(letters)[::-1].translate(COMPLEMENT) if random.random() < 0.5 else "".join(letters)


def every_site(asked, allowed):
    sites = set()
    for genome, name, text in ((one, *own) for one in GENOMES for own in GENOMES[one].items()):
        letters = np.array(list(text.upper()))
        fits = {code: np.isin(letters, list(own)) for code, own in MEANINGS.items()}
        for query, own in asked.items():
            for strand, oriented in (("+", own), ("-", own[::-1].translate(COMPLEMENT))):
                places = max(len(text) - len(own) + 1, 0)
                matches = sum(fits[code][at : at + places] for at, code in enumerate(oriented))
                for start in np.flatnonzero(len(own) - matches <= allowed(own)):
                    sites.add((query, genome, name, start, strand, matches[start]))
    return sites


def rows(hits):
    return hits.select("query_seq", "genome", "target_seq", "target_start", "strand", "matches").rows()


@pytest.mark.parametrize("mismatches", range(6))
def test_sites_are_those_of_a_scan_whatever_the_evalue(index, mismatches):
    random = Random(mismatches)
    lengths = [*range(5 + 2 * mismatches, 34), 45, 63, 64, 120]
    asked = {f"p{length}": probe(random, length) for length in lengths} | {"run": "A" * 20, "ca": "CA" * 11}
    hits = index.search(asked, mismatches=mismatches, evalue=1e-300, max_hits=0)
    expected = every_site(asked, lambda _: mismatches)
    assert sorted(rows(hits)) == sorted(expected) and len(expected) > 50
    assert (hits["coverage"] == 1).all()


def test_sites_do_not_depend_on_slices_and_are_reported_once(index, monkeypatch):
    random = Random(9)
    asked = {f"p{length}": probe(random, length) for length in range(14, 40)}
    hits = index.search(asked, evalue=1)
    expected = every_site(asked, lambda own: sum(len(own) >= size for size in (15, 18, 22, 30)) - 1)
    assert expected < set(rows(hits))
    offset = pl.when(strand="+").then("query_start").otherwise(pl.col("size") - pl.col("query_end"))
    diagonals = hits.with_columns(size=pl.col("query_seq").str.slice(1).cast(int)).select(
        "query_seq", "genome", "target_seq", "strand", pl.col("target_start") - offset
    )
    assert not diagonals.is_duplicated().any()
    for module, name, value in [(probes, "_MOST_WORDS", 2000), (probes, "_SITES_AT_ONCE", 1)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(scanning, "SCANNED", 4001)
    assert index.search(asked, evalue=1, threads=3).equals(hits)


def test_a_cut_keeps_the_closest_sites(index):
    hits = index.search(UNIT[20:44], mismatches=8, max_hits=0)
    assert hits["mismatches"].is_sorted() and len(hits) > 10
    assert index.search(UNIT[20:44], mismatches=8, max_hits=3).equals(hits.head(3))


def test_the_guarantee_is_printed(seeddb, index, tmp_path):
    asked = {"a": UNIT[:17], "b": UNIT[:18], "c": UNIT[:30], "d": "N" * 20 + UNIT[:15], "e": "N" * 40}
    done = seeddb("search", index.path, twins.write_fasta(tmp_path / "q.fa", asked))
    assert "mismatches: 0 for 2 queries, 1 for 1 query, 3 for 1 query." in " ".join(done.stderr.split())
    assert "('e') has no significant hit" in done.stderr and "\ne\t" not in done.stdout
    for wrong in ({"mismatches": -1}, {"mismatches": 1.5}, {"mismatches": 1, "translate": True}):
        with pytest.raises(UsageError, match="--mismatches"):
            index.search(UNIT, **wrong)


@pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")
def test_a_code_is_written_as_the_base_that_it_matches(seeddb, index, tmp_path):
    site = GENOMES["b"]["next"][500:524]
    fitting, other = (
        next(code for code in "RY" if (site[at] in MEANINGS[code]) == (at == 3)) for at in (3, 9)
    )
    primer = site[:3] + fitting + site[4:9] + other + site[10:15] + "N" + site[16:]
    asked = {"plus": primer, "minus": primer[::-1].translate(COMPLEMENT)}
    search = "search", index.path, twins.write_fasta(tmp_path / "q.fa", asked), "--genome", "b"
    assert seeddb(*search, "--eqx").stdout.count("cg:Z:9=1X14=") == 2
    text = seeddb(*search, "--format", "sam").stdout
    assert text.count(f"\t{site[:9]}N{site[10:]}\t") == text.count("NM:i:1") == 2
    shutil.copy(index.path.with_name("b.fa"), tmp_path)
    done = subprocess.run(
        ["samtools", "calmd", "-", tmp_path / "b.fa"], input=text.encode(), capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_cookbook_pairs_primers_that_face_each_other(tmp_path, monkeypatch):
    random = Random(3)
    forward, reverse = "GTGCCAGCAGCCGCGGTAA", twins.reverse_complement("GGACTACCAGGGTATCTAAT")
    records = {
        "plus": bases(random, 100) + forward + bases(random, 253) + reverse,
        "minus": twins.reverse_complement("A" + forward[1:] + bases(random, 100) + reverse),
        "outward": reverse + bases(random, 253) + forward,
        "far": forward + bases(random, 5000) + reverse,
    }
    monkeypatch.chdir(tmp_path)
    index = Index("i.seeddb").add(twins.write_fasta(tmp_path / "g.fa", records))
    index.search({"16S_F": "GTGYCAGCMGCCGCGGTAA", "16S_R": "GGACTACNVGGGTWTCTAAT"}, output="sites.tsv")
    assert index.sql((EXAMPLES / "cookbook" / "amplicons.sql").read_text()).rows() == [
        ("16S", "g", "minus", 0, 139, 139, "16S_R", 0, "16S_F", 1),
        ("16S", "g", "plus", 100, 392, 292, "16S_F", 0, "16S_R", 0),
    ]
