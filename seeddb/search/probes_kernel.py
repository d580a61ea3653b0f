"""Comparing whole queries with the genome, without gaps. Queries are given by their sets (`model.iupac`)."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word
from seeddb.search.probes import WORD

# The columns of a part: its query's oriented start, length and allowed mismatches; its number within the
# query, its size, and the mismatches that it may have itself. The parts of one strand are neighbours.
START, LENGTH, MISMATCHES, NUMBER, SIZE, ALLOWED = range(6)

_EACH_BYTE = np.uint64(0x0101010101010101)


@inline
def _mismatches(codes: Codes, t: int, sets: Codes, q: int, length: int, max_mismatches: int) -> int:
    """Count mismatches, eight columns at a time, until they pass the limit. An N in the genome is one."""
    count, q = 0, q + len(sets) * (q < 0)
    while length > 0 and count <= max_mismatches:
        # In each byte, shift the set down by the genome's base: by two for its high bit, by one for its low.
        bases, members, size = load_word(codes, t), load_word(sets, q), min(length, 8)
        members ^= (members ^ members >> uint64(2)) & (bases >> uint64(1) & _EACH_BYTE) * uint64(3)
        members ^= (members ^ members >> uint64(1)) & bases
        matching = (members & bases // uint64(KNOWN) & _EACH_BYTE) << uint64(64 - 8 * size)
        count += size - int(np.int64(matching * _EACH_BYTE >> uint64(56)))
        t, q, length = t + 8, q + 8, length - 8
    return count


@inline
def _is_first_match(codes: Codes, t: int, sets: Codes, parts: NDArray, row: int) -> bool:
    """Whether this is the first part of its query that matches at the site, which is the one to report it."""
    q, size = parts[row, START], parts[row, SIZE]
    first = part = row - parts[row, NUMBER]
    while part <= row:
        offset, allowed = (part - first) * size, parts[part, ALLOWED]
        if _mismatches(codes, t + offset, sets, q + offset, size, allowed) <= allowed:
            break
        part += 1
    return part == row


@kernel
def scan_for_sites(
    codes: Codes,
    start: int,
    end: int,
    present: NDArray[np.uint8],
    edges: NDArray[np.uint32],
    owners: NDArray[np.int32],
    parts: NDArray[np.int64],
    sets: Codes,
    scores: NDArray[np.int64],
    found: NDArray[np.int64],
) -> tuple[int, int]:
    """Look up the words that start in [start, end). Gives where room ran out, and the number of sites.

    The parts that may be the word k are `owners[edges[k] : edges[k + 1]]`, and `present` has a bit for each k
    that has any. A row of `found` is t, q, length, matches, columns with an N, and score.
    """
    key, count = uint64(0), 0
    for at in range(start, start + WORD - 1):
        key = key << uint64(2) | uint64(codes[at] & 3)
    for at in range(start, end):
        # An N is read as A, which can only add places to check.
        key = (key << uint64(2) | uint64(codes[uint64(at + WORD - 1)] & 3)) & uint64(4**WORD - 1)
        if not present[key >> uint64(3)] >> (key & uint64(7)) & uint64(1):
            continue
        if count + len(parts) > len(found):
            return at, count
        for word in range(edges[key], edges[key + uint64(1)]):
            row = owners[word]
            t, q = at - parts[row, NUMBER] * parts[row, SIZE], parts[row, START]
            length, max_mismatches = parts[row, LENGTH], parts[row, MISMATCHES]
            mismatches = _mismatches(codes, t, sets, q, length, max_mismatches)
            if mismatches > max_mismatches or not _is_first_match(codes, t, sets, parts, row):
                continue
            unknown = score = 0
            for step in range(length):
                unknown += codes[t + step] == 0 or sets[q + step] == 0
                score += scores[sets[q + step], codes[t + step] & 7]
            for column, value in enumerate((t, q, length, length - mismatches, unknown, score)):
                found[count, column] = value
            count += 1
    return end, count


@kernel
def are_sites(
    codes: Codes, t: Positions, sets: Codes, q: Positions, lengths: Positions, max_mismatches: Positions
) -> NDArray[np.bool_]:
    """Whether each stretch has at most `max_mismatches`."""
    passed = np.empty(len(t), np.bool_)
    for row in range(len(t)):
        passed[row] = (
            _mismatches(codes, t[row], sets, q[row], lengths[row], max_mismatches[row]) <= max_mismatches[row]
        )
    return passed
