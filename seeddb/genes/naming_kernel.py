"""What the edits of a coding sequence do to its protein, in the notation of HGVS with one-letter codes.

Edits are one change if they share a codon, or if the frame is shifted between them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.genes import changes
from seeddb.genes.codons import METHIONINE, STOP, UNKNOWN
from seeddb.genes.transcripts import CODE, HAS_START, HAS_STOP, RECODED, Coding
from seeddb.genes.transcripts_kernel import codon_at
from seeddb.model.genome import Positions
from seeddb.runtime.jit import inline, kernel

# An edit puts [NEW, NEW_END) of the new bases in the place of [OLD, OLD_END) of the coding sequence.
OLD, OLD_END, NEW, NEW_END, SOURCE = range(5)
Letters = NDArray[np.uint8]


class Gene(NamedTuple):
    """A coding sequence with N where the genome is not known. `tail` is the three bases after it."""

    bases: Letters
    tail: Letters
    traits: Positions
    residues: Letters
    starts: NDArray[np.bool_]


class NamedChanges(NamedTuple):
    """`rows` has three numbers for each change: its effect, and where it ends in `text` and in `variants`."""

    rows: list[int]
    text: list[int]
    variants: list[int]


@kernel
def gene_of(coding: Coding, transcript: int, bases: Letters, tail: Letters) -> Gene:
    traits = coding.traits[transcript]
    return Gene(bases, tail, traits, coding.residues[traits[CODE]], coding.starts[traits[CODE]])


@kernel
def close_change(found: NamedChanges, effect: int) -> None:
    found.rows.append(effect)
    found.rows.append(len(found.text))
    found.rows.append(len(found.variants))


@kernel
def put_word(found: NamedChanges, word: bytes) -> None:
    for letter in word:
        found.text.append(letter)


@kernel
def put_range(found: NamedChanges, gene: Gene, first: int, last: int) -> None:
    """Write residues of the reference by their codons, as H69 or H69_V70."""
    for side in range(1 + (last > first)):
        codon = last if side else first
        if side:
            found.text.append(ord("_"))
        found.text.append(_residue(gene, codon))
        power = 1
        while 10 * power <= codon + 1:
            power *= 10
        while power:
            found.text.append(ord("0") + (codon + 1) // power % 10)
            power //= 10


@kernel
def name_changes(gene: Gene, edits: Positions, new_bases: Letters, found: NamedChanges) -> None:
    """Add a row to `found` for each change."""
    first = frame = in_frame = 0
    while first < len(edits):
        if not frame:
            effect, last = _name_change(gene, edits, first, new_bases, found)
        elif _growth(edits[first]) % 3:
            effect, last = changes.FRAMESHIFT, first + 1
        else:
            # Past a frameshift, changes are named in the reference's frame. A stop in it ends nothing.
            in_frame, written = max(in_frame, first), len(found.text)
            while in_frame < len(edits) and not _growth(edits[in_frame]) % 3:
                in_frame += 1
            effect, last = _name_change(gene, edits[:in_frame], first, new_bases, found)
            if effect in (changes.STOP_GAINED, changes.STOP_LOST):
                effect = changes.UNTRANSLATED
                while len(found.text) > written:
                    found.text.pop()
        for edit in edits[first:last]:
            found.variants.append(edit[SOURCE])
            frame = (frame + _growth(edit) * (effect != changes.START_LOST)) % 3
        close_change(found, effect)
        first = last


@inline
def _growth(edit: Positions) -> int:
    return edit[NEW_END] - edit[NEW] - (edit[OLD_END] - edit[OLD])


@kernel
def _residue(gene: Gene, codon: int) -> int:
    """Return the reference's residue, as far as the genome has its bases."""
    if 3 * codon + 3 > len(gene.bases):
        return UNKNOWN
    letter = int(gene.residues[codon_at(gene.bases, 3 * codon)])
    if codon == 0 and gene.traits[HAS_START]:
        return METHIONINE
    if letter == STOP and gene.traits[RECODED] and 3 * codon + 3 < len(gene.bases):
        return gene.traits[RECODED]
    return letter


