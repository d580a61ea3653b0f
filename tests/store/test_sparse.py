"""An index without seeds."""

import duckdb
import pytest
from indexes import PATTERN, ask, relative, write_relatives
from tiers import cases

from seeddb.store import seeding


@cases("options", [(), ("--pattern", PATTERN)], quick=[0])
def test_every_command_answers_as_with_seeds(seeddb, tmp_path, options):
    files, dense, sparse = write_relatives(tmp_path), tmp_path / "dense", tmp_path / "sparse"
    seeddb("index", dense, *files, *options)
    seeddb("index", sparse, *files[:2], *options, "--sparse")
    seeddb("index", sparse, files[2])
    gene = f">gene\n{relative(0)['one'][-600:]}\n".encode()
    for name, *rest in (["query", "a", "c"], ["search", "-"], ["sql", "FROM markers ORDER BY ALL"]):
        assert (
            seeddb(name, sparse, *rest, stdin=gene).data == seeddb(name, dense, *rest, stdin=gene).data != b""
        )
    assert "of all), sparse" in seeddb("info", sparse, "--check").stdout
    assert ask(sparse, "SELECT sum(seeds) FROM patterns") == [(0,)]
    seeddb("index", sparse, "--dense")
    assert ask(sparse, "FROM seeds ORDER BY ALL") == ask(dense, "FROM seeds ORDER BY ALL")
    assert "seeds are dropped" in seeddb("index", dense, "--sparse").stderr
    assert ask(dense, "SELECT sum(seeds) FROM patterns") == [(0,)]


@pytest.mark.parametrize(
    "question",
    ["SELECT count(*) FROM seeds", "FROM seeds WHERE key = 7 AND genome = 'x'", "FROM translated_seeds"],
)
def test_sql_on_its_seeds_says_how_to_add_them_in_any_client(seeddb, tmp_path, question):
    seeddb("index", tmp_path / "db", *write_relatives(tmp_path, "a"), "--sparse")
    assert "--dense" in seeddb("sql", tmp_path / "db", question, code=1).stderr
    with pytest.raises(duckdb.Error, match="--dense"):
        ask(tmp_path / "db", question)


def test_it_is_suggested_for_a_large_collection(seeddb, tmp_path, monkeypatch):
    files = write_relatives(tmp_path, range(12), 400)
    assert "--sparse" not in seeddb("index", tmp_path / "small", *files).stderr
    monkeypatch.setattr(seeding, "_LARGE_COLLECTION_BYTES", 1000)
    assert "--sparse" in seeddb("index", tmp_path / "large", *files).stderr
    assert "--sparse" not in seeddb("index", tmp_path / "few", *files[:3]).stderr
