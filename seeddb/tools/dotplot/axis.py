"""Which stretches of which sequences an axis shows, and where each segment falls on it."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import SeeddbError, UsageError
from seeddb.tools.dotplot.sources import Placement

_REGION = re.compile(r"(.+):(\d[\d,]*)-(\d[\d,]*)")


@dataclass(frozen=True)
class Region:
    id: int
    start: int
    end: int


@dataclass(frozen=True)
class Axis:
    """Sequence i lies between `edges[i]` and `edges[i + 1]`. A lone sequence keeps its own positions."""

    title: str
    names: list[str]
    edges: NDArray[np.float64]
    first: NDArray[np.float64]
    last: NDArray[np.float64]
    links: NDArray[np.bool_]


def lay_out(
    target: Placement, query: Placement, region: str | None, query_region: str | None
) -> tuple[Axis, Axis]:
    """With a region on one axis only, the other shows just the stretches that have hits there."""
    on_target = None if region is None else parse_region(region, target, "--region")
    on_query = None if query_region is None else parse_region(query_region, query, "--query-region")
    if on_target:
        target, query = _clip(target, query, on_target)
    if on_query:
        query, target = _clip(query, target, on_query)
    crop = bool(on_target or on_query)
    across = _axis(target, np.arange(len(target.names)), on_target, crop)
    return across, _axis(query, _along_target(query, across), on_query, crop)


def parse_region(text: str, side: Placement, option: str) -> Region:
    """SEQ or SEQ:START-END, 1-based and closed. A whole name wins, since names may hold colons."""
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


def _clip(side: Placement, other: Placement, region: Region) -> tuple[Placement, Placement]:
    """Keep the part of each segment that lies in the region of `side`."""
    first, last = (np.clip(end, region.start, region.end) for end in (side.first, side.last))
    # The link across an insertion has no length on one side.
    point = (side.first == side.last) & (region.start < first) & (first < region.end)
    kept = (side.ids == region.id) & ((first != last) | point)
    origin, span = side.first[kept], (side.last - side.first + point)[kept]
    shares = [(first[kept] - origin) / span, (last[kept] - origin) / span + point[kept]]
    ends = [other.first[kept] + share * (other.last - other.first)[kept] for share in shares]
    return (
        replace(side, ids=side.ids[kept], first=first[kept], last=last[kept], links=side.links[kept]),
        replace(other, ids=other.ids[kept], first=ends[0], last=ends[1], links=other.links[kept]),
    )


def _along_target(query: Placement, across: Axis) -> NDArray[np.int64]:
    """Order sequences by the median target position of their hit bases. Those without hits go last."""
    middles = (across.first + across.last) / 2
    order = np.lexsort((middles, query.ids))
    weights = np.abs(query.last - query.first) * ~query.links + 1
    totals = np.bincount(query.ids, weights, len(query.names))
    halfway = (np.cumsum(totals) - totals / 2)[totals > 0]
    places = np.full(len(query.names), np.inf)
    places[totals > 0] = middles[order[np.searchsorted(np.cumsum(weights[order]), halfway)]]
    return np.argsort(places, kind="stable")


def _axis(side: Placement, order: NDArray[np.int64], region: Region | None, crop: bool) -> Axis:
    starts, ends = np.zeros(len(side.names)), side.lengths.astype(np.float64)
    if region:
        order = np.array([region.id])
        starts[region.id], ends[region.id] = region.start, region.end
    elif crop and len(side.ids):
        starts[:], ends[:] = np.inf, -np.inf
        np.minimum.at(starts, side.ids, np.minimum(side.first, side.last))
        np.maximum.at(ends, side.ids, np.maximum(side.first, side.last))
        order = order[np.isfinite(starts[order])]
    origin = starts[order[0]] if len(order) == 1 else 0.0
    edges = origin + np.r_[0, np.cumsum((ends - starts)[order])]
    edges[-1:] = max(edges[-1], origin + 1)
    shifts = np.zeros(len(side.names))
    shifts[order] = edges[:-1] - starts[order]
    names = [side.names[i] for i in order.tolist()]
    edges = edges if names else np.array([0.0, 1.0])
    first, last = side.first + shifts[side.ids], side.last + shifts[side.ids]
    return Axis(side.title, names, edges, first, last, side.links)
