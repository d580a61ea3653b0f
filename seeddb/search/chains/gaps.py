"""The second step of chains: between the links of each good chain, and past its ends."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import PARTS, Slice, part_of, with_counter
from seeddb.search.alignments.aligner import Aligner
from seeddb.search.alignments.alignments import SPREAD, sound, without_shared
from seeddb.search.alignments.paths import Paths, integers, parted, stacked, with_columns
from seeddb.search.alignments.stage import rank_spans
from seeddb.search.anchors.first_step import room_ahead
from seeddb.search.anchors.presets import EFFORTS
from seeddb.search.chains.chains import KEY, gaps_between, in_chain_order, keyed
from seeddb.search.execution.run import Run
from seeddb.search.execution.slicing import even_slices
from seeddb.search.execution.worker import Worker

# A chain is good if it scores this many times what an alignment needs.
_GOOD = 3
# Past its ends it is searched for one base for so many points of HOXD70, up to the longest reach.
_POINTS_PER_BASE, _LONGEST_REACH = 10, 150_000
# Of a longer gap only the ends are searched, each as the end of a chain.
_LONGEST_GAP = 2 * _LONGEST_REACH
# Where the gaps have so few bases in all, the sensitive search takes a second or two.
_FEW_BASES = 10_000_000
# How many chance matches are extended, for each base of a gap's sides.
_TRIES = {"fast": 0.0001, "default": 0.0002, "sensitive": 0.004}
_SLICE_BITS = 40


def fill_chains(run: Run, chains: Rows, part_by: str) -> Rows:
    """`chains` are parted by pair."""
    slices = even_slices(run, chains)
    listed = run.stage("listing gaps", _list_slice, slices, chains)
    gaps = run.stage("choosing gaps", _choice_slice, [()], listed, rank_spans(run, "ranking gaps", listed))
    found = run.stage("searching gaps", _search_slice, even_slices(run, gaps, 2), gaps)
    return run.stage("filling chains", _fill_slice, slices, chains, found, part_by)


def _list_slice(worker: Worker, bounds: Slice, chains: Rows) -> Iterator[pa.Table]:
    """Rectangles, with whether the chain has a link at the `first` corner and at the `last`."""
    from seeddb.search.chains.gap_search import NARROWEST

    table = worker.database.table(
        "chains/corners", rows=chains.parts(bounds), least=_GOOD * Aligner.of(worker).least_score
    )
    table, numbers = in_chain_order(table)
    follows, t_gap, q_gap = gaps_between(table, numbers)
    _, t, q, t_end, q_end, score = integers(table, "pair", "t", "q", "t_end", "q_end", "chain_score")
    reach = np.minimum(score / (_POINTS_PER_BASE * worker.job.options.scoring.scale), _LONGEST_REACH).astype(
        np.int64
    )
    closed = follows & (np.maximum(t_gap, q_gap) <= _LONGEST_GAP)
    gaps = np.where(follows, (t_gap, q_gap), room_ahead(worker.genomes.pairs, -t, -q))
    behind = np.where(closed, gaps, np.minimum(np.where(follows, gaps // 2, gaps), reach))
    ahead = np.minimum(
        np.where(
            np.roll(follows, -1),
            np.roll(gaps, -1, axis=1) // 2,
            room_ahead(worker.genomes.pairs, t_end, q_end),
        ),
        reach,
    )
    ahead *= ~np.roll(closed, -1)
    yes, no = np.ones(len(t), bool), np.zeros(len(t), bool)
    before = t - behind[0], q - behind[1], t, q, closed, yes
    after = t_end, q_end, t_end + ahead[0], q_end + ahead[1], yes, no
    columns = dict(zip(("t", "q", "t_end", "q_end", "first", "last"), map(np.append, before, after)))
    columns |= {
        name: np.tile(own, 2) for name, own in zip(("score", *KEY), integers(table, "chain_score", *KEY))
    }
    names = (bounds[0] << _SLICE_BITS) + np.arange(2 * len(t))
    yield pa.table(columns | {"series": names}).filter(np.hstack([behind, ahead]).min(axis=0) >= NARROWEST)


def _choice_slice(worker: Worker, bounds: Slice, gaps: Rows, ranks: Rows) -> Iterator[pa.Table]:
    inputs = {"parts": PARTS, "size": worker.job.target.size}
    for table in worker.database.tables("chains/choose_gaps", gaps=gaps, ranks=ranks, **inputs):
        t, q, t_end, q_end = integers(table, "t", "q", "t_end", "q_end")
        yield with_counter(table, int((t_end - t + q_end - q).sum()))


def _search_slice(worker: Worker, bounds: Slice, gaps: Rows) -> Iterator[pa.Table]:
    """Every gap lets chance in, and so do the two that an alignment leaves of it. All share the E-value."""
    from seeddb.search.alignments.finishing import path_scores
    from seeddb.search.alignments.gotoh import new_table
    from seeddb.search.anchors.rectangles import new_seeding
    from seeddb.search.chains.gap_search import Bar, search_gaps

    aligner, preset = Aligner.of(worker), worker.job.options.preset
    preset = (
        "sensitive"
        if preset == "default" and gaps.counter <= _FEW_BASES
        else preset
        if preset in EFFORTS
        else "default"
    )
    table = worker.database.table("results/all_rows", rows=gaps.parts(bounds))
    rectangles = np.column_stack(integers(table, "t", "q", "t_end", "q_end", "first", "last"))
    strands = len(worker.job.options.strands) if preset == "sensitive" else 1
    if strands > 1:
        # An inversion lies in the same gap on the other strand, where no corner has a link.
        rectangles = np.vstack([rectangles, rectangles[:, [0, 3, 2, 1, 4, 5]] * [1, -1, 1, -1, 0, 0]])
    shared = aligner.log_constant + math.log(2 * strands * max(gaps.count, 1))
    bar = Bar(
        decay=aligner.gapped.decay,
        gapless_decay=aligner.gapless.decay,
        nats=shared - math.log(aligner.evalue),
        spread=float(SPREAD),
        tries_per_base=_TRIES[preset],
        drop=aligner.extension_drop,
    )
    search = new_seeding(worker, EFFORTS[preset].seeds_per_base, masked=True)
    blocks, offsets, owners, charges = search_gaps(search, aligner.pair, new_table(), bar, rectangles)
    paths, scores = Paths(blocks, offsets), path_scores(aligner.pair, blocks, offsets)
    t, q, _, _ = paths.corners()
    pair, inverted = worker.genomes.pairs.of(t, q), owners >= len(table)
    # An inversion is in no chain yet.
    keys = (old[owners % max(len(table), 1)] * ~inverted for old in integers(table, *KEY))
    yield paths.table(
        **dict(zip(KEY, keys)), pair=pair, score=scores, log_trials=shared + charges, part=part_of(pair)
    )


def _fill_slice(worker: Worker, bounds: Slice, chains: Rows, found: Rows, part_by: str) -> Iterator[pa.Table]:
    """What the search found again, in the gap of another chain, stays where it was."""
    from seeddb.search.chains.gap_costs import chain_scores, costs_of

    aligner, costs = Aligner.of(worker), costs_of(worker.job.options)
    old, new = (
        worker.database.table("results/all_rows", rows=rows.parts(bounds)) for rows in (chains, found)
    )
    (starts, ends), (t, t_end) = np.sort(integers(new, "t", "t_end")), integers(old, "t", "t_end")
    near = old.filter(np.searchsorted(starts, t_end) > np.searchsorted(ends, t, side="right"))
    both = stacked(*(with_columns(own, new=np.full(len(own), own is new)) for own in (near, new)))
    new = without_shared(aligner, both, both["new"].to_numpy())
    new = sound(aligner, new.filter(new["new"]).drop_columns("new"))
    keys, own = np.array(integers(new, *KEY)), integers(new, "score", "t", "q")
    new = with_columns(new, **dict(zip(KEY, np.where(keys[1] == 0, own, keys))))
    table, numbers = in_chain_order(stacked(old, new))
    paths = Paths.of(table["blocks"])
    yield parted(
        worker,
        keyed(table, costs, numbers, chain_scores(aligner.pair, costs, paths.blocks, paths.offsets)),
        part_by,
    )
