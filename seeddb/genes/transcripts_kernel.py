"""Reading and translating coding sequences. `codons.py` explains the numbers of bases and codons."""

import numpy as np
from numpy.typing import NDArray

from seeddb.genes.codons import STOP, N
from seeddb.genes.transcripts import CODE, Coding
from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.jit import inline, kernel


@inline
def base_at(codes: Codes, position: int) -> int:
    """Return the base at an oriented position."""
    code = codes[position] if position >= 0 else codes[-position - 1] ^ 3
    return code & 3 if code & KNOWN else N


@inline
def codon_at(bases: NDArray[np.uint8], at: int) -> int:
    return 25 * bases[at] + 5 * bases[at + 1] + bases[at + 2]


@kernel
def spliced_bases(codes: Codes, starts: Positions, sizes: Positions) -> NDArray[np.uint8]:
    """Return the bases of oriented stretches, end to end."""
    bases, at = np.empty(sizes.sum(), np.uint8), 0
    for stretch in range(len(starts)):
        for position in range(starts[stretch], starts[stretch] + sizes[stretch]):
            bases[at] = base_at(codes, position)
            at += 1
    return bases


@kernel
def count_inner_stops(coding: Coding) -> Positions:
    counts = np.zeros(len(coding.traits), np.int64)
    for transcript in range(len(counts)):
        residues = coding.residues[coding.traits[transcript, CODE]]
        for at in range(coding.edges[transcript], coding.edges[transcript + 1] - 5, 3):
            counts[transcript] += residues[codon_at(coding.bases, at)] == STOP
    return counts
