"""The rows of a net, cut so that not even their gaps share a base, as the tools that read MAF need them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.cigars import write_cigars
from seeddb.aligner.gap_costs import chain_costs, chain_scores
from seeddb.aligner.paths import Paths, integers
from seeddb.aligner.scores import Pair, scored_pair
from seeddb.io.formats.alignment_text import split_cigars
from seeddb.io.formats.batch import Setting
from seeddb.io.formats.hits import small_batches
from seeddb.io.formats.lines import Texts
from seeddb.model.genome import Positions
from seeddb.query.chains.rows import starts_before
from seeddb.query.options import Options
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Database, Rows

_COLUMNS = dict.fromkeys(("t", "q", "length", "query_length", "score"), pa.int64()) | {
    "cigar": pa.large_string()
}


def rows_apart(database: Database, hits: Rows, options: Options, setting: Setting) -> Iterator[pa.Table]:
    """Yield the parts of the rows in the order of the target."""
    starts = [np.sort(side) for side in integers(database.table("results/starts", hits=hits), "t", "q")]
    pair = scored_pair(setting.target.codes, setting.query.codes, options.scoring)
    waiting = pa.schema(_COLUMNS).empty_table()
    tables = database.tables("results/order_by_target", hits=hits)
    for _, batch in small_batches(batch for table in tables for batch in table.to_batches()):
        parts = pa.concat_tables([waiting, _cut(pa.table(batch), pair, options, *starts)])
        parts = parts.sort_by([("t", "ascending"), ("q", "ascending")])
        # The later parts of a row may lie past the next batch's first rows.
        ready = int(np.searchsorted(parts["t"].to_numpy(), batch["t"][-1].as_py()))
        yield parts.slice(0, ready)
        waiting = parts.slice(ready)
    yield waiting


def _cut(table: pa.Table, pair: Pair, options: Options, t_starts: Positions, q_starts: Positions) -> pa.Table:
    """Cut each row at the gaps in which another row starts. A part is scored as a chain is."""
    rows = _paths(table)
    t, q, length = rows.blocks.T
    filled = options.nets_target & starts_before(t_starts, t[1:], np.diff(t) - length[:-1])
    filled |= options.nets_query & starts_before(q_starts, q[1:], np.diff(q) - length[:-1])
    parts = Paths(rows.blocks, np.union1d(rows.offsets, np.flatnonzero(filled) + 1))
    origins = np.searchsorted(rows.offsets, parts.offsets[:-1], side="right") - 1
    scores = np.where(
        np.bincount(origins)[origins] == 1,
        integers(table, "score")[0][origins],
        chain_scores(pair, chain_costs(options.gap_costs, options.scoring), parts.blocks, parts.offsets),
    )
    (t, q, t_end, q_end), (text, ends) = parts.corners(), write_cigars(parts.blocks, parts.offsets)
    cigars = pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(ends), pa.py_buffer(text))
    return pa.table([t, q, t_end - t, q_end - q, scores, cigars], list(_COLUMNS))


def _paths(table: pa.Table) -> Paths:
    cigars = Texts.of(table["cigar"].combine_chunks())
    bounds, sizes, letters = split_cigars(cigars.offsets, frozen(cigars.data))
    places, paired = [], letters == ord("M")
    for starts, gap in zip(integers(table, "t", "q"), "ID"):
        passed = np.append(0, np.cumsum(sizes * (letters != ord(gap))))
        places.append(passed[:-1] + np.repeat(starts - passed[bounds[:-1]], np.diff(bounds)))
    return Paths(np.column_stack([*places, sizes])[paired], np.append(0, np.cumsum(paired))[bounds])
