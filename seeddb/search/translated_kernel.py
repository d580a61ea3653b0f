"""Looking up the words of residues. Their keys are so few that each has a row of the table.

Most equal words are equal by chance. So a word carries its *flanks*, the groups of the eight residues on
either side in four bits each, and a pair needs a third of those to agree. The rest never reach the screen.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, MARGIN, Codes
from seeddb.model.proteins import BLOSUM62, GROUP_SHIFT, RANKS
from seeddb.query.evidence.residue_vectors import mark_repeats
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import load_word, prefetch

_LOOK_AHEAD = 8
# The frames of an axis have a third of its margin.
_MARGIN = MARGIN // 4
_FLANK, _PER_AGREEMENT = 8, 3
# Four equal residues gain about this much, so a match must be over 80% identical to count as close.
_DIFFERENCE_COST = 20
_BYTES, _HALVES = np.uint64(0x0101010101010101), np.uint64(0x1111111111111111)


@kernel
def repeat_marks(codes: Codes) -> Codes:
    """Mark the residues in tandem repeats with a value above 0."""
    marks, size = np.zeros(len(codes), np.uint8), len(codes) - 2 * _MARGIN
    mark_repeats(codes, _MARGIN, size, 1, marks[_MARGIN:])
    mark_repeats(codes, _MARGIN + size - 1, size, -1, marks[_MARGIN:])
    return marks


@inline
def _flanks(codes: Codes, start: int, span: int) -> np.uint64:
    """Pack the groups of the residues around a word, with 0 from the first unknown residue outward."""
    left, right = load_word(codes, start - _FLANK), load_word(codes, start + span)
    before, after = ~left // uint64(KNOWN) & _BYTES, ~right // uint64(KNOWN) & _BYTES
    for shift in (uint64(8), uint64(16), uint64(32)):
        before, after = before | before >> shift, after | after << shift
    highs = uint64(15 << GROUP_SHIFT)
    return (left & (before ^ _BYTES) * highs) >> uint64(GROUP_SHIFT) | right & (after ^ _BYTES) * highs


@inline
def _filled(halves: np.uint64) -> np.uint64:
    """The lowest bit of each half of a byte that is not 0."""
    halves |= halves >> uint64(2)
    return (halves | halves >> uint64(1)) & _HALVES


@inline
def _count(bits: np.uint64) -> np.uint64:
    return ((bits + (bits >> uint64(4))) & _BYTES * uint64(15)) * _BYTES >> uint64(56)


@kernel
def describe_words(codes: Codes, starts: NDArray, span: int, exact: NDArray) -> NDArray[np.uint64]:
    """Return two values for each word: its flanks, and its middle << 8 | the mismatches allowed in them."""
    words = np.empty((len(starts), 2), np.uint64)
    for row in range(len(starts)):
        flanks = _flanks(codes, np.int64(starts[row]), span)
        known = _filled(flanks)
        allowed = uint64(2 * _FLANK) - _count(known) // uint64(1 if exact[row] else _PER_AGREEMENT)
        # No residue has the group 15.
        words[row, 0] = flanks | (known ^ _HALVES) * uint64(15)
        words[row, 1] = uint64(starts[row] + span // 2) << uint64(8) | allowed
    return words


@kernel
def pair_words(
    codes: Codes,
    keys: NDArray,
    starts: NDArray,
    span: int,
    edges: NDArray,
    words: NDArray,
    first: int,
    found: NDArray,
) -> tuple[int, int]:
    """Fill `found` with middles from the seed `first` on. Gives the seed where room ran out, and the pairs.

    The words of the key k are `words[edges[k] : edges[k + 1]]`.
    """
    count, last, one = uint64(0), len(keys) - 1, uint64(1)
    edge_bytes, word_bytes = edges.view(np.uint8), words.view(np.uint8)
    for at in range(first, len(keys)):
        prefetch(edge_bytes, 4 * np.int64(keys[uint64(min(at + 2 * _LOOK_AHEAD, last))]))
        prefetch(word_bytes, 8 * np.int64(edges[keys[uint64(min(at + _LOOK_AHEAD, last))]]))
        key, start = keys[uint64(at)], starts[uint64(at)]
        row, end = uint64(edges[key]), uint64(edges[key + one])
        if np.int64(count + end - row) > found.shape[1]:
            return at, int(np.int64(count))
        flanks = _flanks(codes, start, span)
        while row < end:
            place = words[row + one]
            found[0, count], found[1, count] = start + span // 2, place >> uint64(8)
            count += uint64(_count(_filled(flanks ^ words[row])) <= place & uint64(255))
            row += uint64(2)
    return len(keys), int(np.int64(count))


@kernel
def close_scores(target: Codes, query: Codes, blocks: NDArray, offsets: NDArray) -> NDArray[np.int64]:
    """The score of the best nearly exact part of each path, where nothing counts twice.

    An equal residue gains its BLOSUM62 score only if it ends a tripeptide that is new to the path.
    """
    best, letters = np.zeros(len(offsets) - 1, np.int64), len(BLOSUM62)
    last_seen_in = np.full(letters**3, -1, np.int32)
    for path in range(len(best)):
        running = word = 0
        for row in range(offsets[path], offsets[path + 1]):
            running = max(running - _DIFFERENCE_COST, 0)
            for step in range(blocks[row, 2]):
                residue, other = RANKS[target[blocks[row, 0] + step]], RANKS[query[blocks[row, 1] + step]]
                word = (word * letters + other) % letters**3
                if residue != other or BLOSUM62[residue, residue] < 0:
                    running = max(running - _DIFFERENCE_COST, 0)
                elif last_seen_in[word] != path:
                    running += BLOSUM62[residue, residue]
                last_seen_in[word], best[path] = path, max(best[path], running)
    return best
