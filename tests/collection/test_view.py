"""What `seeddb view` writes, against the variants read base by base, and in the programs that take it."""

import gzip
import shutil
import subprocess
from collections import Counter
from itertools import product

import pytest
from planted_collection import partners
from tiers import cases

from seeddb import Index, InputError, UsageError
from seeddb.collection import columns, distances, pair_tables, vcf

NAMES = ["ref", "draft", "exchanged", "large", "small", "unrelated"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def output_of(*words):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True)


def fasta(text):
    records = (record.partition("\n") for record in text.split(">")[1:])
    return {name: bases.replace("\n", "") for name, _, bases in records}


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


@pytest.fixture
def view(collection, seeddb):
    return lambda format, *flags: seeddb("view", collection.path, "ref", "--format", format, *flags).stdout


@pytest.fixture(scope="module")
def rows(collection):
    """Each genome's letter at each base of the reference, from the blocks and the mask."""
    reference = collection.genomes["ref"]
    columns = [(name, at) for name, bases in reference.items() for at in range(len(bases))]
    rows = {"ref": "".join(reference.values())}
    for genome in NAMES[1:]:
        places = partners(collection, genome)
        text = "SELECT sequence, unnest(range(start, stop)) FROM uncalled WHERE genome = ? AND reason IN ?"
        masked = set(collection.index.sql(text, [genome, ["ambiguous", "diverged", "unknown"]]).rows())
        rows[genome] = "".join(
            "N" if column in masked else places[column].base if column in places else "-"
            for column in columns
        )
    return rows


def kept(rows, names, core=0, snps=False):
    bases = ((column, [own for own in column if own in "ACGT"]) for column in zip(*map(rows.get, names)))
    return [
        column for column, own in bases if len(own) >= core * len(names) and (len(set(own)) > 1 or not snps)
    ]


def columns_of(text):
    return list(zip(*fasta(text).values()))


def test_fasta_has_each_genome_in_the_columns_of_the_reference(view, rows):
    assert fasta(view("fasta")) == rows and list(fasta(view("fasta"))) == NAMES
    assert set(rows["draft"]) == set("ACGTN-") and set(rows["unrelated"]) == {"-"}


@pytest.mark.parametrize(
    ("core", "snps"), [(0.5, False), (0.8, False), (1, False), (None, True), (0.8, True)]
)
def test_core_and_snps_choose_columns(collection, rows, tmp_path, core, snps, monkeypatch):
    monkeypatch.setattr(columns, "_MOST_VARIANTS", 9)
    result = collection.index.view("ref", output=tmp_path / "a.fa", core=core, snps=snps)
    expected = kept(rows, NAMES, core or 0, snps)
    assert columns_of((tmp_path / "a.fa").read_text()) == expected and result["columns"] == len(expected)
    if snps:
        constant = Counter(own[0] for own in kept(rows, NAMES, core or 0) if own not in expected)
        assert result["constant_sites"] == {base: constant[base] for base in "ACGT"}


def test_genomes_region_and_exclusions(view, rows, tmp_path):
    (tmp_path / "a.bed").write_text("chr1\t4990\t5010\nchr2\t0\t99999\nelsewhere\t1\t2\n")
    flags = (
        "--genome",
        "small",
        "--genome",
        "large",
        "--region",
        "chr1:3,001-9001",
        "--exclude",
        tmp_path / "a.bed",
    )
    expected = {name: rows[name][3000:4990] + rows[name][5010:9001] for name in ("ref", "large", "small")}
    assert fasta(view("fasta", *flags)) == expected
    # The deletion of 2 kb reaches into what is excluded.
    assert [row[1] for row in records(view("vcf", *flags))] == ["9001"]


def test_exclusions_past_the_end_of_a_sequence_are_told(collection, seeddb, tmp_path):
    for end, told in ((30_000, False), (30_001, True)):
        (tmp_path / "a.bed").write_text(f"chr1\t5\t{end}\n")
        outcome = seeddb("view", collection.path, "ref", "--format", "vcf", "--exclude", tmp_path / "a.bed")
        assert ("reach past the end" in outcome.stderr) == told


def test_a_genome_that_spoils_the_core_is_named(collection, seeddb):
    outcome = seeddb("view", collection.path, "ref", "--format", "fasta", "--core", "1")
    assert (
        "spoils the core: draft (70.9%), unrelated (0.0%)" in outcome.stderr and "small" not in outcome.stderr
    )


