"""Kills, interrupts, full disks, locks and pipes, with the command as a process of its own."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from indexes import PATTERN, ask, command, finished, signal_at, size_limit, started, write_relatives
from sequence_files import fasta, random_bases
from tiers import cases

STATE = (
    "SELECT genome, source, count(*), sum(hash(key, position)) "
    "FROM seeds JOIN genomes USING (genome) GROUP BY ALL ORDER BY ALL"
)


@pytest.fixture
def index(seeddb, tmp_path):
    seeddb("index", tmp_path / "i.seeddb", *write_relatives(tmp_path)[:2], "--pattern", PATTERN)
    return tmp_path / "i.seeddb"


@pytest.fixture
def temp(tmp_path):
    (tmp_path / "temp").mkdir()
    return tmp_path / "temp"


def signal_after(module, function, name):
    return f"""
import os, signal, {module} as module
real = module.{function}
def then_signal(*arguments):
    real(*arguments)
    os.kill(os.getpid(), signal.{name})
module.{function} = then_signal
"""


@cases(("name", "code"), [("SIGKILL", -signal.SIGKILL), ("SIGINT", 130), ("SIGTERM", 143)], quick=[0])
def test_a_stopped_replacement_leaves_the_old_genome(seeddb, index, tmp_path, temp, name, code):
    before = ask(index, STATE)
    arguments = ("index", index, tmp_path / "c.fa", "--name", "a", "--replace", "--temp-dir", temp)
    stopped = finished(*arguments, before=signal_at("indexing a", name))
    assert stopped.returncode == code and "Traceback" not in stopped.stderr
    assert name == "SIGKILL" or not list(temp.iterdir())
    assert ask(index, STATE) == before
    seeddb("info", index, "--check")
    seeddb(*arguments)
    assert ask(index, STATE) != before and not list(temp.iterdir())


def test_a_killed_removal_removes_nothing(index, temp):
    before, kill = ask(index, STATE), signal_after("seeddb.store.build", "store_missing_seeds", "SIGKILL")
    assert finished("remove", index, "a", "--temp-dir", temp, before=kill).returncode == -signal.SIGKILL
    assert ask(index, STATE) == before


def test_a_killed_first_build_leaves_no_index_and_the_next_tidies_up(seeddb, tmp_path, temp):
    arguments = ("index", temp / "new.seeddb", *write_relatives(tmp_path), "--temp-dir", temp)
    assert (
        finished(*arguments, before=signal_at("indexing a and 2 more", "SIGKILL")).returncode
        == -signal.SIGKILL
    )
    assert not (temp / "new.seeddb").exists()
    seeddb(*arguments)
    assert os.listdir(temp) == ["new.seeddb"]


@cases("name", ["i.seeddb", "new.seeddb"], quick=[0])
def test_a_full_disk_leaves_everything_as_it_was(seeddb, index, tmp_path, name):
    (tmp_path / "large.fa").write_bytes(fasta({"x": random_bases(9, 1_500_000)}))
    before, files = ask(index, STATE), set(tmp_path.iterdir())
    full = finished("index", tmp_path / name, tmp_path / "large.fa", before=size_limit(index.stat().st_size))
    assert full.returncode == 1 and "the disk is full" in full.stderr
    assert ask(index, STATE) == before and set(tmp_path.iterdir()) == files
    seeddb("info", index, "--check")


def test_a_full_temporary_folder_is_explained(index, tmp_path, temp):
    """Small stages stay in memory, but a sequence file is decoded into the folder."""
    full = finished("query", index, "a", tmp_path / "c.fa", "--temp-dir", temp, before=size_limit(2000))
    assert full.returncode == 1 and "--temp-dir" in full.stderr and "Traceback" not in full.stderr
    assert not list(temp.iterdir())


def test_an_interrupted_query_is_quiet_and_tidy(index, temp):
    arguments = ("query", index, "a", "b", "--temp-dir", temp, "-o", temp / "out.paf")
    stopped = finished(*arguments, before=signal_at("joining seeds", "SIGINT"))
    assert (stopped.returncode, stopped.stderr, os.listdir(temp)) == (130, "", [])


@pytest.mark.skipif(sys.platform != "linux", reason="needs O_TMPFILE")
def test_a_kill_while_writing_keeps_the_old_output_and_leaves_no_part(index, temp, tmp_path):
    (temp / "out.tsv").write_text("old")
    kill = signal_after("seeddb.io.formats.tables", "write_table", "SIGKILL")
    killed = finished("sql", index, "FROM seeds", "-o", temp / "out.tsv", "--temp-dir", tmp_path, before=kill)
    assert killed.returncode == -signal.SIGKILL
    assert os.listdir(temp) == ["out.tsv"] and (temp / "out.tsv").read_text() == "old"


@pytest.mark.slow
def test_readers_share_an_index_and_keep_writers_out(seeddb, index, tmp_path):
    # The pipe fills, so this reader holds the index until the pipe is closed.
    arguments = command("sql", index, "FROM seeds, range(1000)")
    with started(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as reader:
        assert reader.stdout.readline().startswith(b"genome\t")
        assert seeddb("query", index, "a", "b").data
        seeddb("sql", index, "FROM genomes")
        seeddb("index", index, tmp_path / "a.fa")
        assert f"locked by process {reader.pid}" in seeddb("remove", index, "a", code=1).stderr
        saving = command("query", index, "a", "b", "--save", "r", "--quiet", "-o", os.devnull)
        with started(saving, stderr=subprocess.PIPE, text=True) as writer:
            assert f"open in process {reader.pid} (python" in writer.stderr.readline()
            reader.stdout.close()
            assert writer.wait() == 0 and ask(index, "SELECT run FROM runs") == [("r",)]
        assert (reader.wait(), reader.stderr.read()) == (0, b"")


def test_a_writer_keeps_readers_out(seeddb, index, monkeypatch):
    monkeypatch.setattr("seeddb.store.file._BRIEF_WAIT_SECONDS", 0.3)
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    with started(
        [sys.executable, "-c", hold, index], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        assert f"locked by process {writer.pid}" in seeddb("query", index, "a", "b", code=1).stderr


def test_a_closed_pipe_ends_a_query_quietly(index, temp):
    arguments = command("query", index, "a", "b", "--temp-dir", temp, "--quiet")
    with started(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.wait(), process.stderr.read(), os.listdir(temp)) == (0, b"", [])


@pytest.mark.slow
def test_an_index_in_a_read_only_folder_can_be_searched(seeddb, index):
    # Root ignores permissions. A first search loads the code, which another user may not be able to read.
    unprivileged = f"""
