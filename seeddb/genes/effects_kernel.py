"""Applying each genome's variants to each transcript: from variants to edits, and from effects to a state."""

import numpy as np
from numpy.typing import NDArray

from seeddb.genes import changes as names
from seeddb.genes.changes import BROKEN, MISSING, Changes
from seeddb.genes.codons import N
from seeddb.genes.naming_kernel import (
    Gene,
    Letters,
    NamedChanges,
    close_change,
    gene_of,
    name_changes,
    put_range,
    put_word,
)
from seeddb.genes.placing_kernel import (
    FROM,
    INSERTED,
    TO,
    VARIANT,
    allele_base,
    harm,
    is_in_part,
    overlap,
    place_variants,
    touches,
)
from seeddb.genes.transcripts import (
    ABOVE,
    BELOW,
    END,
    HAS_START,
    HAS_STOP,
    HIGH,
    LOW,
    MINUS,
    OFFSET,
    PSEUDO,
    SPLICE_SITE,
    START,
    Coding,
)
from seeddb.genes.transcripts_kernel import base_at
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel

# An insertion this long disrupts a gene even in frame. Repeat units are shorter, mobile elements longer.
LARGE_INSERTION = 300
# A gene is absent if it lost nine tenths of its bases, and partial if a deletion in frame took a fifth.
ABSENT_SHARE, PARTIAL_SHARE = 0.9, 0.2
# The two sides of a rearrangement's junction may share up to this many bases.
_MICROHOMOLOGY = 50
# The splice sites and the codon after a transcript lie this close to it.
_FLANK = 3
# What is counted for each genome and transcript. The first four count bases.
_DELETED, _MISSING, _UNSURE, _SUBSTITUTED, _DISRUPTIONS, _BREAKS, _DOUBTS, _TRUNCATIONS = range(8)
_NONE = -1


