"""A result does not depend on how the work was cut, or on how often it was stopped."""

import signal

import pytest
from indexes import PATTERN, finished, signal_at, write_relatives
from tiers import cases

from seeddb import Index
from seeddb.runtime.resources import Resources

SEARCHES = {
    "two-step": [],
    "paper": ["--preset", "paper"],
    "geometric": ["--filter", "geometric", "--format", "parquet"],
    "neighbour": ["--filter", "neighbour"],
    "group": ["--filter", "group"],
    "capped": ["--filter", "none", "--raw", "--pattern", "1101011", "--pattern", "111111", "--cap", "3"],
    "align": ["--align", "--format", "maf"],
    "one-to-one": ["--one-to-one", "--format", "sam"],
    "tuples": ["c", "--format", "parquet"],
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relatives")
    return Index(folder / "i.seeddb").add(*write_relatives(folder, length=12_000), patterns=[PATTERN]).path


def cut_finely(monkeypatch):
    """Many slices in every stage, small batches within them, and genomes mapped from files."""
    monkeypatch.setattr(Resources, "genome_memory", 0)
    monkeypatch.setattr("seeddb.query.execution.run.Run.slice_count", lambda *_, **__: 5)
    for constant, value in {
        "query.candidates.sources._SEEDS_PER_PASS": 1000,
        "query.execution.slicing._WEIGHT_BYTES": 10**6,
        "query.candidates.sources._JOIN_ROWS": 3000,
        "runtime.database._BATCH_ROWS": 100,
        "runtime.workspace._BUFFER_ROWS": 200,
        "runtime.workspace._GROUP_ROWS": 50,
    }.items():
        monkeypatch.setattr(f"seeddb.{constant}", value)


def slices(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*/*.parquet")}


@cases("search", SEARCHES, quick=[0, 8])
def test_threads_memory_slices_and_resuming_change_no_byte(seeddb, index, tmp_path, monkeypatch, search):
    query = ("query", index, "a", "b", *SEARCHES[search])
    expected = seeddb(*query, "--threads", 1).data
    assert len(expected) > 100
    with monkeypatch.context() as patch:
        cut_finely(patch)
        assert seeddb(*query, "--threads", 2, "--memory", "700MB", "--resume", tmp_path).data == expected
    assert len(list(tmp_path.glob("joining*/*.parquet"))) >= 5
    for path in sorted(slices(tmp_path))[::2]:
        path.unlink()
    assert seeddb(*query, "--threads", 1, "--resume", tmp_path).data == expected


def test_an_index_built_in_small_passes_gives_the_same(seeddb, index, tmp_path, monkeypatch):
    every = "FROM seeds ORDER BY ALL"
    monkeypatch.setattr(Resources, "genome_memory", 0)
    monkeypatch.setattr(Resources, "slice_memory", 30_000)
    seeddb(
        "index",
        tmp_path / "i.seeddb",
        *sorted(index.parent.glob("*.fa")),
        "--pattern",
        PATTERN,
        "--threads",
        3,
    )
    assert seeddb("sql", tmp_path / "i.seeddb", every).data == seeddb("sql", index, every).data


@pytest.mark.slow
def test_a_killed_run_goes_on_from_its_finished_slices(seeddb, index, tmp_path):
    folder, output = tmp_path / "new" / "resume", tmp_path / "out.paf"
    query = ("query", index, "a", "b", "--resume", folder, "-o", output, "--temp-dir", tmp_path)
    assert finished(*query, before=signal_at("joining seeds", "SIGKILL")).returncode == -signal.SIGKILL
    kept = slices(folder)
    assert kept and not output.exists()
    seeddb(*query)
    assert kept.items() < slices(folder).items()
    assert output.read_bytes() == seeddb("query", index, "a", "b").data
    assert set(tmp_path.iterdir()) == {folder.parent, output}


def test_a_cut_off_slice_is_made_again(seeddb, index, tmp_path):
    expected = seeddb("query", index, "a", "b", "--resume", tmp_path).data
    for path in slices(tmp_path):
        path.write_bytes(path.read_bytes()[:100])
    assert seeddb("query", index, "a", "b", "--resume", tmp_path).data == expected


def test_a_folder_of_another_run_is_refused(seeddb, index, tmp_path):
    seeddb("query", index, "a", "b", "--resume", tmp_path / "run")
    kept = slices(tmp_path / "run")
    for other, named in (
        (["c"], "genomes"),
        (["b", "--cap", 3], "cap"),
        (["b", "--pattern", "1" * 12], "patterns"),
    ):
        message = seeddb("query", index, "a", *other, "--resume", tmp_path / "run", code=1).stderr
        assert f"other inputs or parameters ({named})" in message
    assert slices(tmp_path / "run") == kept
    assert "holds other files" in seeddb("query", index, "a", "b", "--resume", tmp_path, code=1).stderr
    assert "cannot serve" in seeddb("query", index, "a", "b", "--resume", index, code=1).stderr


def test_all_pairs_resume(seeddb, index, tmp_path):
    query = ("query", index, "--all", "--filter", "none", "--resume", tmp_path)
    expected = seeddb(*query).data
    kept = [slices(pair) for pair in sorted(tmp_path.iterdir())]
    assert seeddb(*query).data == expected
    assert len(kept) == 3 and [slices(pair) for pair in sorted(tmp_path.iterdir())] == kept
