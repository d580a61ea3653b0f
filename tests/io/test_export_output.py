import bz2
import gzip
import lzma
import os
import stat
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
import zstandard

from seeddb.errors import InputError, SeeddbError, UsageError
from seeddb.io.formats.choice import choose_format, choose_table_format
from seeddb.io.output import check_output, open_output

FASTA = b">chr1\nACGT\n"


def write(path, *pieces):
    with open_output(path) as file:
        for piece in pieces:
            file.write(piece)


def run_python(code, **options):
    preamble = "import sys, pathlib; from seeddb.io.output import *\n"
    return subprocess.run([sys.executable, "-c", preamble + code], stderr=subprocess.PIPE, **options)


def test_a_file_appears_only_at_the_end_with_normal_permissions(tmp_path):
    path = tmp_path / ("long " * 50)
    with open_output(path) as file:
        file.write(b"data")
        assert not path.exists()
    (tmp_path / "plain").touch()
    assert path.read_bytes() == b"data"
    assert path.stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("failure", [KeyboardInterrupt, FileNotFoundError])
def test_a_failure_keeps_the_old_file_and_is_not_blamed_on_it(tmp_path, failure):
    path = tmp_path / "out.paf"
    path.write_bytes(b"old")
    with pytest.raises(failure), open_output(path) as file:
        file.write(b"new")
        raise failure
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write(tmp_path / "link", b"data")
    assert (tmp_path / "real").read_bytes() == b"data"
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_gzip_does_not_depend_on_the_writes(tmp_path):
    lines = [b"%d\n" % i**2 for i in range(200_000)]
    write(tmp_path / "a.gz", *lines)
    write(tmp_path / "b.gz", b"".join(lines))
    assert (tmp_path / "a.gz").read_bytes() == (tmp_path / "b.gz").read_bytes()
    assert gzip.decompress((tmp_path / "a.gz").read_bytes()) == b"".join(lines)


def test_a_fifo_is_written_directly_and_its_closing_passes_through(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    check_output(fifo, [])
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(BrokenPipeError), open_output(fifo) as file:
        file.write(b"data")
        assert os.read(reader, 10) == b"data"
        os.close(reader)
        file.write(b"more")
    assert fifo.is_fifo()


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output_may_be_a_file_opened_for_appending(tmp_path, name):
    (path := tmp_path / "log").write_bytes(b"old ")
    with path.open("ab") as log:
        run_python(f"with open_output(pathlib.Path({name!r})) as file: file.write(b'new')", stdout=log)
    assert path.read_bytes() == b"old new"


def test_a_file_that_cannot_grow_is_named_and_removed(tmp_path):
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
        "with open_output(pathlib.Path('out.paf')) as file: file.write(bytes(5000))"
    )
    assert b"SeeddbError: out.paf: cannot be written" in run_python(code, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(SeeddbError, match=r"missing/out\.paf: cannot be written"):
        write(tmp_path / "missing/out.paf")


@pytest.mark.parametrize(
    "content",
    [
        *(pack(FASTA) for pack in (bytes, gzip.compress, bz2.compress, lzma.compress, zstandard.compress)),
        b"\xef\xbb\xbf\r;comment\r" + FASTA,
        FASTA.decode().encode("utf-16"),
        b"@read\nACGT\n+\nIIII\n",
        b"\x43\x27\x41\x1a" + bytes(12),
    ],
    ids=["plain", "gzip", "bzip2", "xz", "zstd", "comment", "utf16", "fastq", "2bit"],
)
def test_sequence_files_are_not_overwritten(tmp_path, content):
    (tmp_path / "out.paf").write_bytes(content)
    with pytest.raises(InputError, match="would overwrite a sequence file"):
        check_output(tmp_path / "out.paf", [])


def test_inputs_databases_and_folders_are_refused(tmp_path):
    (source := tmp_path / "in.paf").touch()
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    duckdb.connect(tmp_path / "other").close()
    causes = dict.fromkeys(["in.paf", "soft", "hard", "future"], "overwrite an input")
    causes |= {
        "other": "DuckDB",
        "": "is a folder",
        "out.paf.zst": "only with gzip",
        "no/out": "does not exist",
        "x" * 300: "cannot be written",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            check_output(tmp_path / name, [source, tmp_path / "future"])


def test_an_old_result_may_be_replaced_and_checking_changes_nothing(tmp_path):
    (tmp_path / "old.paf").write_bytes(b"@q\t10\t0\n")
    for name in ("old.paf", "new.paf"):
        check_output(tmp_path / name, [])
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"@q\t10\t0\n"]


def test_the_option_then_the_extension_choose_the_format():
    assert choose_format(Path("x.tsv"), "maf", True).name == "maf"
    assert choose_format(Path("X.Chain.GZ"), None, True).order == "score"
    assert {choose_format(p, None, False).name for p in (None, Path("-"), Path(os.devnull))} == {"paf"}
    assert [choose_table_format(path, None) for path in (None, Path("x.jsonl"))] == ["tsv", "json"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Path("x.txt"), None, False), "Give --format.*paf, tsv"),
        ((None, "bam", False), "Choose from paf, tsv"),
        ((Path("x.maf"), None, False), "Add --align"),
        ((None, "segments", True), "Leave out --align"),
        ((None, "tsv", True, True), "--eqx applies to PAF and SAM only"),
    ],
)
def test_impossible_formats_are_usage_errors(arguments, message):
    with pytest.raises(UsageError, match=message):
        choose_format(*arguments)


def test_imports_stay_light():
    code = (
        "import seeddb.io.formats.choice; assert 'pyarrow' not in sys.modules\n"
        "import seeddb.io.formats.tables; assert 'numba' not in sys.modules"
    )
    assert run_python(code).stderr == b""
