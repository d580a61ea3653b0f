"""Adding to an index, removing from it, and what is refused."""

import json
import shutil
from collections import namedtuple

import pytest
from indexes import PATTERN, ask, change, relative, write_relatives
from sequence_files import fasta, random_bases
from tiers import cases


@pytest.fixture
def index(seeddb, tmp_path):
    seeddb("index", tmp_path / "i.seeddb", *write_relatives(tmp_path)[:2], "--pattern", PATTERN)
    return tmp_path / "i.seeddb"


def test_later_additions_and_removals_equal_a_fresh_index(seeddb, index, tmp_path):
    seeddb("index", index, tmp_path / "c.fa")
    seeddb("index", index, "--pattern", "111@1111111")
    seeddb("remove", index, "a", "--pattern", PATTERN)
    fresh = tmp_path / "fresh.seeddb"
    seeddb("index", fresh, tmp_path / "b.fa", tmp_path / "c.fa", "--pattern", "111@1111111")
    for path in tmp_path.glob("*.fa"):
        path.unlink()
    for view in ("genomes", "sequences", "patterns", "seeds ORDER BY ALL"):
        assert ask(index, f"FROM {view}") == ask(fresh, f"FROM {view}") != []
    assert seeddb("query", index, "b", "c").data == seeddb("query", fresh, "b", "c").data != b""
    assert "sound" in seeddb("info", index, "--check").stderr


def test_an_emptied_index_can_be_filled_again(seeddb, index, tmp_path):
    seeddb("remove", index, "a", "b", "--pattern", PATTERN)
    assert ask(index, "FROM seeds") == []
    seeddb("info", index, "--check")
    seeddb("index", index, tmp_path / "c.fa")
    assert ask(index, "SELECT automatic, seeds > 0 FROM patterns") == [(True, True)]


def test_the_same_file_again_changes_nothing(seeddb, index, tmp_path):
    before = index.read_bytes()
    assert "already holds" in seeddb("index", index, tmp_path / "a.fa", "--pattern", PATTERN).stderr
    assert index.read_bytes() == before


def test_a_taken_name_needs_replace(seeddb, index, tmp_path):
    other = ("index", index, tmp_path / "c.fa", "--name", "a")
    assert "already taken" in (message := seeddb(*other, code=1).stderr) and "--replace" in message
    seeddb(*other, "--replace")
    assert ask(index, "SELECT genome, source FROM genomes ORDER BY 1") == [("a", "c.fa"), ("b", "b.fa")]
    assert seeddb("query", index, "b", "a").data == seeddb("query", index, "b", tmp_path / "c.fa").data


def test_two_files_of_one_name_are_refused(seeddb, index, tmp_path):
    shutil.copy(tmp_path / "a.fa", tmp_path / "c.fasta")
    assert "--name" in seeddb("index", index, tmp_path / "c.fa", tmp_path / "c.fasta", code=1).stderr


def test_one_bad_part_undoes_the_whole_command(seeddb, index, tmp_path):
    (tmp_path / "protein.fa").write_text(">p\nMKLEF\n")
    seeddb("index", index, tmp_path / "c.fa", tmp_path / "protein.fa", code=1)
    seeddb("remove", index, "a", "nobody", code=1)
    assert ask(index, "SELECT DISTINCT genome FROM seeds ORDER BY 1") == [("a",), ("b",)]
    seeddb("index", tmp_path / "new.seeddb", tmp_path / "c.fa", tmp_path / "protein.fa", code=1)
    assert not list(tmp_path.glob("*new*"))


@pytest.mark.slow
def test_an_unrelated_large_genome_changes_nothing_for_the_others(seeddb, tmp_path):
    index, together, large = tmp_path / "i.seeddb", tmp_path / "together.seeddb", tmp_path / "large.fa"
    large.write_bytes(fasta({"x": random_bases(9, 300_000)}))
    small = write_relatives(tmp_path, "ab")
    seeddb("index", index, *small)
    [(pattern,)] = ask(index, "SELECT pattern FROM patterns")
    query, rows = ("a", "b", "--filter", "none", "--raw"), "FROM seeds WHERE genome <> 'large' ORDER BY ALL"
    before, stored = seeddb("query", index, *query).data, ask(index, rows)
    assert "keep their seeds" in seeddb("index", index, large).stderr
    seeddb("index", together, *small, large)
    assert seeddb("query", index, *query).data == seeddb("query", together, *query).data == before != b""
    assert ask(index, rows) == stored and ask(index, "SELECT weight FROM patterns") == [(10,), (12,)]
    mixed = ("large", "a", "--filter", "none")
    assert seeddb("query", index, *mixed).data == seeddb("query", together, *mixed).data != b""
    seeddb("remove", index, "large")
    assert ask(index, "SELECT pattern, automatic FROM patterns") == [(pattern, True)]
    seeddb("index", index, "--pattern", pattern)
    seeddb("index", index, large)
    assert ask(index, "SELECT pattern, automatic FROM patterns") == [(pattern, False)]


