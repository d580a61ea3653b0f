"""Inversions, translocations, moves and duplications, from the order of a genome's aligned stretches.

Stretches that are neighbours in both genomes merge into collinear segments. Any other two neighbours in a
contig form a junction. A pair of junctions that switch strand around the same segments is an inversion.
What is left is explained from small to large: the smallest segment of a neighbourhood is the one that
moved, and once it is taken out, its neighbours may merge. Contigs are never joined, so the end of one is no
junction, and neither is the step from the end of a reference sequence to the start of one.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions

# `contig` is the same for segments between which a junction counts. Query positions are forward.
_SEGMENT = np.dtype(
    [(name, np.int64) for name in ("t", "t_end", "q", "q_end", "size", "sequence", "contig")]
    + [("minus", bool)]
)
# A mate is a position on the target's axis, negated if it runs against the stretch, and 0 if there is none.
_EVENT = np.dtype(
    [(name, np.int64) for name in ("kind", "t", "t_end", "q", "q_end", "start_mate", "end_mate")]
    + [("minus", bool)]
)
_KINDS = pa.array(["inversion", "translocation", "move", "duplication"])
_INVERSION, _TRANSLOCATION, _MOVE, _DUPLICATION = range(4)
_STRANDS = pa.array(["+", "-"])
# The outermost segment of a reference sequence is at its end if it leaves at most this share of it, or so
# many bases: the genome may lack the bases around a circle's origin, and a draft's contigs end in repeats.
_END_SHARE, _END_BASES = 0.1, 500
# A mate passes over shorter stretches that have moved into the junction. Most mobile elements are shorter.
MINOR_BASES = 10_000


def segments_of(
    target: Layout,
    query: Layout,
    t: Positions,
    t_end: Positions,
    q: Positions,
    q_end: Positions,
    minus: NDArray,
) -> NDArray:
    """Make segments of aligned stretches that do not overlap, on the axes and the forward strands."""
    segments = np.empty(len(t), _SEGMENT)
    columns = t, t_end, q, q_end, t_end - t, target.locate(t), query.locate(q), minus
    for name, column in zip(_SEGMENT.names or (), columns):
        segments[name] = column
    return segments[np.argsort(q, kind="stable")]


def find_rearrangements(
    segments: NDArray, target: Layout, query: Layout, copies: NDArray | None = None, stride: int = 1 << 62
) -> pa.Table:
    """Return rows for the view `rearrangements`, with `t`. `copies` are the duplicated segments.

    Each genome has `stride` bases of the target's axis, and is explained on its own.
    """
    events = [np.empty(0, _EVENT) if copies is None else _duplications(segments, copies)]
    segments = _cut_at_sequence_ends(_merged(segments), target) if len(segments) else segments
    owners = segments["t"] // stride
    for owner in np.unique(owners[1:][_joined(segments)]):
        events += _explained(segments[slice(*owners.searchsorted([owner, owner + 1]))], target)
    return _table(np.concatenate(events), target, query)


def _explained(segments: NDArray, target: Layout) -> list[NDArray]:
    """Return the events that explain the junctions of one genome."""
    events, limit, major = [], 0, np.empty(0, _SEGMENT)
    while len(segments := _cut_at_sequence_ends(_merged(segments), target)):
        if not _joined(segments).any():
            break
        limit = max(limit, 2 * int(segments["size"].min()))
        found, segments, changed = _take_inversions(segments, limit)
        if not changed:
            found, taken, segments, changed = _take_smallest(segments, limit, major)
            major = np.sort(np.append(major, taken[taken["t_end"] - taken["t"] >= MINOR_BASES]), order="q")
        events.append(found)
        limit *= 1 if changed else 2
    return events


def _joined(segments: NDArray) -> NDArray[np.bool_]:
    """For each segment but the last, whether the next follows it in a contig."""
    return segments["contig"][1:] == segments["contig"][:-1]


def _ranks(segments: NDArray) -> Positions:
    """The order along the target. Ranks in different sequences differ by more than 1."""
    ranks = np.empty(len(segments), np.int64)
    ranks[np.argsort(segments["t"], kind="stable")] = np.arange(len(segments))
    return ranks + segments["sequence"]


def _merged(segments: NDArray) -> NDArray:
    if not len(segments):
        return segments
    minus, step = segments["minus"], np.diff(_ranks(segments))
    collinear = _joined(segments) & (minus[1:] == minus[:-1]) & (step == np.where(minus[1:], -1, 1))
    firsts = np.flatnonzero(np.append(True, ~collinear))
    merged = segments[firsts]
    for name, combine in (("t", np.minimum), ("t_end", np.maximum), ("q_end", np.maximum), ("size", np.add)):
        merged[name] = combine.reduceat(segments[name], firsts)
    return merged


def _cut(segments: NDArray, junctions: NDArray[np.bool_]) -> NDArray:
    segments = segments.copy()
    segments["contig"] = np.append(0, np.cumsum(junctions | ~_joined(segments)))[: len(segments)]
    return segments


def _cut_at_sequence_ends(segments: NDArray, target: Layout) -> NDArray:
    ranks, minus = _ranks(segments), segments["minus"]
    start, length = target.starts[segments["sequence"]], target.lengths[segments["sequence"]]
    slack = np.maximum(_END_SHARE * length, _END_BASES)
    first = ~np.isin(ranks - 1, ranks) & (segments["t"] - start <= slack)
    last = ~np.isin(ranks + 1, ranks) & (start + length - segments["t_end"] <= slack)
    return _cut(segments, np.where(minus, first, last)[:-1] & np.where(minus, last, first)[1:])


def _take_inversions(segments: NDArray, limit: int) -> tuple[NDArray, NDArray, bool]:
    """Take an inversion of one segment at once, so that its neighbours merge. Others wait for small ones."""
    ranks, minus, sequence, size = _ranks(segments), segments["minus"], segments["sequence"], segments["size"]
    at = np.flatnonzero(_joined(segments) & (minus[1:] != minus[:-1]) & (sequence[1:] == sequence[:-1]))
    # From + to -, a junction joins the ends of two segments, and the later one on the target is inverted.
    # From - to +, it joins their starts, and the earlier one is.
    ends, rising = ~minus[at], ranks[at + 1] > ranks[at]
    low, high = np.where(rising, at, at + 1), np.where(rising, at + 1, at)
    inner = np.where(ends, high, low)
    first, last = ranks[low] + ends, ranks[high] - ~ends
    _, inversion, junctions = np.unique(
        first * (ranks.max() + 1) + last, return_inverse=True, return_counts=True
    )
    # A small segment that moved and turned would pass for an inversion of what it has moved across.
    outer, joined = low + high - inner, _joined(segments)
    moved = (size[outer] < size[inner]) & (np.append(False, joined) & np.append(joined, False))[outer]
    chosen = (first == last) & ((junctions[inversion] == 2) | ~moved)
    single = bool(chosen.any())
    if not single:
        small = np.minimum(size[at], size[at + 1]) < limit
        chosen = (junctions[inversion] == 2) & np.isin(inversion, inversion[small])
        # In one contig the two ends of an inversion lie on one strand. Stray segments pair by chance.
        contig = segments["contig"][inner]
        apart = np.bincount(inversion, contig)[inversion] != 2 * contig
        chosen &= apart | (np.bincount(inversion, minus[inner])[inversion] != 1)
    if not chosen.any():
        return np.empty(0, _EVENT), segments, False
    start, stop = (np.where(ends, segments["t_end"][side], segments["t"][side]) for side in (low, high))
    order = np.flatnonzero(chosen)[np.argsort(inversion[chosen], kind="stable")]
    # The two junctions of each inversion, or twice its only one.
    a = order[np.append(True, np.diff(inversion[order]) > 0)]
    b = order[np.append(np.diff(inversion[order]) > 0, True)]
    events = _events(_INVERSION, segments[np.where(size[inner[a]] >= size[inner[b]], inner[a], inner[b])])
    events["t"], events["t_end"] = np.maximum(start[a], start[b]), np.minimum(stop[a], stop[b])
    left, right = segments[np.minimum(inner[a], inner[b])], segments[np.maximum(inner[a], inner[b])]
    together = left["contig"] == right["contig"]
    events["q"][together], events["q_end"][together] = left["q"][together], right["q_end"][together]
    if single:
        return events, np.delete(segments, inner[chosen]), True
    return events, _cut(segments, np.isin(np.arange(len(segments) - 1), at[chosen])), True


def _take_smallest(segments: NDArray, limit: int, major: NDArray) -> tuple[NDArray, NDArray, NDArray, bool]:
    """Take the segments below the limit that are smaller than their neighbours.

    One without neighbours has not moved. `major` has the long segments that were taken earlier. Return the
    events, their segments, the segments that are left, and whether any went.
    """
    joined, size = _joined(segments), segments["size"]
    has_before, has_after = np.append(False, joined), np.append(joined, False)
    alone = (size < limit) & ~has_before & ~has_after
    if alone.any():
        return np.empty(0, _EVENT), segments[:0], segments[~alone], True
    rising = size[:-1] < size[1:]
    smallest = (
        (size < limit) & (~has_after | np.append(rising, True)) & (~has_before | np.append(True, ~rising))
    )
    at = np.flatnonzero(smallest)
    moved, before, after = segments[at], segments[at - 1], segments[(at + 1) % len(segments)]
    same_sequence = has_before[at] & (before["sequence"] == moved["sequence"])
    same_sequence |= has_after[at] & (after["sequence"] == moved["sequence"])
    events = _events(np.where(same_sequence, _MOVE, _TRANSLOCATION), moved)
    joined_before, joined_after = _nearest(moved, before, after, major)
    _set_mates(events, joined_before, has_before[at], joined_after, has_after[at])
    # One that lies in order between its neighbours has stayed, and what lay on both sides of it has moved.
    stayed = has_before[at] & has_after[at] & _in_order(before, moved) & _in_order(moved, after)
    return events[~stayed], moved[~stayed], segments[~smallest], bool(len(at))


def _nearest(segments: NDArray, before: NDArray, after: NDArray, major: NDArray) -> tuple[NDArray, NDArray]:
    """Return each segment's neighbours in the contig. One of `major` that lies nearer takes their place."""
    if not len(major):
        return before, after
    by_end = np.sort(major, order="q_end")
    left = by_end[by_end["q_end"].searchsorted(segments["q"], "right") - 1]
    right = major[major["q"].searchsorted(segments["q_end"]) % len(major)]
    return (
        np.where((before["q_end"] < left["q_end"]) & (left["q_end"] <= segments["q"]), left, before),
        np.where((segments["q_end"] <= right["q"]) & (right["q"] < after["q"]), right, after),
    )


