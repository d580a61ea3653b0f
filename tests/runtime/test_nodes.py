"""Nodes that share a file system but not its locks. The second node is a process with another host name."""

import fcntl
import signal
import sys

import psutil
import pytest
from indexes import PATTERN, command, finished, signal_at, started, wait_until, write_relatives
from nodes import LOCAL_LOCKS, OTHER_NODE

from seeddb import Index
from seeddb.errors import InputError
from seeddb.runtime import claim
from seeddb.runtime.scratch import scratch_folder


@pytest.fixture(autouse=True)
def local_locks(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(claim, "_BEAT_SECONDS", 0.05)


@pytest.fixture
def index(tmp_path):
    return Index(tmp_path / "i.seeddb").add(*write_relatives(tmp_path), patterns=[PATTERN]).path


def is_stopped(process):
    return psutil.Process(process.pid).status() == psutil.STATUS_STOPPED


@pytest.mark.parametrize("node", [LOCAL_LOCKS, OTHER_NODE], ids=["this node", "another node"])
def test_other_commands_leave_a_living_query_alone(seeddb, index, tmp_path, node):
    query = ("query", index, "a", "b", "--temp-dir", tmp_path)
    halting = command(*query, "-o", tmp_path / "out.paf", before=node + signal_at("joining seeds", "SIGSTOP"))
    with started(halting) as process:
        wait_until(lambda: is_stopped(process))
        held = set(tmp_path.glob("seeddb-run-*"))
        seeddb("sql", index, "FROM genomes", "--temp-dir", tmp_path)
        assert held and set(tmp_path.glob("seeddb-run-*")) == held
        wait_until(lambda: process.send_signal(signal.SIGCONT) or process.poll() is not None)
    assert (tmp_path / "out.paf").read_bytes() == seeddb(*query).data


def test_two_nodes_build_indexes_in_one_folder(tmp_path):
    with scratch_folder(tmp_path, ".seeddb-new-") as building:
        done = finished("index", tmp_path / "other.seeddb", *write_relatives(tmp_path), before=OTHER_NODE)
        assert done.returncode == 0 and building.is_dir()


@pytest.mark.slow
def test_only_its_own_node_removes_what_a_killed_run_left(seeddb, index, tmp_path):
    sql = ("sql", index, "FROM genomes", "--temp-dir", tmp_path)
    finished("query", index, "a", "b", *sql[3:], before=OTHER_NODE + signal_at("joining seeds", "SIGKILL"))
    seeddb(*sql)
    assert list(tmp_path.glob("seeddb-run-*"))
    finished(*sql, before=OTHER_NODE)
    assert not list(tmp_path.glob("seeddb-run-*"))


def test_a_folder_to_resume_passes_to_another_node_only_when_its_owner_is_silent(tmp_path, monkeypatch):
    program = f"""{OTHER_NODE}
import pathlib, sys, time
from seeddb.runtime.claim import claimed
with claimed(pathlib.Path(sys.argv[1])):
    time.sleep(300)
"""
    with started([sys.executable, "-c", program, tmp_path]):
        wait_until(lambda: claim._read(tmp_path / "lock.owner"))
        with pytest.raises(InputError, match="another run is using"), claim.claimed(tmp_path):
            pass
    monkeypatch.setattr(claim, "_SILENT_SECONDS", 0.2)
    for surely_ended in (False, True):
        with claim.claimed(tmp_path) as ended:
            assert ended is surely_ended


@pytest.mark.slow
def test_a_run_killed_on_another_node_is_resumed(seeddb, index, tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_SILENT_SECONDS", 0.2)
    query = ("query", index, "a", "b", "--resume", tmp_path / "run", "--temp-dir", tmp_path)
    finished(*query, before=OTHER_NODE + signal_at("joining seeds", "SIGKILL"))
    unfinished = next((tmp_path / "run").glob("joining*")) / "9.part"
    unfinished.touch()
    assert seeddb(*query).data == seeddb(*query[:4]).data
    assert unfinished.exists()