@pytest.mark.parametrize("core", [None, 0.8])
def test_distances_count_where_both_have_a_base(view, rows, core, monkeypatch):
    monkeypatch.setattr(distances, "_SITES_AT_ONCE", 2)
    monkeypatch.setattr(pair_tables, "TILE_GENOMES", 4)
    monkeypatch.setattr(columns, "_MOST_VARIANTS", 5)
    header, *lines = records(view("distances", "--min-shared", 0, *(["--core", core] if core else [])))
    assert header[1:] == [line[0] for line in lines] == NAMES
    counts = Counter(kept(rows, NAMES, core or 0))
    for a, b in product(range(len(NAMES)), repeat=2):
        shared = [(own[a] != own[b]) * n for own, n in counts.items() if {own[a], own[b]} <= set("ACGT")]
        assert lines[a][b + 1] == (str(sum(shared)) if shared else "")


def test_genotypes_agree_with_the_rows(view, rows):
    found = records(view("vcf", "--snps"))
    for sequence, position, _, old, new, _, verdict, info, _, *genotypes in found:
        letters = [rows[name][int(position) - 1 + 30_000 * (sequence == "chr2")] for name in NAMES]
        alleles = [old, *new.split(",")]
        if verdict == "PASS":
            assert genotypes == [str(alleles.index(own)) if own in alleles else "." for own in letters[1:]]
        assert old == letters[0] and f"AN={5 - genotypes.count('.')}" in info
    assert [row[6] for row in found] == ["PASS"] * len(kept(rows, NAMES, snps=True)) + ["ambiguous"]
    assert any("," in row[4] for row in found)


def test_rearrangements_are_symbolic(view):
    found = records(view("vcf"))
    [inversion] = [row for row in found if row[4] == "<INV>"]
    assert abs(int(inversion[1]) - 13_000) < 9 and inversion[9:] == ["0", "0", "1", "0", "."]
    breakends = {row[2]: row for row in found if "SVTYPE=BND" in row[7]}
    for row in breakends.values():
        mate = breakends[row[7].split("MATEID=")[1].split(";")[0]]
        assert f"{mate[0]}:{mate[1]}" in row[4] and row[10] == "1"
    exchange = {(row[0], round(int(row[1]), -2), row[4][0] == row[3]) for row in breakends.values()}
    assert {("chr1", 25_000, True), ("chr1", 25_000, False), ("chr2", 5000, True)} <= exchange


def test_the_vcf_does_not_depend_on_its_windows(view, monkeypatch):
    whole = view("vcf")
    monkeypatch.setattr(columns, "_MOST_VARIANTS", 5)
    monkeypatch.setattr(vcf, "_CELLS", 1)
    assert view("vcf") == whole
    halves = (records(view("vcf", "--region", own)) for own in ("chr1:1-9001", "chr1:9002", "chr2"))
    assert [row for half in halves for row in half] == records(whole)


@needs("bcftools")
def test_bcftools_indexes_normalises_and_applies_the_vcf(collection, tmp_path):
    path, reference = tmp_path / "all.vcf.gz", shutil.copy(collection.path.with_name("ref.fa"), tmp_path)
    collection.index.view("ref", output=path)
    output_of("bcftools", "index", path)
    normal = output_of("bcftools", "norm", "-c", "e", "-f", reference, path)
    assert records(normal.stdout) == records(gzip.decompress(path.read_bytes()).decode())
    assert "[W" not in normal.stderr
    applied = fasta(
        output_of("bcftools", "consensus", "-s", "small", "-i", 'SVTYPE="."', "-f", reference, path).stdout
    )
    assert applied["chr1"][2:] == collection.genomes["small"]["chr1"][2:]


@needs("bcftools")
def test_a_deleted_iupac_code_stands_in_ref(bench, tmp_path):
    bases = bench.dna(4000)
    (tmp_path / "ref.fa").write_text(f">c\n{bases[:2010]}Rnny{bases[2014:]}\n")
    index = Index(tmp_path / "i.seeddb").add(tmp_path / "ref.fa").add(bases[:2000] + bases[2030:], name="q")
    index.align("ref", output=tmp_path / "a.vcf.gz")
    output_of("bcftools", "index", tmp_path / "a.vcf.gz")
    applied = output_of("bcftools", "consensus", "-s", "q", "-f", tmp_path / "ref.fa", tmp_path / "a.vcf.gz")
    assert fasta(applied.stdout)["c"] == bases[:2000] + bases[2030:]


