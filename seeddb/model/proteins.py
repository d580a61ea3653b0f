"""Amino acids as the kernels see them, and their scores.

Codes. A *residue* is an amino acid or a stop. Its byte has KNOWN and SEEDABLE where a base has them (see
`genome`), above them its group, counted from 1, and below them its place in the group. So seeds compare the
high half of a byte, and no residue is below 16, where the bases are. What is unknown is 0, as an N is.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genetic_codes import amino_acids
from seeddb.model.genome import KNOWN, SEEDABLE, Codes
from seeddb.model.scoring import DECAY, Matrix, Scoring

# The ten letters of Murphy, Wallqvist and Levy (2000), each named by its first. Part of the index format.
GROUPS = ("A", "KR", "EDNQ", "C", "G", "H", "LIVM", "FYW", "P", "ST")
GROUP_SHIFT = 4
RESIDUES = "ARNDCQEGHILKMFPSTWYV*"

# Henikoff and Henikoff (1992), in the order of RESIDUES.
_BLOSUM62 = """
     4
    -1  5
    -2  0  6
    -2 -2  1  6
     0 -3 -3 -3  9
    -1  1  0  0 -3  5
    -1  0  0  2 -4  2  5
     0 -2  0 -1 -3 -2 -2  6
    -2  0  1 -1 -3  0  0 -2  8
    -1 -3 -3 -3 -1 -3 -3 -4 -3  4
    -1 -2 -3 -4 -1 -2 -3 -4 -3  2  4
    -1  2  0 -1 -3  1  1 -2 -1 -3 -2  5
    -1 -1 -2 -3 -1  0 -2 -3 -2  1  2 -1  5
    -2 -3 -3 -3 -2 -3 -3 -3 -1  0  0 -3  0  6
    -1 -2 -2 -1 -3 -1 -1 -2 -2 -3 -3 -1 -2 -4  7
     1 -1  1  0 -1  0  0  0 -1 -2 -2  0 -1 -2 -1  4
     0 -1  0 -1 -1 -1 -1 -2 -2 -1 -1 -1 -1 -2 -1  1  5
    -3 -3 -4 -4 -2 -2 -3 -2 -2 -3 -2 -3 -1  1 -4 -3 -2 11
    -2 -2 -2 -3 -2 -1 -2 -3  2 -1 -1 -2 -1  3 -3 -2 -2  2  7
     0 -3 -3 -3 -1 -2 -2 -3 -3  3  1 -2  1 -1 -2 -2  0 -3 -1  4
"""
# As in BLAST, but two stops are no match either: that would reward what is not a gene.
STOP_SCORE, UNKNOWN_SCORE = -4, -1

# BLAST's lambda and K for BLOSUM62 and ordinary proteins: without gaps, and with gaps at 11 + n.
GAPLESS_DECAY, GAPLESS_CONSTANT = 0.3176, 0.134
GAPPED_DECAY, GAPPED_CONSTANT = 0.267, 0.041
# BLAST's drops are 7 bits without gaps, which stops short in faint matches, and 25 bits with them.
X_DROP, Y_DROP = 20, 65


def _codes() -> Codes:
    codes = np.zeros(256, np.uint8)
    for number, group in enumerate((*GROUPS, "*"), 1):
        for place, letter in enumerate(group):
            code = number << GROUP_SHIFT | KNOWN | SEEDABLE * (letter != "*") | place
            codes[[ord(letter), ord(letter.lower())]] = code
    return codes


def _matrix() -> Matrix:
    matrix, lower = np.full((len(RESIDUES),) * 2, STOP_SCORE, np.int32), np.tril_indices(len(RESIDUES) - 1)
    matrix[lower] = matrix[lower[::-1]] = list(map(int, _BLOSUM62.split()))
    return matrix


def _ranks() -> NDArray[np.uint8]:
    ranks, codes = np.full(256, len(RESIDUES), np.uint8), CODES[list(RESIDUES.encode())]
    ranks[codes] = ranks[codes & ~np.uint8(SEEDABLE)] = range(len(RESIDUES))
    return ranks


# The code of each ASCII letter, and each code's place in RESIDUES. What is unknown comes after those.
CODES = _codes()
RANKS = _ranks()
# By those places.
BLOSUM62 = np.pad(_matrix(), (0, 1), constant_values=UNKNOWN_SCORE)


@cache
def codon_codes(code: int) -> Codes:
    """The residue of each codon under a genetic code."""
    return CODES[list(amino_acids(code).encode())]


@dataclass(frozen=True)
class ProteinScoring(Scoring):
    """BLOSUM62, with a gap of n residues at 11 + n."""

    @cached_property
    def matrix(self) -> Matrix:
        return BLOSUM62[:-2, :-2]

    @cached_property
    def scale(self) -> float:
        return DECAY / GAPLESS_DECAY

    @property
    def open_cost(self) -> int:
        return 11

    @property
    def extend_cost(self) -> int:
        return 1

    @property
    def y_drop(self) -> int:
        return Y_DROP
