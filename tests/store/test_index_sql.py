"""The views and macros in plain DuckDB, `seeddb sql`, and saved runs."""

import json
import os
import pty
import re
import subprocess
import sys

import pytest
from indexes import PATTERN, ask, command, key_of, relative, reverse_complement, slow_seeds, write_relatives
from sequence_files import RECORDS, fasta, random_bases
from tiers import cases

from seeddb.store import seeds

SEQUENCES = RECORDS | {"short": "ACG", "empty": "", "long": random_bases(6, 4200), "t": "T" * 40}
MIRRORED = [
    "1101@1011",
    "11@01",
    "10@11",
    "1" * 32,
    "1@" + "1" * 30 + "0@",
    "@0" + "1" * 30 + "@1",
    "1" + "0" * 70 + "1",
]
UNMIRRORED = "1110@1"


@pytest.fixture
def index(seeddb, tmp_path):
    seeddb("index", tmp_path / "i.seeddb", *write_relatives(tmp_path), "--pattern", PATTERN)
    return tmp_path / "i.seeddb"


def test_seeds_and_words_equal_a_brute_force(seeddb, tmp_path, monkeypatch):
    monkeypatch.setattr(seeds, "_READ_UNITS", 5)
    monkeypatch.setattr(seeds, "_HASHED_UNITS", 2)
    index, patterns = tmp_path / "i.seeddb", [*MIRRORED, UNMIRRORED]
    seeddb("index", index, "-", *(f"--pattern={own}" for own in patterns), stdin=fasta(SEQUENCES))
    expected = [
        (pattern, strand, *seed)
        for pattern in patterns
        for strand in ("+-" if pattern in MIRRORED else "+")
        for seed in slow_seeds(SEQUENCES, pattern, strand)
    ]
    assert sorted(ask(index, "SELECT pattern, strand, sequence, position, key FROM seeds")) == sorted(
        expected
    )
    words = ask(
        index, "SELECT pattern, strand, sequence, position, word(key, pattern) FROM seeds WHERE position < 3"
    )
    assert {row[0] for row in words} == set(patterns)
    for pattern, strand, sequence, position, word in words:
        window = SEQUENCES[sequence][position : position + len(pattern)]
        window = window if strand == "+" else reverse_complement(window)
        shown = ({"1": base, "@": "RY"[base in "CT"], "0": "."}[own] for base, own in zip(window, pattern))
        assert word == "".join(shown)
    inverted = "SELECT bool_and(key = word_key(word(key, pattern), pattern)) FROM seeds WHERE position < 3"
    assert ask(index, inverted) == [(True,)]
    assert "as long as the pattern" in seeddb("sql", index, "SELECT word_key('ACG', '11')", code=1).stderr


def test_a_filter_on_genome_or_pattern_unpacks_few_seeds(seeddb, tmp_path):
    index, pattern = tmp_path / "i.seeddb", "11@1100011@11"
    files = write_relatives(tmp_path, "ab", 20_000)
    seeddb("index", index, *files, "--pattern", pattern, "--pattern", "1" * 9)

    def rows_and_work(question):
        [(_, plan)] = ask(index, f"EXPLAIN (ANALYZE, FORMAT json) {question}")
        counts = re.findall(r'"(?:operator_cardinality|intermediate_rows)": (\d+)', plan)
        return ask(index, question), max(map(int, counts))

    for condition, size in [("genome = 'b'", 79_920), (f"pattern = '{pattern}'", 79_904)]:
        found, work = rows_and_work(f"FROM seeds WHERE {condition}")
        assert len(found) == size and work < 81_000
    word = relative(0, 20_000)["two"][100:113]
    key = f"word_key('{word}', '{pattern}')"
    expected = sorted(
        (name, sequence, position, strand, pattern, own)
        for number, name in enumerate("ab")
        for strand in "+-"
        for sequence, position, own in slow_seeds(relative(number, 20_000), pattern, strand)
        if own == key_of(word, pattern)
    )
    assert sorted(ask(index, f"FROM seeds WHERE key = {key} AND pattern = '{pattern}'")) == expected
    found, work = rows_and_work(f"FROM seeds_of_word('{word}', '{pattern}')")
    assert sorted(found) == expected and {row[3] for row in found} == {"+", "-"} and work < 16_000


