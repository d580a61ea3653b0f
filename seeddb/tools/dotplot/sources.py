"""The hits to draw, from a PAF file or a saved run."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.errors import InputError, UsageError
from seeddb.runtime.database import sql_text
from seeddb.runtime.descriptors import is_database
from seeddb.store.file import reading


@dataclass(frozen=True)
class Placement:
    """One genome's sequences, and each hit's place among them.

    A hit runs from `first` to `last`, which is the lower of the two on a minus-strand query.
    """

    title: str
    names: list[str]
    lengths: NDArray[np.int64]
    ids: NDArray[np.int64]
    first: NDArray[np.float64]
    last: NDArray[np.float64]


def read_source(path: Path, run: str | None) -> tuple[Placement, Placement]:
    """The target's side and the query's."""
    if is_database(path):
        return _saved_run(path, run)
    from seeddb.io.tables import read_paf

    hits = read_paf(path)
    if run is not None:
        raise UsageError(f"{path} is a PAF file, and only an index has runs. Leave out the run's name.")
    target, query = (_side(hits, role, role, _named_sequences(hits, role)) for role in ("target", "query"))
    return target, query


def _saved_run(path: Path, run: str | None) -> tuple[Placement, Placement]:
    with reading(path) as connection:
        rows = connection.sql("SELECT run, target, query, kind FROM runs ORDER BY run").fetchall()
        runs = {name: details for name, *details in rows}
        if not runs:
            raise InputError.at(
                path, "the index has no saved runs", "Save one with `seeddb query --save NAME`"
            )
        known = f"Name one of {', '.join(runs)}"
        if run is None and len(runs) > 1:
            raise UsageError(f"{path} has several saved runs. {known}.")
        run = next(iter(runs)) if run is None else run
        if run not in runs:
            raise InputError.at(path, f"there is no saved run named {run}", known)
        *titles, kind = runs[run]
        if kind == "tuples":
            raise InputError.at(path, f"the run {run} compares more than two genomes", "Plot a run of two")
        hits = connection.sql(sql_text("results/plot_hits"), params={"run": run}).to_arrow_table()
        listing = "SELECT sequence, length FROM run_sequences WHERE run = ? AND role = ?"
        target, query = (
            _side(hits, role, title, connection.sql(listing, params=[run, role]).to_arrow_table())
            for role, title in zip(("target", "query"), titles)
        )
    return target, query


def _named_sequences(hits: pa.Table, role: str) -> pa.Table:
    table = hits.group_by(f"{role}_seq").aggregate([(f"{role}_size", "max")])
    return table.select([f"{role}_seq", f"{role}_size_max"]).rename_columns(["sequence", "length"])


def _by_name(sequences: pa.Table) -> pa.Table:
    """Numbers count by value: chr2 comes before chr10."""
    names = sequences["sequence"].to_pylist()
    keys = [(re.sub(r"\d+", lambda number: number[0].zfill(20), name), name) for name in names]
    return sequences.take(pa.array(sorted(range(len(keys)), key=keys.__getitem__), pa.int64()))


def _side(hits: pa.Table, role: str, title: str, sequences: pa.Table) -> Placement:
    sequences = _by_name(sequences)
    names = sequences["sequence"].cast(pa.large_string()).combine_chunks()
    ids = pc.index_in(hits[f"{role}_seq"].cast(pa.large_string()), names).to_numpy().astype(np.int64)
    first, last = (hits[f"{role}_{end}"].to_numpy().astype(np.float64) for end in ("start", "end"))
    if role == "query":
        minus = pc.equal(hits["strand"].cast(pa.string()), "-").to_numpy()
        first, last = np.where(minus, last, first), np.where(minus, first, last)
    return Placement(title, names.to_pylist(), sequences["length"].to_numpy(), ids, first, last)