def _in_order(first: NDArray, second: NDArray) -> NDArray[np.bool_]:
    alike = (first["sequence"] == second["sequence"]) & (first["minus"] == second["minus"])
    return alike & ((second["t"] < first["t"]) == first["minus"])


def _duplications(segments: NDArray, copies: NDArray) -> NDArray:
    """A copy at the end of a contig may be the overlap of two contigs, or of a circle's ends."""
    at = np.searchsorted(segments["q"], copies["q"])
    inside = (at > 0) & (at < len(segments))
    copies, before, after = copies[inside], segments[at[inside] - 1], segments[at[inside]]
    flanked = (before["contig"] == copies["contig"]) & (after["contig"] == copies["contig"])
    events = _events(_DUPLICATION, copies)
    _set_mates(events, before, flanked, after, flanked)
    return events[flanked]


def _events(kind: int | NDArray, segments: NDArray) -> NDArray:
    events = np.zeros(len(segments), _EVENT)
    events["kind"] = kind
    for name in ("t", "t_end", "q", "q_end", "minus"):
        events[name] = segments[name]
    return events


def _set_mates(
    events: NDArray, before: NDArray, has_before: NDArray, after: NDArray, has_after: NDArray
) -> None:
    """`before` and `after` are the neighbours in the contig."""
    minus = events["minus"]
    left = np.where(before["minus"], before["t"], before["t_end"] - 1) * has_before
    right = np.where(after["minus"], after["t_end"] - 1, after["t"]) * has_after
    left, right = (
        np.where(before["minus"] == minus, left, -left),
        np.where(after["minus"] == minus, right, -right),
    )
    events["start_mate"], events["end_mate"] = np.where(minus, right, left), np.where(minus, left, right)


def _table(events: NDArray, target: Layout, query: Layout) -> pa.Table:
    events = events[np.lexsort([events["q"], events["t"]])]
    columns = {"kind": _KINDS.take(np.array(events["kind"])), "t": np.array(events["t"])}
    for side, layout, start, end in (("target", target, "t", "t_end"), ("query", query, "q", "q_end")):
        sequence = layout.locate(events[start])
        columns[f"{side}_seq"] = layout.names.take(sequence)
        columns[f"{side}_start"] = events[start] - layout.starts[sequence]
        columns[f"{side}_end"] = events[end] - layout.starts[sequence]
    columns["strand"] = _STRANDS.take(events["minus"].astype(np.uint8))
    for mate in ("start_mate", "end_mate"):
        position, none = np.abs(events[mate]), events[mate] == 0
        sequence = target.locate(position)
        columns[f"{mate}_seq"] = target.names.take(pa.array(sequence, mask=none))
        columns[f"{mate}_position"] = pa.array(position - target.starts[sequence], mask=none)
        columns[f"{mate}_strand"] = _STRANDS.take(pa.array((events[mate] < 0).astype(np.uint8), mask=none))
    return pa.table(columns)