def test_bases_gives_any_region(seeddb, tmp_path):
    index, text = (
        tmp_path / "i.seeddb",
        "AcgN" + random_bases(1, 900) + "N" * 140_000 + random_bases(2, 60_000) + "acGt",
    )
    seeddb("index", index, "-", stdin=fasta({"before": "ACG", "x": text}))
    regions = [
        (0, len(text)),
        (-5, 7),
        (3, 4),
        (9, 9),
        (20, 10),
        (901, 70_000),
        (196_000, 197_001),
        (200_901, 10**9),
    ]
    asked = "SELECT bases('stdin', sequence, start, stop) "
    asked += "FROM (SELECT 'x' AS sequence, unnest(?) AS start, unnest(?) AS stop) ORDER BY start, stop"
    assert ask(index, asked, *map(list, zip(*regions))) == [
        (text[max(a, 0) : b],) for a, b in sorted(regions)
    ]
    assert ask(index, "SELECT bases('stdin', 'y', 0, 5)") == [(None,)]


@cases(
    ("opening", "prefix"),
    [
        ("duckdb.connect(path, True)", ""),
        ("duckdb.connect().execute(f\"ATTACH '{path}' AS other (READ_ONLY)\")", "other."),
    ],
    quick=[0],
)
def test_views_and_macros_need_only_duckdb(seeddb, index, opening, prefix):
    seeddb("query", index, "a", "b", "--save", "r", "--filter", "geometric")
    views = ask(index, "SELECT view_name FROM duckdb_views() WHERE NOT internal")
    questions = [f"SELECT count(*) FROM @{view}" for (view,) in views] + [
        "SELECT min(@word(key, pattern)) FROM @seeds WHERE strand = '-'",
        f"SELECT @word_key('{'ACGT' * 4}', '{PATTERN}')",
        "SELECT @floor_div(-1, 10), @pnorm(n, 2), "
        "@tile_length(0, 1000, 1000, 100, 400) FROM (VALUES (3), (4)) t(n)",
    ]
    script = f"import duckdb, sys\npath = sys.argv[1]\nc = {opening}\n"
    script += "for q in sys.argv[2:]: print(c.execute(q).fetchall())"
    asked = [question.replace("@", prefix) for question in questions]
    result = subprocess.run([sys.executable, "-c", script, index, *asked], capture_output=True, text=True)
    expected = [str(ask(index, question.replace("@", ""))) for question in questions]
    assert result.stdout.splitlines() == expected, result.stderr
    assert expected[-1] == "[(-1, 5.0, 6)]"


def test_sql_comes_from_an_argument_a_file_or_standard_input(seeddb, index, tmp_path):
    text, file = "-- é\nSELECT 1; SELECT genome FROM genomes;", tmp_path / "my question.sql"
    file.write_text(text, "utf-8-sig")
    for arguments in (["--", text], [file], ["--file", file], ["-"], []):
        assert seeddb("sql", index, *arguments, stdin=text.encode()).stdout == "genome\na\nb\nc\n"


def test_only_write_changes_the_index_and_then_all_or_nothing(seeddb, index):
    create = "CREATE TABLE notes AS SELECT 7 AS n"
    assert "--write" in seeddb("sql", index, create, code=1).stderr
    assert (
        "The views are genomes" in seeddb("sql", index, f"{create}; FROM missing", "--write", code=1).stderr
    )
    assert "one transaction" in seeddb("sql", index, f"{create}; COMMIT", "--write", code=2).stderr
    seeddb("sql", index, create, "--write")
    assert seeddb("sql", index, "FROM notes").stdout == "n\n7\n"


def test_a_closed_pipe_does_not_undo_a_write(index):
    arguments = command("sql", index, "CREATE TABLE notes AS SELECT 7; FROM seeds", "--write")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0 and ask(index, "FROM notes") == [(7,)]


def test_bad_sql_is_explained_and_extensions_stay_off(seeddb, index):
    assert "syntax error" in seeddb("sql", index, "SELEKT 1 2", code=1).stderr
    assert "no SQL" in seeddb("sql", index, " ", code=2).stderr
    late = "SELECT CASE WHEN range = 900000 THEN error('late') END FROM range(1000000)"
    assert "late" in seeddb("sql", index, late, code=1).stderr
    assert "off the network" in seeddb("sql", index, "LOAD json", code=1).stderr
    settings = "SELECT DISTINCT value FROM duckdb_settings() WHERE name LIKE 'auto%known_extensions'"
    assert seeddb("sql", index, settings).stdout == "value\nfalse\n"


