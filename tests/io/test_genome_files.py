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


def test_what_a_folder_leaves_out_is_a_warning_where_it_may_be_a_genome(caplog):
    write("f/a.fa", "f/a.fna", "f/b.gbk", "f/b.fna", "f/more/c.fa")
    found("f")
    assert [record.getMessage() for record in caplog.records if record.levelname == "WARNING"] == [
        "f/a.fna is left out, in favour of a.fa.",
        "f has genome files of its own, so its folders, such as more, are left out.",
    ]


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
        "#\tSample ID\tFASTA file\n1\tx\ta.fa\n2\ty 2\tb, c.fa\n",
        'Run 7,\n,\nsample,path\nx,a.fa\ny\xa02,"b, c.fa"\n',
        "# path to each sample\n# path name\tfirst\n#name\tpath\nx\ta.fa\ny 2\tb, c.fa\n",
        "# z\ta.fa\n#a.fa\n##\nx\ta.fa\ny 2\tin/b, c.fa\n",
    ],
)
def test_a_list_of_names_and_paths_as_people_save_it(text):
    write("a.fa", "in/b, c.fa")
    write("in/list", text=text.encode())
    assert found(listing=Path("in/list")) == [("x", "a.fa"), ("y 2", "in/b, c.fa")]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("patient_id,sample_date,sample,pathogen,path", "P1,2024-01-02,x,E. coli,a.fa"),
        ("strain,Sample,location,profile,fasta,Ct/ml", "K-12,x,in,b.fa,a.fa,3"),
        ("sample_id,sample,annotation_tool,file_size,reads_file,path", "17,x,prokka,3,b.fa,a.fa"),
        ("genome,pathogen,assembly", "x,E. coli,a.fa"),
        ("isolate,file,path", "x,elsewhere.fa,a.fa"),
        ("name,sample,where", "x,x,a.fa"),
        ("sample,gff", "x,a.fa"),
    ],
)
def test_exact_headings_come_first(header, row):
    write("a.fa", "b.fa", "in/c.fa", "x/d.fa")
    write("list", text=f"{header}\n{row}\n".encode())
    [file] = genome_files([], Path("list"), None, False, ())
    assert (file.name, str(file.path), file.annotations) == ("x", "a.fa", ())


@pytest.mark.parametrize("text", ["sample,path\n#1,a.fa\n#2,b.fa\n", '# old\n"#1"\ta.fa\n"#2"\tb.fa\n'])
def test_names_may_start_with_a_hash(text):
    write("a.fa", "b.fa")
    write("list", text=text.encode())
    assert found(listing=Path("list")) == [("#1", "a.fa"), ("#2", "b.fa")]


def test_a_first_row_with_a_folder_is_no_header():
    write("s1/c.fa", "s2/c.fa")
    write("list", text=b"sample1\ts1\nsample2\ts2\n")
    assert found(listing=Path("list")) == [("sample1", "s1/c.fa"), ("sample2", "s2/c.fa")]


def test_a_path_that_fits_two_files_is_refused():
    write("a.fa", "in/a.fa")
    write("in/list", text=b"a.fa\n")
    with pytest.raises(InputError, match="both in the working folder and beside the list"):
        found(listing=Path("in/list"))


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
        ("sample,path\nx,a.fa\n#2,b.fa\n", "line 3: this may be a comment, or the row of #2"),
        ("name,sample,path\nAnn,x,a.fa\n", "line 1: the name may be in 'name' or 'sample'"),
        ("strain,isolate,path\nK-12,x,a.fa\n", "the name may be in 'strain' or 'isolate'"),
        ("sample,draft,polished\nx,a.fa,b.fa\n", "the path may be in 'draft' or 'polished'"),
        ("patient_id,path\nP1,a.fa\n", "the column 'patient_id' may or may not hold"),
        ("sample,pathogen\nx,E. coli\n", "no column has files"),
        ("sample,path\nZ\xfcrich,a.fa\n", "line 2: this is not UTF-8"),
        (">c\nACGT\n", "a FASTA file, not a list"),
    ],
)
def test_a_bad_list_is_explained(seeddb, text, message):
    write("a.fa", "b.fa")
    write("list", text=text.encode("latin-1"))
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
