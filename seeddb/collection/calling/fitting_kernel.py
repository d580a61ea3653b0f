"""Which stretches of an alignment are as close as the two genomes are: a hidden Markov model of two states.

In the state *counterpart* bases differ at a low rate, and in the state *foreign* at a high one. Scores are
the log odds of foreign against counterpart, so a match scores below 0 and a difference above. A change of
state has a cost, but little at a *break*, where nothing holds the alignment in its place: an end of the path,
a run of N, or a gap in both sequences. So a mismatch a few bases from a contig's end is foreign, as it may be
an indel's doing.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Blocks, Q, T
from seeddb.aligner.columns import column_kinds, equal_bases
from seeddb.aligner.scores import UNKNOWN, Pair, base_at
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# In nats. Eleven substitutions in a row, or 17 in 60 bases, are the least that is foreign inside a close
# alignment. Chosen on `chlamydia`, whose surface proteins have true stretches that are nearly so dense.
SWITCH_COST = 10.0
# A gap counts as this many mismatches. Between close genomes, gaps are then 90 times as frequent in a foreign
# stretch. Between species they are frequent anyway, and tell as much less as mismatches do.
GAP_MISMATCHES = 2.45
# At a break, a change of state costs this share of a mismatch. A lone mismatch then counts from the fifth
# base on.
BREAK_SHARE = 0.4
# From this length on, a run of N is a gap in the assembly, and not a few uncertain bases.
ASSEMBLY_GAP = 5

_COUNTERPART, _FOREIGN, _HEAD = range(3)
# A difference or a break: where it starts and ends (t, q, t_end, q_end), and its score. Columns between two
# match.
Event = tuple[int, int, int, int, float]
Stretch = tuple[int, int, int, int, int]


@kernel
def count_mismatches(pair: Pair, blocks: Blocks, bits: int, counts: NDArray) -> None:
    """Add the known columns and the mismatches to `counts`, which has a row for 2^bits target bases."""
    for row in range(len(blocks)):
        t, q, end = blocks[row, T], blocks[row, Q], blocks[row, T] + blocks[row, LENGTH]
        while t < end:
            length = min(((t >> bits) + 1 << bits), end) - t
            kinds = column_kinds(pair.target, t, pair.query, q, length)
            counts[t >> bits, 0] += length - kinds[-1]
            counts[t >> bits, 1] += length - kinds[-1] - kinds[0] - kinds[1]
            t, q = t + length, q + length


@kernel
def _label(events: list[Event], match: float, break_cost: float, path: int, found: list[Stretch]) -> None:
    """Append the counterpart stretches between two breaks, which are the first and the last of the events."""
    last = len(events) - 1
    # For each event, the state before it on the best way into each state after it.
    before = np.empty((last, 2), np.int8)
    # `head` is the score of a foreign stretch from the first break on. That of a tail follows from it.
    counterpart, foreign, head = 0.0, -np.inf, -break_cost
    best, tail = -np.inf, last
    for index in range(1, last):
        matches, score = (events[index][0] - events[index - 1][2]) * match, events[index][4]
        foreign, head = foreign + matches, head + matches
        if counterpart - head - break_cost > best:
            best, tail = counterpart - head - break_cost, index
        before[index, _FOREIGN] = _FOREIGN if foreign > counterpart - SWITCH_COST else _COUNTERPART
        foreign, head = max(foreign, counterpart - SWITCH_COST) + score, head + score
        before[index, _COUNTERPART] = _COUNTERPART
        if max(foreign - SWITCH_COST, head) > counterpart:
            before[index, _COUNTERPART] = _HEAD if head >= foreign - SWITCH_COST else _FOREIGN
            counterpart = max(foreign - SWITCH_COST, head)
    if best + head + (events[last][0] - events[last - 1][2]) * match <= counterpart:
        tail = last
    state, end, index = _COUNTERPART, tail, tail - 1
    while index >= 0 and state != _HEAD:
        if state == _COUNTERPART and (index == 0 or before[index, _COUNTERPART] != _COUNTERPART):
            if events[end][0] > events[index][2]:
                found.append((path, events[index][2], events[index][3], events[end][0], events[end][1]))
            state = before[index, _COUNTERPART] if index else _HEAD
        if state == _FOREIGN and before[index, _FOREIGN] == _COUNTERPART:
            state, end = _COUNTERPART, index
        index -= 1


@kernel
def _unknown_run(pair: Pair, t: int, q: int, limit: int) -> int:
    """Return the number of columns from (t, q) on that hold an N, up to `limit`."""
    length = 0
    while length < limit and UNKNOWN in (base_at(pair.target, t + length), base_at(pair.query, q + length)):
        length += 1
    return length


@kernel
def counterpart_stretches(pair: Pair, blocks: Blocks, offsets: Positions, scores: NDArray) -> Positions:
    """Return rows (path, t, q, t_end, q_end). `scores` has those of a match and a mismatch, by path."""
    found = [(0, 0, 0, 0, 0) for _ in range(0)]
    for path in range(len(offsets) - 1):
        match, mismatch = scores[path, 0], scores[path, 1]
        t, q = blocks[offsets[path], T], blocks[offsets[path], Q]
        events = [(t, q, t, q, 0.0)]
        for row in range(offsets[path], offsets[path + 1]):
            # The event from (t, q) to (t_end, q_end) is first the gap before the block, then each column that
            # differs.
            t_end, q_end, end = blocks[row, T], blocks[row, Q], blocks[row, T] + blocks[row, LENGTH]
            score, is_break = GAP_MISMATCHES * mismatch, t_end > t and q_end > q
            while True:
                if t_end > t or q_end > q:
                    events.append((t, q, t_end, q_end, score))
                if is_break:
                    _label(events, match, BREAK_SHARE * mismatch, path, found)
                    events = [events[-1]]
                run = equal_bases(pair.target, t_end, pair.query, q_end, end - t_end)[0]
                t, q = t_end + run, q_end + run
                if t == end:
                    break
                unknown = _unknown_run(pair, t, q, end - t)
                t_end, q_end = t + max(unknown, 1), q + max(unknown, 1)
                score, is_break = 0.0 if unknown else mismatch, unknown >= ASSEMBLY_GAP
        events.append((t, q, t, q, 0.0))
        _label(events, match, BREAK_SHARE * mismatch, path, found)
    stretches = np.empty((len(found), 5), np.int64)
    for row in range(len(found)):
        for column in range(5):
            stretches[row, column] = found[row][column]
    return stretches
