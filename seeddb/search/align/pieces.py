"""From anchors to pins, and from pins to pieces: the parts of alignments in one section of the target.

Sections have a fixed size, so that no result depends on how they are shared out. A section works a margin
past its borders and then clips, so the pieces of one alignment meet at the borders.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.database import Database, Rows
from seeddb.search.align.aligner import Aligner
from seeddb.search.align.paths import Paths, integers

if TYPE_CHECKING:
    from seeddb.search.align.gotoh import Table

SECTION = 1 << 18
MOST_DEPTH = 10

# A piece is named by its section above these bits, and in them by its rank along the target.
PIECE_BITS = 32

_MARGIN = 1 << 12
_PART_LENGTH = _MARGIN // 2


def pins(aligner: Aligner, database: Database, anchors: Rows) -> Iterator[pa.Table]:
    """One column of each anchor that is strong enough to be worth a gapped extension."""
    from seeddb.search.align.pins import place_pins

    for parts in database.tables("align/cut_anchors", anchors=anchors, part_length=_PART_LENGTH):
        t, q, length = integers(parts, "t", "q", "length")
        scores, offsets = place_pins(aligner.pair, t, q, length)
        wanted = (scores >= aligner.least_pin_score) & ((t != q) | (not aligner.same))
        yield pa.table({"t": (t + offsets)[wanted], "q": (q + offsets)[wanted], "score": scores[wanted]})


def pieces(
    aligner: Aligner, database: Database, ranked_pins: Rows, first: int, last: int
) -> Iterator[pa.Table]:
    """The pieces of the sections [first, last)."""
    from seeddb.search.align.gotoh import new_table

    near = ranked_pins.between("t", first * SECTION - _MARGIN, last * SECTION + _MARGIN)
    ordered = database.table(
        "align/section_pins", pins=near, first=first, last=last, section_size=SECTION, margin=_MARGIN
    )
    sections, t, q, leads = integers(ordered, "section", "t", "q", "leads")
    bounds = [*_sequence_bounds(aligner.target.layout, t), *_sequence_bounds(aligner.query.layout, q)]
    rows, table = np.column_stack([t, q, leads, *bounds]), new_table()
    for section in np.union1d(sections, first).tolist():
        start, end = np.searchsorted(sections, [section, section + 1])
        yield _section_pieces(aligner, table, section, rows[start:end])


def _section_pieces(aligner: Aligner, table: Table, section: int, rows: NDArray[np.int64]) -> pa.Table:
    from seeddb.search.align.extension import extend_pins

    span = (section * SECTION, (section + 1) * SECTION)
    blocks, facts = extend_pins(aligner.pair, table, rows, span, _MARGIN, aligner.extension_drop, MOST_DEPTH)
    pin, ends, scores, spans, start_met, end_met = facts.reshape(-1, 6).T
    paths = Paths(blocks, np.append(0, ends))
    t, q, t_end, q_end = paths.corners()
    columns = {
        "t": t,
        "q": q,
        "t_end": t_end,
        "q_end": q_end,
        "score": scores,
        "density": scores / spans,
        "target_start": rows[pin, 3],
        "query_start": rows[pin, 5],
        "side": np.sign(t - q) * aligner.same,
        "start_met": start_met > 0,
        "end_met": end_met > 0,
        "blocks": paths.column(),
    }
    names = pa.array((section << PIECE_BITS) + np.arange(len(t)))
    return pa.table(columns).take(np.lexsort((q, t))).append_column("piece", names)


def _sequence_bounds(layout: Layout, positions: Positions) -> tuple[Positions, Positions]:
    """The oriented start and end of the sequence around each oriented position."""
    sequences = layout.locate(positions)
    starts = layout.starts[sequences]
    ends = starts + layout.lengths[sequences]
    return np.where(positions < 0, -ends, starts), np.where(positions < 0, -starts, ends)