@pytest.mark.parametrize("arguments", [("query", "x", "b"), ("query", "a", "x"), ("remove", "x")])
def test_an_unknown_genome_lists_the_known(seeddb, index, arguments):
    message = seeddb(arguments[0], index, *arguments[1:], code=1).stderr
    assert "no genome named x" in message and "a, b" in message


def test_swapped_arguments_and_outputs_destroy_nothing(seeddb, index, tmp_path):
    a, c, link = tmp_path / "a.fa", tmp_path / "c.fa", tmp_path / "link.tsv"
    link.symlink_to(index)
    before = [path.read_bytes() for path in (index, a, c)]
    for files in ([index], [c], ["--pattern", PATTERN]):
        assert "The index comes first" in seeddb("index", a, *files, code=1).stderr
    seeddb("index", index, index, code=1)
    for output in (index, link, a, c):
        for arguments in (("query", index, "a", c), ("query", index, "--all"), ("sql", index, "SELECT 1")):
            assert "would overwrite" in seeddb(*arguments, "--format", "tsv", "-o", output, code=1).stderr
    assert [path.read_bytes() for path in (index, a, c)] == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "no such index"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_text("a,b\n1,2\n" * 9), "not a seeddb index"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (
            lambda path: path.write_bytes(path.read_bytes()[:12288].ljust(path.stat().st_size, b"x")),
            "damaged",
        ),
        (lambda path: change(path, "DROP TABLE _format"), "DuckDB file is not a seeddb index"),
        (lambda path: change(path, "UPDATE _format SET version = 5"), "has format 5"),
    ],
    ids=["missing", "empty", "text", "cut header", "cut", "overwritten", "foreign", "too new"],
)
def test_an_unusable_file_gets_a_plain_message_and_is_left_alone(seeddb, index, spoil, message):
    spoil(index)
    before = index.exists() and index.read_bytes()
    for name, *rest in (["info"], ["query", "a", "b"], ["sql", "FROM genomes"], ["remove", "a"]):
        said = seeddb(name, index, *rest, code=1).stderr
        assert message in said and str(index) in said and said.count("\n") == 1
    assert (index.exists() and index.read_bytes()) == before


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM _seeds WHERE rowid = 7",
        "UPDATE _seeds SET keys = list_reverse(keys) WHERE rowid = 7",
        "UPDATE _seeds SET position = position + 1 WHERE rowid = 7",
        "UPDATE _seeds SET unit = unit + 4 WHERE rowid = 7",
        "DELETE FROM _seed_counts WHERE genome_id = 1",
        "UPDATE _seed_counts SET seeds = seeds + 1",
        "UPDATE _markers SET minus = NOT minus WHERE rowid = 7",
        "UPDATE _fragments SET packed = repeat('x', octet_length(packed))::BLOB",
        "UPDATE _fragments SET packed = unhex('00' || hex(packed)[3:])",
        "UPDATE _fragments SET packed = 'x'",
        "UPDATE _fragments SET hash = hash // 2 WHERE id = 3",
        "UPDATE _fragments SET start = start + 1 WHERE id = 3",
        "DELETE FROM _fragments WHERE id = 3",
        "UPDATE _fragment_runs SET minus = NOT minus WHERE rowid = 1",
        "UPDATE _fragment_runs SET pool_start = pool_start + 1 WHERE rowid = 1",
        "DELETE FROM _fragment_runs WHERE rowid = 1",
        "DELETE FROM _sequences",
        "UPDATE _sequences SET name = 'x' WHERE id = 1",
        "UPDATE _sequences SET start = start + 1",
        "UPDATE _genomes SET length = 5",
        "DROP VIEW anchors",
    ],
)
def test_check_finds_changed_rows(seeddb, index, damage):
    change(index, damage)
    assert "damaged" in seeddb("info", index, "--check", code=1).stderr


def test_check_finds_a_flipped_bit(seeddb, index):
    data = bytearray(index.read_bytes())
    [(packed,)] = ask(index, "SELECT packed FROM _fragments WHERE id = 3")
    data[data.index(packed[10:50])] ^= 1
    index.write_bytes(data)
    assert "damaged" in seeddb("info", index, "--check", code=1).stderr