import os, seeddb.cli
seeddb.cli.run(["query", {str(index)!r}, "a", "b", "-o", os.devnull])
if os.getuid() == 0:
    os.setuid(65534)
"""
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name) / "i.seeddb"
        copy.write_bytes(index.read_bytes())
        copy.chmod(0o444)
        copy.parent.chmod(0o555)
        searched = finished("query", copy, "a", "b", before=unprivileged)
        saved = finished("query", copy, "a", "b", "--save", "r", before=unprivileged)
    assert searched.stdout == seeddb("query", index, "a", "b").stdout, searched.stderr
    assert saved.returncode == 1 and "--save cannot write" in saved.stderr and not saved.stdout


@pytest.mark.slow
def test_light_commands_import_no_numba_and_none_opens_a_socket(index, tmp_path):
    script = """
import sys
network = ("socket.connect", "socket.bind", "socket.getaddrinfo")
sys.addaudithook(lambda event, _: event in network and sys.exit(event))
from seeddb.cli import run
index, file = sys.argv[1:]
for arguments in (["--help"], ["query", "--help"], ["info", index], ["sql", index, "FROM seeds LIMIT 1"]):
    assert run(arguments) == 0 and "numba" not in sys.modules, arguments
assert run(["index", index, file]) == run(["query", index, "a", "c"]) == 0
"""
    result = subprocess.run([sys.executable, "-c", script, index, tmp_path / "c.fa"], capture_output=True)
    assert result.returncode == 0, result.stderr
