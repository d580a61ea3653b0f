"""The hits to draw, from a PAF file, a chain file, a frame or a saved run."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.collection.saved import SavedPairs
from seeddb.errors import InputError, UsageError
from seeddb.io.formats.hits import located
from seeddb.io.inputs import open_input
from seeddb.io.tables.alignments import PAF_ROW, is_paf, paf_batches, tag
from seeddb.io.tables.chains import chain_blocks, is_chain
from seeddb.io.tables.text import Text
from seeddb.model.genome import Layout
from seeddb.store.file import Connection
from seeddb.store.runs import HITS, TYPES, StoredRun, run_names, stored_runs
from seeddb.tools.dotplot.comparison import ROLES, Comparison, SequenceList, from_blocks, from_hits

_NO_MAPQ = 255
_FRAME_REMEDY = "Give a frame with the columns that `Index.query` returns."
_SAVED_COLUMNS = [
    "genome",
    "t",
    "q",
    "length",
    "query_length",
    "score",
    "identity",
    "matches",
    "bases",
    "unknown",
    "cigar",
    "chain",
    "quality",
]


def find_run(connection: Connection, path: Path, name: str | None) -> tuple[StoredRun, bool]:
    """Return the named run, or else the only one, and whether it is one genome of a run of `align`."""
    parts = {run for (run,) in connection.sql("SELECT pair_run FROM _run_genomes").fetchall()}
    runs = stored_runs(connection, [run for run in run_names(connection) if run not in parts])
    if any(run.name == name and run.kind in (HITS, TYPES) for run in runs):
        cause = f"the run {name} is one of `seeddb search` or `seeddb type`, and has no two genomes to draw"
        raise InputError.at(path, cause, "Plot a run of `seeddb query` or `seeddb align`")
    names = [run.name for run in runs if run.kind not in (HITS, TYPES)]
    if not names:
        raise InputError.at(path, "the index has no saved runs", "Save one with `seeddb query --save NAME`")
    known = f"Name one of {', '.join(names)}"
    if name is None and len(names) > 1:
        raise UsageError(f"{path} has several saved runs. {known}.")
    for run in stored_runs(connection, [names[0] if name is None else name]):
        if run.kind == "tuples":
            raise InputError.at(
                path, f"the run {run.name} compares more than two genomes", "Plot a run of two"
            )
        return run, run.name in parts
    raise InputError.at(path, f"there is no saved run named {name}", known)


def read_saved(saved: SavedPairs) -> tuple[Comparison, Iterator[Comparison]]:
    """Return the hits of all genomes as one comparison, and the comparison of each genome."""
    target, queries = (
        SequenceList.of(saved.target_name, saved.target).by_name(),
        SequenceList.of("", saved.query),
    )
    edges = np.append(0, np.bincount(saved.owners).cumsum())
    members = np.split(saved.owners.argsort(kind="stable"), edges[1:-1])
    sides = [replace(queries.take(ids), title=name).by_name() for name, ids in zip(saved.genomes, members)]
    queries = queries.take(saved.query.locate(np.concatenate([side.starts for side in sides])))

    hits = pl.DataFrame(pa.concat_tables(table.select(_SAVED_COLUMNS) for table in saved.hits()))
    hits = hits.with_columns(pl.col("query_length").fill_null(pl.col("length")))
    hits = hits.sort("t", pl.col("q").abs(), "q", "length", "score")
    hits = pl.DataFrame(located(hits.to_arrow(), saved.target, saved.query))
    hits = hits.with_columns(
        target_id=target.starts.argsort()[hits["target_id"]],
        query_id=queries.starts.argsort()[hits["query_id"]],
        target_end=pl.col("target_start") + pl.col("length"),
        query_end=pl.col("query_start") + pl.col("query_length"),
        mismatches=pl.col("bases") - pl.col("unknown") - pl.col("matches"),
        mapq=pl.col("quality").replace(_NO_MAPQ, None),
    )
    whole = from_hits(hits, (target, queries), "genome")
    row_edges = np.sort(hits["genome"]).searchsorted(np.arange(len(edges)))
    gap_edges = whole.gaps["row"].searchsorted(row_edges)

    def of_genome(number: int) -> Comparison:
        rows = whole.rows[row_edges[number] : row_edges[number + 1]].copy()
        gaps = whole.gaps[gap_edges[number] : gap_edges[number + 1]].copy()
        rows["id"][:, 1] -= edges[number]
        gaps["row"] -= row_edges[number]
        return Comparison(target, sides[number], rows, gaps)

    return whole, map(of_genome, range(len(sides)))


def read_file(path: Path) -> Comparison:
    with open_input(path) as source:
        text = Text(source, "PAF or chain", PAF_ROW)
        if is_chain(text):
            return from_blocks(*_numbered(chain_blocks(text)))
        text.skip_column_names()
        if not is_paf(text):
            raise text.wrong_kind("Give a PAF file, a chain file, or an index with a saved run")
        hits = _with_genomes(pl.concat(map(_paf_columns, paf_batches(text))), "target")
    return from_hits(*_numbered(hits))


def read_frame(frame: Any) -> Comparison:
    """Anchors or alignments from Polars, Arrow or pandas. Without a column `target_size` or `query_size`,
    a sequence ends with its last hit.
    """
    hits = frame.collect() if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame)
    numbers = [f"{role}_{name}" for role in ROLES for name in ("start", "end", "size")]
    numbers = [name for name in (*numbers, "length", "matches", "identity") if name in hits.columns]
    if wrong := [name for name in numbers if not hits[name].dtype.is_numeric()]:
        raise UsageError(f"The frame's column {wrong[0]} holds no numbers. {_FRAME_REMEDY}")
    for role in ROLES:
        if f"{role}_end" not in hits.columns and {f"{role}_start", "length"} <= {*hits.columns}:
            hits = hits.with_columns((pl.col(f"{role}_start") + pl.col("length")).alias(f"{role}_end"))
    _check_frame(hits)
    if "identity" not in hits.columns and "matches" in hits.columns:
        hits = hits.with_columns(identity=pl.col("matches") / pl.max_horizontal(map(_span, ROLES)))
    for role in ROLES:
        size = pl.max_horizontal(name for name in (f"{role}_size", f"{role}_end") if name in hits.columns)
        hits = hits.with_columns(size.alias(f"{role}_size"), pl.col(f"{role}_seq").cast(pl.String))
    if "genome" in hits.columns:
        # `search`, whose rows have `coverage`, names the target's genome. A run of `align` names the query's.
        hits = _with_genomes(hits, "target" if "coverage" in hits.columns else "query")
    return from_hits(*_numbered(hits))


def _check_frame(hits: pl.DataFrame) -> None:
    needed = [*(f"{role}_{name}" for role in ROLES for name in ("seq", "start", "end")), "strand"]
    if missing := [name for name in needed if name not in hits.columns]:
        raise UsageError(f"The frame lacks the columns {', '.join(missing)}. {_FRAME_REMEDY}")
    faults = {f"has no {name}": pl.col(name).is_null() for name in needed}
    faults["has a strand other than + and -"] = ~pl.col("strand").cast(pl.String).is_in(["+", "-"])
    for role in ROLES:
        rising = (pl.col(f"{role}_start") >= 0) & (_span(role) >= 0) & _span(role).is_finite()
        faults[f"has a {role}_start below 0 or above its {role}_end"] = ~rising
    for fault, condition in faults.items():
        if len(rows := hits.select(condition.arg_true())):
            raise UsageError(f"Row {rows.item(0, 0)} of the frame {fault}. {_FRAME_REMEDY}")


def _paf_columns(batch: pl.DataFrame) -> pl.DataFrame:
    columns, quality = (
        pl.col("line").str.extract(rf"^(?:[^\t]*\t){{{before}}}(\d+)").cast(pl.Int64, strict=False)
        for before in (10, 11)
    )
    divergence = tag("de:f").cast(pl.Float64, strict=False)
    return batch.with_columns(
        chain=tag("ch:i"),
        genome=tag("gn:Z"),
        identity=pl.coalesce(1 - divergence, pl.when(columns > 0).then(pl.col("matches") / columns)),
        # The tag already counts each gap once.
        matches=pl.when(divergence.is_null()).then("matches"),
        mapq=pl.when(quality < _NO_MAPQ).then(quality),
    ).drop("line", "rest")


def _with_genomes(hits: pl.DataFrame, role: str) -> pl.DataFrame:
    """Sequences of several genomes may share a name, so they get their genome's name before it."""
    if hits["genome"].n_unique() < 2:
        return hits
    name = pl.concat_str("genome", f"{role}_seq", separator=".", ignore_nulls=True)
    return hits.with_columns(name.alias(f"{role}_seq"))


def _numbered(hits: pl.DataFrame) -> tuple[pl.DataFrame, list[SequenceList]]:
    """List the sequences that the hits name, and give the hits their ids and `minus`."""
    sides = []
    for role in ROLES:
        names, lengths = hits.group_by(f"{role}_seq").agg(pl.max(f"{role}_size").cast(pl.Int64))
        sides.append(SequenceList.of(role, Layout.of(names.to_arrow(), lengths.to_numpy())).by_name())
        ids = pl.col(f"{role}_seq").cast(pl.Enum(sides[-1].names)).to_physical()
        hits = hits.with_columns(ids.alias(f"{role}_id"))
    return hits.with_columns(minus=pl.col("strand").cast(pl.String) == "-"), sides


def _span(role: str) -> pl.Expr:
    return pl.col(f"{role}_end") - pl.col(f"{role}_start")
