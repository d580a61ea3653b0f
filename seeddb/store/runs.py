"""Saved runs.

A run of `align` has the kind GENOMES. Each of its genomes has a run of its own, as a saved `query` has.
The runs of `search` and `type` have the kinds HITS and TYPES (see `members.py`).
"""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError, UsageError
from seeddb.model.genome import Layout
from seeddb.store.catalog import StoredGenome, unknown
from seeddb.store.file import Connection, reading

GENOMES, HITS, TYPES = "genomes", "hits", "types"
COMMANDS = {HITS: "`seeddb search --save`", TYPES: "`seeddb type`"}
_PAIR_TABLES = (
    "_runs",
    "_run_sequences",
    "_anchors",
    "_alignments",
    "_chains",
    "_blocks",
    "_tiles",
    "_tuples",
)
_GENOME_TABLES = ("_run_genomes", "_variants", "_rearrangements", "_uncalled")
MEMBER_TABLES = ("_run_members", "_hits", "_alleles", "_types")


@dataclass(frozen=True)
class StoredRun:
    """A row of `_runs`. One from before format 3 has no versions."""

    name: str
    target: str
    query: str
    kind: str
    parameters: dict[str, Any]
    versions: list[str] | None


def version_of(genome: StoredGenome) -> str:
    """Changes with anything that an alignment depends on."""
    return f"{genome.digest}:{genome.seedable}"


def pair_run_name(run: str, genome: str) -> str:
    return f"{run}/{genome}"


def run_names(connection: Connection) -> list[str]:
    return [name for (name,) in connection.sql("SELECT run FROM _runs ORDER BY run").fetchall()]


def stored_run(connection: Connection, path: Path, name: str) -> StoredRun:
    for run in stored_runs(connection, [name]):
        return run
    raise unknown(path, "saved run", name, run_names(connection))


def stored_runs(connection: Connection, names: list[str]) -> list[StoredRun]:
    """Sorted by name."""
    relation = connection.sql("FROM _runs WHERE run IN (SELECT unnest(?)) ORDER BY run", params=[names])
    rows = [dict(zip(relation.columns, values)) for values in relation.fetchall()]
    return [
        StoredRun(
            row["run"],
            row["target"],
            row["query"],
            row["kind"],
            json.loads(row["parameters"]),
            row.get("versions"),
        )
        for row in rows
    ]


def run_genomes(connection: Connection, run: str) -> dict[str, list[str]]:
    """The genomes of a run of `align` by name, each with the versions of the reference and of itself."""
    text = "SELECT genome, versions FROM _run_genomes g JOIN _runs r ON r.run = pair_run WHERE g.run = ?"
    return dict(sorted(connection.sql(text, params=[run]).fetchall()))


def outdated_runs(connection: Connection) -> list[str]:
    """Return the runs that rest on a replaced genome. A run of `align` stands for those of its genomes."""
    text = (
        "SELECT run FROM runs WHERE outdated AND run NOT IN (SELECT pair_run FROM _run_genomes) ORDER BY run"
    )
    return [name for (name,) in connection.sql(text).fetchall()]


def requests(connection: Connection, run: str) -> dict[str, bool]:
    """Return the genomes that the index held at the last `align`, and whether the run was asked for each."""
    return dict(connection.execute("SELECT genome, asked FROM _run_requests WHERE run = ?", [run]).fetchall())


def former_calls(connection: Connection, run: str) -> set[str]:
    """Return the genomes of a run whose calls an earlier release made, by the mapping quality alone."""
    text = "SELECT genome FROM _run_genomes WHERE run = ? AND doubled IS NULL"
    return {name for (name,) in connection.execute(text, [run]).fetchall()}


def run_layouts(connection: Connection, name: str) -> tuple[Layout, Layout]:
    """Return the layouts of the target and the query, as they were when the run was saved."""
    for run in stored_runs(connection, [name]):
        if run.kind in COMMANDS:
            raise UsageError(
                f"{name} is a run of {COMMANDS[run.kind]}. Name one of `seeddb align` or `seeddb query`."
            )
    text = "SELECT sequence, length FROM _run_sequences WHERE run = ? AND role = ? ORDER BY rank"
    tables = (connection.sql(text, params=[name, role]).to_arrow_table() for role in ("target", "query"))
    target, query = (
        Layout.of(table["sequence"].combine_chunks(), table["length"].to_numpy()) for table in tables
    )
    return target, query


