"""From seeds to significant alignments. Each query is aligned with each target sequence on its own."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths
from seeddb.model.genome import KNOWN, Codes, Layout, Positions
from seeddb.query.evidence.weighing import statistics
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.search.ends import to_query_ends
from seeddb.search.loci import STRAY, SeedAligner
from seeddb.search.methods import Method
from seeddb.search.queries import QuerySet
from seeddb.search.scanning import Scanner
from seeddb.search.seeding import find_seeds, spaced
from seeddb.search.targets import Excerpt
from seeddb.search.words import SEED_REACH, WordTable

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

# The share of the floor that an HSP must keep once its low complexity is taken off. Ordinary bases look a
# little simple too. Chosen on `yeast`.
_COMPLEX_SHARE = 0.75
# An HSP may run past a gap of its hit, or the closest part of the hit have no seed. So it may lie this far
# below the hit's identity. Chosen on `hospital_105` and the ResFinder genes.
_IDENTITY_MARGIN = 0.05


def gene_aligner(queries: QuerySet, ids: Positions, words: WordTable, method: Method) -> SeedAligner:
    """Return how to search for the genes or probes `ids`. Its hits are tables of HITS."""
    layout, longest = queries.layout, int(queries.layout.lengths[ids].max())
    return SeedAligner(
        Scanner(partial(find_seeds, queries, words, method), SEED_REACH),
        partial(window_reaches, layout),
        STRAY + longest,
        partial(_aligned, queries, method),
    )


def window_reaches(query: Layout, q: Positions) -> tuple[Positions, Positions, Positions]:
    """Return each column's query, and how far before and after it an alignment may reach in the target."""
    ids = query.locate(q)
    start, length = query.starts[ids], query.lengths[ids]
    before = q - np.where(q < 0, -start - length, start)
    return ids, before + STRAY, length - before + STRAY


def _windows(target: Layout, query: Layout, t: Positions, q: Positions) -> tuple[Positions, ...]:
    """Where an alignment through each column may start and end: in the target, then in the oriented query."""
    (query_id, before, after), target_id = window_reaches(query, q), target.locate(t)
    start, length = query.starts[query_id], query.lengths[query_id]
    start = np.where(q < 0, -start - length, start)
    low = np.maximum(t - before, target.starts[target_id])
    high = np.minimum(t + after, target.starts[target_id] + target.lengths[target_id])
    return low, high, start, start + length


def align_hsps(
    pair: "Pair",
    target: Layout,
    query: Layout,
    hsps: np.ndarray,
    least_scores: Positions,
    promising: NDArray[np.bool_] | None = None,
) -> "Alignments":
    """Align through HSPs, and keep what reaches `least_scores`, which has the threshold of each HSP's query.

    `hsps` are rows (t, q, length). The HSPs of one query whose windows overlap,
    on one strand of one sequence, share a rectangle. One without a `promising` HSP is left out.
    """
    from seeddb.aligner.rectangle import Alignments, Effort, align_rectangles

    low, high, q_start, q_end = _windows(target, query, hsps[:, 0], hsps[:, 1])
    order = np.lexsort((high, low, q_start))
    low, high, q_start, q_end = low[order], high[order], q_start[order], q_end[order]
    starts = (np.diff(q_start, prepend=0) != 0) | (low >= np.roll(high, 1))
    rectangles = np.column_stack([low[starts], q_start[starts], high[np.roll(starts, -1)], q_end[starts]])
    groups = np.cumsum(starts) - 1
    if promising is not None:
        chosen = np.bincount(groups, promising[order])[groups] > 0
        order, groups = order[chosen], groups[chosen]
    least, thresholds = least_scores[order], np.zeros(len(rectangles), np.int64)
    thresholds[groups] = least
    paths, scores, owners = align_rectangles(pair, rectangles, hsps[order], groups, Effort(least))
    kept = np.flatnonzero(scores >= thresholds[owners])
    return Alignments(paths.take(kept), scores[kept], owners[kept])


def _aligned(queries: QuerySet, method: Method, excerpt: Excerpt, t: Positions, q: Positions) -> pa.Table:
    from seeddb.aligner.cigars import write_cigars
    from seeddb.aligner.scores import scored_pair

    codes, target, query = excerpt.codes, excerpt.layout, queries.layout
    order = np.lexsort((t, t - q))
    t, q = spaced(query, t[order], q[order], np.zeros_like(t))
    pair, hsps = scored_pair(codes, queries.codes, method.scoring), _hsps(queries, method, codes, t, q)
    least = method.least_aligned_scores(query.lengths[query.locate(hsps[:, 1])])
    local = align_hsps(pair, target, query, hsps, least, _promising(queries, method, codes, hsps)).paths
    paths = to_query_ends(codes, queries, local)
    score, matches, unknown = _counted(queries, method, pair, paths)
    t, q, t_end, q_end = paths.corners()
    target_id, query_id = target.locate(t), query.locate(q)
    # The mismatches on the way to an end make a hit no less significant.
    best = np.maximum(score, _counted(queries, method, pair, local)[0])
    evalues, (text, edges) = (
        method.evalues(best, query.lengths[query_id]),
        write_cigars(paths.blocks, paths.offsets),
    )
    columns = {
        "target_id": target_id,
        "target_start": t - target.starts[target_id],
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


def _promising(queries: QuerySet, method: Method, codes: Codes, hsps: np.ndarray) -> NDArray[np.bool_] | None:
    """Return whether each HSP is close enough for `--min-identity`. A hit is no closer than its best."""
    from seeddb.query.evidence.gapless import score_anchors

    if method.probes or not method.options.identity_limit:
        return None
    t, q, length = map(frozen, hsps.T.copy())
    matches = score_anchors(codes, t, queries.codes, q, length, 0.0)[1]
    matches += queries.ambiguous.searchsorted(q + length) - queries.ambiguous.searchsorted(q)
    return matches >= (method.options.identity_limit - _IDENTITY_MARGIN) * length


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