@needs("FastTree")
def test_fasttree_takes_the_core(collection, tmp_path):
    collection.index.view("ref", output=tmp_path / "a.fa", genomes=NAMES[1:-1], core=0.8, snps=True)
    tree = output_of("FastTree", "-nt", tmp_path / "a.fa").stdout
    assert all(f"{name}:" in tree for name in NAMES[:-1])


@pytest.fixture(scope="module")
def saved(collection, tmp_path_factory):
    return Index(shutil.copy(collection.path, tmp_path_factory.mktemp("saved")))


@pytest.mark.slow
@cases(
    ("options", "formats"),
    [
        ({}, ["paf", "segments", "tsv"]),
        ({"align": True}, ["paf", "maf", "sam", "blast", "json"]),
        ({"one_to_one": True}, ["paf", "chain", "sam", "csv"]),
        ({"translate": True, "align": True}, ["paf", "blast", "tsv"]),
    ],
    quick=[2],
)
def test_a_saved_query_is_written_as_the_query_wrote_it(saved, tmp_path, options, formats):
    for format in formats:
        flags = {"format": format, "cs": format == "sam"}
        saved.export("ref", "draft", output=tmp_path / "first", save="run", replace=True, **flags, **options)
        saved.view("run", output=tmp_path / "again", **flags)
        assert (tmp_path / "again").read_text() == (tmp_path / "first").read_text() != ""


def test_the_alignments_of_a_collection(view, collection, seeddb):
    assert "a sequence named chr1. --genome-prefix" in seeddb("view", collection.path, "ref").stderr
    whole = records(view("paf", "--genome-prefix"))
    assert {row[0].partition(".")[0] for row in whole} == set(NAMES[1:-1])
    inside = [row for row in whole if row[5] == "ref.chr1" and int(row[7]) < 14_000 < int(row[8])]
    assert records(view("paf", "--genome-prefix", "--region", "chr1:14000-14000")) == inside
    header, *table = records(view("tsv"))
    assert len(table) == len(whole) and {row[header.index("genome")] for row in table} == set(NAMES[1:-1])
    assert view("chain", "--genome", "large").startswith("chain ")


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"format": "paf", "snps": True}, UsageError, "--snps applies to"),
        ({"format": "vcf", "core": 95}, UsageError, "--core is a share"),
        ({"format": "vcf", "cs": True}, UsageError, "--cs applies to"),
        ({"format": "sam"}, UsageError, "Choose it with --genome"),
        ({"format": "vcf", "region": "chr1:40000-50000"}, UsageError, "a start from 1 to 30,000"),
        ({"format": "vcf", "region": "chr3:1-2"}, InputError, "chr3"),
        ({"format": "vcf", "genomes": ["smal"]}, InputError, "small"),
        ({"format": "paf", "genomes": ["ref"]}, InputError, "no genome of the run"),
    ],
)
def test_what_is_refused(collection, tmp_path, keywords, error, message):
    with pytest.raises(error, match=message):
        collection.index.view("ref", output=tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()


def test_a_region_without_bases_gives_empty_rows(bench):
    bases = bench.dna(2000)
    bench.index(ref={"empty": "", "full": bases}, other=bases)
    bench.seeddb("align", bench.path, "ref")
    outcome = bench.seeddb(
        "view", bench.path, "ref", "--region", "empty", "--core", 1, "--snps", "--format", "fasta"
    )
    assert fasta(outcome.stdout) == {"ref": "", "other": ""}


def test_fasta_replaces_its_own_output_and_no_genome(collection, tmp_path):
    for _ in range(2):
        collection.index.view("ref", output=tmp_path / "core.fa", snps=True)
    (tmp_path / "other.fa").write_text(">reference\nACGT\n")
    (tmp_path / "ref.fa").write_text(">ref\nACGT\n")
    for name in ("other.fa", "ref.fa"):
        with pytest.raises(InputError, match="overwrite a sequence file"):
            collection.index.view("ref", output=tmp_path / name)
