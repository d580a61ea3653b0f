"""The same slices on Dask. Everything here listens on loopback only."""

import json
import logging
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from indexes import PATTERN, ask, started, wait_until, write_relatives
from nodes import OTHER_NODE

from seeddb import Index
from seeddb.runtime.cluster import Cluster, worker_resources
from seeddb.runtime.resources import Resources

distributed = pytest.importorskip("distributed")

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@pytest.fixture
def index(tmp_path):
    return Index(tmp_path / "i.seeddb").add(*write_relatives(tmp_path), patterns=[PATTERN]).path


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address of a real scheduler, and its two workers."""
    folder = tmp_path_factory.mktemp("dask")
    note = folder / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(started([*DASK, *arguments, *LOOPBACK], stderr=subprocess.DEVNULL))

        dask("scheduler", "--port", "0", "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        workers = [
            dask("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", folder)
            for _ in range(2)
        ]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


@contextmanager
def during(step, action):
    """Act whenever a slice of the step has finished."""

    def watch(record):
        if record.progress.step == step and record.progress.done:
            action()

    log = logging.getLogger("seeddb.progress")
    log.addFilter(watch)
    try:
        yield
    finally:
        log.removeFilter(watch)


def test_a_local_cluster_gives_the_same_and_listens_on_loopback_only(seeddb, index):
    hosts = set()

    def look():
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            hosts.update(
                own.laddr.ip for own in process.net_connections() if own.status == psutil.CONN_LISTEN
            )

    with during("joining seeds", look):
        result = seeddb("query", index, "a", "b", "--cluster", "local", "--threads", 1, "--save", "r")
    assert result.data == seeddb("query", index, "a", "b").data
    assert hosts == {"127.0.0.1"}
    assert ask(index, "SELECT rows FROM runs") == [(result.stdout.count("\n"),)]


@pytest.mark.slow
def test_pairs_files_tuples_and_alignments_run_on_a_scheduler(seeddb, index, scheduler, tmp_path):
    for search in (["--all"], ["a", tmp_path / "c.fa", "--align"], ["a", "b", "c"]):
        remote = seeddb("query", index, *search, "--cluster", scheduler[0], "--temp-dir", tmp_path)
        assert remote.data == seeddb("query", index, *search).data != b""
    assert not list(tmp_path.glob("seeddb-*"))
    seeddb("remove", index, "a")


@pytest.mark.slow
def test_a_worker_may_be_killed_in_mid_run(seeddb, index, scheduler, tmp_path, monkeypatch):
    address, workers = scheduler
    expected = seeddb("query", index, "a", "b").data
    monkeypatch.setattr("seeddb.query.execution.run.Run.slice_count", lambda *_, **__: 8)
    with during("joining seeds", workers[0].kill):
        result = seeddb("query", index, "a", "b", "--cluster", address, "--resume", tmp_path / "new" / "run")
    assert result.data == expected and workers[0].wait(10) < 0


def test_a_wrong_address_is_explained(seeddb, index, monkeypatch):
    assert "tcp://HOST:PORT" in seeddb("query", index, "a", "b", "--cluster", "slurm", code=2).stderr
    monkeypatch.setattr("seeddb.runtime.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert (
            "No Dask scheduler answers"
            in seeddb("query", index, "a", "b", "--cluster", address, code=1).stderr
        )


@pytest.fixture
def small_cluster(tmp_path):
    """One worker with the least memory, which sees no locks of this node."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, memory_limit="700MB", local_directory=tmp_path, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.run(exec, OTHER_NODE, {})
        yield client


@pytest.mark.slow
def test_a_small_worker_on_another_node(seeddb, index, small_cluster, tmp_path, monkeypatch):
    query = ("query", index, "a", "b", "--temp-dir", tmp_path, "--cluster", small_cluster.scheduler.address)
    assert seeddb(*query).data == seeddb(*query[:4]).data
    for resources in (
        Cluster(small_cluster).fitted(Resources.choose(1, "8GB")),
        small_cluster.submit(worker_resources, Resources.choose(1, "8GB"), index).result(),
    ):
        assert 450e6 < resources.memory < 0.8 * 700e6

    def pause_at(share):
        small_cluster.run(
            lambda dask_worker: setattr(dask_worker.memory_manager, "memory_pause_fraction", share)
        )

    pause_at(0.7)
    assert "Start the workers with a --memory-limit" in seeddb(*query, code=1).stderr
    pause_at(0.01)
    wait_until(
        lambda: all(own["status"] == "paused" for own in small_cluster.scheduler_info()["workers"].values())
    )
    monkeypatch.setattr("seeddb.runtime.cluster._LOOK_SECONDS", 0.1)
    monkeypatch.setattr("seeddb.runtime.cluster._STALL_SECONDS", 0.5)
    assert "The run cannot advance: Dask has paused" in seeddb(*query, code=1).stderr
