"""The hits to draw, from a PAF file, a chain file or a saved run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seeddb.errors import InputError, UsageError
from seeddb.io.inputs import open_input
from seeddb.io.tables.alignments import PAF_ROW, is_paf, paf_batches, tag
from seeddb.io.tables.chains import chain_blocks, is_chain
from seeddb.io.tables.text import Text
from seeddb.runtime.database import sql_text
from seeddb.runtime.descriptors import is_database
from seeddb.store.file import reading
from seeddb.tools.dotplot.segments import segments

_ROLES = ("target", "query")


@dataclass(frozen=True)
class Placement:
    """One genome's sequences, and each segment's place among them.

    A segment runs from `first` to `last`, which is the lower of the two on a minus-strand query. It is a
    gapless block, or a link across a gap.
    """

    title: str
    names: list[str]
    lengths: NDArray[np.int64]
    ids: NDArray[np.int64]
    first: NDArray[np.float64]
    last: NDArray[np.float64]
    links: NDArray[np.bool_]


def read_source(path: Path, run: str | None) -> tuple[Placement, Placement]:
    """The target's side and the query's."""
    if is_database(path):
        return _saved_run(path, run)
    hits = _read_file(path)
    if run is not None:
        raise UsageError(f"{path} is no index, and only an index has runs. Leave out the run's name.")
    sequences = [hits.group_by(sequence=f"{role}_seq").agg(length=pl.max(f"{role}_size")) for role in _ROLES]
    return _sides(hits, _ROLES, sequences)


def _read_file(path: Path) -> pl.DataFrame:
    with open_input(path) as source:
        text = Text(source, "PAF or chain", PAF_ROW)
        if is_chain(text):
            return chain_blocks(text).with_columns(cigar=pl.lit(None, pl.String))
        text.skip_column_names()
        if not is_paf(text):
            raise text.wrong_kind("Give a PAF file, a chain file, or an index with a saved run")
        return pl.concat(
            own.with_columns(chain=tag("ch:i")).drop("line", "rest") for own in paf_batches(text)
        )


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
        hits = connection.sql(sql_text("results/plot_hits"), params={"run": run}).pl()
        listing = "SELECT sequence, length FROM run_sequences WHERE run = ? AND role = ?"
        sequences = [connection.sql(listing, params=[run, role]).pl() for role in _ROLES]
    return _sides(hits, titles, sequences)


def _by_name(sequences: pl.DataFrame) -> pl.DataFrame:
    """Numbers count by value: chr2 comes before chr10."""
    keys = [
        (re.sub(r"\d+", lambda number: number[0].zfill(20), name), name) for name in sequences["sequence"]
    ]
    return sequences[pl.Series(sorted(range(len(keys)), key=keys.__getitem__), dtype=pl.Int64)]


def _sides(
    hits: pl.DataFrame, titles: Sequence[str], sequences: list[pl.DataFrame]
) -> tuple[Placement, Placement]:
    sequences = [_by_name(own) for own in sequences]
    ids = {
        f"{role}_id": pl.col(f"{role}_seq").cast(pl.Enum(own["sequence"])).to_physical().cast(pl.Int64)
        for role, own in zip(_ROLES, sequences)
    }
    lines = segments(hits.with_columns(**ids))
    target, query = (
        Placement(
            title,
            own["sequence"].to_list(),
            own["length"].to_numpy(),
            *(lines[name].to_numpy() for name in (f"{role}_id", f"{role}_first", f"{role}_last", "link")),
        )
        for role, title, own in zip(_ROLES, titles, sequences)
    )
    return target, query
