"""An index beside other connections of the same process, as in a notebook."""

import shutil
import subprocess
import sys

import duckdb
import pytest
from indexes import PATTERN, command, write_relatives

from seeddb import Index, InputError
from seeddb.store.file import reading

NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
static int call(int file, int command, void *rest) {
    if (command >= 5 && command <= 7) { errno = ENOSYS; return -1; }  /* F_GETLK, F_SETLK, F_SETLKW */
    return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, "fcntl"))(file, command, rest);
}
int fcntl(int file, int command, void *rest) { return call(file, command, rest); }
int fcntl64(int file, int command, void *rest) { return call(file, command, rest); }
"""


@pytest.fixture
def index(tmp_path):
    return Index(tmp_path / "i.seeddb").add(*write_relatives(tmp_path), patterns=[PATTERN])


def lets_a_writer_in(path):
    """Another process asks for the lock that DuckDB would."""
    script = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    return subprocess.run([sys.executable, "-S", "-c", script, path], capture_output=True).returncode == 0


@pytest.mark.parametrize("read_only", [False, True])
def test_no_refusal_costs_another_connection_its_lock(index, tmp_path, read_only):
    other, link = Index(tmp_path / "other.seeddb").add(tmp_path / "a.fa"), tmp_path / "link.paf"
    link.hardlink_to(index.path)
    refusals = [
        (lambda: index.remove("a"), "another connection in this process"),
        (lambda: other.query("a", link), "this is a DuckDB file"),
        (lambda: other.export("a", "a", output=link), "would overwrite a DuckDB database"),
    ]
    with duckdb.connect(str(index.path), read_only):
        for call, message in refusals + [(index.info, "another connection")] * (not read_only):
            with pytest.raises(InputError, match=message):
                call()
            assert not lets_a_writer_in(index.path), message
    assert lets_a_writer_in(index.path)


def test_overlapping_calls_keep_their_lock(index):
    with reading(index.path):
        index.info()
        assert not lets_a_writer_in(index.path)
    assert lets_a_writer_in(index.path)


def test_an_index_works_beside_a_read_only_connection(index):
    expected = index.query("a", "b")
    with duckdb.connect(str(index.path), read_only=True) as notebook:
        assert index.query("a", "b").equals(expected) and index.info(check=True)["seeds"]
        assert (
            index.sql("SELECT genome FROM genomes").rows()
            == notebook.sql("SELECT genome FROM genomes").fetchall()
        )
        assert not lets_a_writer_in(index.path)
    index.remove("c")


def test_a_connection_that_opens_during_a_call_keeps_its_lock(index):
    with reading(index.path):
        notebook = duckdb.connect(str(index.path), read_only=True)
    with notebook:
        assert not lets_a_writer_in(index.path)


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs a C compiler on Linux")
def test_a_file_system_without_locks_is_named(index, tmp_path, monkeypatch):
    library = tmp_path / "no_locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=NO_LOCKS.encode(), check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    said = subprocess.run(command("info", index.path), capture_output=True, text=True).stderr
    assert "this file system has no locks" in said and "wait" not in said
