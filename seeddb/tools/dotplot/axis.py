"""Which stretches of which sequences an axis shows, and where each segment falls on it."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import SeeddbError, UsageError
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.dotplot.segments import Placement

RegionTexts = tuple[str | None, str | None]

_REGION = re.compile(r"(.+):(\d[\d,]*)-(\d[\d,]*)")
# The space between two cropped sequences, and the most for all of them, as shares of the bases shown.
_SPACER, _ALL_SPACERS = 0.03, 0.2


@dataclass(frozen=True)
class Region:
    id: int
    start: int
    end: int


@dataclass(frozen=True)
class PlotAxis:
    """Sequence i is shown from its position `starts[i]` on, between `lows[i]` and `highs[i]` of the axis.

    `first`, `last` and `links` are the segments, with positions on the axis.
    """

    title: str
    names: list[str]
    starts: NDArray[np.float64]
    lows: NDArray[np.float64]
    highs: NDArray[np.float64]
    cropped: bool
    first: NDArray[np.float64]
    last: NDArray[np.float64]
    links: NDArray[np.bool_]

    @property
    def length(self) -> float:
        return float(self.highs.max(initial=1))


def lay_out(
    target: Placement, query: Placement, region: str | None, query_region: str | None
) -> tuple[PlotAxis, PlotAxis]:
    """Lay out both axes. If only one has a region, the other shows just the stretches with hits there."""
    on_target, on_query = parse_regions(target.side, query.side, region, query_region)
    if on_target:
        target, query = _clip(target, query, on_target)
    if on_query:
        query, target = _clip(query, target, on_query)
    crop = bool(on_target or on_query)
    across = _axis(target, np.arange(len(target.side.names)), on_target, crop)
    weights = np.abs(query.last - query.first) * ~query.links
    order = along_target(len(query.side.names), query.ids, (across.first + across.last) / 2, weights)
    return across, _axis(query, order, on_query, crop)


def parse_regions(
    target: SequenceList, query: SequenceList, region: str | None, query_region: str | None
) -> tuple[Region | None, Region | None]:
    return (
        None if region is None else _parse_region(region, target, "--region"),
        None if query_region is None else _parse_region(query_region, query, "--query-region"),
    )


def along_target(
    count: int, ids: NDArray[np.int64], middles: np.ndarray, bases: np.ndarray
) -> NDArray[np.int64]:
    """Order `count` query sequences by the median target position of their hit bases.

    Each hit has its query's id, its middle on the target and its bases. Sequences without hits go last.
    """
    order, weights = np.lexsort((middles, ids)), bases + 1
    totals = np.bincount(ids, weights, count)
    halfway = (np.cumsum(totals) - totals / 2)[totals > 0]
    places = np.full(count, np.inf)
    places[totals > 0] = middles[order[np.searchsorted(np.cumsum(weights[order]), halfway)]]
    return np.argsort(places, kind="stable")


def _parse_region(text: str, side: SequenceList, option: str) -> Region:
    """Read SEQ or SEQ:START-END, 1-based and closed. A whole name wins, since names may hold colons."""
    parts = None if text in side.names else _REGION.fullmatch(text)
    name = parts[1] if parts else text
    if name not in side.names:
        known = ", ".join(side.names[:10]) + (" and more" if len(side.names) > 10 else "")
        raise SeeddbError(
            f"{option} {text}: there is no sequence named {name} here. "
            f"Give SEQ or SEQ:START-END; the sequences are {known or 'unknown, as there are no hits'}."
        )
    number = side.names.index(name)
    length = int(side.lengths[number])
    start, end = (int(part.replace(",", "")) for part in parts.groups()[1:]) if parts else (1, length)
    if start > min(end, length) or not end:
        raise UsageError(f"{option} {text} is empty. Give a rising range within 1-{length:,}.")
    return Region(number, max(start - 1, 0), min(end, length))


def _clip(cut: Placement, other: Placement, region: Region) -> tuple[Placement, Placement]:
    """Keep the part of each segment that lies in the region of `cut`."""
    first, last = (np.clip(end, region.start, region.end) for end in (cut.first, cut.last))
    # The link across an insertion has no length on one side.
    point = (cut.first == cut.last) & (region.start < first) & (first < region.end)
    kept = (cut.ids == region.id) & ((first != last) | point)
    origin, span = cut.first[kept], (cut.last - cut.first + point)[kept]
    shares = [(first[kept] - origin) / span, (last[kept] - origin) / span + point[kept]]
    ends = [other.first[kept] + share * (other.last - other.first)[kept] for share in shares]
    return (
        replace(cut, ids=cut.ids[kept], first=first[kept], last=last[kept], links=cut.links[kept]),
        replace(other, ids=other.ids[kept], first=ends[0], last=ends[1], links=other.links[kept]),
    )


def _axis(placement: Placement, order: NDArray[np.int64], region: Region | None, crop: bool) -> PlotAxis:
    side, ids = placement.side, placement.ids
    starts, ends = np.zeros(len(side.names)), side.lengths.astype(np.float64)
    cropped = crop and not region and len(ids) > 0
    if region:
        order = np.array([region.id])
        starts[region.id], ends[region.id] = region.start, region.end
    elif cropped:
        starts[:], ends[:] = np.inf, -np.inf
        np.minimum.at(starts, ids, np.floor(np.minimum(placement.first, placement.last)))
        np.maximum.at(ends, ids, np.ceil(np.maximum(placement.first, placement.last)))
        order = order[np.isfinite(starts[order])]
    sizes = (ends - starts)[order]
    # Cropped to their hits, the two sides of a translocation would meet in one straight line.
    spacer = sizes.sum() * min(_SPACER, _ALL_SPACERS / len(order)) if cropped else 0
    lows = np.cumsum(sizes + spacer) - (sizes + spacer)
    shifts = np.zeros(len(side.names))
    shifts[order] = lows - starts[order]
    names = [side.names[i] for i in order.tolist()]
    first, last = placement.first + shifts[ids], placement.last + shifts[ids]
    return PlotAxis(
        side.title, names, starts[order], lows, lows + sizes, cropped, first, last, placement.links
    )
