"""The best chains of alignments. Near links are found first, and tell which ends are worth a far one."""

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Positions
from seeddb.runtime.database import Database
from seeddb.search.alignments.paths import integers

# Each round reaches this many times as far as the last.
_FIRST_REACH, _GROWTH = 1 << 12, 8
# So many alignments of a box take part. A chain's last few links may be wrong, so that many speak for it.
_MOST_IN_BOX, _LAST_FEW = 8, 4
# So does any that scores this many times what the farthest link costs. A box has room for few of them.
_STRONG = 2
# Among so few alignments, every link is tried.
SMALL_KIN = 64


def link_alignments(
    database: Database, costs: Positions, corners: pa.Table, kin: Positions, scores: Positions
) -> tuple[Positions, Positions]:
    """The alignments of all chains, each from its start, and where each chain begins among them.

    `corners` is sorted by t and q. An overlap is taken to cost the less dense of the two its bases.
    """
    from seeddb.search.alignments.joining import best_routes
    from seeddb.search.alignments.series import take_routes
    from seeddb.search.chains.gap_costs import gap_cost, gap_costs

    t, q, t_end, q_end = integers(corners, "t", "q", "t_end", "q_end")
    _, kinds, sizes = np.unique(kin, return_inverse=True, return_counts=True)
    small, linkable, density = sizes[kinds] <= SMALL_KIN, sizes[kinds] > 1, scores / (t_end - t)
    links, nodes, offsets, gains = (
        np.empty((3, 0), np.int64),
        np.arange(len(t)),
        np.arange(len(t) + 1),
        scores,
    )
    near, reach = -1, _FIRST_REACH
    extent = max(_extent(kinds, t, t_end), _extent(kinds, q, q_end)) if linkable.any() else near
    while near < extent:
        place, counts = np.arange(len(t)), np.diff(offsets)
        sure, tables = small | (scores > _STRONG * gap_cost(costs, reach, 0)), {}
        for name, x, y, inward in (
            ("ends", t_end, q_end, np.repeat(offsets[1:], counts) - 1 - place),
            ("starts", t, q, place - np.repeat(offsets[:-1], counts)),
        ):
            priority = scores.copy()
            priority[nodes] = np.maximum(scores[nodes], np.repeat(gains, counts) * (inward < _LAST_FEW))
            table = pa.table({"unit": place, "kin": kin, "sure": sure, "priority": priority, "t": x, "q": y})
            tables[name] = table.filter(linkable & (sure | (priority > gap_cost(costs, near + 1, 0))))
        found = database.table("chains/links", near=near, reach=reach, most=_MOST_IN_BOX, **tables)
        before, after, t_gap, q_gap = integers(found, "before", "after", "t_gap", "q_gap")
        overlap = np.maximum(-np.minimum(t_gap, q_gap), 0)
        cost = gap_costs(costs, t_gap + overlap, q_gap + overlap)
        cost += (overlap * np.minimum(density[before], density[after])).astype(np.int64)
        collinear = np.all([own[before] < own[after] for own in (t, q, t_end, q_end)], axis=0)
        if collinear.any():
            links = np.hstack([links, np.stack([before, after, cost])[:, collinear]])
            links = np.ascontiguousarray(links[:, np.argsort(links[1] * len(t) + links[0])])
            totals, parents = best_routes(scores, *links)
            nodes, offsets, gains = take_routes(np.argsort(-totals, kind="stable"), totals, parents)
        near, reach = reach, reach * _GROWTH
    return nodes, offsets


def _extent(kinds: Positions, starts: Positions, ends: Positions) -> int:
    """How far apart any two alignments of one kin lie."""
    lows, highs = np.full(kinds.max() + 1, starts.max()), np.full(kinds.max() + 1, ends.min())
    np.minimum.at(lows, kinds, starts)
    np.maximum.at(highs, kinds, ends)
    return int((highs - lows).max())
