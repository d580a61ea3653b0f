"""Folders, lists, records and strings as genomes, and how they are named."""

from pathlib import Path

import pytest
from indexes import ask
from sequence_files import fasta, random_bases

from seeddb import Index, InputError, UsageError
from seeddb.io.sequences.genome_files import genome_files
from seeddb.io.sequences.names import genome_names

STATE = "SELECT name, digest, masked, seedable FROM _genomes ORDER BY name"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*paths, text=b">c\nACGT\n"):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)


def found(*sources, listing=None):
    return [(file.name, str(file.path)) for file in genome_files(sources, listing, None, False, ())]


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("s1/contigs.fasta s2/contigs.fa.gz ref.gbff", "s1 s2 ref"),
        ("s1/asm/c.fa s2/asm/c.fa", "s1 s2"),
        ("r1/s1/c.fa r1/s2/c.fa r2/s1/c.fa", "r1_s1 r1_s2 r2_s1"),
        ("s1/c.fa s2/c.fa s1/d.fa s2/d.fa", "s1_c s2_c s1_d s2_d"),
        ("s1/c.fa s2/c.fa s1.fa", "s1_c s2 s1"),
    ],
)
def test_files_of_one_name_are_named_after_their_folders(paths, names):
    assert genome_names([*map(Path, paths.split())]) == names.split()


def test_assemblies_of_one_name_are_indexed_together(seeddb):
    write("all/s1/contigs.fasta", "all/s1/K21/draft.fasta", "all/s2/contigs.fasta", "all/s2/reads.fq")
    assert "such as K21, are left out" in seeddb("index", "db", "all", "--sparse").stderr
    assert ask("db", "SELECT genome FROM genomes") == [("s1",), ("s2",)]
    assert "already holds" in seeddb("index", "db", "all/s1/contigs.fasta", "all/s2/contigs.fasta").stderr


def test_a_folder_gives_each_genome_once_and_with_annotation_if_it_can():
    write("f/a.fna", "f/a.gbk", "f/a.ffn", "f/a.txt", "f/b.fa", "f/c.fa", "f/.d.fa", "none/notes.txt")
    write("f/b.gff", text=b"##gff-version 3\n##FASTA\n>c\nACGT\n")
    write("f/c.gff", text=b"##gff-version 3\n")
    assert found("f", "f/c.fa") == [("a", "f/a.gbk"), ("b", "f/b.gff"), ("c", "f/c.fa")]
    with pytest.raises(InputError, match="none: this folder holds no genome file"):
        found("none")


@pytest.mark.parametrize(
    "text",
    [
        "x\ta.fa\ny 2\tin/b, c.fa\n",
        '\ufeffsample,path\r\n\r\nx,a.fa\r\n"y 2","in/b, c.fa"\r\n,\r\n',
        "# made today\nfile\tname\tyear\na.fa\tx\t2020\nb, c.fa\ty 2\t2021",
        '"genome" "assembly"\n"1" "x" "a.fa"\n"2" "y 2" "in/b, c.fa"\n',
        ',0,1\n0,x,a.fa\n1,y 2,"in/b, c.fa"\n',
        "a.fa;x\nin/b, c.fa;y 2\n",
    ],
)
def test_a_list_of_names_and_paths_as_people_save_it(text):
    write("a.fa", "in/b, c.fa")
    write("in/list", text=text.encode())
    assert found(listing=Path("in/list")) == [("x", "a.fa"), ("y 2", "in/b, c.fa")]


@pytest.mark.parametrize("header", ["", "path\n", '"x"\n'])
def test_a_list_of_paths(header):
    write("s1/a b.fa", "s2/a b.fa")
    write("list", text=f"{header}s1/a b.fa\n\ns2\n".encode())
    assert found(listing=Path("list")) == [("s1", "s1/a b.fa"), ("s2", "s2/a b.fa")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("missing.fa\na.fa\n", "list, line 1: there is no file 'missing.fa'"),
        ("x\ta.fa\n\ny\tmissing\n", "list, line 3: there is no file 'missing'"),
        ("x\ta.fa\nx\tb.fa\n", "x is already taken by a.fa"),
        ("name,path\n", "names no file"),
        ("x\ta.fa\t7\n", "no header tells"),
        (">c\nACGT\n", "a FASTA file, not a list"),
    ],
)
def test_a_bad_list_is_explained(seeddb, text, message):
    write("a.fa", "b.fa")
    write("list", text=text.encode())
    assert message in seeddb("index", "db", "--list", "list", code=1).stderr


def test_a_list_gives_each_genome_its_annotation(seeddb):
    write("a.fa", "b.fa")
    write("b.bed", text=b"c\t1\t3\n")
    seeddb("index", "db", "--sparse", "--list", "-", stdin=b"name,fasta,annotation\nx,a.fa,\ny,b.fa,b.bed\n")
    assert ask("db", "SELECT genome, start FROM features") == [("y", 1)]
    assert "--list" in seeddb("index", "db", "a.fa", "b.fa", "--annotation", "b.bed", code=2).stderr


def test_each_record_is_the_genome_that_a_file_of_its_own_would_be(seeddb):
    records = {"v1": random_bases(1, 70_000), "v2": random_bases(2, 500).lower(), "v3": "acgtNN" + "ACGT" * 9}
    write("all.fa", text=fasta(records))
    write("all.bed", text=b"v3\t1\t3\nv1\t5\t9\n")
    for name, bases in records.items():
        write(f"each/{name}.fa", text=fasta({name: bases}))
    seeddb("index", "one", "all.fa", "--each-record", "--annotation", "all.bed", "--threads", 3)
    seeddb("index", "other", "each", "--threads", 1)
    for question in (STATE, "FROM markers ORDER BY ALL"):
        assert ask("one", question) == ask("other", question) != []
    assert ask("one", "SELECT genome, start FROM features ORDER BY 1") == [("v1", 5), ("v3", 1)]
    assert "v1 is already taken" in seeddb("index", "new", "all.fa", "each", "--each-record", code=1).stderr


def test_sequences_in_memory_are_genomes_too():
    records = {"x": random_bases(1, 100), "y": random_bases(2, 100)}
    write("g.fa", text=fasta(records))
    expected = ask(Index("file").add("g.fa", sparse=True).path, STATE)
    for number, given in enumerate([records, fasta(records).decode()]):
        assert ask(Index(f"db{number}").add(given, name="g", sparse=True).path, STATE) == expected
    index = Index("db").add(records["x"], name="g", sparse=True).add(records, each_record=True)
    assert index.sql("SELECT genome, sequence FROM sequences").rows() == [
        ("g", "sequence"),
        ("x", "x"),
        ("y", "y"),
    ]
    for wrong, message in [(records, "Give name"), (7, "type int"), ({"x": 7}, "not a string of bases")]:
        with pytest.raises(UsageError, match=message):
            index.add(wrong)
