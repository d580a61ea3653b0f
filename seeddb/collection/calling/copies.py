"""What a one-to-one alignment leaves unaligned: further copies of the reference, and short inversions."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LARGE, ChainBlocks, forward
from seeddb.collection.calling.rearrangements import segments_of
from seeddb.collection.calling.unknown import near_assembly_gaps
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.intervals import Intervals

if TYPE_CHECKING:
    from seeddb.aligner.scores import Pair

# Without gaps. Unrelated bases reach about a third, and copies with indels are found among the rivals.
_TANDEM_IDENTITY = 0.8


def further_copies(
    reference: Genome, query: Genome, blocks: ChainBlocks, indels: NDArray, rivals: pa.Table
) -> NDArray:
    """Return the copies as segments. `rivals` are the alignments among which the nets chose."""
    tandem = _tandem_copies(reference, query, indels[indels[:, 3] >= LARGE][:, [0, 1, 3]])
    free = Intervals.sequences(query.layout) - blocks.in_query - Intervals.of(tandem["q"], tandem["q_end"])
    copies = np.append(tandem, _dispersed_copies(reference.layout, query.layout, blocks, free, rivals))
    # Contigs whose ends overlap may be joined by N.
    return copies[~near_assembly_gaps(query, copies["q"], copies["q_end"])]


def _tandem_copies(reference: Genome, query: Genome, insertions: NDArray) -> NDArray:
    """Return those of the insertions (t, q, length) that repeat the bases beside them."""
    from seeddb.collection.calling.variants_kernel import tandem_sources

    layout, insertions = reference.layout, np.ascontiguousarray(insertions)
    starts, matches = tandem_sources(frozen(reference.codes), frozen(query.codes), insertions)
    found = matches >= _TANDEM_IDENTITY * insertions[:, 2]
    (t, q, length), starts = insertions[found].T, starts[found]
    low = layout.starts[layout.locate(t)]
    stops = np.minimum(starts + length, low + layout.lengths[layout.locate(t)])
    return segments_of(layout, query.layout, np.maximum(starts, low), stops, *forward(q, length), q < 0)


def _dispersed_copies(
    target: Layout, query: Layout, blocks: ChainBlocks, free: Intervals, rivals: pa.Table
) -> NDArray:
    """For each free stretch of the query, the best part of a rival whose reference bases are taken."""
    t, q, t_end, q_end, score = (
        rivals[name].to_numpy().astype(np.int64) for name in ("t", "q", "t_end", "q_end", "score")
    )
    long = free.stops - free.starts >= LARGE
    starts, stops, (low, high) = free.starts[long], free.stops[long], forward(q, q_end - q)
    first = np.searchsorted(stops, low, side="right")
    counts = np.maximum(np.searchsorted(starts, high) - first, 0)
    stretch = run_rows(first, counts)
    t, t_end, low, high, score, minus = (
        np.repeat(column, counts) for column in (t, t_end, low, high, score, q < 0)
    )
    left, right = np.maximum(starts[stretch] - low, 0), np.maximum(high - stops[stretch], 0)
    size = high - low - left - right
    # A rival comes without its path, so it is cut along the diagonal of its nearer end.
    before, after = np.where(minus, right, left), np.where(minus, left, right)
    start = np.clip(np.where(before <= after, t + before, t_end - after - size), t, t_end)
    stop = np.clip(np.where(before + after == 0, t_end, start + size), t, t_end)
    # One that goes on past both ends of the stretch has it in a gap.
    fits = (
        (size >= LARGE)
        & (np.minimum(left, right) < LARGE)
        & (2 * blocks.in_target.overlap(start, stop) > size)
    )
    order = np.lexsort([start, -score * size / (high - low), stretch])
    order = order[fits[order]]
    best = order[np.unique(stretch[order], return_index=True)[1]]
    return segments_of(
        target, query, *(column[best] for column in (start, stop, low + left, high - right, minus))
    )


def short_inversions(pair: "Pair", blocks: ChainBlocks) -> NDArray:
    """Return t, q and length of the gaps that are inversions, but too short for an alignment of their own."""
    from seeddb.collection.calling.flanks_kernel import are_inversions

    gaps = blocks.gaps
    rows = np.column_stack([gaps.t, gaps.q, gaps.deleted, gaps.inserted])
    rows = rows[(rows[:, 2:].min(axis=1) >= LARGE) & (gaps.aligned_in_target + gaps.aligned_in_query == 0)]
    t, q, deleted, inserted = rows[are_inversions(pair, rows)].T
    return np.stack([t, -q - inserted, np.minimum(deleted, inserted)])
