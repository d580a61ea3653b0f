"""The Python interface does what the commands do."""

import inspect
import io

import polars as pl
import pytest
from indexes import PATTERN, write_relatives

import seeddb as package
from seeddb import Index, InputError, UsageError
from seeddb.cli import index as index_commands
from seeddb.cli.query import query
from seeddb.cli.search import search
from seeddb.model.keywords import Machine, QueryKeywords
from seeddb.query.options import Options


@pytest.fixture
def index(tmp_path):
    return Index(tmp_path / "i.seeddb").add(*write_relatives(tmp_path), patterns=[PATTERN])


def parameters(function):
    renamed = {"pattern": "patterns", "no_mask": "mask", "run": "runs", "genome": "genomes"}
    renamed["listing"] = "list"
    names = {renamed.get(name, name) for name in inspect.signature(function).parameters}
    return names - {"self", "context", "db", "quiet", "machine"}


def test_the_public_names():
    assert {name for name in dir(Index) if not name.startswith("_")} == {
        "add", "align", "coverage", "export", "get", "info", "lift", "query", "remove", "search", "sql",
        "type", "view",
    }  # fmt: skip
    assert all(getattr(package, name).__doc__ for name in package.__all__)


def test_keywords_equal_the_flags():
    keywords = QueryKeywords.__optional_keys__
    assert parameters(query) - keywords - parameters(Index.coverage) == {
        "genomes",
        "every_pair",
        "output",
        "format",
        "eqx",
        "cs",
        "genome_prefix",
        "show_sql",
    }
    assert Options().keywords().keys() <= keywords <= parameters(query)
    assert parameters(index_commands.index) == parameters(Index.add) | Machine.__optional_keys__
    assert parameters(search) == parameters(Index.search) | Machine.__optional_keys__
    assert parameters(index_commands.remove) == parameters(Index.remove) | Machine.__optional_keys__


def test_frames_equal_the_tables_of_the_command(seeddb, index, tmp_path):
    frame = index.query("a", tmp_path / "b.fa", filter="geometric", strand="minus", tile_size=500)
    flags = ("--filter", "geometric", "--strand", "minus", "--tile-size", 500, "--format", "parquet")
    assert frame.equals(pl.read_parquet(io.BytesIO(seeddb("query", index.path, "a", "b", *flags).data)))
    assert frame.columns[:6] == ["target_seq", "target_start", "query_seq", "query_start", "strand", "length"]
    assert set(frame["strand"]) == {"-"}
    assert index.coverage(filter="none").columns == ["genome", "a", "b", "c"]


def test_export_sums_up_and_prints_nothing(index, tmp_path, capfd):
    summary = index.export("a", "b", output=tmp_path / "out.paf")
    assert (summary.kind, summary.rows) == ("anchors", (tmp_path / "out.paf").read_text().count("\n"))
    assert tuple(capfd.readouterr()) == ("", "")


def test_sql_binds_parameters_and_holds_no_lock(index):
    assert index.sql("SELECT length FROM genomes WHERE genome = ?", ["b"]).item() == 4000
    index.sql("CREATE TABLE notes AS SELECT $n AS n", {"n": 7}, write=True)
    index.remove("c")
    assert index.sql("FROM notes").item() == 7
    assert [genome["genome"] for genome in index.info(check=True)["genomes"]] == ["a", "b"]


def test_mistakes_raise_our_own_errors(index):
    with pytest.raises(UsageError, match="no option named tilesize"):
        index.query("a", "b", tilesize=5)
    with pytest.raises(UsageError, match="--distance has an effect only with --filter neighbour"):
        index.query("a", "b", distance=5)
    with pytest.raises(InputError, match="no genome named x"):
        index.query("x", "b")
