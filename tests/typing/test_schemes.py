"""Schemes as people download and save them, and those that are broken."""

import gzip

import pytest
from schemes import ALLELES, GENOMES, PROFILES, A, genome, indexed, write_scheme
from twins import write_fasta

from seeddb import InputError
from seeddb.typing.scheme import read_scheme


def edit(path, change):
    path.write_text(change(path.read_text()))


def as_windows_saves_it(folder):
    for path in folder.iterdir():
        text = path.read_text().replace("\t", ";").replace("\n", "\r\n")
        path.write_bytes(text.encode("utf-8-sig"))
    (folder / "profiles.txt").rename(folder / "profiles.csv")


def as_bigsdb_serves_it(folder):
    for path in folder.glob("*.tfa"):
        path.with_suffix(".fas.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    edit(folder / "profiles.txt", lambda text: text.replace("\t5\n", "\n"))
    (folder / "profiles.txt").rename(folder / "profiles_csv")


def with_bare_numbers_in_lower_case(folder):
    for locus, records in ALLELES.items():
        write_fasta(folder / f"{locus}.tfa", {number: text.lower() for number, text in records.items()})


def with_other_files(folder):
    (folder / "short").mkdir()
    write_fasta(folder / "short" / "abcZ_short.fasta", {"abcZ_1": A["1"]})
    (folder / "._abcZ.tfa").write_bytes(b"\0\5\26\7")
    (folder / "README.txt").write_text("Downloaded from PubMLST\n")
    (folder / "calls.tsv").write_text("genome\tST\tabcZ\n")
    (folder / "tpi.tfa").rename(folder / "tpi (1).fasta")


@pytest.mark.parametrize(
    "change",
    [
        as_windows_saves_it,
        as_bigsdb_serves_it,
        with_bare_numbers_in_lower_case,
        with_other_files,
        lambda folder: write_scheme(folder, separator="-"),
        lambda folder: edit(folder / "profiles.txt", lambda text: "#" + text),
        lambda folder: edit(folder / "profiles.txt", lambda text: "# Of 1 May, from PubMLST\n\n" + text),
    ],
)
def test_a_scheme_is_the_same_however_it_was_saved(change, tmp_path):
    folder = write_scheme(tmp_path / "mlst")
    clean = read_scheme(folder, 1).digest()
    change(folder)
    assert read_scheme(folder, 2).digest() == clean


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda folder: (folder / "tpi.tfa").unlink(), "a column of alleles for tpi, and the folder has no"),
        (lambda folder: write_fasta(folder / "adk.fa", {"adk_1": A["1"]}), "no column for adk"),
        (lambda folder: write_fasta(folder / "x.fa", {"tpi_1": A["1"]}), "tpi are also in tpi.tfa"),
        (
            lambda folder: edit(folder / "tpi.tfa", lambda text: text.replace("tpi_3", "adk_3")),
            "'adk_3' is not",
        ),
        (
            lambda folder: edit(folder / "tpi.tfa", lambda text: text.replace("i_", "i_7")),
            "alleles of tpi is in",
        ),
        (lambda folder: edit(folder / "profiles.txt", lambda text: text + "11\t1\n"), "line 6: this profile"),
        (lambda folder: write_scheme(folder, profiles=[*PROFILES, "8111"]), "ST 1 and ST 8 have the same"),
        (lambda folder: write_fasta(folder / "g.fa", {"c_1": "ACGT" * 30_000}), "too long for an allele"),
        (lambda folder: (folder / "old.tsv").write_text("ST\tabcZ\n"), "several tables of profiles"),
        (lambda folder: [path.unlink() for path in folder.glob("*.tfa")], "no file here ends in .tfa"),
    ],
)
def test_files_and_a_table_that_disagree_are_refused(change, message, tmp_path):
    change(write_scheme(tmp_path))
    with pytest.raises(InputError, match=message):
        read_scheme(tmp_path, 1)


def test_alleles_that_cannot_be_called_are_named(tmp_path, caplog):
    alleles = ALLELES | {"abcZ": A | {"11": A["1"].replace("A", "R", 1), "12": A["2"]}}
    read_scheme(write_scheme(tmp_path, alleles, [*PROFILES, "8411"]), 1)
    for words in ("left out: abcZ_11", "the same bases in abcZ", "no genome can get ST 8"):
        assert words in caplog.text


def test_a_table_without_a_heading_is_named(tmp_path, caplog):
    edit(write_scheme(tmp_path) / "profiles.txt", lambda text: text.partition("\n")[2])
    assert read_scheme(tmp_path, 1).profiles is None
    assert "no ST is given, since profiles.txt is no table" in caplog.text


def test_a_profile_may_have_any_allele_or_none_at_a_locus(tmp_path):
    index = indexed(tmp_path, {name: GENOMES[name] for name in ("lacking", "split", "unknown")})
    table = index.type(write_scheme(tmp_path / "mlst", profiles=["4023", "5N11", "6123"]))
    assert table["ST"].to_list() == ["4", "-", "5"]


@pytest.mark.slow
def test_a_scheme_of_another_species_is_told(tmp_path, seeddb):
    index, folder = indexed(tmp_path, {"other": genome("ACGT")}), write_scheme(tmp_path / "mlst")
    assert "no genome has any of this scheme's 3 loci" in seeddb("type", index.path, folder, code=1).stderr
    assert index.info()["runs"] == []
    indexed(tmp_path, {"st1": GENOMES["st1"]})
    done = seeddb("type", index.path, folder)
    assert "are missing from other. Check" in done.stderr
    assert done.stdout.splitlines()[1] == "other\t-\t-\t-\t-\t-\t"
