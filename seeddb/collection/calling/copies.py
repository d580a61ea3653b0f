"""A genome's further copies of reference sequence, which a one-to-one alignment leaves unaligned."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LARGE, Blocks, forward
from seeddb.collection.calling.rearrangements import segments_of
from seeddb.collection.intervals import Intervals
from seeddb.model.genome import Genome, Layout
from seeddb.runtime.arrays import frozen, run_rows

# Without gaps. Unrelated bases reach about a third, and copies with indels are found among the rivals.
_TANDEM_IDENTITY = 0.8


def further_copies(reference: Genome, query: Genome, blocks: Blocks, rivals: pa.Table) -> NDArray:
    """As segments. `rivals` are the alignments among which the one-to-one alignment chose."""
    tandem = _tandem_copies(reference, query, blocks)
    free = Intervals.sequences(query.layout) - blocks.in_query - Intervals.of(tandem["q"], tandem["q_end"])
    return np.append(tandem, _dispersed_copies(reference.layout, query.layout, blocks, free, rivals))


def _tandem_copies(reference: Genome, query: Genome, blocks: Blocks) -> NDArray:
    from seeddb.collection.calling.variants_kernel import tandem_sources

    gaps, layout = blocks.gaps, reference.layout
    insertions = np.column_stack([gaps.t, gaps.q, gaps.inserted])[gaps.are_indels & (gaps.inserted >= LARGE)]
    starts, matches = tandem_sources(frozen(reference.codes), frozen(query.codes), insertions)
    found = matches >= _TANDEM_IDENTITY * insertions[:, 2]
    (t, q, length), starts = insertions[found].T, starts[found]
    low = layout.starts[layout.locate(t)]
    stops = np.minimum(starts + length, low + layout.lengths[layout.locate(t)])
    return segments_of(layout, query.layout, np.maximum(starts, low), stops, *forward(q, length), q < 0)


def _dispersed_copies(
    target: Layout, query: Layout, blocks: Blocks, free: Intervals, rivals: pa.Table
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
        np.repeat(own, counts) for own in (t, t_end, low, high, score, q < 0)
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
    return segments_of(target, query, *(own[best] for own in (start, stop, low + left, high - right, minus)))
