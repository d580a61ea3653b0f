"""The gaps of good chains, and the stretches past their ends: which are searched, and where the finds go."""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, boxes_of, derived, integers, stacked, with_columns
from seeddb.query.alignments.aligner import Aligner, parted, sequence_bounds
from seeddb.query.alignments.depth import within_depth
from seeddb.query.chains.chains import KEY, gaps_between, in_chain_order, with_keys
from seeddb.query.chains.gap_search import NARROWEST, search_slice
from seeddb.query.execution.run import Run
from seeddb.query.execution.slicing import even_slices
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import PARTS, Slice, with_counter

# A chain is good if it scores this many times what an alignment needs.
_GOOD = 3
# Past its ends it is searched for one base for this many points of HOXD70, up to the longest reach. Of a gap
# of over twice that reach only the ends are searched. Chosen on `simulated` and the `far` sets.
_POINTS_PER_BASE, _LONGEST_REACH = 10, 150_000

# Cuts rectangles down to where a find could still matter.
Trim = Callable[[Worker, pa.Table], pa.Table]


def fill_chains(run: Run, chains: Rows, part_by: str, trim: Trim | None) -> Rows:
    """`chains` are parted by pair."""
    slices = even_slices(run, chains)
    gaps = run.stage("listing gaps", _list_slice, slices, chains, trim)
    gaps = run.stage("choosing gaps", _choice_slice, [()], gaps)
    found = run.stage("searching gaps", search_slice, even_slices(run, gaps, 2), gaps)
    return run.stage("filling chains", _fill_slice, slices, chains, found, part_by)


def _list_slice(worker: Worker, bounds: Slice, chains: Rows, trim: Trim | None) -> Iterator[pa.Table]:
    """The rectangles before each alignment, after it, and of it (`aligned`).

    `first` and `last` tell whether the chain has an alignment at that corner.
    """
    aligner = Aligner.of(worker)
    table = worker.database.read(chains.parts(bounds), "pair", "t", "q", "t_end", "q_end", "score", *KEY)
    good = table["chain_score"].to_numpy() >= _GOOD * aligner.least_score
    table, numbers = in_chain_order(table.filter(good))
    follows, *gaps = gaps_between(table, numbers)
    (pair, chain_score), boxes = integers(table, "pair", "chain_score"), boxes_of(table).T
    starts, ends, limits = boxes[:2], boxes[2:], sequence_bounds(worker, pair).T
    reach = np.minimum(chain_score / (_POINTS_PER_BASE * aligner.scoring.scale), _LONGEST_REACH).astype(
        np.int64
    )
    closed, halves = follows & (np.maximum(*gaps) <= 2 * _LONGEST_REACH), np.array(gaps) // 2
    behind = np.where(closed, gaps, np.minimum(np.where(follows, halves, starts - limits[:2]), reach))
    ahead = np.minimum(np.where(np.roll(follows, -1), np.roll(halves, -1, axis=1), limits[2:] - ends), reach)
    ahead *= ~np.roll(closed, -1)
    befores, afters = np.vstack([starts - behind, starts]), np.vstack([ends, ends + ahead])
    (t, q, t_end, q_end), kinds = np.hstack([befores, afters, boxes]), np.repeat(range(3), len(table))
    columns = {
        "t": t,
        "q": q,
        "t_end": t_end,
        "q_end": q_end,
        "first": np.tile(closed, 3) | (kinds == 1),
        "last": kinds == 0,
        "aligned": kinds == 2,
        "score": np.tile(chain_score, 3),
        "weight": (t_end - t + q_end - q) // 64 + 10,
        "part": (t * PARTS // worker.genomes.layout(0).size).astype(np.uint8),
    }
    columns |= {name: np.tile(key, 3) for name, key in zip(KEY, integers(table, *KEY))}
    table = pa.table(columns).filter(np.minimum(t_end - t, q_end - q) >= NARROWEST)
    yield trim(worker, table) if trim else table


def _choice_slice(worker: Worker, bounds: Slice, gaps: Rows) -> Iterator[pa.Table]:
    """Yield the gaps of which, on one side, half lies outside the gaps and alignments of better chains.

    So time follows the genomes' length, however many chains their repeats make. The counter has
    the gaps of each genome.
    """
    for table in within_depth(worker, gaps, 0.5, 0):
        table = table.filter(~table["aligned"].to_numpy())
        yield with_counter(table, worker.job.totals(table["t"].to_numpy()))


def _fill_slice(worker: Worker, bounds: Slice, chains: Rows, found: Rows, part_by: str) -> Iterator[pa.Table]:
    """Columns that the search found again, in the gap of another chain, stay where they were."""
    from seeddb.aligner.claims import unshared

    old, new = (worker.database.read(rows.parts(bounds)) for rows in (chains, found))
    (starts, ends), (t, t_end) = np.sort(integers(new, "t", "t_end")), integers(old, "t", "t_end")
    near = old.filter(np.searchsorted(starts, t_end) > np.searchsorted(ends, t, side="right"))
    both = stacked(near, new)
    pair, score, *corners = integers(both, "pair", "score", "chain_q", "chain_t", "q_end", "t_end", "q", "t")
    order = np.lexsort((*corners, -score, np.arange(len(both)) >= len(near), pair))
    paths = Paths.of(both["blocks"]).take(order)
    blocks, offsets, origins = unshared(paths.blocks, paths.offsets, pair[order])
    new = derived(both, order[origins], Paths(blocks, offsets)).filter(order[origins] >= len(near))
    new = Aligner.of(worker).significant_parts(new)
    # An inversion has no key yet, and becomes a chain of its own.
    keys, alone = np.array(integers(new, *KEY)), integers(new, "score", "t", "q")
    new = with_columns(new, **dict(zip(KEY, np.where(keys[1] == 0, alone, keys))))
    yield parted(worker, with_keys(worker, *in_chain_order(stacked(old, new))), part_by)