def test_a_terminal_gets_an_aligned_table_of_plain_text(index):
    ours, theirs = pty.openpty()
    text = "SELECT '[red]' || chr(27) || '[2J' AS name, 7 AS number UNION ALL SELECT NULL, 10"
    subprocess.run(command("sql", index, text), stdout=theirs, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        lines = [terminal.readline().decode().rstrip() for _ in range(4)]
    assert lines == [
        "name          number",
        "------------  ------",
        "[red]\\x1b[2J       7",
        "NULL              10",
    ]


@cases(
    ("options", "kind", "view"),
    [
        ([], "anchors", "anchors"),
        (["--filter", "geometric"], "anchors", "anchors"),
        (["--filter", "none", "--raw"], "seeds", "anchors"),
        (["--align"], "alignments", "alignments"),
    ],
    quick=[0],
)
def test_a_saved_run_holds_what_was_written(seeddb, index, options, kind, view):
    written = seeddb("query", index, "a", "b", *options, "--save", "r", "--format", "tsv").stdout
    columns = ", ".join(written.partition("\n")[0].split("\t"))
    assert seeddb("sql", index, f"SELECT {columns} FROM {view}").stdout == written
    [(*run, parameters)] = ask(index, "SELECT run, target, query, kind, rows, parameters FROM runs")
    assert run == ["r", "a", "b", kind, written.count("\n") - 1] and run[-1] > 0
    assert json.loads(parameters)["patterns"] == [PATTERN]
    assert ask(index, "SELECT count(*) FROM tiles WHERE kept") == ask(index, "SELECT tiles FROM runs")
    seeddb("info", index, "--check")


def test_saved_tuples_have_a_row_for_each_member(seeddb, index):
    rows = seeddb("query", index, "a", "b", "c", "--save", "r").stdout.count("\n") - 1
    members = ask(index, "SELECT member, genome, count(DISTINCT tuple) FROM tuples GROUP BY ALL ORDER BY 1")
    assert rows and members == [(0, "a", rows), (1, "b", rows), (2, "c", rows)]


def test_a_run_is_replaced_on_request_outlives_its_genomes_and_can_be_removed(seeddb, index, tmp_path):
    seeddb("query", index, "a", "b", "--save", "r")
    refused = seeddb("query", index, "a", "c", "--save", "r", code=1)
    assert "--replace" in refused.stderr and not refused.data
    lines = seeddb("query", index, "a", tmp_path / "c.fa", "--save", "r", "--replace").stdout.count("\n")
    seeddb("remove", index, "a")
    assert ask(index, "SELECT query, count(*) FROM anchors JOIN runs USING (run) GROUP BY 1") == [
        ("c", lines)
    ]
    seeddb("remove", index, "--run", "r")
    assert not any(ask(index, f"FROM {view}") for view in ("runs", "run_sequences", "anchors", "tiles"))


def test_show_sql_prints_the_queries_beside_the_same_result(seeddb, index):
    arguments = ("query", index, "a", "b", "--filter", "geometric")
    shown, plain = seeddb(*arguments, "--show-sql"), seeddb(*arguments)
    assert shown.data == plain.data and "SELECT" not in plain.stderr
    assert "-- sql/candidates/join_seeds.sql" in shown.stderr and "-- $tile_size = 10000" in shown.stderr


def test_all_gives_the_coverage_of_each_saved_pair(seeddb, index):
    lines = seeddb("query", index, "--all", "--save", "all", "--format", "json").stdout.splitlines()
    matrix = list(map(json.loads, lines))
    assert ask(index, "SELECT run FROM runs ORDER BY 1") == [("all/a/b",), ("all/a/c",), ("all/b/c",)]
    anchors = ask(index, "SELECT query_seq, query_start, length FROM anchors WHERE run = 'all/a/c'")
    covered = {(name, start + at) for name, start, length in anchors for at in range(length)}
    assert [row["genome"] for row in matrix] == ["a", "b", "c"] and matrix[0]["a"] == 1
    assert matrix[2]["a"] == pytest.approx(len(covered) / 4000) and covered
