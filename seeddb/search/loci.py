"""From the seeds in distinct stretches to the hits in every genome.

A seed's *window* is the part of its sequence that an alignment through it may use. A *locus* is the seeds of
one query whose windows overlap. Its hits depend on the bases of those windows alone, so of the loci that
have the same bases, one is aligned, and its hits are moved to the others.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import as_finished
from seeddb.runtime.workspace import arrays
from seeddb.search.scanning import Finds, Scanner, Section, max_finds, scan
from seeddb.search.targets import Excerpt, Targets
from seeddb.store.sharing import distinct_stretches

# Past its outermost HSPs, an alignment may stray from their diagonals by this much, which is more than the
# longest gap that the X-drop lets pass. The wider the windows, the fewer are the same in two genomes.
STRAY = 512
# The bases of windows that a thread aligns at a time. Below the first, reading them would cost more.
_LEAST_JOB, _MOST_JOB = 1 << 18, 1 << 25
# The hits that are moved to their loci at a time, and the bases of those.
_HITS_AT_ONCE, _HIT_BASES_AT_ONCE = 1 << 16, 1 << 27

# A *bundle* is some seeds of one locus that are always copied together, and a column of these rows: the
# query; the first seed's position; the bounds of all windows; and where the seeds lie in an array of finds.
_QUERY, _POSITION, _LOW, _HIGH, _FIRST, _COUNT = range(6)
Bundles = np.ndarray


@dataclass(frozen=True)
class SeedAligner:
    """How some queries are seeded and aligned. A seed is (t, q), and only these functions know what q means.

    `windows(q)` returns the seeds' queries, and how far their windows reach before and after t, which is
    from STRAY to `longest`. `align(excerpt, t, q)` returns hits in the sequences of the excerpt.
    """

    scanner: Scanner
    windows: Callable[[Positions], tuple[Positions, Positions, Positions]]
    longest: int
    align: Callable[[Excerpt, Positions, Positions], pa.Table]


def find_hits(targets: Targets, aligner: SeedAligner, resources: Resources) -> Iterator[pa.Table]:
    """Yield the hits in all chosen genomes, in no fixed order."""
    held, held_seeds = np.empty((6, 0), np.int64), np.empty((2, 0), np.int64)
    for section in scan(targets, aligner.scanner, resources):
        seeds, bundles = _bundled(section, aligner)
        held[_FIRST] += seeds.shape[1]
        seeds = np.hstack([seeds, held_seeds])
        for rows, positions, done_to in section.sharing.copies(
            bundles[_POSITION], section.stop, max_finds(resources)
        ):
            loci = _Loci.of(np.hstack([held, _placed(targets.layout, bundles[:, rows], positions)]))
            open_ended = loci.highs > _settled_before(targets.layout, done_to, aligner.longest)
            held = loci.bundles[:, np.repeat(open_ended, loci.sizes)]
            yield from _aligned(targets, aligner, seeds, loci.take(~open_ended), resources.threads)
        held_seeds = np.array(_seeds_of(held, seeds))
        held[_FIRST] = held[_COUNT].cumsum() - held[_COUNT]
        del section, seeds, bundles, loci


@dataclass(frozen=True)
class _Loci:
    """Locus i has `sizes[i]` bundles from `firsts[i]` on. They are sorted by query and position."""

    bundles: Bundles
    firsts: Positions
    sizes: Positions
    queries: Positions
    lows: Positions
    highs: Positions

    @classmethod
    def of(cls, bundles: Bundles) -> "_Loci":
        origins = bundles[_QUERY] * bundles[_HIGH].max(initial=0)
        order = np.argsort(origins + bundles[_LOW])
        bundles, origins = bundles[:, order], origins[order]
        reached = np.maximum.accumulate(origins + bundles[_HIGH])
        firsts = np.flatnonzero(origins + bundles[_LOW] >= np.append(0, reached)[:-1])
        sizes = np.diff(firsts, append=len(order))
        highs = reached[firsts + sizes - 1] - origins[firsts]
        return cls(bundles, firsts, sizes, bundles[_QUERY, firsts], bundles[_LOW, firsts], highs)

    def take(self, rows: np.ndarray) -> "_Loci":
        columns = self.firsts, self.sizes, self.queries, self.lows, self.highs
        return _Loci(self.bundles, *(column[rows] for column in columns))


def _bundled(section: Section, aligner: SeedAligner) -> tuple[Finds, Bundles]:
    """Return the seeds of a section in a new order, and their bundles."""
    t, q = section.finds
    queries, before, after = aligner.windows(q)
    order = np.argsort(queries * section.stop + t)
    t, queries = t[order], queries[order]
    apart = (np.diff(queries) != 0) | (np.diff(t) > STRAY) | (np.diff(section.sharing.units(t)) != 0)
    firsts = np.flatnonzero(np.append(True, apart)[: len(t)])
    lows, highs = (
        np.minimum.reduceat(t - before[order], firsts),
        np.maximum.reduceat(t + after[order], firsts),
    )
    counts = np.diff(firsts, append=len(t))
    return section.finds[:, order], np.array([queries[firsts], t[firsts], lows, highs, firsts, counts])


def _placed(layout: Layout, bundles: Bundles, positions: Positions) -> Bundles:
    """Move bundles to these positions, and cut their windows to the sequences there."""
    bundles[_POSITION : _HIGH + 1] += positions - bundles[_POSITION]
    ids = layout.locate(positions)
    bundles[_LOW] = np.maximum(bundles[_LOW], layout.starts[ids])
    bundles[_HIGH] = np.minimum(bundles[_HIGH], layout.starts[ids] + layout.lengths[ids])
    return bundles


def _settled_before(layout: Layout, position: int, longest: int) -> int:
    """Return where the window of a seed at this position or a later one may start."""
    sequence = int((layout.starts + layout.lengths).searchsorted(position, "right"))
    return max(position - longest, layout.starts[sequence]) if sequence < len(layout.starts) else position


def _seeds_of(bundles: Bundles, seeds: Finds) -> tuple[Positions, Positions]:
    t, q = seeds[:, run_rows(bundles[_FIRST], bundles[_COUNT])]
    return t + np.repeat(bundles[_POSITION] - seeds[0, bundles[_FIRST]], bundles[_COUNT]), q


def _aligned(
    targets: Targets, aligner: SeedAligner, seeds: Finds, loci: _Loci, threads: int
) -> Iterator[pa.Table]:
    """Align the distinct ones among some whole loci, and yield the hits of all."""
    if not len(loci.firsts):
        return
    # A seed at the end of a sequence has looked a little past it.
    lows, highs = loci.lows - aligner.scanner.reach, loci.highs + aligner.scanner.reach
    kinds, firsts = distinct_stretches(targets.runs(lows.min(), highs.max()), lows, highs, loci.queries)
    distinct, size = loci.take(firsts), targets.axis.size
    keys = distinct.queries * size + distinct.lows

    def align_job(rows: Positions) -> tuple[pa.Table, Positions, Positions]:
        """Return the hits of some distinct loci, their loci, and their starts within those."""
        job = distinct.take(rows)
        excerpt = targets.excerpt(Intervals.of(job.lows, job.highs))
        t, q = _seeds_of(job.bundles[:, run_rows(job.firsts, job.sizes)], seeds)
        hits = aligner.align(excerpt, excerpt.from_axis(t), q)
        target_id, start, query_id = arrays(hits, "target_id", "target_start", "query_id")
        start = start + excerpt.origins[target_id]
        owners = keys.searchsorted(query_id * size + start, "right") - 1
        return hits, owners, start - distinct.lows[owners]

    by_kind, copies = loci.lows[np.argsort(kinds)], np.bincount(kinds)
    edges = copies.cumsum() - copies
    for hits, owners, offsets in as_finished(align_job, _jobs(distinct, threads), threads):
        rows = np.repeat(np.arange(len(hits)), copies[owners])
        starts = by_kind[run_rows(edges[owners], copies[owners])] + offsets[rows]
        weights = np.maximum(hits["length"].to_numpy()[rows], _HIT_BASES_AT_ONCE // _HITS_AT_ONCE)
        for part in _slices(weights, _HIT_BASES_AT_ONCE):
            yield _moved(targets.layout, hits.take(rows[part]), starts[part])


def _jobs(loci: _Loci, threads: int) -> Iterable[Positions]:
    """Divide loci among threads. Those of one query stay together, since the aligner shares their work."""
    order = np.argsort(loci.queries, kind="stable")
    sizes = (loci.highs - loci.lows)[order]
    job = min(max(int(sizes.sum()) // (4 * threads), _LEAST_JOB), _MOST_JOB)
    return (order[part] for part in _slices(sizes, job))


def _slices(weights: Positions, limit: int) -> Iterator[slice]:
    """Cut rows into slices whose weights add up to about `limit`."""
    cuts = np.flatnonzero(np.diff((weights.cumsum() - weights) // limit, prepend=-1))
    return (slice(first, last) for first, last in pairwise([*cuts.tolist(), len(weights)]))


def _moved(layout: Layout, hits: pa.Table, starts: Positions) -> pa.Table:
    ids = layout.locate(starts)
    for name, column in (("target_id", ids), ("target_start", starts - layout.starts[ids])):
        hits = hits.set_column(hits.schema.get_field_index(name), name, [column])
    return hits
