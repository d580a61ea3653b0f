"""Plant indels, inversions, moves and repeat expansions in a sequence, and judge whether a result has them.

Bases are the codes of evolve.py. The query is made of pieces of the target, and then diverges as a whole.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.common.paf_rows import Row
from benchmarks.sets.evolve import distance_for, mutate

SIZES = {
    "deletion": (50, 50_000),
    "insertion": (50, 50_000),
    "inversion": (100, 100_000),
    "move": (100, 100_000),
    "expansion": (50, 10_000),
}
FLANKS, UNITS, COPIES = (3_000, 12_000), (2, 1_000), (2, 12)
TOLERANCE = 10
# Of the differences of diverged sequences, so many are short indels.
INDEL_SHARE = 0.1


@dataclass(frozen=True)
class Event:
    """Forward intervals. Its ends may lie `slack` bases to the left and right, within a repeat."""

    kind: str
    size: int
    target: tuple[int, int]
    query: tuple[int, int]
    strand: str = "+"
    slack: tuple[int, int] = (0, 0)


def log_uniform(rng: np.random.Generator, bounds: tuple[int, int]) -> int:
    return round(np.exp(rng.uniform(*np.log(bounds))))


def reverse_complement(bases: np.ndarray) -> np.ndarray:
    return bases[::-1] ^ 3


def diverge(rng: np.random.Generator, bases: np.ndarray, divergence: float) -> tuple[np.ndarray, np.ndarray]:
    """The changed bases, and where each old position went, the end included."""
    # evolve.mutate draws in 256ths, so rarer changes are thinned from a rate that it can draw.
    rate = max(divergence, 0.25)
    distance = np.array([distance_for(1 - rate, np.ones(1))])
    changed = mutate(rng, bases, np.zeros(len(bases), np.uint8), distance)
    changed = np.where(rng.random(len(bases)) < (1 - INDEL_SHARE) * divergence / rate, changed, bases)
    counts = np.ones(len(bases), np.int64)
    for at in np.flatnonzero(rng.random(len(bases)) < INDEL_SHARE * divergence):
        size = rng.geometric(0.5)
        if rng.random() < 0.5:
            counts[at : at + size] = 0
        else:
            counts[at] += size
    places = np.append(0, np.cumsum(counts))
    result = rng.integers(0, 4, places[-1], np.uint8)
    result[places[:-1][counts > 0]] = changed[counts > 0]
    return result, places


def plant(
    rng: np.random.Generator, source: np.ndarray, each: int, divergence: float
) -> tuple[np.ndarray, np.ndarray, list[Event]]:
    """The target, the query and `each` events of every kind. All bases are taken from `source` in turn."""
    used = 0

    def take(size: int) -> np.ndarray:
        nonlocal used
        used += size
        if used > len(source):
            raise SystemExit(f"{len(source):,} bases are too few for {each} events of each kind")
        return source[used - size : used]

    # A site is what the target and the query have between two flanks. A move has two sites.
    sites: list[tuple[np.ndarray, np.ndarray]] = []
    plans = []
    for kind in list(SIZES) * each:
        size, strand, first = log_uniform(rng, SIZES[kind]), "+", len(sites)
        if kind == "expansion":
            unit, copies = take(min(log_uniform(rng, UNITS), size)), log_uniform(rng, COPIES)
            size = -(-size // len(unit)) * len(unit)
            arrays = [np.tile(unit, copies), np.tile(unit, copies + size // len(unit))]
            sites.append((arrays[0], arrays[1]))
        else:
            bases = take(size)
            strand = "-" if kind == "inversion" or (kind == "move" and rng.random() < 0.5) else "+"
            turned = reverse_complement(bases) if strand == "-" else bases
            gone, new = (bases, bases[:0]), (bases[:0], turned)
            sites += {"deletion": [gone], "insertion": [new], "move": [gone, new]}.get(
                kind, [(bases, turned)]
            )
        plans.append((kind, size, strand, first, len(sites) - 1))
    order = rng.permutation(len(sites))
    flanks = [take(int(size)) for size in rng.integers(*FLANKS, len(sites) + 1)]
    genomes, spans = [], []
    for side in range(2):
        pieces = [
            flanks[0],
            *(own for site, flank in zip(order, flanks[1:]) for own in (sites[site][side], flank)),
        ]
        genomes.append(np.concatenate(pieces))
        spans.append(np.cumsum([len(piece) for piece in pieces])[:-1].reshape(-1, 2)[np.argsort(order)])
    query, places = diverge(rng, genomes[1], divergence)
    events = []
    for kind, size, strand, first, last in plans:
        (t, t_end), (q, q_end) = spans[0][first].tolist(), spans[1][last].tolist()
        event = Event(kind, size, (t, t_end), (q, q_end), strand)
        moved = (int(places[q]), int(places[q_end]))
        events.append(replace(event, query=moved, slack=_slack(event, genomes[0], genomes[1])))
    return genomes[0], query, events


def _slack(event: Event, target: np.ndarray, query: np.ndarray) -> tuple[int, int]:
    """How far the sequences are the same past each end of the event, in the target's direction."""

    def same(one: np.ndarray, other: np.ndarray) -> int:
        size = min(len(one), len(other), FLANKS[0])
        return int(np.argmin(np.append(one[:size] == other[:size], False)))

    (t, t_end), (q, q_end) = event.target, event.query
    if event.kind == "expansion":
        return 0, 0
    if event.kind in ("deletion", "insertion"):
        return same(target[:t_end][::-1], query[:q_end][::-1]), same(target[t:], query[q:])
    if event.strand == "-":
        query, q, q_end = reverse_complement(query), len(query) - q_end, len(query) - q
    return same(target[:t][::-1], query[:q][::-1]), same(target[t_end:], query[q_end:])


