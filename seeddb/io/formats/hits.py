"""Anchors and alignments, written in any format.

Hits arrive as Arrow batches, sorted as `Format.order` asks, with these columns:

    target_id, query_id        indices into Layout.names
    target_start, query_start  0-based, on the forward strand, within the sequence
    minus                      whether the query is reverse-complemented
    length                     the span on the target
    matches, score, evalue     `matches` counts identical bases

Alignments also have `query_length`, the span on the query, and `cigar`, whose M, I and D run along the
forward target and the query's strand. These columns are written where they are present:

    chain                      the number of the alignment's chain
    frame                      the frame in which the target is translated: 1 to 3, or -1 to -3
    unknown                    the columns that hold an N
    genome                     the name of the target's genome
    primary, quality           whether it is the first choice for its stretch of the query; how sure that is
    rival_score                the best score of another alignment within its span on the query
    supplementary              whether another primary alignment of its query sequence is better
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.choice import TABLE_FORMATS, Format
from seeddb.io.formats.names import prefix_names
from seeddb.io.formats.tables import write_table
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.threads import in_order

# A batch's text stays in the cache, and spelling out its bases takes little memory.
BATCH_ROWS = 16_000
BATCH_BASES = 1 << 23
# More would wait for the one that sorts and writes.
_MOST_THREADS = 3

_STRANDS = pa.array(["+", "-"])
_ANCHOR_COLUMNS = [
    ("target_seq", pa.string()),
    ("target_start", pa.int64()),
    ("query_seq", pa.string()),
    ("query_start", pa.int64()),
    ("strand", pa.string()),
    ("length", pa.int64()),
    ("matches", pa.int64()),
    ("score", pa.int64()),
    ("evalue", pa.float64()),
]
_ALIGNMENT_COLUMNS = [
    *_ANCHOR_COLUMNS,
    ("target_end", pa.int64()),
    ("query_end", pa.int64()),
    ("identity", pa.float64()),
    ("cigar", pa.string()),
]
_OPTIONAL_COLUMNS = [("chain", pa.int64()), ("frame", pa.int64()), ("genome", pa.string())]
_LAST_COLUMNS = [("mismatches", pa.int64()), ("mapq", pa.int64())]


def write_hits(
    batches: pa.RecordBatchReader, file: BinaryIO, format: Format, setting: Setting, threads: int = 1
) -> None:
    if format.genome_prefix:
        prefixes = prefix_names([setting.target.name, setting.query.name])
        target, query = map(_prefixed, (setting.target, setting.query), prefixes)
        setting = replace(setting, target=target, query=query)
    layouts = setting.target.layout, setting.query.layout
    if format in TABLE_FORMATS:
        write_table(public_table(batches, *layouts), file, format.name)
        return
    writer = import_module(f"{__package__}.{format.name}")
    if hasattr(writer, "header"):
        file.write(writer.header(setting))
    prepared = writer.prepared(batches, setting) if hasattr(writer, "prepared") else batches
    rows = (HitBatch(batch, *layouts, first) for first, batch in small_batches(prepared))
    for lines in in_order(lambda batch: writer.lines(batch, setting), rows, min(threads, _MOST_THREADS)):
        file.write(lines.data.data)


def with_genome_names(layout: Layout, prefixes: pa.Array) -> Layout:
    """Name the sequences `genome.sequence`, given the prefix of each one's genome."""
    return replace(layout, names=pc.binary_join_element_wise(prefixes, layout.names.cast(pa.string()), "."))


def _prefixed(genome: Genome, prefix: str) -> Genome:
    return replace(
        genome, layout=with_genome_names(genome.layout, pa.repeat(prefix, len(genome.layout.names)))
    )


def public_table(
    batches: pa.RecordBatchReader, target_layout: Layout, query_layout: Layout
) -> pa.RecordBatchReader:
    """The hits as users see them in TSV, Parquet and Polars, with names in place of ids."""
    schema = pa.schema(
        [
            *(_ALIGNMENT_COLUMNS if "cigar" in batches.schema.names else _ANCHOR_COLUMNS),
            *(column for column in _OPTIONAL_COLUMNS if column[0] in batches.schema.names),
            *(_LAST_COLUMNS if "cigar" in batches.schema.names else ()),
        ]
    )

    def convert(batch: pa.RecordBatch) -> pa.RecordBatch:
        rows = HitBatch(batch, target_layout, query_layout)
        derived = {
            "target_seq": rows.target.names,
            "query_seq": rows.query.names,
            "strand": _STRANDS.take(rows.minus.view(np.uint8)),
        }
        if rows.aligned:
            derived["target_end"], derived["query_end"] = pa.array(rows.target.end), pa.array(rows.query.end)
            derived["identity"], derived["mismatches"] = pa.array(rows.identity), pa.array(rows.mismatches)
            derived["mapq"] = pa.array(rows.quality)
        columns = [derived[name] if name in derived else batch.column(name) for name in schema.names]
        return pa.record_batch(columns, names=schema.names).cast(schema)

    return pa.RecordBatchReader.from_batches(schema, (convert(batch) for batch in batches if batch.num_rows))


def located(table: pa.Table, target: Layout, query: Layout) -> pa.Table:
    """Replace `t` and `q`, which lie on the genomes' axes, by the ids and starts that this module takes."""
    aligned = "query_length" in table.schema.names
    t, q, span = (table[name].to_numpy() for name in ("t", "q", "query_length" if aligned else "length"))
    target_id, query_id = target.locate(t), query.locate(q)
    columns = {
        "target_id": target_id,
        "target_start": t - target.starts[target_id],
        "query_id": query_id,
        "query_start": np.where(q < 0, -q - span, q) - query.starts[query_id],
        "minus": q < 0,
    }
    return pa.table(columns | {name: table[name] for name in table.schema.names if name not in ("t", "q")})


def small_batches(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.RecordBatch]]:
    """Yield smaller batches, each with the number of hits before it."""
    before = 0
    for batch in batches:
        for first in range(0, batch.num_rows, BATCH_ROWS):
            part = batch.slice(first, BATCH_ROWS)
            shares = np.cumsum(part.column("length").to_numpy()) // BATCH_BASES
            for start, end in pairwise([0, *(np.flatnonzero(np.diff(shares)) + 1), part.num_rows]):
                yield before + first + int(start), part.slice(start, end - start)
        before += batch.num_rows
