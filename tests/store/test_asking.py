"""Interrupting SQL, frames as its tables, FASTA as its output, and the queries on markers."""

import os
import signal
import subprocess
import time
from collections import Counter
from itertools import combinations

import polars as pl
import pyarrow as pa
import pytest
from conftest import EXAMPLES
from indexes import command, reverse_complement, started, wait_until, write_relatives

from seeddb import Index, UsageError

ENDLESS = "SELECT sum(hash(range)) FROM range(99999999999)"
# The process tells when it has used some CPU after its imports, by which time the query is under way.
BUSY = """
import threading, time, duckdb, pyarrow.compute, seeddb.store.ask
def tell(used=time.process_time()):
    while time.process_time() < used + 0.6:
        time.sleep(0.01)
    open({path!r}, "w").close()
threading.Thread(target=tell, daemon=True).start()
"""


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asking")
    return Index(folder / "i.seeddb").add(*write_relatives(folder), sparse=True)


@pytest.mark.parametrize(
    ("words", "number"),
    [
        ([ENDLESS], signal.SIGTERM),
        (["FROM range(99999999999) WHERE range < 400000 OR hash(range) = 7"], signal.SIGINT),
        (["SELECT levenshtein(repeat('AC', 400000), repeat('G', 700000))"], signal.SIGTERM),
        ([f"CREATE TABLE notes AS SELECT 7; {ENDLESS}", "--write"], signal.SIGINT),
    ],
    ids=["before rows", "after rows", "in one function", "writing"],
)
def test_a_signal_ends_any_query_cleanly(index, tmp_path, words, number):
    (temp := tmp_path / "temp").mkdir()
    before = BUSY.format(path=str(tmp_path / "busy"))
    arguments = command("sql", index.path, *words, "--temp-dir", temp, "-o", temp / "out.tsv", before=before)
    with started(arguments, stderr=subprocess.PIPE) as process:
        wait_until((tmp_path / "busy").exists)
        process.send_signal(number)
        assert (process.wait(30), process.stderr.read(), os.listdir(temp)) == (128 + number, b"", [])
    assert index.sql("FROM duckdb_tables() WHERE table_name = 'notes'").is_empty()


def test_a_caller_goes_on_after_ctrl_c(index):
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            index.sql(ENDLESS)
    finally:
        signal.signal(signal.SIGALRM, handler)

    def is_idle():
        used = time.process_time()
        time.sleep(0.1)
        return time.process_time() - used < 0.005

    wait_until(is_idle)
    assert index.sql("CREATE TEMPORARY TABLE t AS SELECT 7; FROM t", write=True).item() == 7


def test_frames_are_tables_for_one_call(index):
    groups = pl.DataFrame({"genome": ["a", "c"], "host": ["cow", "pig"]})
    question = 'SELECT host FROM genomes JOIN "my groups" USING (genome) WHERE genome > ?'
    for frame in (groups, groups.lazy(), groups.to_arrow(), pa.table(groups).to_reader()):
        assert index.sql(question, ["a"], tables={"my groups": frame}).item() == "pig"
    index.sql("CREATE TABLE hosts AS FROM given", tables={"given": groups}, write=True)
    assert index.sql("FROM hosts").equals(groups)
    assert index.sql("FROM duckdb_views() WHERE view_name = 'given'").is_empty()
    for wrong in (
        {"tables": {"t": 7}},
        {"tables": {"t": "a.csv"}},
        {"tables": groups},
        {"parameters": groups},
    ):
        with pytest.raises(UsageError, match="frame"):
            index.sql("SELECT 1", **wrong)
    with pytest.raises(UsageError, match="must be a string"):
        index.sql(EXAMPLES / "cookbook" / "core_markers.sql")


def test_two_columns_of_text_are_written_as_fasta(seeddb, index, tmp_path):
    question = "SELECT * FROM (VALUES ('x one', reverse_complement('AAcgNRy')), ('y', ''))"
    seeddb("sql", index.path, question, "-o", tmp_path / "x.fa")
    assert (tmp_path / "x.fa").read_text() == ">x one\nrYNcgTT\n>y\n\n"
    for question, message in [
        ("FROM sequences", "two columns"),
        ("SELECT genome, length FROM genomes", "two columns"),
        ("SELECT 'x', bases('a', 'missing', 0, 9)", "'x' has no sequence"),
        ("SELECT 'x' || chr(10), 'A'", "has no name"),
    ]:
        assert message in seeddb("sql", index.path, question, "-o", tmp_path / "y.fa", code=None).stderr
    assert not (tmp_path / "y.fa").exists()


def test_markers_are_the_bases_there_and_the_cookbook_counts_them_right(mammals):
    index, words = Index(mammals), {}
    for genome, bases in index.sql(
        "SELECT genome, upper(bases(genome, sequence, 0, length)) FROM sequences"
    ).rows():
        text = "SELECT position, strand, marker_word(key) AS w, marker_key(w) = key FROM markers "
        text += "WHERE genome = ?"
        rows = index.sql(text, [genome]).rows()
        for position, strand, word, is_inverse in rows:
            assert is_inverse and bases[position : position + 21] == (
                word if strand == "+" else reverse_complement(word)
            )
        words[genome] = {row[2] for row in rows}
        assert len(rows) == pytest.approx(len(bases.replace("N", "")) / 32, rel=0.1)

    def answer(name):
        return index.sql((EXAMPLES / "cookbook" / f"{name}.sql").read_text())

    assert set(answer("core_markers")["word"]) == set.intersection(*words.values()) != set()
    only_theirs = words["cow"] & words["dog"] - words["human"] - words["mouse"]
    assert answer("group_markers")["word"].to_list() == sorted(only_theirs) != []
    shared = {pair: len(words[pair[0]] & words[pair[1]]) for pair in combinations(sorted(words), 2)}
    assert answer("shared_markers").rows() == [(*pair, count) for pair, count in shared.items()]
    near = Counter({name: len(words["human"] & own) for name, own in words.items() if name != "human"})
    assert answer("nearest_genomes").select("genome", "shared").rows() == near.most_common()