def check_can_save(path: Path, name: str, replace: bool) -> None:
    """Before the search, so that no work is lost to a refusal."""
    with reading(path) as connection:
        check_name_free(connection, path, name, replace)
    if not is_writable(path):
        raise InputError.at(path, "--save cannot write to this index", "Use -o, or work on a copy")


def is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def check_name_free(connection: Connection, path: Path, name: str, replace: bool) -> None:
    if not replace and name in run_names(connection):
        raise InputError.at(
            path, f"a run named {name} is already saved", "Add --replace, or choose another name"
        )


def save_run(
    connection: Connection, path: Path, name: str, tables: Iterable[tuple[str, pa.Table]], replace: bool
) -> None:
    """`tables` has each table's name with some of the run's rows."""
    check_name_free(connection, path, name, replace)
    delete_run(connection, name)
    # Batch by batch, because DuckDB would call back into Python from its own threads.
    for table, rows in tables:
        append(connection, table, rows)


def run_rows(runs: Sequence[StoredRun], counts: Sequence[tuple[int, int, int]]) -> pa.Table:
    """Return rows for `_runs`. The counts of a run are its candidates, kept tiles and rows."""
    saved = datetime.now(UTC).replace(tzinfo=None)
    columns = {name: [getattr(run, name) for run in runs] for name in ("target", "query", "kind", "versions")}
    columns |= {"run": [run.name for run in runs], "parameters": [json.dumps(run.parameters) for run in runs]}
    return pa.table(
        columns | dict(zip(("candidates", "tiles", "rows"), zip(*counts))) | {"saved": [saved] * len(runs)}
    )


def labelled(rows: pa.Table, **labels: str) -> pa.Table:
    """Add a column for each label. Its text is held once."""
    first = np.zeros(len(rows), np.int8)
    for name, text in labels.items():
        rows = rows.append_column(name, pa.DictionaryArray.from_arrays(first, pa.array([text])))
    return rows


def append(connection: Connection, table: str, rows: pa.Table) -> None:
    """Columns go by name. Those that the table lacks are left out."""
    rows = rows.select([name for name in connection.table(table).columns if name in rows.schema.names])
    # DuckDB keeps what was registered until the transaction ends. A stream that has been read holds nothing.
    connection.register("new_rows", pa.RecordBatchReader.from_batches(rows.schema, iter(rows.to_batches())))
    connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def delete_run(connection: Connection, name: str) -> None:
    """A run of `align` takes its genomes' runs along. One of those takes its genome out of that run."""
    text = "SELECT run, list(genome) FROM _run_genomes WHERE run = $name OR pair_run = $name GROUP BY run"
    for run, genomes in connection.sql(text, params={"name": name}).fetchall():
        delete_genomes(connection, run, genomes)
        text = "UPDATE _run_requests SET asked = false WHERE run = ? AND genome IN (SELECT unnest(?))"
        connection.execute(text, [run, genomes])
    for table in (*_PAIR_TABLES, *MEMBER_TABLES, "_new_alleles", "_run_requests"):
        connection.execute(f"DELETE FROM {table} WHERE run = ?", [name])


def delete_genomes(connection: Connection, run: str, genomes: Iterable[str]) -> None:
    """Delete the rows of some genomes from a run of `align`."""
    genomes = list(genomes)
    for table in _GENOME_TABLES if genomes else ():
        text = f"DELETE FROM {table} WHERE run = ? AND genome IN (SELECT unnest(?))"
        connection.execute(text, [run, genomes])
    for table in _PAIR_TABLES if genomes else ():
        text = f"DELETE FROM {table} WHERE run IN (SELECT unnest(?))"
        connection.execute(text, [[pair_run_name(run, genome) for genome in genomes]])
    recount(connection, run)


def recount(connection: Connection, run: str) -> None:
    """Bring the row of a run of `align` up to date with its genomes."""
    connection.execute(
        "UPDATE _runs SET query = genomes || if(genomes = 1, ' genome', ' genomes'), rows = total "
        "FROM (SELECT count(*) AS genomes, coalesce(sum(rows), 0) AS total "
        "      FROM _run_genomes g JOIN _runs r ON r.run = pair_run WHERE g.run = $run) "
        "WHERE run = $run",
        {"run": run},
    )
