"""The hits to draw, from a PAF file, a chain file, a frame or a saved run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from seeddb.errors import InputError, UsageError
from seeddb.io.inputs import open_input
from seeddb.io.tables.alignments import PAF_ROW, is_paf, paf_batches, tag
from seeddb.io.tables.chains import chain_blocks, is_chain
from seeddb.io.tables.text import Text
from seeddb.runtime.database import sql_text
from seeddb.store.file import Connection
from seeddb.store.runs import GENOMES
from seeddb.tools.dotplot.comparison import ROLES, Comparison, Side, from_blocks, from_hits, side, span

_NO_MAPQ = 255
_FRAME_REMEDY = "Give a frame with the columns that `Index.query` returns."


@dataclass(frozen=True)
class SavedRun:
    """A run of an open index. `collection` names the run of `align` that it is a part of."""

    connection: Connection
    path: Path
    name: str
    target: str
    query: str
    kind: str
    collection: str | None

    @classmethod
    def find(cls, connection: Connection, path: Path, name: str | None) -> "SavedRun":
        """The name may be left out if there is only one run, not counting the parts of a run of `align`."""
        rows = connection.sql("SELECT run, target, query, kind FROM runs ORDER BY run").fetchall()
        runs = {run: details for run, *details in rows}
        if not runs:
            raise InputError.at(
                path, "the index has no saved runs", "Save one with `seeddb query --save NAME`"
            )
        parts = {}
        if any(kind == GENOMES for *_, kind in rows):
            parts = dict(connection.sql("SELECT pair_run, run FROM run_genomes").fetchall())
        names = [run for run in runs if run not in parts]
        known = f"Name one of {', '.join(names)}"
        if name is None and len(names) > 1:
            raise UsageError(f"{path} has several saved runs. {known}.")
        name = names[0] if name is None else name
        if name not in runs:
            raise InputError.at(path, f"there is no saved run named {name}", known)
        target, query, kind = runs[name]
        if kind == "tuples":
            raise InputError.at(path, f"the run {name} compares more than two genomes", "Plot a run of two")
        return cls(connection, path, name, target, query, kind, parts.get(name))

    def comparison(self) -> Comparison:
        hits = self.connection.sql(sql_text("plots/hits"), params={"run": self.name}).pl()
        listing = "SELECT sequence, length FROM run_sequences WHERE run = ? AND role = ?"
        sides = [
            side(title, self.connection.sql(listing, params=[self.name, role]).pl())
            for role, title in zip(ROLES, (self.target, self.query))
        ]
        return from_hits(hits, sides)


def read_file(path: Path) -> Comparison:
    with open_input(path) as source:
        text = Text(source, "PAF or chain", PAF_ROW)
        if is_chain(text):
            blocks = chain_blocks(text)
            return from_blocks(blocks, _sides_of(blocks))
        text.skip_column_names()
        if not is_paf(text):
            raise text.wrong_kind("Give a PAF file, a chain file, or an index with a saved run")
        hits = _with_genomes(pl.concat(map(_paf_columns, paf_batches(text))), "target")
    return from_hits(hits, _sides_of(hits))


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
        hits = hits.with_columns(identity=pl.col("matches") / pl.max_horizontal(map(span, ROLES)))
    for role in ROLES:
        size = pl.max_horizontal(name for name in (f"{role}_size", f"{role}_end") if name in hits.columns)
        hits = hits.with_columns(size.alias(f"{role}_size"), pl.col(f"{role}_seq").cast(pl.String))
    if "genome" in hits.columns:
        # `search`, whose rows have `coverage`, names the target's genome. A run of `align` names the query's.
        hits = _with_genomes(hits, "target" if "coverage" in hits.columns else "query")
    return from_hits(hits.with_columns(pl.col("strand").cast(pl.String)), _sides_of(hits))


def _check_frame(hits: pl.DataFrame) -> None:
    needed = [*(f"{role}_{name}" for role in ROLES for name in ("seq", "start", "end")), "strand"]
    if missing := [name for name in needed if name not in hits.columns]:
        raise UsageError(f"The frame lacks the columns {', '.join(missing)}. {_FRAME_REMEDY}")
    faults = {f"has no {name}": pl.col(name).is_null() for name in needed}
    faults["has a strand other than + and -"] = ~pl.col("strand").cast(pl.String).is_in(["+", "-"])
    for role in ROLES:
        rising = (pl.col(f"{role}_start") >= 0) & (span(role) >= 0) & span(role).is_finite()
        faults[f"has a {role}_start below 0 or above its {role}_end"] = ~rising
    for fault, condition in faults.items():
        if len(rows := hits.select(condition.arg_true())):
            raise UsageError(f"Row {rows.item(0, 0)} of the frame {fault}. {_FRAME_REMEDY}")


def _paf_columns(batch: pl.DataFrame) -> pl.DataFrame:
    columns, quality = (
        pl.col("line").str.extract(rf"^(?:[^\t]*\t){{{before}}}(\d+)").cast(pl.Int64, strict=False)
        for before in (10, 11)
    )
    return batch.with_columns(
        chain=tag("ch:i"),
        genome=tag("gn:Z"),
        identity=pl.when(columns > 0).then(pl.col("matches") / columns),
        mapq=pl.when(quality < _NO_MAPQ).then(quality),
    ).drop("line", "rest")


def _with_genomes(hits: pl.DataFrame, role: str) -> pl.DataFrame:
    """Sequences of several genomes may share a name, so they get their genome's name before it."""
    if hits["genome"].n_unique() < 2:
        return hits
    name = pl.concat_str("genome", f"{role}_seq", separator=".", ignore_nulls=True)
    return hits.with_columns(name.alias(f"{role}_seq"))


def _sides_of(hits: pl.DataFrame) -> Sequence[Side]:
    return [
        side(role, hits.group_by(sequence=f"{role}_seq").agg(length=pl.max(f"{role}_size"))) for role in ROLES
    ]
