"""Moving an indel to the one of its equal placements that harms a transcript least.

Variants are left-aligned, so a lost A of TAAAAA seems to cut the stop codon, though the gene is unchanged.
"""

import numpy as np

from seeddb.genes.changes import Changes
from seeddb.genes.codons import N
from seeddb.genes.transcripts import ABOVE, BELOW, END, SPLICE_SITE, START, TERMINUS
from seeddb.genes.transcripts_kernel import base_at
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import inline, kernel

# The columns of a placed variant. It replaces [FROM, TO), and an insertion's bases are rotated by SHIFT.
FROM, TO, INSERTED, SHIFT, VARIANT = range(5)
# A base of a splice site, or of the first or last codon, outweighs any number of others.
_VITAL = 1 << 32


@inline
def overlap(start: int, stop: int, low: int, high: int) -> int:
    return max(min(stop, high) - max(start, low), 0)


@inline
def touches(start: int, stop: int, low: int, high: int) -> bool:
    """Return whether a variant changes a base of [low, high), or is inserted between two of them."""
    return start < high and stop > low


@inline
def is_in_part(part: Positions, start: int, stop: int) -> bool:
    """Return whether a variant changes a part. What is inserted between it and a splice site is exon."""
    if start == stop and (start == part[START] or start == part[END]):
        return part[BELOW if start == part[START] else ABOVE] == SPLICE_SITE
    return touches(start, stop, part[START], part[END])


@inline
def allele_base(changes: Changes, placed: Positions, offset: int) -> int:
    return changes.alleles[
        changes.allele_edges[placed[VARIANT]] + (offset + placed[SHIFT]) % placed[INSERTED]
    ]


@kernel
def harm(parts: Positions, start: int, stop: int) -> int:
    """Return a measure of what a variant of [start, stop) does to a transcript: 0 if it spares it."""
    total, edges_met = 0, 0
    for part in parts:
        low, high = part[START], part[END]
        if is_in_part(part, start, stop):
            total += max(overlap(start, stop, low, high), 1)
        if part[BELOW] == SPLICE_SITE:
            total += _VITAL * touches(start, stop, low - 2, low)
            edges_met += start < stop == low
        elif part[BELOW] == TERMINUS:
            total += _VITAL * touches(start, stop, low, low + 3)
        if part[ABOVE] == SPLICE_SITE:
            total += _VITAL * touches(start, stop, high, high + 2)
            edges_met += stop > start == high
        elif part[ABOVE] == TERMINUS:
            total += _VITAL * touches(start, stop, high - 3, high)
    # The loss of exactly one intron leaves the protein as it is.
    return 0 if edges_met == 2 and total == 2 * _VITAL else total


@kernel
def place_variants(
    codes: Codes, parts: Positions, changes: Changes, first: int, last: int, end: int
) -> Positions:
    """Return the variants from `first` to `last` in rising order. Those of their genome go on to `end`."""
    placed, count, variant = np.empty((last - first, 5), np.int64), 0, first
    while variant < last:
        start, stop = changes.starts[variant], changes.stops[variant]
        inserted = changes.allele_edges[variant + 1] - changes.allele_edges[variant]
        shift = _best_shift(codes, parts, changes, variant, end) if start == stop or not inserted else 0
        # The substitutions that a deletion passes come to lie before it.
        following = variant + 1
        while following < last and changes.starts[following] < stop + shift:
            moved = changes.starts[following] - (stop - start)
            placed[count] = moved, moved + 1, 1, 0, following
            count, following = count + 1, following + 1
        placed[count] = start + shift, stop + shift, inserted, shift, variant
        count, variant = count + 1, following
    return placed


@kernel
def _best_shift(codes: Codes, parts: Positions, changes: Changes, variant: int, end: int) -> int:
    start, stop = changes.starts[variant], changes.stops[variant]
    allele = changes.alleles[changes.allele_edges[variant] : changes.allele_edges[variant + 1]]
    least, best, shift, following = harm(parts, start, stop), 0, 0, variant + 1
    while least:
        if following < end and changes.starts[following] == stop + shift:
            size = changes.allele_edges[following + 1] - changes.allele_edges[following]
            if len(allele) or size != 1 or changes.stops[following] != stop + shift + 1:
                break
            following += 1
        leaving = allele[shift % len(allele)] if len(allele) else base_at(codes, start + shift)
        if leaving == N or leaving != base_at(codes, stop + shift):
            break
        shift += 1
        found = harm(parts, start + shift, stop + shift)
        if found < least:
            least, best = found, shift
    return best
