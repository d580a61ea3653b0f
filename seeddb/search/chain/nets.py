"""Nets: each base of the target, or of the query, keeps one alignment.

The alignments as they were go on as rows with `rival` set, for the mapping quality.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice
from seeddb.search.align.aligner import Aligner
from seeddb.search.align.alignments import clipped
from seeddb.search.align.paths import Paths, forward_spans, integers, parted, stacked, with_columns
from seeddb.search.chain.chains import best_first, with_key
from seeddb.search.worker import Worker

# Synteny decides between copies: a lesser chain takes bases from a better one only where it scores this many
# times as much, which is where the better one runs through an inversion or other unrelated sequence.
_FAVOUR = 3


def net_slice(worker: Worker, bounds: Slice, alignments: Rows, on_query: bool) -> Iterator[pa.Table]:
    from seeddb.search.align.blocks import Q, T
    from seeddb.search.chain.sharing_out import share_out

    aligner = Aligner.of(worker)
    table, rivals = kept_and_rivals(worker.database.table("results/all_rows", rows=alignments.parts(bounds)))
    table = table.take(best_first(table))
    paths, (start, end) = Paths.of(table["blocks"]), forward_spans(table, on_query)
    chain_score, score = integers(table, "chain_score", "score")
    spans, order = (
        np.column_stack([start, end, chain_score, score // (end - start)]),
        np.argsort(start, kind="stable"),
    )
    # Into another alignment and back, a stretch must gain what makes an alignment significant.
    favour, price = _FAVOUR if worker.job.options.chain else 1, aligner.least_score // 2
    windows = share_out(
        aligner.pair, paths.blocks, paths.offsets, Q if on_query else T, spans, order, favour, price
    )
    minus = (table["q"].to_numpy()[windows[:, 0]] < 0) & on_query
    windows[minus, 1:] = -windows[minus, :0:-1]
    kept = clipped(aligner, table, windows, on_query)
    both = (with_columns(own, rival=np.full(len(own), own is rivals)) for own in (kept, rivals))
    yield parted(worker, stacked(*both), "query")


def kept_and_rivals(table: pa.Table) -> tuple[pa.Table, pa.Table]:
    """Before any net, they are the same."""
    table = with_key(table)
    if "rival" not in table.schema.names:
        return table, table
    return table.filter(pc.invert(table["rival"])), table.filter(table["rival"])
