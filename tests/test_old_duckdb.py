"""Every view, macro and cookbook query gives the same rows on the oldest DuckDB that we allow.

The indexes are those of the walk-through in examples/README.md. Views and macros are found in their
catalog, and queries in examples/cookbook/, so new ones are covered as they come. Those whose name starts
with _ are covered through the public ones that use them.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from conftest import EXAMPLES

pytestmark = pytest.mark.slow

OLDEST_FOR_SEEDDB = re.search(r'"duckdb>=([\d.]+)"', (EXAMPLES.parent / "pyproject.toml").read_text())[1]
OLDEST_CLIENT = "1.4.0"
NEWEST = duckdb.__version__
# These fill the views that the walk-through leaves empty.
MORE_COMMANDS = [
    "seeddb index translated.seeddb examples/outbreak/a1.fa --translate",
    "seeddb index translated.seeddb ambiguous.fa",
    "seeddb query outbreak.seeddb reference a1 b1 --save tuples -o tuples.tsv",
    "seeddb type outbreak.seeddb examples/typing/mlst -o types.tsv",
    "seeddb search outbreak.seeddb examples/typing/genes.fa --best --save genes -o genes.tsv",
]
# An argument for each parameter of a macro, by the parameter's name.
ARGUMENTS = {
    "genome": "'human'",
    **{"sequence": "'chr16'", "start": "65000", "stop": "66000", "bases": "'ACgtNR'"},
    **{"word": "'TGTCCCCGGCTGTGGCT'", "pattern": "'11@1@0@101@0@1@11'", "key": "1234567::UBIGINT"},
    **{"lows": "21::UBIGINT", "highs": "42::UBIGINT", "bits": "30", "which": "1"},
    **{"a": "-7", "b": "2", "n": "3", "p": "2", "length": "50", "diagonal": "-1234"},
    **{"tile": "0", "tile_size": "100", "sub_tiles": "4", "chunk_length": "40", "chunks": "9"},
    **{"target_size": "900", "query_size": "800", "surprise": "2.5", "rate": "0.1"},
    **{"pair": "[1, 2, 300, -400]", "others": "2", "divisions": "4"},
}
OTHER_ARGUMENTS = {
    "marker_key": {"word": "'TGTCCCCGGCTGTGGCTACGT'"},
    "peptide": {"pattern": "'1101'"},
    "peptide_key": {"word": "'MKVL'", "pattern": "'1101'"},
}


def environment(version):
    """The environment of a process that imports this version of DuckDB."""
    if version == NEWEST:
        return os.environ
    folder = Path(sys.prefix) / f"duckdb-{version}"
    assert folder.exists(), f"`make test-all` installs DuckDB {version} into {folder}"
    return os.environ | {"PYTHONPATH": str(folder)}


def walk_through(version, folder):
    """Run the commands under this version of DuckDB, and return the indexes that they make."""
    (folder / "examples").symlink_to(EXAMPLES)
    (folder / "ambiguous.fa").write_text(">one\nACGT\n>two\nACGTTGCARRYnACGTAGCTAGGATC\n")
    commands = re.findall(r"^seeddb .*", (EXAMPLES / "README.md").read_text(), re.MULTILINE) + MORE_COMMANDS
    script = "import json, sys; from seeddb.cli import run; sys.exit(any(map(run, json.load(sys.stdin))))"
    python(version, folder, ["-c", script], [shlex.split(line, comments=True)[1:] for line in commands])
    return sorted(folder.glob("*.seeddb"))


def python(version, folder, arguments, given):
    options = {"cwd": folder, "env": environment(version), "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, *arguments], input=json.dumps(given), **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def macro_calls(name, is_table, parameters):
    """A call with constants and one with columns, which old versions bind in another way."""
    known = ARGUMENTS | OTHER_ARGUMENTS.get(name, {})
    assert set(parameters) <= set(known), f"Add an argument for each parameter of {name} to ARGUMENTS"
    values = ", ".join(known[parameter] for parameter in parameters)
    columns = ", ".join(f'"{parameter}"' for parameter in parameters)
    yield f"{name}(constants)", f"{'FROM' if is_table else 'SELECT'} {name}({values})"
    if parameters and not is_table:
        # Some macros are aggregates.
        rows = f"(VALUES ({values}), ({values})) AS given({columns}) GROUP BY {columns}"
        yield f"{name}(columns)", f"SELECT {name}({columns}) FROM {rows}"


def questions(index):
    asked = {path.name: path.read_text() for path in (EXAMPLES / "cookbook").glob("*.sql")}
    stored = "database_name = current_database() AND NOT internal"
    with duckdb.connect(index, read_only=True) as connection:
        views = connection.sql(
            f"SELECT view_name FROM duckdb_views() WHERE {stored} AND view_name[1] <> '_'"
        ).fetchall()
        macros = connection.sql(
            "SELECT function_name, function_type = 'table_macro', parameters FROM duckdb_functions() "
            f"WHERE {stored} AND function_name[1] <> '_'"
        ).fetchall()
    for (view,) in views:
        asked[view] = f"SELECT *, (SELECT count(*) FROM {view}) FROM (FROM {view} ORDER BY ALL LIMIT 500)"
    return asked | dict(call for macro in macros for call in macro_calls(*macro))


def answers(version, index):
    client = Path(__file__).with_name("duckdb_client.py")
    printed = json.loads(python(version, index.parent, [client, index], questions(index)))
    assert printed["version"] == version
    return printed["answers"]


@pytest.mark.parametrize("writer", [NEWEST, OLDEST_FOR_SEEDDB])
def test_old_clients_get_the_same_rows_from_every_view_macro_and_query(writer, tmp_path):
    with_rows = set()
    for index in walk_through(writer, tmp_path):
        expected = answers(NEWEST, index)
        answered = [name for name in expected if "rows" in expected[name]]
        with_rows |= {name for name in answered if expected[name]["rows"]}
        for version in (OLDEST_CLIENT, OLDEST_FOR_SEEDDB):
            found = answers(version, index)
            wrong = {name: found[name].get("error") for name in answered if found[name] != expected[name]}
            assert not wrong, f"{index.name} in DuckDB {version}"
    assert {"bases(columns)", "variants", "effects", "gene_states"} < with_rows
    idle = {name: expected[name] for name in expected.keys() - with_rows}
    assert not idle, "Add a command that gives these rows to the walk-through, or to MORE_COMMANDS"
