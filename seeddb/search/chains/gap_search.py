"""Searching one gap of a chain as a small comparison of its own, masked bases included.

Light patterns give gapless matches, of which the best are extended with gaps. What passes splits the gap, and
the parts are searched again, with lighter patterns and a lower bar.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.search.alignments.blocks import (
    LENGTH,
    UNKNOWN,
    Block,
    Blocks,
    Pair,
    Q,
    T,
    append_within,
    as_array,
    as_positions,
    base_at,
    best_stretch,
    no_blocks,
    push,
)
from seeddb.search.alignments.claims import no_claims
from seeddb.search.alignments.extension import extend_path, lowered
from seeddb.search.alignments.gotoh import Table, sweep
from seeddb.search.anchors.rectangles import Rectangle, Seeding, find_hsps
from seeddb.search.evidence.complexity import simplicity
from seeddb.search.evidence.gapless import explained
from seeddb.search.evidence.weighing import statistics

NARROWEST = 24
_LONGEST = 1 << 16
_DECAY, _LOG_K = statistics()
# A first look with a small drop must show this share of the score that an alignment needs.
_PROMISE = 0.75
# Where a gap's first tries all fail, it holds a repeat that cannot be told from chance, or nothing.
_MOST_FAILURES = 200
# Skewed composition lowers the gapped lambda about as this power of the gapless one.
_SKEW_POWER = 3


class Bar(NamedTuple):
    """An alignment passes if `decay` times its score reaches `nats` plus the log of its places.

    Chance may give `tries_per_base` matches that are extended.
    """

    decay: float
    gapless_decay: float
    nats: float
    spread: float
    tries_per_base: float
    drop: int


class Gap(NamedTuple):
    """`first` and `last` tell whether a chain has a link at that corner."""

    t: int
    q: int
    t_end: int
    q_end: int
    first: int
    last: int


@inline
def _places(t_gap: int, q_gap: int) -> float:
    return (min(t_gap, q_gap) + 16.0) * (2 * abs(t_gap - q_gap) + 1)


@kernel
def _log_places(gap: Gap, t: int, q: int, t_end: int, q_end: int, spread: float) -> float:
    """An alignment may pass among all places of the gap, or among those as near to a link."""
    places = float(gap.t_end - gap.t) * (gap.q_end - gap.q)
    if gap.first:
        places = min(places, spread * _places(t - gap.t, q - gap.q))
    if gap.last:
        places = min(places, spread * _places(gap.t_end - t_end, gap.q_end - q_end))
    return math.log(3 * places)


@kernel
def _matches(search: Seeding, box: Rectangle, tries_per_base: float, found: list[Block]) -> None:
    """Add the score and the middle of each gapless match in a rectangle that chance seldom gives."""
    least = (
        math.log(box.height * box.width / (1 + tries_per_base * (box.height + box.width))) + _LOG_K
    ) / _DECAY
    hsps = find_hsps(search, box, np.int64(_LONGEST), int(least))
    for row in range(len(hsps)):
        t, q, length, score, _ = hsps[row]
        if search.repeat_weight:
            score -= int(
                explained(search.target, t, search.query, q, length, score, search.repeat_weight) / _DECAY
            )
        if score >= least:
            found.append((score, t + length // 2, q + length // 2))


@kernel
def _gap_matches(search: Seeding, gap: Gap, tries_per_base: float) -> list[Block]:
    """A gap too large for the table is searched in squares that overlap by half, from corner to corner."""
    found, height, width = no_blocks(), min(gap.t_end - gap.t, _LONGEST), min(gap.q_end - gap.q, _LONGEST)
    t_rest, q_rest = gap.t_end - gap.t - height, gap.q_end - gap.q - width
    steps = -(-2 * max(t_rest, q_rest) // _LONGEST)
    for step in range(steps + 1 if min(height, width) >= NARROWEST else 0):
        t, q = gap.t + t_rest * step // max(steps, 1), gap.q + q_rest * step // max(steps, 1)
        _matches(search, Rectangle(t, q, height, width, 0), tries_per_base, found)
    return found


@kernel
def _promise(
    pair: Pair, table: Table, claims: dict, t: int, q: int, t_end: int, q_end: int, drop: int
) -> int:
    i, j, _, _ = sweep(pair, table, claims, t, q, t_end - t, q_end - q, drop, np.int64(0), np.int64(256))
    return table.cells[table.origins[i] + j] + table.levels[i]


@kernel
def _explained(pair: Pair, bar: Bar, score: int, t: int, q: int, t_end: int, q_end: int) -> float:
    """The nats of an alignment that tandem repeats explain, and the composition of its own two stretches."""
    counts, repeat = np.ones((2, UNKNOWN + 1)), 0.0
    for side, (codes, start, end) in enumerate(((pair.target, t, t_end), (pair.query, q, q_end))):
        for position in range(start, end):
            counts[side, base_at(codes, position)] += 1
        forward, size = np.int64(-end if start < 0 else start), end - start
        repeat = max(repeat, simplicity(codes, forward, size, 1.0) - simplicity(codes, forward, size, 0.0))
    low, high = 0.0, bar.gapless_decay
    for _ in range(10):
        middle, excess = (low + high) / 2, 0.0
        for base in range(4):
            for other in range(4):
                excess += counts[0, base] * counts[1, other] * math.expm1(middle * pair.matrix[base, other])
        low, high = (low, middle) if excess > 0 else (middle, high)
    return repeat + score * bar.decay * (1 - (high / bar.gapless_decay) ** _SKEW_POWER)


@kernel
def _try(
    search: Seeding, pair: Pair, table: Table, nothing: dict, bar: Bar, gap: Gap, t: int, q: int
) -> tuple[Blocks, float]:
    """The alignment through a point, or no blocks if it does not pass, and the nats that it is charged."""
    path, small = no_blocks(), lowered(pair, bar.drop, bar.drop // 4)
    score = _promise(pair, table, nothing, t, q, gap.t_end, gap.q_end, small)
    score += _promise(pair, table, nothing, -t, -q, -gap.t, -gap.q, small)
    if score * bar.decay < _PROMISE * (bar.nats + _log_places(gap, t, q, t, q, bar.spread)):
        return as_array(path), 0.0
    mirrored = extend_path(pair, table, nothing, -t, -q, -gap.t, -gap.q, bar.drop, np.int64(0))[0]
    while len(mirrored):
        block = mirrored.pop()
        path.append((-block[T] - block[LENGTH], -block[Q] - block[LENGTH], block[LENGTH]))
    for block in extend_path(pair, table, nothing, t, q, gap.t_end, gap.q_end, bar.drop, np.int64(0))[0]:
        push(path, block[T], block[Q], block[LENGTH])
    whole = as_array(path)
    score, q, q_end = best_stretch(pair, whole, gap.q, gap.q_end)
    path.clear()
    append_within(path, whole, np.int64(Q), q, q_end)
    charge = 0.0
    if len(path):
        t, t_end = path[0][T], path[-1][T] + path[-1][LENGTH]
        charge = _log_places(gap, t, q, t_end, q_end, bar.spread)
        if search.repeat_weight:
            charge += _explained(pair, bar, score, t, q, t_end, q_end)
    if score * bar.decay < bar.nats + charge:
        path.clear()
    return as_array(path), charge


@kernel
def search_gaps(
    search: Seeding, pair: Pair, table: Table, bar: Bar, gaps: NDArray
) -> tuple[Blocks, Positions, Positions, NDArray]:
    """The blocks and offsets of the alignments in the gaps, the gap of each, and the nats it is charged."""
    nothing = no_claims()
    found, ends, owners, charges = no_blocks(), [0], [0 for _ in range(0)], [0.0 for _ in range(0)]
    for row in range(len(gaps)):
        t, q, t_end, q_end, first, last = gaps[row]
        waiting = [Gap(t, q, t_end, q_end, first, last)]
        while len(waiting):
            parts, failures = [waiting.pop()], 0
            matches = _gap_matches(search, parts[0], bar.tries_per_base)
            while len(matches) and failures < _MOST_FAILURES:
                best = 0
                for other in range(len(matches)):
                    best = other if matches[other] > matches[best] else best
                (_, t, q), matches[best] = matches[best], matches[-1]
                matches.pop()
                for number in range(len(parts)):
                    gap = parts[number]
                    if gap.t <= t < gap.t_end and gap.q <= q < gap.q_end:
                        path, charge = _try(search, pair, table, nothing, bar, gap, t, q)
                        failures += len(path) == 0
                        if len(path):
                            t, q = path[-1, T] + path[-1, LENGTH], path[-1, Q] + path[-1, LENGTH]
                            parts[number] = Gap(gap.t, gap.q, path[0, T], path[0, Q], gap.first, 1)
                            parts.append(Gap(t, q, gap.t_end, gap.q_end, 1, gap.last))
                            append_within(found, path, np.int64(T), path[0, T], t)
                            ends.append(len(found))
                            owners.append(row)
                            charges.append(charge)
                        break
            if len(parts) > 1:
                waiting.extend(parts)
    charged = np.empty(len(charges))
    for row, charge in enumerate(charges):
        charged[row] = charge
    return as_array(found), as_positions(ends), as_positions(owners), charged
