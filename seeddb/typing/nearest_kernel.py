"""Ranking the alleles of a locus by their distance from a stretch of a genome, without aligning them all.

An allele is cut into *tiles* of TILE bases, the last of which overlaps the one before. Each tile is compared
with the stretch on the current diagonal. One that differs much there, and is found elsewhere, starts a new
diagonal. The count is exact for scattered substitutions, and a few too high for each indel.
"""

import numpy as np
from numba import uint32
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel
from seeddb.runtime.simd.instructions import bit_count, load_word, swap_bytes

TILE = 16
# A tile with more mismatches is probably on the wrong diagonal, and counts as this many.
_MOST_MISMATCHES = 4
_SLOT_BITS = 15
_UNRELATED = 1 << 40
# An allele with this distance for each tile, which is 80% identity or less, is searched for as well.
_UNLIKE_DISTANCE, _MOST_REPRESENTATIVES = 3, 8


@inline
def _slot(word: int) -> int:
    return uint32(word * 0x9E3779B1) >> 32 - _SLOT_BITS


@kernel
def _index_words(bases: Codes, slots: NDArray[np.int32]) -> Positions:
    """Return the word of TILE bases at each position, -1 with an N, and put its position in its slot.

    The slots need no clearing, since `_place` checks them.
    """
    words, word, known = np.empty(max(len(bases) - TILE + 1, 0), np.int64), 0, 0
    for at in range(len(bases)):
        word, known = (word << 2 | bases[at] & 3) & 0xFFFFFFFF, known + 1 if bases[at] & KNOWN else 0
        if at >= TILE - 1:
            words[at - TILE + 1] = word if known >= TILE else -1
            if known >= TILE:
                slots[_slot(word)] = at - TILE + 1
    return words


@inline
def _place(words: Positions, slots: NDArray[np.int32], word: int) -> int:
    at = int(slots[_slot(word)])
    return at if at < len(words) and words[at] == word else -1


@kernel
def cut_tiles(codes: Codes, starts: Positions, lengths: Positions) -> tuple[NDArray[np.uint32], Positions]:
    """Return the tiles of all alleles, and where those of each start."""
    edges = np.zeros(len(starts) + 1, np.int64)
    for row in range(len(starts)):
        edges[row + 1] = edges[row] + (lengths[row] + TILE - 1) // TILE
    tiles = np.empty(edges[-1], np.uint32)
    for row in range(len(starts)):
        for tile in range(edges[row + 1] - edges[row]):
            at, word = starts[row] + min(tile * TILE, lengths[row] - TILE), 0
            for step in range(0, TILE, 8):
                # Each step joins neighbouring groups of bases, so eight bytes end as 16 bits.
                bases = swap_bytes(load_word(codes, at + step)) & 0x0303030303030303
                bases = (bases | bases >> 6) & 0x000F000F000F000F
                bases = (bases | bases >> 12) & 0x000000FF000000FF
                word = word << 16 | (bases | bases >> 24) & 0xFFFF
            tiles[edges[row] + tile] = word
    return tiles, edges


@inline
def _walk(
    tiles: NDArray[np.uint32],
    length: int,
    words: Positions,
    slots: NDArray[np.int32],
    limit: int,
    places: Positions,
) -> int:
    """Return an allele's distance, or stop at `limit`. Where the stretch has no base, nothing differs.

    `places` gets the position of each tile that matches, and -1 for the others.
    """
    diagonal, distance = -_UNRELATED, 0
    for tile in range(len(tiles)):
        at = _place(words, slots, tiles[tile])
        if at >= 0:
            diagonal = at - min(tile * TILE, length - TILE)
            break
    if diagonal == -_UNRELATED:
        return _UNRELATED
    for tile in range(len(tiles)):
        offset = min(tile * TILE, length - TILE)
        at, places[tile] = offset + diagonal, -1
        inside = 0 <= at < len(words) and words[at] >= 0
        if inside and words[at] == tiles[tile]:
            places[tile] = at
            continue
        unequal = (words[at] ^ tiles[tile]) & 0xFFFFFFFF >> 2 * (tile * TILE - offset) if inside else 0
        mismatches = bit_count((unequal | unequal >> 1) & 0x55555555)
        at = _place(words, slots, tiles[tile]) if mismatches > 1 or not inside else -1
        if at >= 0:
            diagonal, mismatches, places[tile] = at - offset, 1, at
        distance += min(mismatches, _MOST_MISMATCHES)
        if distance >= limit:
            break
    return distance


@kernel
def shortlist(
    stretches: Codes,
    starts: Positions,
    sizes: Positions,
    tiles: NDArray[np.uint32],
    edges: Positions,
    lengths: Positions,
    count: int,
) -> tuple[Positions, Positions]:
    """Return the `count` nearest alleles of each stretch, or -1, and the places of their tiles in it."""
    alleles, slots = np.full((len(starts), count), -1, np.int64), np.zeros(1 << _SLOT_BITS, np.int32)
    places = np.full((len(starts), count, (lengths.max() + TILE - 1) // TILE), -1, np.int64)
    scratch, distances = np.empty(places.shape[2], np.int64), np.empty(count, np.int64)
    for row in range(len(starts)):
        words = _index_words(stretches[starts[row] : starts[row] + sizes[row]], slots)
        distances[:] = _UNRELATED
        for allele in range(len(lengths)):
            cut = tiles[edges[allele] : edges[allele + 1]]
            distance, rank = _walk(cut, lengths[allele], words, slots, distances[-1], scratch), count - 1
            if distance < distances[rank]:
                while rank and distance < distances[rank - 1]:
                    distances[rank], alleles[row, rank] = distances[rank - 1], alleles[row, rank - 1]
                    rank -= 1
                distances[rank], alleles[row, rank] = distance, allele
        for rank, allele in enumerate(alleles[row]):
            if allele >= 0:
                cut = tiles[edges[allele] : edges[allele + 1]]
                _walk(cut, lengths[allele], words, slots, _UNRELATED, places[row, rank])
    return alleles, places


@kernel
def pick_representatives(codes: Codes, starts: Positions, lengths: Positions, first: int) -> Positions:
    """Return `first`, and then each allele that is unlike all those that were picked before it."""
    (tiles, edges), slots = cut_tiles(codes, starts, lengths), np.zeros(1 << _SLOT_BITS, np.int32)
    picked, like = np.empty(_MOST_REPRESENTATIVES, np.int64), np.zeros(len(starts), np.bool_)
    scratch, count = np.empty(lengths.max(), np.int64), 0
    while first >= 0 and count < len(picked):
        picked[count], like[first], count = first, True, count + 1
        words, first = _index_words(codes[starts[first] : starts[first] + lengths[first]], slots), -1
        for allele in range(len(starts)):
            if not like[allele]:
                cut = tiles[edges[allele] : edges[allele + 1]]
                limit = _UNLIKE_DISTANCE * len(cut)
                like[allele] = _walk(cut, lengths[allele], words, slots, limit, scratch) < limit
                first = allele if first < 0 and not like[allele] else first
    return picked[:count]