@kernel
def _name_change(
    gene: Gene, edits: Positions, first: int, new_bases: Letters, found: NamedChanges
) -> tuple[int, int]:
    """Write the change that begins with an edit. Return its effect, and the edit after it."""
    size, low = len(gene.bases), edits[first, OLD] // 3 * 3
    # `shifting` is the edit after the first one that leaves the frame.
    high, last, growth, shifting = low, first, 0, 0
    while last == first or (last < len(edits) and (growth % 3 or edits[last, OLD] < high)):
        growth += _growth(edits[last])
        high, last = max(high, -(-edits[last, OLD_END] // 3) * 3), last + 1
        if growth % 3 and not shifting:
            shifting = last
    high = size if growth % 3 else min(high, size)
    if low + 3 > size:
        return changes.UNTRANSLATED, last
    ends = high == size and gene.traits[HAS_STOP] > 0
    new = _translated(gene, edits[first:last], new_bases, low, high, ends and growth != 0)
    if low == 0 and high > 0 and gene.traits[HAS_START] and len(new) and new[0] not in (METHIONINE, UNKNOWN):
        put_word(found, b"M1?")
        return changes.START_LOST, first + (edits[first:last, OLD] < 3).sum()

    # The reference's codons [codon, stop) become new[same:count].
    codon, stop, same = low // 3, high // 3, 0
    while codon < stop and same < len(new) and new[same] == _residue(gene, codon) != UNKNOWN:
        codon, same = codon + 1, same + 1
    if codon == stop and (ends or (same == len(new) and growth == 0)):
        codon = stop - 1 if ends else low // 3
        put_range(found, gene, codon, codon)
        found.text.append(_residue(gene, codon))
        if codon == 0 and gene.traits[HAS_START]:
            return changes.START_RETAINED, last
        return changes.STOP_RETAINED if _residue(gene, codon) == STOP else changes.SYNONYMOUS, last
    count = same
    while count < len(new) and new[count] != STOP:
        count += 1
    stops, at_stop = count < len(new), ends and codon == stop - 1
    if (
        shifting
        and not at_stop
        and (growth % 3 or (stops and not (ends and 3 * count + 3 == high - low + growth)))
    ):
        codon = min(codon, size // 3 - 1)
        put_range(found, gene, codon, codon)
        put_word(found, b"fs")
        return changes.FRAMESHIFT, shifting
    # A stop that is inserted before the gene's own ends a protein that is whole.
    if stops and ends and (at_stop or 3 * count + 3 >= high - low + growth):
        stop -= 1
    elif stops:
        _put_replacement(found, gene, codon, codon + 1, new[same : count + 1])
        return changes.STOP_GAINED, last
    elif ends:
        count = min(count, same + stop - codon)
    while codon < stop and same < count and new[count - 1] == _residue(gene, stop - 1) != UNKNOWN:
        stop, count = stop - 1, count - 1
    limit = edits[last, OLD] // 3 if last < len(edits) else size // 3 - 1
    return _name_replacement(gene, codon, stop, new[same:count], limit, found), last


@kernel
def _translated(
    gene: Gene, edits: Positions, new_bases: Letters, low: int, high: int, with_tail: bool
) -> Letters:
    """Return the residues that the edits make of [low, high) of the coding sequence."""
    bases = np.empty(high - low + edits[-1, NEW_END] - edits[0, NEW] + 3, np.uint8)
    at, count = low, 0
    for edit in edits:
        count = _append(bases, count, gene.bases[at : edit[OLD]])
        count = _append(bases, count, new_bases[edit[NEW] : edit[NEW_END]])
        at = edit[OLD_END]
    count = _append(bases, count, gene.bases[at:high])
    count = _append(bases, count, gene.tail[: 3 * with_tail])
    recoded = -1
    for at in range(low, min(high, len(gene.bases) - 3) - 2 if gene.traits[RECODED] else low, 3):
        if gene.residues[codon_at(gene.bases, at)] == STOP:
            recoded = codon_at(gene.bases, at)
    residues = np.empty(count // 3, np.uint8)
    for rank in range(len(residues)):
        codon = codon_at(bases, 3 * rank)
        residues[rank] = gene.traits[RECODED] if codon == recoded else gene.residues[codon]
    if low == 0 and len(residues) and gene.traits[HAS_START] and residues[0] != UNKNOWN:
        codon = codon_at(bases, 0)
        if gene.starts[codon] or codon == codon_at(gene.bases, 0):
            residues[0] = METHIONINE
    return residues


@inline
def _append(bases: Letters, count: int, more: Letters) -> int:
    for offset in range(len(more)):
        bases[count + offset] = more[offset]
    return count + len(more)


@kernel
def _name_replacement(
    gene: Gene, codon: int, stop: int, new: Letters, limit: int, found: NamedChanges
) -> int:
    """Write that the codons [codon, stop) become `new`. An indel moves toward the codon `limit` if it can."""
    loses_stop = False
    for inner in range(codon, stop):
        loses_stop |= _residue(gene, inner) == STOP
    for letter in new:
        if letter == UNKNOWN:
            return changes.UNTRANSLATED
    if not len(new):
        while stop < limit and _residue(gene, codon) == _residue(gene, stop) != UNKNOWN:
            codon, stop = codon + 1, stop + 1
        put_range(found, gene, codon, stop - 1)
        put_word(found, b"del")
    elif codon == stop:
        turns = 0
        while codon + turns < limit and new[turns % len(new)] == _residue(gene, codon + turns):
            turns += 1
        if not 0 < codon + turns < len(gene.bases) // 3:
            return changes.INFRAME_INSERTION
        put_range(found, gene, codon + turns - 1, codon + turns)
        put_word(found, b"ins")
        for offset in range(len(new)):
            found.text.append(new[(turns + offset) % len(new)])
    else:
        _put_replacement(found, gene, codon, stop, new)
    if loses_stop:
        return changes.STOP_LOST
    if len(new) == stop - codon:
        return changes.MISSENSE
    return changes.INFRAME_INSERTION if len(new) > stop - codon else changes.INFRAME_DELETION


@kernel
def _put_replacement(found: NamedChanges, gene: Gene, codon: int, stop: int, new: Letters) -> None:
    put_range(found, gene, codon, stop - 1)
    if stop - codon > 1 or len(new) > 1:
        put_word(found, b"delins")
    for letter in new:
        found.text.append(letter)