@kernel
def predict_effects(
    codes: Codes, coding: Coding, changes: Changes
) -> tuple[Positions, Positions, NDArray[np.uint8], Positions]:
    """Return the states, and the arrays of `NamedChanges`.

    There is a state for each genome and transcript that is not identical. It has six numbers: those two, the
    state, the bases that the genome has, its substitutions there, and the changes found so far.
    """
    states = [0 for _ in range(0)]
    found = NamedChanges([0 for _ in range(0)], [0 for _ in range(0)], [0 for _ in range(0)])
    counts = np.zeros(8, np.int64)
    for genome in range(len(changes.bounds) - 1):
        for transcript in range(len(coding.traits)):
            low, high = coding.traits[transcript, LOW] - _FLANK, coding.traits[transcript, HIGH] + _FLANK
            first, last = _within(changes.starts, changes.stops, changes.bounds, genome, low, high)
            holes = _within(changes.hole_starts, changes.hole_stops, changes.hole_bounds, genome, low, high)
            if first == last and holes[0] == holes[1]:
                continue
            parts = coding.parts[coding.bounds[transcript] : coding.bounds[transcript + 1]]
            bases, before = (
                coding.bases[coding.edges[transcript] : coding.edges[transcript + 1]],
                len(found.rows),
            )
            counts[:] = 0
            if holes[0] < holes[1]:
                bases = _without_holes(bases, parts, changes, holes[0], holes[1], counts)
            if first < last:
                placed = place_variants(codes, parts, changes, first, last, changes.bounds[genome + 1])
                gene = gene_of(coding, transcript, bases, _tail(codes, parts[-1], changes, placed))
                _apply(codes, gene, parts, changes, placed, counts, found)
            state = _state(counts, len(bases), len(found.rows) > before, coding.traits[transcript, PSEUDO])
            if state != names.IDENTICAL:
                present = len(bases) - counts[_DELETED] - counts[_MISSING] - counts[_UNSURE]
                for value in (genome, transcript, state, present, counts[_SUBSTITUTED], len(found.rows) // 3):
                    states.append(value)
    return np.array(states), np.array(found.rows), np.array(found.text), np.array(found.variants)


@kernel
def _within(
    starts: Positions, stops: Positions, bounds: Positions, genome: int, low: int, high: int
) -> tuple[int, int]:
    """Return the range of a genome's intervals that touch [low, high)."""
    first = _first_above(stops, bounds[genome], bounds[genome + 1], low)
    return first, _first_above(starts, first, bounds[genome + 1], high - 1)


@inline
def _first_above(values: Positions, low: int, high: int, bound: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] > bound:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _in_coding(part: Positions, start: int, stop: int) -> tuple[int, int]:
    """Return the range of the coding sequence that [start, stop) of the axis covers in a part."""
    start, stop = max(start, part[START]), min(stop, part[END])
    first = part[OFFSET] + (part[END] - stop if part[MINUS] else start - part[START])
    return first, first + stop - start


@kernel
def _without_holes(
    bases: Letters, parts: Positions, changes: Changes, first: int, last: int, counts: Positions
) -> Letters:
    known = bases.copy()
    for hole in range(first, last):
        start, stop, kind = changes.hole_starts[hole], changes.hole_stops[hole], changes.hole_kinds[hole]
        for part in parts:
            if touches(start, stop, part[START], part[END]):
                low, high = _in_coding(part, start, stop)
                known[low:high] = N
                counts[_MISSING if kind == MISSING else _UNSURE] += high - low
                if kind != MISSING:
                    counts[_BREAKS if kind == BROKEN else _DOUBTS] += 1
    return known


@kernel
def _genome_bases(codes: Codes, changes: Changes, placed: Positions, position: int, count: int) -> Letters:
    """Return the genome's bases from an oriented position of the reference on, without insertions."""
    bases, filled = np.empty(count, np.uint8), 0
    while filled < count:
        forward, base = position if position >= 0 else -position - 1, base_at(codes, position)
        for variant in placed:
            if variant[FROM] <= forward < variant[TO]:
                offset = forward - variant[FROM]
                base = allele_base(changes, variant, offset) if offset < variant[INSERTED] else _NONE
                base = base ^ 3 if position < 0 and 0 <= base < N else base
                if not variant[INSERTED]:
                    position = variant[TO] - 1 if position >= 0 else -variant[FROM] - 1
        if base != _NONE:
            bases[filled] = base
            filled += 1
        position += 1
    return bases


@kernel
def _tail(codes: Codes, part: Positions, changes: Changes, placed: Positions) -> Letters:
    return _genome_bases(codes, changes, placed, -part[START] if part[MINUS] else part[END], 3)


@kernel
def _apply(
    codes: Codes,
    gene: Gene,
    parts: Positions,
    changes: Changes,
    placed: Positions,
    counts: Positions,
    found: NamedChanges,
) -> None:
    """Find the effects of a genome's variants on a transcript, and count what decides its state."""
    editing, room, before = np.zeros(len(placed), np.bool_), 0, len(found.rows)
    for rank in range(len(placed)):
        variant = placed[rank]
        if not harm(parts, variant[FROM], variant[TO]):
            continue
        effect = _outright_effect(codes, gene, parts, changes, placed, variant, counts, found)
        if effect == _NONE:
            editing[rank] = True
            room += variant[INSERTED]
        else:
            found.variants.append(variant[VARIANT])
            close_change(found, effect)
    chosen = np.flatnonzero(editing)
    # Where a ribosome slips back, one variant is in two parts.
    edits, new_bases = np.empty((len(parts) * len(chosen), 5), np.int64), np.empty(room, np.uint8)
    count = filled = 0
    for part in parts:
        for rank in range(len(chosen)):
            variant = placed[chosen[len(chosen) - 1 - rank if part[MINUS] else rank]]
            if not is_in_part(part, variant[FROM], variant[TO]):
                continue
            low, high = _in_coding(part, variant[FROM], variant[TO])
            # Bases that replace both sides of an edge are shared out, from the inner side on.
            size = (
                variant[INSERTED]
                if high - low == variant[TO] - variant[FROM]
                else min(variant[INSERTED], high - low)
            )
            skipped = variant[INSERTED] - size if variant[FROM] < part[START] else 0
            if filled + size > len(new_bases):
                new_bases = np.concatenate((new_bases, np.empty(size, np.uint8)))
            for offset in range(size):
                base = allele_base(changes, variant, skipped + (size - 1 - offset if part[MINUS] else offset))
                new_bases[filled + offset] = base ^ 3 if part[MINUS] and base != N else base
                counts[_DOUBTS] += base == N
            edits[count] = low, high, filled, filled + size, variant[VARIANT]
            count, filled = count + 1, filled + size
    name_changes(gene, edits[:count], new_bases, found)
    for row in range(before, len(found.rows), 3):
        counts[_DISRUPTIONS] += found.rows[row] in (names.STOP_GAINED, names.START_LOST, names.FRAMESHIFT)


@kernel
def _outright_effect(
    codes: Codes,
    gene: Gene,
    parts: Positions,
    changes: Changes,
    placed: Positions,
    variant: Positions,
    counts: Positions,
    found: NamedChanges,
) -> int:
    """Count a variant's bases. Return its effect if that needs no translation, and else _NONE."""
    start, stop, size = variant[FROM], variant[TO], len(gene.bases)
    low, high, lost, splicing, keeps_splicing = size, 0, 0, _NONE, False
    is_substitution = stop - start == variant[INSERTED] == 1
    for part in parts:
        if overlap(start, stop, part[START], part[END]):
            first, last = _in_coding(part, start, stop)
            low, high, lost = min(low, first), max(high, last), lost + last - first
        for side in (BELOW, ABOVE):
            site = part[START] - 2 if side == BELOW else part[END]
            if splicing == _NONE and part[side] == SPLICE_SITE and touches(start, stop, site, site + 2):
                is_donor = (side == BELOW) == (part[MINUS] == 1)
                splicing = names.SPLICE_DONOR if is_donor else names.SPLICE_ACCEPTOR
                pair = _genome_bases(codes, changes, placed, -site - 2 if part[MINUS] else site, 2)
                # Introns begin with GT or GC, and end with AG.
                canonical = pair[0] == 2 and pair[1] in (1, 3) if is_donor else pair[0] == 0 and pair[1] == 2
                keeps_splicing = is_substitution and canonical
    counts[_SUBSTITUTED if is_substitution else _DELETED] += lost
    counts[_DISRUPTIONS] += variant[INSERTED] - (stop - start) >= LARGE_INSERTION
    shrinks = stop - start > variant[INSERTED]
    if shrinks and lost == size:
        return names.ABLATION
    if gene.traits[PSEUDO]:
        return names.NON_CODING
    if shrinks and low < 3 and gene.traits[HAS_START] and (low == 0 or not variant[INSERTED]):
        put_word(found, b"M1?")
        return names.START_LOST
    if shrinks and high == size and low < size - 3 and gene.traits[HAS_STOP]:
        counts[_TRUNCATIONS] += 1
        put_range(found, gene, low // 3, size // 3 - 1)
        put_word(found, b"del")
        return names.STOP_LOST
    if splicing != _NONE:
        counts[_DISRUPTIONS] += not keeps_splicing
        return splicing
    if shrinks and lost < stop - start and (low == 0 or (high == size and not gene.traits[HAS_STOP])):
        counts[_TRUNCATIONS] += 1
        return names.TRUNCATION
    return _NONE


@kernel
def _state(counts: Positions, size: int, has_changes: bool, pseudo: int) -> int:
    if counts[_DELETED] + counts[_MISSING] >= max(ABSENT_SHARE * size, 1):
        return names.ABSENT
    # A break beside many bases that are in doubt may be one between copies of a repeat.
    if not pseudo and (counts[_DISRUPTIONS] or (counts[_BREAKS] and counts[_UNSURE] < _MICROHOMOLOGY)):
        return names.DISRUPTED
    if counts[_MISSING] or counts[_TRUNCATIONS] or counts[_DELETED] >= max(PARTIAL_SHARE * size, 1):
        return names.PARTIAL
    if counts[_DOUBTS]:
        return names.UNDECIDED
    return names.CHANGED if has_changes or counts[_BREAKS] else names.IDENTICAL
