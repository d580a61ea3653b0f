"""The entry point of the aligner: from the anchors in rectangles of two sequences to local alignments."""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.anchors import chain_anchors, fixed_blocks
from seeddb.aligner.blocks import Blocks
from seeddb.aligner.chaining import Boxes
from seeddb.aligner.claims import unshared
from seeddb.aligner.ends import related_parts
from seeddb.aligner.extension import align_chains
from seeddb.aligner.gaps import left_aligned
from seeddb.aligner.gotoh import new_table
from seeddb.aligner.paths import Paths
from seeddb.aligner.scores import Pair
from seeddb.model.genome import Positions

_tables = threading.local()
# A weak chain is aligned only if a short extension brings it to this share of the least score. Chosen on
# `simulated`.
_TRIAL_SHARE = 0.75


class Effort(NamedTuple):
    """For all anchors, or for each: the score below which an alignment through it is of no use to the caller,
    and whether the narrow X-drop will do, as it does for a repeat's further copies."""

    least_score: int | Positions
    narrow: bool | NDArray[np.bool_] = False


class Alignments(NamedTuple):
    """`owners` has the rectangle of each, in rising order."""

    paths: Paths
    scores: Positions
    owners: Positions


def align_rectangles(
    pair: Pair, rectangles: Boxes, anchors: Blocks, owners: Positions, effort: Effort
) -> Alignments:
    """The local alignments through the anchors. Each is an HSP in the rectangle that `owners` names.

    A rectangle is a row (t, q, t_end, q_end), and is aligned on its own. No two of its alignments share a
    column.
    """
    chains = chain_anchors(pair, anchors, owners)
    fixed, offsets = fixed_blocks(pair, anchors[chains.members], chains.offsets)
    narrow = np.broadcast_to(effort.narrow, len(anchors))[chains.firsts]
    least = np.broadcast_to(effort.least_score, len(anchors))
    trials = (_TRIAL_SHARE * least[chains.firsts]).astype(np.int64)
    trials[chains.scores >= trials] = 0
    if not hasattr(_tables, "own"):
        _tables.own = new_table()
    blocks, offsets, owners = align_chains(
        pair, _tables.own, fixed, offsets, rectangles, owners[chains.firsts], narrow, trials
    )
    return finish(pair, Paths(blocks, offsets), owners, int(least.min()) if len(least) else 0)


def finish(pair: Pair, paths: Paths, owners: Positions, least_score: int) -> Alignments:
    """Make alignments of paths, which are sorted by owner. Columns that two paths share go to the first."""
    blocks, offsets, origins = unshared(
        left_aligned(pair, paths.blocks, paths.offsets), paths.offsets, owners
    )
    blocks, offsets, scores, parts = related_parts(pair, blocks, offsets, np.full(len(origins), least_score))
    return Alignments(Paths(blocks, offsets), scores, owners[origins[parts]])
