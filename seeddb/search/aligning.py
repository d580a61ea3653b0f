"""From seeds to significant alignments. Each query is aligned with each target sequence on its own."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths
from seeddb.model.genome import KNOWN, Codes, Layout, Positions
from seeddb.query.evidence.weighing import statistics
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.threads import as_finished
from seeddb.search.ends import to_query_ends
from seeddb.search.methods import Method
from seeddb.search.queries import QuerySet
from seeddb.search.targets import LONGEST_RANGE

if TYPE_CHECKING:
    from seeddb.aligner.rectangle import Alignments
    from seeddb.aligner.scores import Pair

HITS = pa.schema(
    {
        "target_id": pa.int64(),
        "target_start": pa.int64(),
        "query_id": pa.int64(),
        "query_start": pa.int64(),
        "minus": pa.bool_(),
        "length": pa.int64(),
        "matches": pa.int64(),
        "unknown": pa.int64(),
        "score": pa.int64(),
        "evalue": pa.float64(),
        "query_length": pa.int64(),
        "cigar": pa.large_string(),
    }
)

# An alignment may stray from its seed's diagonal by this much, and by half the query's length.
STRAY = 1024
# The bases that a group of pairs reads, counting a page of memory for each seed.
_GROUP_BASES, _PAGE = 1 << 25, 4096
# The share of the floor that an HSP must keep once its low complexity is taken off. Ordinary bases look a
# little simple too. Chosen on `yeast`.
_COMPLEX_SHARE = 0.75


def align_seeds(
    queries: QuerySet, method: Method, t: Positions, q: Positions, threads: int
) -> Iterator[pa.Table]:
    """Extend the seeds into alignments, and yield tables of HITS in no fixed order."""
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
    target_id, query_id = target.locate(t), query.locate(q)
    start, length = query.starts[query_id], query.lengths[query_id]
    start, stray = np.where(q < 0, -start - length, start), STRAY + length // 2
    low = np.maximum(t - q + start - stray, target.starts[target_id])
    high = np.minimum(t - q + start + length + stray, target.starts[target_id] + target.lengths[target_id])
    return low, high, start, start + length


def _groups(pairs: Positions, starts: Positions, ends: Positions, threads: int) -> list[tuple[int, int]]:
    """Cut the windows, which are sorted by pair of sequences, into jobs for threads. No pair is split."""
    if not len(pairs):
        return []
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    lows, highs = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)
    sizes = np.minimum(np.add.reduceat(ends - starts + _PAGE, firsts), highs - lows + _PAGE).cumsum()
    max_bases = min(sizes[-1] // (2 * threads) + 1, _GROUP_BASES)
    ranges = np.maximum.accumulate(highs) // LONGEST_RANGE
    cuts = firsts[1:][(np.diff(sizes // max_bases) > 0) | (np.diff(ranges) > 0)]
    return list(pairwise([0, *cuts.tolist(), len(pairs)]))


def align_hsps(
    pair: "Pair", target: Layout, query: Layout, origin: int, hsps: np.ndarray, least_scores: Positions
) -> "Alignments":
    """Align through HSPs, and keep what reaches `least_scores`, which has the threshold of each HSP's query.

    `hsps` are rows (t, q, length), and `t` counts from `origin`. The HSPs of one query whose windows overlap,
    on one strand of one sequence, share a rectangle.
    """
    from seeddb.aligner.rectangle import Alignments, Effort, align_rectangles

    low, high, q_start, q_end = _windows(target, query, hsps[:, 0] + origin, hsps[:, 1])
    order = np.lexsort((high, low, q_start))
    low, high, q_start, q_end = low[order] - origin, high[order] - origin, q_start[order], q_end[order]
    starts = (np.diff(q_start, prepend=0) != 0) | (low >= np.roll(high, 1))
    rectangles = np.column_stack([low[starts], q_start[starts], high[np.roll(starts, -1)], q_end[starts]])
    least = least_scores[order]
    paths, scores, owners = align_rectangles(
        pair, rectangles, hsps[order], np.cumsum(starts) - 1, Effort(least)
    )
    kept = np.flatnonzero(scores >= least[starts][owners])
    return Alignments(paths.take(kept), scores[kept], owners[kept])


def _aligned(
    queries: QuerySet, method: Method, codes: Codes, origin: int, t: Positions, q: Positions
) -> pa.Table:
    from seeddb.aligner.cigars import write_cigars
    from seeddb.aligner.scores import scored_pair

    target, query = method.targets.layout, queries.layout
    pair, hsps = scored_pair(codes, queries.codes, method.scoring), _hsps(queries, method, codes, t, q)
    least = method.least_aligned_scores(query.lengths[query.locate(hsps[:, 1])])
    local = align_hsps(pair, target, query, origin, hsps, least).paths
    paths = to_query_ends(codes, queries, local)
    score, matches, unknown = _counted(queries, method, pair, paths)
    t, q, t_end, q_end = paths.corners()
    target_id, query_id = target.locate(t + origin), query.locate(q)
    # The mismatches on the way to an end make a hit no less significant.
    best = np.maximum(score, _counted(queries, method, pair, local)[0])
    evalues, (text, edges) = (
        method.evalues(best, query.lengths[query_id]),
        write_cigars(paths.blocks, paths.offsets),
    )
    columns = {
        "target_id": target_id,
        "target_start": t + origin - target.starts[target_id],
        "query_id": query_id,
        "query_start": np.where(q < 0, -q_end, q) - query.starts[query_id],
        "minus": q < 0,
        "length": t_end - t,
        "matches": matches,
        "unknown": unknown,
        "score": score,
        "evalue": evalues,
        "query_length": q_end - q,
        "cigar": pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(edges), pa.py_buffer(text)),
    }
    return pa.table(columns, schema=HITS).filter(pa.array(evalues <= method.options.evalue))


def _hsps(queries: QuerySet, method: Method, codes: Codes, t: Positions, q: Positions) -> NDArray[np.int64]:
    """The gapless extensions of the seeds, but for those of a gene that low complexity explains."""
    from seeddb.query.evidence.gapless import extend_seeds, score_anchors

    hsps = np.array(extend_seeds(codes, frozen(t), queries.codes, frozen(q)))
    if not (method.probes or method.options.keep_low_complexity):
        t, q, length = map(frozen, hsps)
        score, _, simple = score_anchors(codes, t, queries.codes, q, length, 1.0)
        hsps = hsps[:, score - simple / statistics()[0] >= _COMPLEX_SHARE * method.floor]
    return hsps.T.copy()


def _counted(queries: QuerySet, method: Method, pair: "Pair", paths: Paths) -> NDArray[np.int64]:
    """The scores, matches and columns with an N. An IUPAC code matches every base that it stands for."""
    from seeddb.aligner.scores import UNKNOWN, count_columns, path_scores

    arguments = pair, paths.blocks, paths.offsets
    totals = np.vstack([path_scores(*arguments), count_columns(*arguments)])
    t, q, length = paths.blocks.T
    first, last = (queries.ambiguous.searchsorted(edge) for edge in (q, q + length))
    if (last > first).any():
        blocks, places = (
            np.repeat(np.arange(len(q)), last - first),
            queries.ambiguous[run_rows(first, last - first)],
        )
        in_target, sets = pair.target[places + (t - q)[blocks]], queries.sets[places]
        in_query = np.where(places < 0, pair.query[~places] ^ 3, pair.query[places])
        base, stand_in = (np.where(codes & KNOWN, codes & 3, UNKNOWN) for codes in (in_target, in_query))
        known = base != UNKNOWN
        changes = [
            method.set_scores[sets, in_target & 7] - pair.matrix[base, stand_in],
            (sets >> base & 1).astype(np.int64) - (known & (base == stand_in)),
            -1 * (known & (stand_in == UNKNOWN)),
        ]
        np.add.at(totals.T, paths.offsets.searchsorted(blocks, "right") - 1, np.column_stack(changes))
    return totals
