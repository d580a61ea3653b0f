"""An index of each format, which every later seeddb must read. Never rebuild the files in data/.

Format 1 holds `a` (masks, N, odd names), `b` and `c`; a pattern with its mirror image, one with 64-bit keys
and one as fingerprints; and a saved run of each kind. Format 2 has those genomes and patterns, and a run
of chains. Format 3 has three other genomes, `b` with features; patterns of those kinds and a translated one;
and saved runs of `query` and of `align`. Format 4 has three genomes that share fragments, with descriptions,
IUPAC codes and a gene, and runs of `query`, `align`, `type` and `search`. An answer is a command line with
its output.
"""

import json
import lzma
import signal
from pathlib import Path

import pytest
from indexes import ask, change, finished, signal_at, write_relatives
from tiers import cases

from seeddb import Index

DATA = Path(__file__).parents[1] / "data"
VERSION = "SELECT version FROM _format"
USERS_OBJECTS = """
CREATE SCHEMA lab; CREATE TYPE state AS ENUM ('draft'); CREATE MACRO twice(x) AS 2 * x;
CREATE TABLE notes (n INT PRIMARY KEY, "next one" AS (n + 1), state state);
INSERT INTO notes VALUES (7, 'draft');
CREATE TABLE later (n INT REFERENCES notes (n)); INSERT INTO later VALUES (7); CREATE INDEX by_n ON later (n);
CREATE TABLE lab.seeds AS SELECT 7 AS n; CREATE VIEW lab.sizes AS SELECT count(*) FROM main.genomes
"""
USERS_QUERY = (
    'SELECT n, "next one", twice(n), (FROM lab.sizes) FROM notes JOIN later USING (n), lab.seeds s(m)'
)


def unpacked(folder, version):
    (folder / "old.seeddb").write_bytes(lzma.decompress((DATA / f"format-{version}.seeddb.xz").read_bytes()))
    return folder / "old.seeddb"


def assert_answers(seeddb, index, version):
    for (name, *arguments), answer in json.loads(
        lzma.decompress((DATA / f"format-{version}.answers.json.xz").read_bytes())
    ):
        # Scores and E-values of new searches may improve, so an answer leaves out those columns.
        expected = [line.split("\t") for line in answer.splitlines()]
        lines = seeddb(name, index, *arguments).stdout.splitlines()
        assert [line.split("\t")[: len(expected[0])] for line in lines] == expected, arguments
    seeddb("info", index, "--check")


@cases("version", [1, 2, 3, 4], quick=[3])
def test_it_gives_its_answers_and_stays_as_it_is(seeddb, tmp_path, version):
    index = unpacked(tmp_path, version)
    index.chmod(0o444)
    before = index.read_bytes()
    assert_answers(seeddb, index, version)
    (tmp_path / "new").mkdir()
    [(gene,)] = ask(unpacked(tmp_path / "new", max(version, 2)), "SELECT bases('b', 'one', 100, 400)")
    assert "gn:Z:b" in seeddb("search", index, "-", stdin=f">gene\n{gene}\n".encode()).stdout
    assert index.read_bytes() == before


@cases("version", [1, 2, 3, 4], quick=[2])
def test_it_can_be_searched_and_changed(seeddb, tmp_path, version):
    index = unpacked(tmp_path, version)
    assert seeddb("query", index, "a", "b", "--align", "--save", "new").data
    assert ask(index, VERSION) == [(4,)]
    seeddb("index", index, *write_relatives(tmp_path, "d"), "--pattern", "1" * 11)
    seeddb("remove", index, "c")
    seeddb("info", index, "--check")


@cases("version", [1, 2, 3], quick=[2])
def test_a_migration_is_all_or_nothing_and_keeps_every_answer(seeddb, tmp_path, version):
    index = unpacked(tmp_path, version)
    change(index, USERS_OBJECTS)
    index.chmod(0o640)
    before = index.read_bytes()
    adding = ("index", index, *write_relatives(tmp_path, "d"), "--temp-dir", tmp_path)
    assert finished(*adding, before=signal_at("indexing d", "SIGKILL")).returncode == -signal.SIGKILL
    assert index.read_bytes() == before
    assert Index(index).sql(USERS_QUERY).rows() == [(7, 8, 14, 3)]
    assert "to format 4" in seeddb("query", index, "a", "b", "--chain", "--save", "chained").stderr
    assert ask(index, "SELECT count(*) > 0 FROM chains WHERE run = 'chained'") == [(True,)]
    seeddb("remove", index, "--run", "chained")
    assert ask(index, VERSION) == [(4,)] and ask(index, USERS_QUERY) == [(7, 8, 14, 3)]
    assert ask(index, "SELECT index_name FROM duckdb_indexes()") == [("by_n",)]
    assert index.stat().st_mode & 0o777 == 0o640 and not list(tmp_path.glob(".seeddb-*"))
    assert_answers(seeddb, index, version)


def test_wrong_markers_and_seeds_give_no_answer_and_are_hashed_again(seeddb, tmp_path):
    index = unpacked(tmp_path, 3)
    views = [f"FROM {view} ORDER BY ALL" for view in ("markers", "seeds", "translated_seeds")]
    right, estimates = (
        [ask(index, view) for view in views],
        seeddb("query", index, "--all", "--preset", "fast"),
    )
    change(index, "UPDATE _markers SET key = key + genome_id; UPDATE _seeds SET keys = list_reverse(keys)")
    change(index, "CREATE VIEW mine AS FROM markers")
    assert not any(ask(index, view) == rows for view, rows in zip(views, right))
    assert [Index(index).sql(view).rows() for view in views] == right
    assert Index(index).sql("FROM mine ORDER BY ALL").rows() == right[0]
    assert seeddb("query", index, "--all", "--preset", "fast").data == estimates.data
    assert "markers of a do not match" in seeddb("info", index, "--check", code=1).stderr
    seeddb("sql", index, "CREATE TABLE notes AS SELECT 7", "--write")
    assert [ask(index, view) for view in views] == right
    seeddb("info", index, "--check")


@pytest.mark.slow
def test_dense_or_sparse_alone_migrates(seeddb, tmp_path):
    index, runs = unpacked(tmp_path, 2), "SELECT run, chain, score FROM chains ORDER BY ALL"
    before = ask(index, runs)
    assert "format 4" in seeddb("index", index, "--sparse").stderr
    assert ask(index, "SELECT sum(seeds) FROM patterns") == [(0,)] and ask(index, runs) == before != []
    seeddb("index", index, "--dense")
    assert_answers(seeddb, index, 2)


@cases("version", [1, 2], quick=[1])
def test_an_old_index_answers_from_the_new_views_and_keeps_the_users_tables(seeddb, tmp_path, version):
    index = Index(unpacked(tmp_path, version))
    markers = "SELECT *, reverse_complement(marker_word(key)) AS other FROM markers ORDER BY ALL"
    before = index.sql(markers)
    assert len(before) > 100 and index.sql("FROM features").is_empty()
    change(index.path, "CREATE TABLE features AS SELECT 7; CREATE VIEW markers AS SELECT 8")
    assert index.sql("FROM features, markers").rows() == [(7, 8)]
    assert "renamed to my_features" in seeddb("index", index.path, "--pattern", "1" * 11).stderr
    assert index.sql(markers).equals(before) and index.sql("FROM my_features, my_markers").rows() == [(7, 8)]