@cases("name", ["a b 'c' \"d\"", "[x]*{a,b}", "$HOME;k=v%20é"], quick=[0])
def test_odd_paths_change_nothing(seeddb, index, tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    odd, output = folder / f"{name}.seeddb", folder / f"{name}.paf"
    files = write_relatives(folder, [name, "b"])
    seeddb("index", odd, *files, "--pattern", PATTERN, "--temp-dir", folder)
    seeddb("query", odd, name, files[1], "--temp-dir", folder, "--resume", folder / name, "-o", output)
    assert output.read_bytes() == seeddb("query", index, "a", "b").data != b""
    assert set(folder.iterdir()) == {odd, output, folder / name, *files}


def test_a_question_mark_in_the_path_of_an_index_allows_reading_only(seeddb, index, tmp_path):
    folder = tmp_path / "why?"
    folder.mkdir()
    copy = shutil.copy(index, folder)
    assert seeddb("query", copy, "a", "b", "--temp-dir", folder).data == seeddb("query", index, "a", "b").data
    assert "question mark" in seeddb("remove", copy, "a", code=1).stderr
    seeddb("index", index, shutil.copy(tmp_path / "c.fa", folder / "c?.fa"), "--temp-dir", folder)


@pytest.mark.parametrize("name", [":memory:", "md:x", "~", "s3:x", "a.csv", "main.db", "temp.db", "seeds.db"])
def test_an_index_name_is_only_a_file_name(seeddb, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    seeddb("index", name, *write_relatives(tmp_path, "a"))
    assert (tmp_path / name).is_file()
    assert seeddb("sql", name, "SELECT DISTINCT genome FROM seeds").stdout == "genome\na\n"


def test_odd_names_stay_text(seeddb, index, tmp_path):
    genome, run, sequences = "'); DROP TABLE _runs; --", '[bold]"$x %s', ["007", "[/red]';--"]
    (tmp_path / "odd.fa").write_bytes(fasta(dict(zip(sequences, relative(5).values()))))
    seeddb("index", index, tmp_path / "odd.fa", "--name", genome)
    seeddb("query", index, genome, "a", "--save", run)
    saved = ask(
        index, "SELECT DISTINCT run, target, target_seq FROM anchors JOIN runs USING (run) ORDER BY 3"
    )
    assert saved == [(run, genome, sequence) for sequence in sequences]
    assert genome in (shown := seeddb("info", index).stdout) and run in shown
    assert json.loads(seeddb("info", index, "--json").stdout)["runs"][0]["run"] == run


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--name", "x" * 256], "1 to 255 printable"),
        (["--name", "a\x1b[2J"], "1 to 255 printable"),
        (["--pattern", "1" * 129], "at most 128"),
        ([f"--pattern=1{'0' * gap}1" for gap in range(65)], "at most 64"),
        (["--fingerprint", "63"], "--fingerprint"),
        (["--fingerprint", "0"], "--fingerprint"),
        (["--memory", "10MB"], "at least 700MB"),
        (["--memory", "much"], "like 4GB"),
        (["--threads", "0"], "1 or more"),
        (["--temp-dir", "missing"], "Create it first"),
    ],
)
def test_limits_are_refused_before_the_work(seeddb, tmp_path, arguments, advice):
    [file] = write_relatives(tmp_path, "a")
    assert advice in seeddb("index", tmp_path / "i.seeddb", file, *arguments, code=2).stderr
    assert list(tmp_path.iterdir()) == [file]


def test_work_that_would_fill_the_disk_is_refused_with_advice(seeddb, index, tmp_path, monkeypatch):
    assert "too low for these genomes" in seeddb("query", index, "a", "b", "--pattern", "111").stderr
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(1000))
    message = seeddb("query", index, "a", "b", "--pattern", "111", "--cap", 0, code=1).stderr
    assert "candidates" in message and "a pattern of weight" in message
    assert "Free some space" in seeddb("index", tmp_path / "new.seeddb", tmp_path / "c.fa", code=1).stderr


def test_an_index_holds_hundreds_of_genomes(seeddb, tmp_path):
    index = tmp_path / "i.seeddb"
    seeddb("index", index, *write_relatives(tmp_path, range(270), 400), "--pattern", PATTERN)
    assert ask(index, "SELECT count(DISTINCT genome) FROM seeds") == [(270,)]
    assert seeddb("query", index, 7, 269).data
