"""Saved runs."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.model.genome import Layout
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection, reading
from seeddb.store.genomes import insert
from seeddb.store.migration import upgrade
from seeddb.store.schema import format_version, stored_names

_VIEWS = ("runs", "run_sequences", "anchors", "alignments", "chains", "blocks", "tiles", "tuples")


@dataclass(frozen=True)
class SavedRun:
    name: str
    genomes: list[str]
    layouts: tuple[Layout, Layout]
    kind: str
    parameters: dict[str, Any]
    counts: tuple[int, int, int]
    """Candidates, kept tiles and rows."""
    rows: pa.RecordBatchReader
    tiles: pa.RecordBatchReader | None
    chains: pa.RecordBatchReader | None = None
    blocks: pa.RecordBatchReader | None = None


def run_tables(connection: Connection) -> list[str]:
    """An earlier format lacks some."""
    stored = stored_names(connection)
    return [f"_{view}" for view in _VIEWS if f"_{view}" in stored]


def run_names(connection: Connection) -> list[str]:
    return [name for (name,) in connection.sql("SELECT run FROM _runs ORDER BY run").fetchall()]


def check_can_save(path: Path, name: str, replace: bool) -> None:
    """Before the search, so that no work is lost to a refusal."""
    with reading(path) as connection:
        _check_name_free(connection, path, name, replace)
    if not (os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)):
        raise InputError.at(path, "--save cannot write to this index", "Use -o, or work on a copy")


def save_run(
    connection: Connection, path: Path, run: SavedRun, replace: bool, resources: Resources | None = None
) -> None:
    """Only chains need format 2. Any other run leaves the format as it is."""
    _check_name_free(connection, path, run.name, replace)
    if format_version(connection) == 1 and (run.chains is not None or "chain" in run.rows.schema.names):
        upgrade(connection, path, resources or Resources.choose())
    delete_run(connection, run.name)
    connection.execute(
        "INSERT INTO _runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, now() AT TIME ZONE 'UTC')",
        [
            run.name,
            run.genomes[0],
            ", ".join(run.genomes[1:]),
            run.kind,
            json.dumps(run.parameters),
            *run.counts,
        ],
    )
    for role, layout in zip(("target", "query"), run.layouts):
        sequences = pa.table(
            {"rank": np.arange(len(layout.names)), "name": layout.names, "length": layout.lengths}
        )
        insert(connection, "_run_sequences", sequences, run.name, role)
    tuples = 0
    # Batch by batch, because DuckDB would call back into Python from its own threads.
    for batch in run.rows:
        if run.kind == "tuples":
            insert(connection, "_tuples", _members(batch, run.genomes, tuples), run.name)
            tuples += len(batch)
        else:
            _insert_by_name(
                connection, f"_{'alignments' if run.kind == 'alignments' else 'anchors'}", batch, run.name
            )
    for table, batches in (("_tiles", run.tiles), ("_chains", run.chains), ("_blocks", run.blocks)):
        for batch in batches or ():
            _insert_by_name(connection, table, batch, run.name)


def _insert_by_name(connection: Connection, table: str, batch: pa.RecordBatch, run: str) -> None:
    """A column that the batch lacks is NULL, and one that an earlier format lacks is left out."""
    names = connection.table(table).columns[1:]
    columns = [batch[name] if name in batch.schema.names else pa.nulls(len(batch)) for name in names]
    insert(connection, table, pa.table(columns, names), run)


def delete_run(connection: Connection, name: str) -> None:
    for table in run_tables(connection):
        connection.execute(f"DELETE FROM {table} WHERE run = ?", [name])


def _check_name_free(connection: Connection, path: Path, name: str, replace: bool) -> None:
    if name in run_names(connection) and not replace:
        raise InputError.at(
            path, f"a run named {name} is already saved", "Add --replace, or choose another name"
        )


def _members(batch: pa.RecordBatch, genomes: list[str], first: int) -> pa.Table:
    """From a row for each tuple to a row for each member."""
    parts, size = [], len(batch)
    for member, genome in enumerate(genomes):
        suffix = str(member) if member > 1 else ""
        side = f"query{suffix}" if member else "target"
        columns = {
            "tuple": first + np.arange(size),
            "member": np.full(size, member),
            "genome": pa.repeat(genome, size),
            "sequence": batch[f"{side}_seq"],
            "start": batch[f"{side}_start"],
            "strand": batch[f"strand{suffix}"] if member else pa.repeat("+", size),
        }
        parts.append(pa.table(columns | {name: batch[name] for name in ("length", "score", "evalue")}))
    return pa.concat_tables(parts, promote_options="permissive")
