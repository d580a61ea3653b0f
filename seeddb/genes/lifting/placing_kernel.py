"""The identity of gapless pieces, and the gaps at the edges of a feature."""

import numpy as np

from seeddb.genes.codons import N
from seeddb.genes.transcripts_kernel import base_at
from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import kernel

# An edge that has more mismatches is not the same on any diagonal. The bound keeps long features quick.
_MOST_MISMATCHES = 3
_NO_BASE = 1 << 32


@kernel
def count_columns(
    target: Codes, query: Codes, t: Positions, q: Positions, length: Positions
) -> tuple[Positions, Positions]:
    """For each piece, the matches and the columns without an N."""
    matches, known = np.zeros(len(t), np.int64), np.zeros(len(t), np.int64)
    for piece in range(len(t)):
        first, step, complement = (q[piece], 1, 0) if q[piece] >= 0 else (-q[piece] - 1, -1, 3)
        equal = compared = 0
        for offset in range(length[piece]):
            base, partner = target[np.uint64(t[piece] + offset)], query[np.uint64(first + step * offset)]
            both = base & partner & KNOWN > 0
            compared += both
            equal += both & ((base ^ partner) & 3 == complement)
        matches[piece], known[piece] = equal, compared
    return matches, known


@kernel
def mend_starts(
    target: Codes, query: Codes, edges: Positions, part_starts: Positions, pieces: Positions
) -> None:
    """Move the gaps near the start of each part out of it, where that costs no further mismatch.

    An aligner may put the gap of a run of A into a start codon beside the run. Part i has the rows
    `edges[i]:edges[i + 1]` of `pieces`, which are (t, q, length) and oriented.
    A piece that is replaced gets length 0.
    """
    for part in range(len(part_starts)):
        start, allowed, best = part_starts[part], 0, -1
        for piece in range(edges[part], edges[part + 1]):
            t, q, length = pieces[piece]
            if length and _mismatches(target, query, t - 1, q - 1, t - start, allowed) <= allowed:
                best = piece
            if piece + 1 < edges[part + 1] and allowed < _MOST_MISMATCHES:
                found = _mismatches(target, query, t + length - 1, q + length - 1, length, _MOST_MISMATCHES)
                allowed = min(allowed + found, _MOST_MISMATCHES) if found < _NO_BASE else allowed
        if best >= 0:
            t, q, length = pieces[best]
            pieces[edges[part] : best, 2] = 0
            pieces[best] = start, q - (t - start), length + t - start


@kernel
def _mismatches(target: Codes, query: Codes, t: int, q: int, length: int, most: int) -> int:
    """Count the mismatches from t and q backward, until they are more than `most`."""
    count = 0
    for offset in range(length):
        base = base_at(query, q - offset)
        if base == N:
            return _NO_BASE
        count += base != base_at(target, t - offset)
        if count > most:
            break
    return count
