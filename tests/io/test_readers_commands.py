"""Sequence files as people have them, through the real commands."""

import gzip
import hashlib
import zlib

import pytest
from sequence_files import CLEAN, HARMLESS, RECORDS, REFUSED, fasta, random_bases
from tiers import cases

from seeddb import Index
from seeddb.io.inputs.compression import decompress

SEEDS = "SELECT sequence, position, strand, key FROM seeds WHERE genome = ? ORDER BY ALL"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clean.fa").write_bytes(CLEAN)
    return tmp_path


def assert_same_seeds(index, names):
    expected = Index(index).sql(SEEDS, ["clean"])
    assert set(expected["sequence"]) == set(RECORDS)
    for name in names:
        assert Index(index).sql(SEEDS, [name]).equals(expected), name


def test_harmless_forms_index_as_the_clean_file(seeddb, folder):
    """Indexing is a no-op only for the very same names, bases and mask."""
    seeddb("index", "db", "clean.fa")
    for form, content in HARMLESS.items():
        (folder / "other.fa").write_bytes(content)
        assert "already holds" in seeddb("index", "db", "other.fa", "--name", "clean").stderr, form


@cases("form", ["bgzip", "2bit", "fastq crlf"], quick=[1])
def test_standard_input(seeddb, folder, form):
    seeddb("index", "db", "clean.fa", "-", stdin=HARMLESS[form])
    assert_same_seeds("db", ["stdin"])
    expected = seeddb("query", "db", "clean", "clean.fa").stdout
    assert all(name in expected for name in RECORDS)
    assert seeddb("query", "db", "clean", "-", stdin=HARMLESS[form]).stdout == expected


def test_paths_are_taken_literally(seeddb, folder):
    odd = folder / 'it\'s "a" [1] $HOME *'
    odd.mkdir()
    (odd / "g[1] *.fa").write_bytes(CLEAN)
    (odd / "g1 x.fa").write_bytes(b">other\nACGT\n")
    seeddb("index", odd / "[d]b*", "clean.fa", odd / "g[1] *.fa")
    assert_same_seeds(odd / "[d]b*", ["g[1] *"])


def test_oddities_work_with_one_warning(seeddb, folder):
    bases = random_bases(9, 500)
    (folder / "odd.fa").write_bytes(fasta({"a": bases.lower() + "ry", "b": "", "c": "NNN", "d": "acg"}))
    (folder / "upper.fa").write_bytes(fasta({"u": bases}))
    [warning] = [line for line in seeddb("index", "db", "odd.fa").stderr.splitlines() if "odd.fa" in line]
    assert all(word in warning for word in ("IUPAC", "empty", "all N", "shorter", "seeded as unmasked"))
    assert seeddb("query", "db", "odd", "upper.fa").stdout.split("\t")[:6] == [
        "u",
        "500",
        "0",
        "500",
        "+",
        "a",
    ]


@pytest.mark.slow
def test_bad_files_are_refused_and_leave_the_index_alone(seeddb, folder):
    seeddb("index", "db", "clean.fa")
    before = hashlib.sha256((folder / "db").read_bytes()).digest()
    for case, (content, message) in REFUSED.items():
        (folder / "bad.fa").write_bytes(content)
        outcome = seeddb("index", "db", "bad.fa", code=1)
        assert "bad.fa" in outcome.stderr and message in outcome.stderr, case
    assert "a DuckDB file" in seeddb("index", "new", "db", code=1).stderr
    assert "a DuckDB file" in seeddb("query", "db", "clean", "bad.fa", code=1).stderr
    assert hashlib.sha256((folder / "db").read_bytes()).digest() == before
    assert sorted(path.name for path in folder.iterdir()) == ["bad.fa", "clean.fa", "db"]


def gzip_member(content, comment=b"a comment"):
    """With every optional field of the header."""
    header = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\x06\x00XY\x02\x00ab" + b"genome.fa\0" + comment + b"\0"
    return header + (zlib.crc32(header) & 0xFFFF).to_bytes(2, "little") + gzip.compress(content)[10:]


def test_a_gzip_member_may_be_cut_anywhere_between_reads():
    data = gzip_member(b"first") + gzip_member(b"second")
    for cut in range(1, len(data)):
        assert b"".join(decompress(iter([data[:cut], data[cut:]]), "gzip", "x")) == b"firstsecond"


@pytest.mark.parametrize("padding", [65_460, 65_470, 200_000])
def test_a_gzip_header_may_straddle_a_read(seeddb, tmp_path, padding):
    data = gzip_member(b">a\n", b"x" * padding) + gzip_member(b"ACGT" * 25)
    assert gzip.decompress(data) == b">a\n" + b"ACGT" * 25
    seeddb("index", tmp_path / "i.seeddb", "-", stdin=data)
    assert seeddb("sql", tmp_path / "i.seeddb", "SELECT length FROM sequences").stdout.split()[-1] == "100"


def test_two_files_need_no_index_and_give_what_an_index_gives(bench):
    genome = bench.dna(9000)
    bench.index(t=genome, q=bench.mutate(genome[2000:5000], 0.2))
    files, before = (bench.folder / "t.fa", bench.folder / "q.fa"), set(bench.folder.iterdir())
    expected = bench.text("--align")
    assert bench.seeddb("query", *files, "--align").stdout == expected != ""
    assert bench.seeddb("query", bench.path, files[0], "q", "--align").stdout == expected
    assert "--save needs an index" in bench.seeddb("query", *files, "--save", "run", code=2).stderr
    assert set(bench.folder.iterdir()) == before
