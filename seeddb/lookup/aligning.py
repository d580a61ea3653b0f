"""From seeds to significant alignments. Each query is aligned with each target sequence on its own."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from seeddb.lookup.methods import Method
from seeddb.model.genome import Genome, Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.threads import as_finished
from seeddb.search.evidence.weighing import statistics

if TYPE_CHECKING:
    from seeddb.align.rectangle import Alignments
    from seeddb.align.scores import Pair

HITS = pa.schema(
    {
        "target_id": pa.int64(),
        "target_start": pa.int64(),
        "query_id": pa.int64(),
        "query_start": pa.int64(),
        "minus": pa.bool_(),
        "length": pa.int64(),
        "matches": pa.int64(),
        "score": pa.int64(),
        "evalue": pa.float64(),
        "query_length": pa.int64(),
        "cigar": pa.large_string(),
    }
)

# An alignment may stray from its seed's diagonal by this much, and by half the query's length.
STRAY = 1024
# The bases that a group of pairs reads, counting a page of memory for each seed, and the range they lie in.
_GROUP_BASES, _PAGE, _LONGEST_RANGE = 1 << 25, 4096, 1 << 28
_GROUPS_PER_THREAD, _FEWEST_BASES = 2, 1 << 20
# Ordinary bases look so many nats simpler than they are, and the screen scores a little too kindly.
_USUAL_NATS, _SLACK = 3.0, 0.9


def align_seeds(
    queries: Genome, method: Method, t: Positions, q: Positions, threads: int
) -> Iterator[pa.Table]:
    """Tables of HITS, in no fixed order."""
    pairs = _sequence_pairs(method.targets.layout, queries.layout, t, q)
    order = np.lexsort((t, t - q, pairs))
    t, q, pairs = t[order], q[order], pairs[order]
    leading = np.flatnonzero((np.diff(t - q, prepend=0) != 0) | (np.diff(pairs, prepend=-1) != 0))
    starts, ends, _, _ = _windows(method.targets.layout, queries.layout, t[leading], q[leading])

    def align_group(bounds: tuple[int, int]) -> pa.Table:
        codes, origin = method.targets.stretches(starts[slice(*bounds)], ends[slice(*bounds)])
        rows = slice(leading[bounds[0]], leading[bounds[1]] if bounds[1] < len(leading) else None)
        return _aligned(queries, method, codes, origin, t[rows] - origin, q[rows])

    return as_finished(align_group, _groups(pairs[leading], starts, ends, threads), threads)


def _sequence_pairs(target: Layout, query: Layout, t: Positions, q: Positions) -> Positions:
    return target.locate(t) * len(query.starts) + query.locate(q)


def _windows(target: Layout, query: Layout, t: Positions, q: Positions) -> tuple[Positions, ...]:
    """Where an alignment through each column may start and end: in the target, then in the oriented query."""
    own, other = target.locate(t), query.locate(q)
    start, length = query.starts[other], query.lengths[other]
    start, stray = np.where(q < 0, -start - length, start), STRAY + length // 2
    low = np.maximum(t - q + start - stray, target.starts[own])
    high = np.minimum(t - q + start + length + stray, target.starts[own] + target.lengths[own])
    return low, high, start, start + length


def _groups(pairs: Positions, starts: Positions, ends: Positions, threads: int) -> list[tuple[int, int]]:
    """Ranges of the windows, which are sorted by pair of sequences. No pair is split."""
    if not len(pairs):
        return []
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    lows, highs = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)
    sizes = np.minimum(np.add.reduceat(ends - starts + _PAGE, firsts), highs - lows + _PAGE).cumsum()
    most = np.clip(sizes[-1] // (_GROUPS_PER_THREAD * threads) + 1, _FEWEST_BASES, _GROUP_BASES)
    ranges = np.maximum.accumulate(highs) // _LONGEST_RANGE
    cuts = firsts[1:][(np.diff(sizes // most) > 0) | (np.diff(ranges) > 0)]
    return list(pairwise([0, *cuts.tolist(), len(pairs)]))


def align_hsps(
    pair: "Pair", target: Layout, query: Layout, origin: int, hsps: np.ndarray, least_score: int
) -> "Alignments":
    """`hsps` are rows (t, q, length), and `t` counts from `origin`.

    Those of one query whose windows overlap, on one strand of one sequence, share a rectangle.
    """
    from seeddb.align.rectangle import Effort, align_rectangles

    low, high, q_start, q_end = _windows(target, query, hsps[:, 0] + origin, hsps[:, 1])
    order = np.lexsort((high, low, q_start))
    low, high, q_start, q_end = low[order] - origin, high[order] - origin, q_start[order], q_end[order]
    starts = (np.diff(q_start, prepend=0) != 0) | (low >= np.roll(high, 1))
    rectangles = np.column_stack([low[starts], q_start[starts], high[np.roll(starts, -1)], q_end[starts]])
    return align_rectangles(pair, rectangles, hsps[order], np.cumsum(starts) - 1, Effort(least_score))


def _aligned(
    queries: Genome, method: Method, codes: np.ndarray, origin: int, t: Positions, q: Positions
) -> pa.Table:
    from seeddb.align.cigars import write_cigars
    from seeddb.align.scores import count_columns, scored_pair
    from seeddb.search.evidence.gapless import extend_seeds, score_anchors

    target, query, scoring = method.targets.layout, queries.layout, method.scoring
    t, q, length = map(np.array, extend_seeds(codes, frozen(t), queries.codes, frozen(q)))
    if not (method.probes or method.options.keep_low_complexity):
        score, _, simple = score_anchors(codes, frozen(t), queries.codes, frozen(q), frozen(length), 1.0)
        strong = score - np.maximum(simple - _USUAL_NATS, 0) / statistics()[0] >= _SLACK * method.floor
        t, q, length = t[strong], q[strong], length[strong]
    pair, hsps = scored_pair(codes, queries.codes, scoring), np.column_stack([t, q, length])
    paths, score, _ = align_hsps(pair, target, query, origin, hsps, method.least_score)
    blocks, edges = paths.blocks, paths.offsets
    first, last = blocks[edges[:-1]], blocks[edges[1:] - 1]
    t, q, q_end = first[:, 0] + origin, first[:, 1], last[:, 1] + last[:, 2]
    target_id, query_id = target.locate(t), query.locate(q)
    text, text_edges = write_cigars(blocks, edges)
    evalues = method.evalues(score, query.lengths[query_id])
    columns = [
        target_id,
        t - target.starts[target_id],
        query_id,
        np.where(q < 0, -q_end, q) - query.starts[query_id],
        q < 0,
        last[:, 0] + last[:, 2] - first[:, 0],
        count_columns(pair, blocks, edges)[0],
        score,
        evalues,
        q_end - q,
        pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(text_edges), pa.py_buffer(text)),
    ]
    return pa.table(columns, schema=HITS).filter(pa.array(evalues <= method.options.evalue))