def verdict(event: Event, rows: list[Row]) -> str:
    """`whole`, `ends` if it is in one piece with an end too far off, or `broken`."""
    near = [row for row in rows if row.strand == event.strand and _touches(event, row)]
    miss = {"inversion": _segment_miss, "move": _segment_miss, "expansion": _repeat_miss}.get(
        event.kind, _gap_miss
    )
    misses = [miss(event, row) for row in near]
    least = min(misses, default=np.inf)
    return "whole" if least <= TOLERANCE else "ends" if least < np.inf else "broken"


def _gap_miss(event: Event, row: Row) -> float:
    """One gap of one row must make the whole difference in length. How far outside the event does it lie?"""
    (t, t_end), (q, q_end), (left, right) = event.target, event.query, event.slack
    starts, ends = row.blocks[:-1, :2] + row.blocks[:-1, 2:], row.blocks[1:, :2]
    growth = (ends - starts) @ [-1, 1]
    fits = np.abs(growth - ((q_end - q) - (t_end - t))) <= TOLERANCE
    outside = np.maximum([t - left, q - left] - starts, ends - [t_end + right, q_end + right]).max(axis=1)
    return float(outside[fits & (outside < FLANKS[0])].astype(float).min(initial=np.inf))


def _repeat_miss(event: Event, row: Row) -> float:
    """One row must be on the true diagonal on both sides of the repeat.

    Nothing tells which copies are the new ones, so the gaps within the repeat may be several.
    """
    t, q, length = row.blocks.T
    misses = []
    for place, partner, side in zip(event.target, event.query, (-1, 1)):
        on_diagonal = np.abs((q - t) - (partner - place)) <= TOLERANCE
        beyond = place + side * TOLERANCE
        distances = np.maximum(t - beyond, beyond - t - length).clip(0)[on_diagonal]
        misses.append(distances[distances < FLANKS[0]].astype(float).min(initial=np.inf))
    return max(misses)


def is_one_gap(event: Event, rows: list[Row]) -> bool:
    return any(
        row.strand == "+" and _gap_miss(event, row) <= TOLERANCE for row in rows if _touches(event, row)
    )


def _touches(event: Event, row: Row) -> bool:
    (t, t_end), (q, q_end) = event.target, event.query
    return (
        row.target_start <= t_end and row.target_end >= t and row.query_start <= q_end and row.query_end >= q
    )


def _segment_miss(event: Event, row: Row) -> float:
    """One row must align nine tenths of the segment. How far from the segment's ends are its own?"""
    (t, t_end), (q, q_end), (left, right) = event.target, event.query, event.slack
    starts, ends = row.blocks[:, 0], row.blocks[:, 0] + row.blocks[:, 2]
    if (np.clip(ends, t, t_end) - np.clip(starts, t, t_end)).sum() < 0.9 * event.size - 2 * TOLERANCE:
        return np.inf
    on_query = (q - row.query_start, row.query_end - q_end)[:: 1 if event.strand == "+" else -1]
    beyond = np.array([(t - row.target_start, row.target_end - t_end), on_query])
    return float((np.abs(beyond) - [left, right]).max())
