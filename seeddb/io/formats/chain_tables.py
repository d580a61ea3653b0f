"""Chains and their gapless blocks as tables, in the coordinates of `hits.public_table`."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from seeddb.io.formats.batch import HitBatch
from seeddb.model.pairs import Pairs

_TEXT = ("target_seq", "query_seq", "strand")
_STRANDS = pa.array(["+", "-"])
_CHAINS = (
    "chain target_seq target_start target_end query_seq query_start query_end strand score alignments bases "
    "matches mismatches mapq"
)
_BLOCKS = "chain target_seq target_start query_seq query_start strand length"


def chain_table(chains: pa.RecordBatchReader, pairs: Pairs) -> pa.RecordBatchReader:
    def columns(rows: HitBatch) -> dict[str, np.ndarray | pa.Array]:
        given = {name: rows[name] for name in _CHAINS.split() if name in rows}
        return _named(rows) | given | {"target_end": rows.target.end, "query_end": rows.query.end}

    return _converted(chains, pairs, _CHAINS, columns)


def block_table(alignments: pa.RecordBatchReader, pairs: Pairs) -> pa.RecordBatchReader:
    def columns(rows: HitBatch) -> dict[str, np.ndarray | pa.Array]:
        bounds, sizes, letters = rows.operations.bounds, rows.operations.sizes, rows.operations.letters
        blocks = np.flatnonzero(letters == ord("M"))
        row, length = np.searchsorted(bounds, blocks, side="right") - 1, sizes[blocks]
        passed = (np.append(0, np.cumsum(sizes * (letters != ord(gap)))) for gap in "ID")
        t, q = (own[blocks] - own[bounds[row]] for own in passed)
        return {name: own.take(row) for name, own in _named(rows).items()} | {
            "chain": rows["chain"][row],
            "target_start": rows.target.start[row] + t,
            "query_start": np.where(
                rows.minus[row], rows.query.end[row] - q - length, rows.query.start[row] + q
            ),
            "length": length,
        }

    return _converted(alignments, pairs, _BLOCKS, columns)


def _named(rows: HitBatch) -> dict[str, pa.Array]:
    return dict(zip(_TEXT, (rows.target.names, rows.query.names, _STRANDS.take(rows.minus.view(np.uint8)))))


def _converted(
    batches: pa.RecordBatchReader, pairs: Pairs, names: str, columns: Callable[[HitBatch], dict]
) -> pa.RecordBatchReader:
    schema = pa.schema({name: pa.string() if name in _TEXT else pa.int64() for name in names.split()})
    converted = (columns(HitBatch(batch, pairs.target, pairs.query)) for batch in batches if batch.num_rows)
    return pa.RecordBatchReader.from_batches(
        schema, (pa.record_batch(own).select(schema.names).cast(schema) for own in converted)
    )
