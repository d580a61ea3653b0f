"""Lifted features as FASTA: the top-level features, the coding sequences, or the proteins."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.collection.calling.variants import spelled
from seeddb.genes.codons import BASE_NUMBERS, METHIONINE, STOP, codon_tables
from seeddb.genes.lifting.shelf import sorted_on_disk
from seeddb.genes.lifting.writing import SOURCE, share_text, write_lines
from seeddb.io.inputs import InputFile
from seeddb.model.genome import Codes

_FASTA_HEADER = re.compile(rb">\S+ lifted=\S+:\d+-\d+\([+-]\) coverage=")
# FASTA is spelled this many bases at a time, counting a header as a hundred.
_BASES_AT_ONCE, _HEADER_SIZE = 1 << 22, 100
_PIECE = "number", "name", "sequence", "start", "end", "query_seq", "query_start", "coverage", "identity"


@dataclass(frozen=True)
class LiftedBases:
    """The bases of some genomes, with `CodingLines.stretches` and their `states`, if the file has any CDS."""

    codes: Codes
    stretches: pl.DataFrame | None
    states: pl.DataFrame | None


def write_sequences(
    batches: Iterable[pl.DataFrame], source: LiftedBases, format: str, file: BinaryIO, scratch: Path
) -> None:
    """Write `fasta`, `cds` or `protein`. Each record is spliced, and read along its strand."""
    for pieces in sorted_on_disk(
        (_pieces(rows, source, format) for rows in batches), "group_in_file", scratch
    ):
        first_line = pl.col("number").min().over("record")
        pieces = pieces.sort("group_in_file", first_line, "transcript", "parent", "record", "rank")
        starts = np.flatnonzero(pieces["record"].is_first_distinct().to_numpy())
        shares = np.cumsum(pieces["size"].to_numpy() + _HEADER_SIZE)[starts] // _BASES_AT_ONCE
        for start, end in pairwise([*starts[np.diff(shares, prepend=-1) > 0], len(pieces)]):
            _write_records(pieces[int(start) : int(end)], source.codes, format, file)


def is_lifted_fasta(source: InputFile) -> bool:
    return bool(_FASTA_HEADER.match(source.head))


def _pieces(rows: pl.DataFrame, source: LiftedBases, format: str) -> pl.DataFrame:
    """Return the lines or blocks to spell. Those of one sequence share a `record`, and are read by `rank`."""
    role, backward = pl.col("role"), pl.col("minus") != (pl.col("strand") == "-")
    rows = rows.with_columns(
        has_blocks=(role == "block").any().over("genome", "number"),
        block=pl.when(role == "coding").then("start").otherwise(-1),
        q=pl.when(backward)
        .then(-pl.col("origin") - pl.col("query_end"))
        .otherwise(pl.col("origin") + pl.col("query_start")),
        size=pl.col("query_end") - pl.col("query_start"),
    ).filter(pl.col("reason").is_null())
    columns, kinds = [*_PIECE, "group_in_file", "prefix", "q", "size", "state"], []
    if format == "fasta":
        rows = rows.filter(
            pl.when("has_blocks").then(role == "block").otherwise((role == "line") & pl.col("top_level"))
        )
    if source.stretches is not None and source.states is not None:
        key = ["number", "block"]
        coding = rows.filter(role.is_in(["line", "coding"])).drop("state").join(source.stretches, on=key)
        coding = coding.join(
            source.states.with_columns(pl.col("state").cast(pl.String)), on=["genome", "transcript"]
        )
        # A lone CDS of GFF3 goes by its ID, as any other top-level line does.
        has_id = (pl.col("key") == pl.col("name")) & (pl.col("parents").list.len() < 2) & (format == "fasta")
        kinds.append(
            coding.filter(~pl.col("pseudo") | (format != "protein"))
            .with_columns(name=pl.when(has_id).then("name").otherwise("label"))
            .select(
                *(*columns, "transcript", "rank", "code", "has_start", "recoded"),
                offset=pl.col("offset") + pl.col("trimmed"),
                parent="label",
                record=pl.struct("genome", "transcript").hash(),
            )
        )
        rows = rows.join(source.stretches, on=key, how="anti")
    if format == "fasta":
        plain = rows.with_columns(parent=pl.when(pl.col("parents").list.len() > 0).then("parents")).explode(
            "parent"
        )
        spliced = pl.coalesce("parent", "key", pl.format(";{}", "number"))
        kinds.append(
            plain.with_columns(name=pl.when(pl.col("parents").list.len() < 2).then("name")).select(
                *(*columns, "parent"),
                transcript=pl.lit(-1, pl.Int64),
                rank="q",
                offset=pl.lit(0, pl.Int64),
                record=pl.struct("genome", "sequence", "type", spliced).hash(),
            )
        )
    return pl.concat(kinds, how="diagonal_relaxed")


def _write_records(rows: pl.DataFrame, codes: Codes, format: str, file: BinaryIO) -> None:
    rows = rows.with_columns(bases=pl.Series(spelled(codes, rows["q"].to_numpy(), rows["size"].to_numpy())))
    weight = pl.col("end") - pl.col("start")
    records = rows.group_by("record", maintain_order=True).agg(
        pl.col("bases").str.join(),
        pl.first("prefix", "sequence", "query_seq", "state", "offset"),
        pl.first("code", "has_start", "recoded") if format == "protein" else pl.len(),
        pl.min("start", "query_start"),
        pl.max("end"),
        *((pl.col(name) * weight).sum() / weight.sum() for name in ("coverage", "identity")),
        query_end=(pl.col("query_start") + pl.col("size")).max(),
        name=pl.when(pl.col("name").n_unique() == 1).then(pl.first("name")).fill_null(pl.first("parent")),
        strand=pl.when(pl.first("q") < 0).then(pl.lit("-")).otherwise(pl.lit("+")),
    )
    # A coding sequence begins with its first whole codon.
    records = records.with_columns(pl.col("bases").str.slice(-pl.col("offset") % 3))
    header = pl.format(
        ">{} lifted={}:{}-{}({}) coverage={} identity={}{}\n{}",
        pl.col("prefix") + pl.coalesce("name", SOURCE).str.replace_all(r"\s", "_"),
        *("query_seq", pl.col("query_start") + 1, "query_end", "strand"),
        *(share_text(name).fill_null(".") for name in ("coverage", "identity")),
        (" state=" + pl.col("state")).fill_null(""),
        _proteins(records) if format == "protein" else "bases",
    )
    write_lines(records, [header], file)


def _proteins(records: pl.DataFrame) -> pl.Series:
    """Translate the records' bases. The last stop is left out, and any other is written as *."""
    residues, starts = codon_tables()
    sizes = records["bases"].str.len_bytes().to_numpy().astype(np.int64) // 3
    text = records["bases"].str.head(pl.Series(3 * sizes)).str.join().item().encode()
    codons = BASE_NUMBERS[np.frombuffer(text, np.uint8)].reshape(-1, 3) @ np.array([25, 5, 1], np.uint8)
    edges, code = np.append(0, np.cumsum(sizes)), records["code"].to_numpy()
    letters = residues[np.repeat(code, sizes), codons]
    begins = (records["has_start"] & (records["offset"] == 0)).to_numpy() & (sizes > 0)
    firsts = edges[:-1][begins]
    letters[firsts[starts[code[begins], codons[firsts]]]] = METHIONINE
    # In a gene that is disrupted, a stop may be a new one.
    recoded = np.repeat(
        np.where(records["state"] == "disrupted", 0, records["recoded"]).astype(np.uint8), sizes
    )
    recoded[edges[1:][sizes > 0] - 1] = 0
    letters = np.where((letters == STOP) & (recoded > 0), recoded, letters)
    proteins = pa.LargeStringArray.from_buffers(len(sizes), pa.py_buffer(edges), pa.py_buffer(letters))
    return pl.Series(proteins).str.strip_suffix("*")
