"""No output replaces an input of its command, or a file that seeddb could not write again."""

import gzip
import io
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import EXAMPLES

from seeddb.errors import InputError
from seeddb.io.output import check_output

GENE = "chr1\t.\tgene\t101\t400\t.\t+\t.\tID=g"
GENBANK = "LOCUS       one  8 bp\nORIGIN\n        1 acgtacgt\n//\n"


def zipped():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as book:
        book.writestr("sheet.xml", "<samples/>")
    return archive.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ((EXAMPLES / "outbreak/reference.gff3").read_bytes(), "a sequence file"),
        (
            gzip.compress(f"{GENE};coverage=1.0\n".encode() * 50_000 + b"##FASTA\n>chr1\nACGT\n"),
            "a sequence file",
        ),
        (b"##gff-version 3\n##FASTA\n>chr1\nACGT\n", "a sequence file"),
        (GENBANK.encode(), "a sequence file"),
        (b"ID   one; SV 1; 8 BP.\nSQ   Sequence\n     acgtacgt 8\n//\n", "a sequence file"),
        (gzip.compress(b"BAM\x01" + bytes(20)), "a sequence file"),
        (f"##gff-version 3\n{GENE}\n".encode("utf-16"), "an annotation"),
        (b"# comment\n" * 900 + f"{GENE};coverage=1.0;sequence_ID=1.0\n".encode(), "an annotation"),
        (b'chr1\t.\texon\t1\t9\t.\t-\t.\tgene_id "g";\n', "an annotation"),
        (b"[&R] ((a:1,b:1):2,\n c:3)root;\n", "a tree"),
        (zipped(), "an archive"),
    ],
    ids=range(11),
)
def test_a_precious_file_is_known_by_its_content(tmp_path, content, kind):
    (tmp_path / "out.paf").write_bytes(content)
    with pytest.raises(InputError, match=f"would overwrite {kind}"):
        check_output(tmp_path / "out.paf", [])


@pytest.fixture
def folder(collection, tmp_path, monkeypatch):
    shutil.copy(collection.path, tmp_path / "db")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("content", "command"),
    [
        ("(ref,small,large,draft,exchanged,unrelated)", "align db ref --tree kept --format maf -o kept"),
        ("chr1\t0\t9\n", "view db ref --exclude kept --format vcf -o kept"),
        ("chr1\t0\t9\n", "lift db ref kept --unlifted kept"),
        ("", "view db ref --format paf -o db.wal"),
        ("a,b\n1,2\n", "sql db FROM(FROM'kept.csv') -o kept.csv"),
        ("a,b\n1,2\n", "sql db FROM/**/kept.csv -o kept.csv"),
    ],
)
def test_no_input_is_replaced(folder, seeddb, content, command):
    (kept := folder / command.split()[-1]).write_text(content)
    assert "would overwrite" in seeddb(*command.split(), code=1).stderr
    assert kept.read_text() == content


def test_a_file_on_standard_input_is_an_input_too(folder):
    (folder / "q.sql").write_text("SELECT 1")
    with open("q.sql") as file:
        words = [sys.executable, "-m", "seeddb", "sql", "db", "--format", "tsv", "-o", "q.sql"]
        assert b"would overwrite an input" in subprocess.run(words, stdin=file, capture_output=True).stderr


@pytest.mark.parametrize("format", ["fasta", "aln"])
@pytest.mark.parametrize(
    "content",
    [
        ">reference_v2\nACGT\n>small\nACGT\n",
        ">ref\nACGT\n",
        ">ref\nACGT\n>plasmid\nACGTA\n",
        ">ref\nACGT\nACGT\n>small\nACGT\nACGT\n",
        ">ref\nACGT\n>small curated\nACGT\n",
    ],
)
def test_view_spares_fasta_that_it_did_not_write(folder, seeddb, format, content):
    (folder / "mine.fa").write_text(content)
    assert (
        "a sequence file" in seeddb("view", "db", "ref", "--format", format, "-o", "mine.fa", code=1).stderr
    )


def test_lift_spares_fasta_that_it_did_not_write(folder, seeddb):
    (folder / "a.gff").write_text(GENE)
    (folder / "mine.fa").write_text(">g lifted=by hand\nACGT\n")
    assert "a sequence file" in seeddb("lift", "db", "ref", "a.gff", "-o", "mine.fa", code=1).stderr


@pytest.mark.parametrize(
    "command",
    [
        "view db ref --snps -o out.fa.gz",
        "view db ref --region chr1:1-900 -o out.aln",
        "lift db ref a.gff -o out.fa",
        "lift db ref a.gff -o out.gff --unlifted rest.gff",
        "lift db ref a.gtf --genome small -o out.gtf --unlifted rest.gtf",
        "lift db ref a.gtf -o out.gtf --unlifted rest.gtf",
        "lift db ref a.gff -o out.tsv",
        "sql db SELECT(1+2),')'||';'/*out.tsv*/ -o out.tsv",
    ],
)
def test_a_command_replaces_what_it_wrote_before(folder, seeddb, command):
    (folder / "a.gff").write_text(GENE)
    (folder / "a.gtf").write_text(GENE.replace("ID=g", 'gene_id "g";'))
    seeddb(*command.split())
    first = {path: (path.read_bytes(), path.stat().st_ino) for path in folder.glob("out.*")}
    seeddb(*command.split())
    assert first and all(
        path.read_bytes() == old and path.stat().st_ino != inode for path, (old, inode) in first.items()
    )
